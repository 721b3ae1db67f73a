//! Multisampling, sample by sample.

use occulter_core::{Capability, Error, Format, Result, Shader, Targets, Texture, TextureDesc};
use occulter_depth_peeling::{Method, Options};

use super::METHODS;
use super::rig::Rig;
use super::sorted::{Aim, SIZE, Sorted, averaged, exactly};
use super::subjects::{Subject, facing};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::{Check, Context, Failure, Need};

const SAMPLES: u32 = 4;
const FORMATS: [Format; 2] = [Format::Rgba8Unorm, Format::Depth32Float];

pub(super) fn add(cases: &mut Cases) {
    let targets = FORMATS.map(|it| Need::Render(it, SAMPLES));
    table!(method in METHODS, view in [View::Infinite, View::InfiniteReversed] => {
        let about = "Each of four samples has the colour of a ray through it.";
        cases
            .add(name!("depth_peeling.samples", view, method), about, move |cx| each_sample(cx, method, view))
            .needs_all(targets)
            .needs(Capability::SampleShading);
    });
    let about = "Where samples cannot be told apart, the error names the capability.";
    cases
        .add("depth_peeling.samples.refused", about, refused)
        .needs_all(targets)
        .without([Capability::SampleShading]);
}

fn shader(entry: &str) -> Shader {
    Shader::wgsl(include_str!("samples.wgsl")).entry(entry)
}

/// One sample of each pixel.
fn extract(cx: &Context, image: &Texture, sample: u32) -> Result<Vec<[u8; 4]>> {
    let (program, target) =
        (cx.program(shader("extract"))?, cx.target(image.format(), image.size())?);
    let bindings = program.bindings().set("image", image).build()?;
    cx.render(Targets::new(&target), |pass| {
        pass.set_program(&program);
        pass.set_bindings(&bindings);
        pass.set_constants(&sample);
        pass.draw(0..3);
    })?;
    cx.read(&target)
}

/// Where a sample lies in its pixel. The layer promises no pattern, so the device is asked.
fn place(cx: &Context, sample: u32) -> Result<[f64; 2]> {
    let pixel = cx.device.texture(TextureDesc::new(FORMATS[0], [1, 1]).samples(SAMPLES))?;
    let program = cx.program(shader("place"))?;
    cx.render(Targets::new(&pixel), |pass| {
        pass.set_program(&program);
        pass.draw(0..3);
    })?;
    let [x, y, ..] = extract(cx, &pixel, sample)?[0];
    // Samples lie on a grid of sixteenths.
    Ok([x, y].map(|it| (f64::from(it) / 255.0 * 16.0).round() / 16.0))
}

fn each_sample(cx: &Context, method: Method, view: View) -> Check {
    let (model, camera) = (Subject::Mixed.model()?, facing(view)?);
    let (mut rig, bounds) =
        (Rig::with_targets(cx, &model, camera, FORMATS, SAMPLES)?, model.bounds());
    rig.render_with(Options::default().method(method).bounds(bounds))?;
    (0..SAMPLES).try_for_each(|sample| {
        let offset = place(cx, sample)?;
        // Less than the sample's distance from the centre, or one answer for the pixel would pass.
        let sorted = Sorted::of(Subject::Mixed, &camera, Aim { offset, margin: 0.125 })?;
        let expected = sorted.picture(FORMATS[0], rig.background, |layers| match method {
            Method::Weighted => averaged(layers, &camera, bounds),
            _ => exactly(layers),
        });
        expected.check(&format!("sample {sample} at {offset:?}"), &extract(cx, &rig.color, sample)?)
    })
}

fn refused(cx: &Context) -> Check {
    let mut rig = Rig::new(cx, &Subject::Tori.model()?, facing(View::Infinite)?)?;
    let target =
        |format| cx.device.texture(TextureDesc::new(format, SIZE).samples(SAMPLES).target_only());
    (rig.color, rig.depth) = (target(FORMATS[0])?, target(FORMATS[1])?);
    METHODS.into_iter().try_for_each(|method| match rig.render(method) {
        Err(Error::Unsupported { capability: Capability::SampleShading, .. }) => Ok(()),
        other => Err(Failure::new(format!("{method:?}: {other:?}"))),
    })
}
