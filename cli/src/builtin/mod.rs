//! The scenes that `builtin:NAME` stands for.

mod knot;
mod solids;
mod still_life;

use crate::failure::{Failure, Outcome};
use crate::render::stage::Input;

type Build = fn() -> occulter::Result<Input>;

const SCENES: &[(&str, Build)] = &[
    ("csg-cube", solids::cube),
    ("csg-grid", solids::grid),
    ("csg-helix", solids::helix),
    ("csg-pipes", solids::pipes),
    ("glass", still_life::glass),
    ("knot", knot::scene),
    ("pavilion", still_life::pavilion),
];

/// The scene called `name`.
pub fn named(name: &str) -> Outcome<Input> {
    let Some((_, build)) = SCENES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
        let names = SCENES.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        return Err(Failure::input(format!("builtin:{name} does not exist; there are {names}")));
    };
    Ok(build()?)
}
