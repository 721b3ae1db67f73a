//! The cases, a file for each subject.

mod buffers;

use crate::Case;
use crate::case::Cases;

/// Every case of the suite, in an order that is the same on every machine.
pub fn cases() -> Vec<Case> {
    let mut cases = Cases::default();
    buffers::add(&mut cases);
    cases.0
}
