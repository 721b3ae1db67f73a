//! Boolean trees of meshes, rendered without computing a mesh.
//!
//! After Sudipto Guha, Shankar Krishnan, Kamesh Munagala and Suresh Venkatasubramanian, *Application
//! of the Two-Sided Depth Test to CSG Rendering*, 2003. The paper needs a normalised tree, faces that
//! never coincide, and few primitives. Here any tree will do, and flush cuts are clean.
//!
//! A [`Solid`] is a [`Tree`] over the objects of a model, and a [`Shape`] is one on the device.
//! [`Csg::render`] finds its surface, and has the caller shade it.
//!
//! ```
//! use occulter_core::{Commands, Result};
//! use occulter_csg::{Csg, Shape, Solid, Tree};
//! use occulter_scene::{Brush, Camera, Canvas, IDENTITY, Material, Mesh, Model, Scene, placed};
//!
//! fn draw_nut(commands: &mut Commands, canvas: Canvas, camera: &Camera) -> Result<()> {
//!     let (device, mut model) = (&commands.device().clone(), Model::new());
//!     let nut = model.add(Mesh::cylinder(6), Material::default(), IDENTITY);
//!     let hole = model.add(Mesh::cylinder(32), Material::default(), placed([0.0; 3], [0.5, 1.0, 0.5]));
//!     let solid = Solid::new(model, Tree::object(nut) - Tree::object(hole))?;
//!     let (shape, mut scene) = (Shape::new(device, &solid)?, Scene::new(device, &solid.model)?);
//!
//!     scene.light(commands, camera, &[])?;
//!     Csg::new(device)?.render(commands, canvas, camera, &shape, |pass, part| {
//!         part.draw(pass, &scene, Brush::new(camera));
//!     })?;
//!     Ok(())
//! }
//! ```

#![forbid(unsafe_code)]

mod cutters;
mod expression;
mod front;
mod layers;
mod membership;
mod openings;
mod paint;
mod plan;
mod schedule;
mod shape;
mod shell;
mod solid;
mod technique;
mod tree;
mod viewpoint;
mod waves;
mod workspace;

pub use paint::Part;
pub use shape::Shape;
pub use solid::Solid;
pub use technique::Csg;
pub use tree::{Operation, Tree};

/// How the surface is found. Both ways give the same picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Steps over convex primitives in place, and peels only the others.
    #[default]
    Automatic,
    /// Peels every primitive with the second depth test, as the paper does.
    Peel,
}

/// The settings of [`Csg`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How the surface is found.
    pub method: Method,
    /// How many of the canvas's lowest stencil bits are overwritten, from 1 to 8. The others are kept.
    pub stencil_bits: u32,
    /// The most layers of a transparent solid's surface, from the front.
    pub max_layers: Option<u32>,
    /// Whether transparent faces are shaded. Without them, opaque faces behind them still are.
    pub transparent: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::default(), stencil_bits: 8, max_layers: None, transparent: true }
    }
}

impl Options {
    /// Finds the surface by `method`.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Overwrites only the lowest `bits` stencil bits.
    pub fn stencil_bits(self, bits: u32) -> Self {
        Self { stencil_bits: bits, ..self }
    }

    /// Leaves the transparent faces out.
    pub fn opaque_only(self) -> Self {
        Self { transparent: false, ..self }
    }

    /// Finds at most this many layers.
    pub fn max_layers(self, layers: u32) -> Self {
        Self { max_layers: Some(layers), ..self }
    }
}

/// What a call did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The products of the solid that are left after pruning.
    pub products: u32,
    /// Layers of the surface: one, unless the solid is transparent.
    pub layers: u32,
    /// Whether [`Options::max_layers`] left layers out.
    pub truncated: bool,
    /// How often a front was tested.
    pub rounds: u32,
    /// Render passes.
    pub passes: u32,
    /// Occlusion queries.
    pub queries: u32,
    /// How often the CPU waited for the GPU.
    pub waits: u32,
}
