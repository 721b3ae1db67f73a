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
//! # use occulter::scene::*;
//! # let (device, mut model) = (occulter::open()?, Model::new());
//! # let (film, mut commands) = (Film::new(&device, [32, 32], 1)?, device.commands());
//! # let (canvas, lens) = (film.canvas(), Lens::perspective(0.8, 1.0, 0.1));
//! # let camera = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
//! # commands.render(canvas.targets().clear())?.end()?;
//! use occulter::csg::{Csg, Shape, Solid, Tree};
//!
//! let nut = model.add(Mesh::cylinder(6), Material::default(), IDENTITY);
//! let hole = model.add(Mesh::cylinder(32), Material::default(), placed([0.0; 3], [0.5, 1.0, 0.5]));
//! let solid = Solid::new(model, Tree::object(nut) - Tree::object(hole))?;
//! let (shape, scene) = (Shape::new(&device, &solid)?, Scene::new(&device, &solid.model)?);
//!
//! let stats = Csg::new(&device)?.render(&mut commands, canvas, &camera, &shape, |pass, part| {
//!     part.draw(pass, &scene, Brush::new(&camera));
//! })?;
//! assert_eq!((stats.products, stats.waits), (1, 0));
//! # Ok::<(), occulter::Error>(())
//! ```

#![forbid(unsafe_code)]

mod cutters;
mod expression;
mod front;
mod layers;
mod membership;
mod openings;
mod options;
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

pub use options::{Method, Options};
pub use paint::Part;
pub use shape::Shape;
pub use solid::Solid;
pub use technique::Csg;
pub use tree::{Operation, Tree};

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
