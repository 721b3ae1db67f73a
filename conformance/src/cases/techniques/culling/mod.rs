//! The cases of `occulter-culling`.
//!
//! Every frame is held against the same frame drawn in full, which must match in every pixel. Some
//! are also held against the ray caster, and most cases check that something was culled at all.

mod casters;
mod conservative;
mod models;
mod set;
mod upkeep;
mod viewer;

use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    conservative::add(cases);
    upkeep::add(cases);
    casters::add(cases);
}
