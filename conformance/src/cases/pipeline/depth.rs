//! The depth test.

use occulter_core::{Capability, Compare, Format};

use super::{DEPTH_FORMATS, PRECISIONS, Z};
use crate::case::Cases;
use crate::model::{Draw, Item, Load, Pass, Script, Shade, full, rect, seen};

/// Three tilted tiles, each to be met by a surface before it, on it and behind it.
pub fn tiles() -> [Draw; 3] {
    [0, 1, 2].map(|at| rect(1 + 10 * at, 1, 9, 13, 0.5).tilt(0.125, -0.0625).tint(at))
}

/// The [`tiles`] again: one nearer, one the same and one farther.
pub fn challengers() -> [Draw; 3] {
    let mut offsets = (3..).zip([-0.125, 0.0, 0.125]);
    tiles().map(|mut tile| {
        let (number, offset) = offsets.next().unwrap_or_default();
        tile.corners.iter_mut().for_each(|it| it[2] += offset);
        tile.tint(number)
    })
}

/// A floor that runs away from the eye, between the planes of either [`Z`].
pub fn floor(z: Z) -> Draw {
    let corners = [[-1.5, -1.5, 2.0], [1.5, -1.5, 2.0], [4.0, 5.0, 8.0], [-4.0, 5.0, 8.0]];
    seen(&corners, z.planes())
}

pub fn add(cases: &mut Cases) {
    let tiled = || Pass::cleared().draws(tiles().map(|it| it.write(Compare::Always)));
    table!(compare in Compare::ALL, format in DEPTH_FORMATS => {
        let script = Script::from(tiled().draws(challengers().map(|it| it.write(compare))));
        let about =
            "A fragment's depth is on the left of the comparison, and is written if it passes";
        cases.script(name!("depth.write", compare, format), about, script.depth(format));
    });
    table!(compare in Compare::ALL => {
        let script = tiled().draws(challengers().map(|it| it.test(compare)));
        cases.script(name!("depth.test", compare), "A test alone leaves depth as it is", script);
        let shaded = |it: Draw| it.shade(Shade::Depth);
        let pass = Pass::cleared().draws(tiles().map(|it| shaded(it).write(Compare::Always)));
        let script = pass.draws(challengers().map(|it| shaded(it).write(compare)));
        let about = "The test takes the depth that a shader writes";
        cases.script(name!("depth.from_shader", compare), about, script);
        let read_only = Pass { depth: Load::ReadOnly, ..Pass::kept() };
        let script = [tiled(), read_only.draws(challengers().map(|it| it.test(compare)))];
        cases.script(name!("depth.read_only", compare), "Read-only depth is still tested", script);
    });
    table!(format in DEPTH_FORMATS => {
        table!(shade in [Shade::Plain, Shade::Chequer, Shade::Depth] => {
            let draws = tiles().map(|it| it.shade(shade).write(Compare::Less));
            let script = Script::from(Pass { color: None, ..Pass::cleared() }.draws(draws));
            let about = "Without a colour target, a shader still discards and writes depth";
            cases.script(name!("depth.only", shade, format), about, script.depth(format));
        });
        let ends =
            [rect(0, 0, 9, 9, 0.0), rect(9, 3, 9, 9, 1.0)].map(|it| it.write(Compare::Always));
        let script = Script::from(Pass { depth: Load::Clear(0.5), ..Pass::cleared() }.draws(ends));
        let about = "Depths of exactly zero and one are not clipped";
        cases.script(name!("depth.ends", format), about, script.depth(format));
    });
    table!(z in Z::BOTH, format in PRECISIONS, precise in [true, false] => {
        let wall = seen(
            &[[-3.0, 3.0, 4.0], [-3.0, -3.0, 4.0], [1.0, -3.0, 4.0], [1.0, 3.0, 4.0]],
            z.planes(),
        );
        let pass = z.cleared().draws([floor(z), wall.tint(1)].map(|it| it.write(z.nearer())));
        let about = "Depth is z over w, and linear on the screen, whatever the driver's clip space";
        let name =
            name!("depth.perspective", z, format, if precise { "precise" } else { "coarse" });
        cases
            .script(name, about, Script::from(pass).depth(format).excusing(0.03))
            .without((!precise).then_some(Capability::PreciseDepth));
    });
    let [first, second, third] = challengers().map(|it| it.write(Compare::Greater));
    let script = tiled().draw(first).item(Item::Flush).draws([second, third]);
    cases.script("depth.flushed", "Depth and its state outlast a flush", script);
    let script = [tiled().draw(full(0.0).write(Compare::Never)), Pass::kept().draw(full(0.9))];
    cases.script("depth.next_pass", "A pass starts without a depth test", script);
    tiny_depths(cases);
}

/// Reversed Z puts all that is far away near zero, where floats are finest.
fn tiny_depths(cases: &mut Cases) {
    table!(
        format in [Format::Depth32Float, Format::Depth32FloatStencil8],
        exponent in [-12, -30, -60]
    => {
        let about = "Floats tell apart tiny depths that differ by one part in 65,536";
        let z = 2f32.powi(exponent);
        let layers = (0..).zip([1.0, 0.99998, 1.00002]).map(|(at, factor)| {
            rect(4 * at, 2 * at, 16, 8, z * factor).write(Compare::Greater).tint(at)
        });
        let script = Script::from(Z::Reversed.cleared().draws(layers)).depth(format);
        cases
            .script(name!("depth.reversed.tiny", format, exponent), about, script)
            .needs(Capability::PreciseDepth);
    });
}
