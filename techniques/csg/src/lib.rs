//! Boolean trees of meshes, rendered without computing a mesh, on Occulter.

#![forbid(unsafe_code)]
