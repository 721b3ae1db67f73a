//! Shadow maps for suns, spots and point lights, which need no tuning.
//!
//! After Cass Everitt, Ashu Rege and Cem Cebenoyan, *Hardware Shadow Mapping*, 2001. A sun gets
//! cascades and a lamp the faces of a cube. Each is cropped to what the camera sees and snapped to its
//! texels, and every bias is a number of texels, so the scale of the scene does not matter.
//!
//! [`ShadowMaps::update`] draws the maps. There are three ways to use them:
//!
//! - Add [`ShadowMaps::WGSL`] to a shader, and call `light_visibility`.
//! - Leave shaders as they are, and let [`ShadowMaps::render`] add each light where it arrives.
//! - Take one light's [stencil](ShadowMaps::mask) or [texture](ShadowMaps::mask_to_color) mask.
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
//! use occulter::shadow_maps::{Focus, ShadowMaps};
//!
//! let (mut maps, lights) = (ShadowMaps::new(&device)?, [Light::sun([1.0, 2.0, 1.0])?]);
//! let shading = Shading::custom(&device, ShadowMaps::WGSL, None)?;
//!
//! let focus = Focus::new(&camera, canvas.size(), scene.opaque().map(|it| scene.bounds(it)))?;
//! maps.update(&mut commands, &focus, &lights, |pass, view| {
//!     scene.draw(pass, Brush::new(&view.camera).keep_face_culling(), scene.opaque());
//! })?;
//!
//! let mut pass = commands.render(canvas.targets().clear())?;
//! pass.set_depth(occulter::Depth::LESS);
//! pass.set_bindings(maps.bindings());
//! scene.draw(&mut pass, Brush::new(&camera).shading(&shading), scene.opaque());
//! pass.end()?;
//! # Ok::<(), occulter::Error>(())
//! ```

#![forbid(unsafe_code)]

mod cascade;
mod fit;
mod focus;
mod mask;
mod merge;
mod options;
mod region;
mod steady;
mod table;
mod technique;

pub use fit::LightView;
pub use focus::Focus;
pub use options::{Method, Options};
pub use technique::ShadowMaps;

/// What a call did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Render passes.
    pub passes: u32,
    /// Maps that were drawn. A cascade or face that no visible shadow falls in takes none.
    pub views: u32,
}
