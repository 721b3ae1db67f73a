//! The cases of `occulter-shadow-maps`.

use crate::case::Cases;

pub fn add(_: &mut Cases) {}
