//! The techniques, against the ray caster.

mod csg;
mod culling;
mod depth_peeling;
mod shadow_maps;
mod shadow_volumes;
mod views;

use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    shadow_volumes::add(cases);
    shadow_maps::add(cases);
    depth_peeling::add(cases);
    csg::add(cases);
    culling::add(cases);
}
