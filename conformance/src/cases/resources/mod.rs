//! Resources, shaders, transfers and the errors of bad use.

mod buffers;

use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    buffers::add(cases);
}
