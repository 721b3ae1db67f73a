//! The cases of `occulter-csg`.

use crate::case::Cases;

pub fn add(_: &mut Cases) {}
