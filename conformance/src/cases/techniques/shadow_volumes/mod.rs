//! The cases of `occulter-shadow-volumes`.

use crate::case::Cases;

pub fn add(_: &mut Cases) {}
