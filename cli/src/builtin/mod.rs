//! The scenes and paths that `builtin:NAME` stands for.

mod city;
mod knot;
mod solids;
mod still_life;

use crate::failure::{Failure, Outcome};
use crate::render::camera::Pose;
use crate::render::stage::Input;

type Build = fn() -> occulter::Result<Input>;

const SCENES: &[(&str, Build)] = &[
    ("city", city::scene),
    ("csg-cube", solids::cube),
    ("csg-grid", solids::grid),
    ("csg-helix", solids::helix),
    ("csg-pipes", solids::pipes),
    ("glass", still_life::glass),
    ("knot", knot::scene),
    ("pavilion", still_life::pavilion),
];

type Lead = fn() -> Vec<Pose>;

const PATHS: &[(&str, Lead)] = &[("flight", city::flight), ("walk", city::walk)];

/// The scene called `name`.
pub fn named(name: &str) -> Outcome<Input> {
    Ok(find(SCENES, name)?()?)
}

/// The camera path called `name`.
pub fn path(name: &str) -> Outcome<Vec<Pose>> {
    Ok(find(PATHS, name)?())
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Outcome<T> {
    let Some((_, found)) = table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
        let names = table.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        return Err(Failure::input(format!("builtin:{name} does not exist; there are {names}")));
    };
    Ok(*found)
}
