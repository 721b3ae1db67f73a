//! The cases, a file for each subject.

mod pipeline;
mod resources;
mod techniques;

use crate::Case;
use crate::case::Cases;

/// Every case of the suite, in an order that is the same on every machine.
pub fn cases() -> Vec<Case> {
    let mut cases = Cases::default();
    pipeline::add(&mut cases);
    resources::add(&mut cases);
    techniques::add(&mut cases);
    cases.0
}
