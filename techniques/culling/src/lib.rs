//! Conservative frustum, occlusion and shadow caster culling, on Occulter.

#![forbid(unsafe_code)]
