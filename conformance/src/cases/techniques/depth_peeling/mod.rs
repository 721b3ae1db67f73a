//! The cases of `occulter-depth-peeling`.

use crate::case::Cases;

pub fn add(_: &mut Cases) {}
