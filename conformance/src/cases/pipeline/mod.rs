//! What happens to primitives and fragments, against the model.

use crate::case::Cases;

pub fn add(_: &mut Cases) {}
