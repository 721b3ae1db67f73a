//! Shadows that are exact to the sample, cast by any triangles.
//!
//! After Cass Everitt and Mark J. Kilgard, *Practical and Robust Stenciled Shadow Volumes for
//! Hardware-Accelerated Rendering*, 2002. The paper needs closed manifolds. Here every triangle has
//! a volume of its own, and the sides that neighbours share cancel, so any mesh will do.
//!
//! Draw the scene's depth and ambient light first. [`ShadowVolumes::render`] then adds each light
//! with the caller's shaders; [`ShadowVolumes::mask`] only leaves one light's shadow in the stencil.
//!
//! ```
//! # use occulter::scene::*;
//! # let (device, mut model) = (occulter::open()?, Model::new());
//! # let (film, mut commands) = (Film::new(&device, [32, 32], 1)?, device.commands());
//! # let (canvas, lens) = (film.canvas(), Lens::perspective(0.8, 1.0, 0.1));
//! # let camera = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
//! # commands.render(canvas.targets().clear())?.end()?;
//! # model.add(Mesh::cube(), Material::default(), IDENTITY);
//! # let scene = Scene::new(&device, &model)?;
//! use occulter::shadow_volumes::{Caster, ShadowVolumes};
//!
//! let (mut volumes, cube) = (ShadowVolumes::new(&device)?, Caster::new(&device, &Mesh::cube())?);
//! let (lights, casters) = ([Light::point([3.0, 4.0, 1.5])?], [(&cube, IDENTITY)]);
//! let stats = volumes.render(&mut commands, canvas, &camera, &lights, &casters, |pass, light| {
//!     scene.draw(pass, Brush::new(&camera).light(light), scene.opaque());
//! })?;
//! assert_eq!(stats.z_pass + stats.z_fail, 1);
//! # Ok::<(), occulter::Error>(())
//! ```

#![forbid(unsafe_code)]

mod cache;
mod caster;
mod options;
mod silhouette;
mod technique;
mod volume;

pub use caster::Caster;
pub use options::Options;
pub use technique::ShadowVolumes;

/// What a call did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Render passes.
    pub passes: u32,
    /// Volumes counted with z-pass.
    pub z_pass: u32,
    /// Volumes counted with z-fail.
    pub z_fail: u32,
    /// Casters whose shadow cannot be seen.
    pub culled: u32,
    /// Silhouettes that were not in the cache.
    pub silhouettes: u32,
}
