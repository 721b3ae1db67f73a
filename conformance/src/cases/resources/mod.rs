//! Resources, shaders, transfers and the errors of bad use.

/// Resources by the names that a shader has for them: `named![image = &texture]`.
macro_rules! named {
    ($($name:ident = $resource:expr),* $(,)?) => {
        &[$((stringify!($name), occulter_core::Binding::from($resource))),*]
    };
}

mod bindings;
mod buffers;
mod compute;
mod depth_textures;
mod draws;
mod errors;
mod hazards;
mod languages;
mod mirror;
mod paint;
mod points;
mod probe;
mod results;
mod samples;
mod sampling;
mod targets;
mod textures;
mod uniforms;
mod vertices;

use occulter_core::{Commands, Result};

use crate::Context;
use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    buffers::add(cases);
    textures::add(cases);
    sampling::add(cases);
    depth_textures::add(cases);
    bindings::add(cases);
    uniforms::add(cases);
    targets::add(cases);
    samples::add(cases);
    vertices::add(cases);
    draws::add(cases);
    compute::add(cases);
    hazards::add(cases);
    results::add(cases);
    languages::add(cases);
    errors::add(cases);
}

/// Submits what `record` adds to a new list.
fn submit<T>(cx: &Context, record: impl FnOnce(&mut Commands) -> Result<T>) -> Result<T> {
    let mut commands = cx.device.commands();
    let value = record(&mut commands)?;
    cx.device.submit(commands)?;
    Ok(value)
}
