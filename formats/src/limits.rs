//! What one file may ask for. Each limit is checked before the memory for it is taken.

use crate::error::{Error, ErrorKind, Result};

/// The bytes of a file.
pub const FILE_BYTES: u64 = 8 << 30;
/// The triangles that are stored. Instances of a mesh count once.
pub const TRIANGLES: u64 = 200_000_000;
/// The vertices that are stored.
pub const VERTICES: u64 = 3 * TRIANGLES;
/// The objects, with each instance counted.
pub const OBJECTS: u64 = 10_000_000;
/// The corners of one face.
pub const FACE_CORNERS: u64 = 100_000;
/// The bytes of the header of a PLY file.
pub const PLY_HEADER_BYTES: u64 = 1 << 20;
/// The width or height of a texture.
pub const TEXTURE_SIZE: u32 = 16_384;
/// The texels of all textures.
pub const TEXELS: u64 = 1 << 31;
/// The levels to which the nodes of a `.csg` file nest.
pub const CSG_DEPTH: u64 = 10_000;
/// The triangles of the distinct primitives of a `.csg` file.
// A fuzzer would spend all its time on fine spheres.
#[allow(unexpected_cfgs)]
pub const CSG_TRIANGLES: u64 = if cfg!(fuzzing) { 2_000 } else { 50_000_000 };
/// The corners of a flat shape in a `.csg` file.
pub const OUTLINE_CORNERS: u64 = 1_000_000;
/// The triangles of one child of a `hull` that holds a difference or an intersection.
pub const CUT_HULL_TRIANGLES: u64 = 30_000;
/// The size of a coordinate.
pub const COORDINATE: f64 = 1e30;

/// Refuses a `count` of `things` above `limit`.
pub(crate) fn check(count: u64, limit: u64, things: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::new(ErrorKind::TooLarge, format!("{count} {things}, but the limit is {limit}")))
}
