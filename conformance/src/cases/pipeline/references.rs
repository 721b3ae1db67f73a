//! The textures that a second depth test can read, and the targets that it can stand beside.

use occulter_core::{Compare, Depth, Format, Rect, Result, Targets, Texture, TextureDesc};

use super::{DEPTH_FORMATS, holds_pixel};
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::{Polygon, full};
use crate::{Check, Context};

/// Odd, so that the last quads of fragments reach past the reference.
const SIZE: [u32; 2] = [21, 13];
const AREAS: [Rect; 2] = [Rect::new(0, 0, 9, 8), Rect::new(14, 4, 7, 9)];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Setup {
    NoDepthTarget,
    /// The reference is a copy of the target that was drawn to.
    Copy,
    /// The reference is also the pass's read-only depth target.
    OwnTarget,
    /// The pass draws to a mip level of an array's layer.
    LayerAndMip,
    /// Two references follow each other in one pass.
    Switched,
}

pub fn add(cases: &mut Cases) {
    use Setup::*;
    table!(
        setup in [NoDepthTarget, Copy, OwnTarget, LayerAndMip, Switched],
        format in DEPTH_FORMATS
    => {
        let about = "A surface equals itself just where the reference has it";
        let name = name!("second_depth.reference", setup, format);
        cases.add(name, about, move |cx| check(cx, setup, [format; 2])).needs(format);
    });
    let alike = [
        [Format::Depth24, Format::Depth24Stencil8],
        [Format::Depth32Float, Format::Depth32FloatStencil8],
    ];
    table!(
        [plain, with_stencil] in alike,
        formats in [[plain, with_stencil], [with_stencil, plain]]
    => {
        let about = "The reference and the depth target need agree only in the precision of depth";
        let name = name!("second_depth.reference.beside", formats[0], formats[1]);
        cases.add(name, about, move |cx| check(cx, LayerAndMip, formats)).needs_all(formats);
    });
}

/// A depth texture that holds `surface` within `area`.
fn holding(cx: &Context, format: Format, surface: &Polygon, area: Rect) -> Result<Texture> {
    let depth = cx.target(format, SIZE)?;
    cx.render(Targets::depth_only(&depth).clear(), |pass| {
        pass.set_scissor(area);
        surface.draw(pass, Depth::LESS);
    })?;
    Ok(depth)
}

fn check(cx: &Context, setup: Setup, [format, target_format]: [Format; 2]) -> Check {
    let surface = full(0.6).tilt(0.3, 0.05).color([1.0; 4]).alone(cx)?;
    let areas = &AREAS[..if setup == Setup::Switched { 2 } else { 1 }];
    let references = areas.iter().map(|&area| holding(cx, format, &surface, area));
    let mut references = references.collect::<Result<Vec<_>>>()?;
    if setup == Setup::Copy {
        let (copy, mut commands) = (cx.target(format, SIZE)?, cx.device.commands());
        commands.copy_texture(&references[0], &copy)?;
        cx.device.submit(commands)?;
        references = vec![copy];
    }

    let mip = u32::from(setup == Setup::LayerAndMip);
    let layers = |format| {
        cx.device.texture(TextureDesc::new(format, SIZE.map(|it| it << mip)).array(2).mips(mip + 1))
    };
    let (colors, depths) = (layers(Format::Rgba8Unorm)?, layers(target_format)?);
    let [color, depth] = [&colors, &depths].map(|it| it.layer(mip).mip(mip));
    let targets = match setup {
        Setup::OwnTarget => Targets::new(color).depth(&references[0]).read_only_depth(),
        Setup::LayerAndMip => Targets::new(color).depth(depth).clear(),
        _ => Targets::new(color),
    };
    let first = match setup {
        Setup::OwnTarget => Depth::test(Compare::LessEqual),
        Setup::LayerAndMip => Depth::LESS,
        _ => Depth::OFF,
    };
    cx.render(targets, |pass| {
        references.iter().for_each(|it| surface.draw(pass, first.and(Compare::Equal, it)));
    })?;
    let drawn = |x, y| areas.iter().any(|&area| holds_pixel(area, x, y));
    let expected = |x, y| Expect::Exactly([if drawn(x, y) { 255u8 } else { 0 }; 4]);
    Plane::from_fn(SIZE, expected).check("colour", &cx.read(color)?)
}
