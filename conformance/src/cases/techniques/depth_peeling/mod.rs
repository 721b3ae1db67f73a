//! The cases of `occulter-depth-peeling`.

mod layers;
mod passes;
mod pictures;
mod rig;
mod samples;
mod shadows;
mod sorted;
mod subjects;

use occulter_core::Capability;
use occulter_depth_peeling::Method;

use crate::case::Cases;

const EXACT: [Method; 2] = [Method::Peel, Method::Dual];
const METHODS: [Method; 3] = [Method::Peel, Method::Dual, Method::Weighted];

/// What to mask so that dual peeling works as on a device that cannot blend 32-bit floats.
const BINNED: [Capability; 1] = [Capability::IndependentBlend];

pub fn add(cases: &mut Cases) {
    layers::add(cases);
    pictures::add(cases);
    samples::add(cases);
    passes::add(cases);
    shadows::add(cases);
}
