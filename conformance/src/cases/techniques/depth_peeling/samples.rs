//! Multisampling, sample by sample.

use glam::DVec4;
use occulter_core::{Capability, Error, Format, Result, Shader, Targets, Texture, TextureDesc};
use occulter_depth_peeling::{Method, Options};
use occulter_scene::Film;

use super::rig::Rig;
use super::sorted::{Aim, SIZE, Sorted, averaged, exactly};
use super::subjects::{Subject, facing};
use super::{BINNED, METHODS};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, Plane};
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
    let about = "Dual peeling tells samples apart with half floats too.";
    cases
        .add("depth_peeling.binned.samples", about, |cx| {
            each_sample(cx, Method::Dual, View::Infinite)
        })
        .needs_all(targets)
        .needs(Capability::SampleShading)
        .without(BINNED);
    table!(method in METHODS => {
        let about = "A film has four samples on every device, and resolves to their mean.";
        cases
            .add(name!("depth_peeling.samples.film", method), about, move |cx| on_film(cx, method))
            .without([Capability::Multisampling]);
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
    let mut rig = Rig::with_targets(cx, &Subject::Mixed.model()?, facing(view)?, FORMATS, SAMPLES)?;
    check_samples(&mut rig, method, |color, sample| {
        Ok((place(cx, sample)?, extract(cx, color, sample)?))
    })
}

/// Draws the mixed subject. `read` gives the place of one sample, and its colour in each pixel.
fn check_samples(
    rig: &mut Rig,
    method: Method,
    read: impl Fn(&Texture, u32) -> Result<([f64; 2], Vec<[u8; 4]>)>,
) -> Check {
    let (bounds, camera) = (Subject::Mixed.model()?.bounds(), rig.camera);
    rig.render_with(Options::default().method(method).bounds(bounds))?;
    (0..SAMPLES).try_for_each(|sample| {
        let (offset, colors) = read(&rig.color, sample)?;
        // Less than the sample's distance from the centre, or one answer for the pixel would pass.
        let sorted = Sorted::of(Subject::Mixed, &camera, Aim { offset, margin: 0.125 })?;
        let expected = sorted.picture(rig.color.format(), rig.background, |layers| match method {
            Method::Weighted => averaged(layers, &camera, bounds),
            _ => exactly(layers),
        });
        expected.check(&format!("sample {sample} at {offset:?}"), &colors)
    })
}

/// Of a picture that is twice the size each way, one sample of each pixel.
fn quarter<T: Copy>(texels: &[T], sample: u32) -> Vec<T> {
    let rows = texels.chunks(2 * SIZE[0] as usize).skip(sample as usize / 2).step_by(2);
    rows.flat_map(|row| row.iter().skip(sample as usize % 2).step_by(2)).copied().collect()
}

fn on_film(cx: &Context, method: Method) -> Check {
    let film = Film::new(&cx.device, SIZE, SAMPLES)?;
    let mut rig = Rig::new(cx, &Subject::Mixed.model()?, facing(View::InfiniteReversed)?)?;
    (rig.color, rig.depth) = (film.canvas().color.texture().clone(), film.canvas().depth.clone());
    check_samples(&mut rig, method, |color, sample| {
        let offset = [sample % 2, sample / 2].map(|it| 0.25 + 0.5 * f64::from(it));
        Ok((offset, quarter(&cx.read(color)?, sample)))
    })?;

    let mut commands = cx.device.commands();
    film.resolve(&mut commands)?;
    cx.device.submit(commands)?;
    let all = cx.texels(&rig.color)?;
    let samples = [0, 1, 2, 3].map(|sample| quarter(&all, sample));
    let mean = |x, y| {
        let sum: DVec4 = samples.iter().map(|it| DVec4::from(it[(y * SIZE[0] + x) as usize])).sum();
        Expect::Within((sum / 4.0).as_vec4().to_array(), 2.0 / 255.0)
    };
    let resolved = cx.texels(film.picture())?.into_iter().map(|it| it.map(|it| it as f32));
    Plane::from_fn(SIZE, mean).check("the mean in linear light", &resolved.collect::<Vec<_>>())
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
