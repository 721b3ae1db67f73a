//! The cases of `occulter-culling`.

use crate::case::Cases;

pub fn add(_: &mut Cases) {}
