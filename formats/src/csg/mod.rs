//! OpenSCAD's `.csg` export. Booleans of solids become a [`Tree`]; all else becomes meshes.

mod corners;
mod hull;
mod node;
mod outline;
mod primitives;
mod shell;
mod sweep;
mod syntax;

use std::collections::HashMap;
use std::path::Path;

use glam::{DMat4, Vec3};
use occulter_csg::{Operation, Solid, Tree};
use occulter_scene::{IDENTITY, Material, Mesh, Object};

use crate::error::{Error, Place, Result, Warnings};
use crate::layout::Layout;
use crate::source::Source;
use crate::text::decode_text;
use crate::{color, points};
use node::{Kind, Node, Value};

/// Enough to recurse to [`limits::CSG_DEPTH`](crate::limits::CSG_DEPTH), whatever stack the caller has.
const STACK_BYTES: usize = 128 << 20;

// sRGB, after OpenSCAD's own scheme.
const PLAIN: [f32; 4] = [0.98, 0.84, 0.17, 1.0];
const HIGHLIGHT: [f32; 4] = [1.0, 0.32, 0.32, 0.4];
const BACKGROUND: [f32; 4] = [0.7, 0.7, 0.7, 0.4];

/// The share by which a highlight stands off from the surface that it marks, lest they flicker.
const STAND_OFF: f64 = 2e-3;

pub(crate) fn read(source: Source, warnings: &mut Warnings) -> Result<Solid> {
    let (path, bytes) = (source.path, source.bytes()?);
    let text = decode_text(&bytes);
    let evaluate = || {
        let nodes = syntax::parse(&text)?;
        let mut reader = Reader {
            path,
            warnings,
            meshes: Vec::new(),
            known: HashMap::new(),
            triangles: 0,
            leaves: Vec::new(),
        };
        let tree = reader.combine(&nodes, Operation::Union, Context::default())?;
        reader.finish(tree)
    };
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, evaluate);
        thread.map_err(Error::io)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// What a node inherits.
#[derive(Clone, Copy, Default)]
struct Context {
    transform: DMat4,
    /// That of the outermost `color`, as in OpenSCAD.
    color: Option<[f32; 4]>,
    /// Whether it is taken away from the solid.
    subtracted: bool,
    /// The colour in which it shows as a ghost.
    ghost: Option<[f32; 4]>,
    /// Whether it is no part of the solid.
    background: bool,
    /// Whether it only shapes a hull.
    in_hull: bool,
}

/// A primitive in its place.
struct Leaf<'a> {
    node: &'a Node<'a>,
    mesh: usize,
    context: Context,
}

struct Reader<'a> {
    path: &'a Path,
    warnings: &'a mut Warnings,
    meshes: Vec<Mesh>,
    /// Nodes that read the same share a mesh, or are alike empty.
    known: HashMap<&'a str, Option<usize>>,
    /// The triangles of all meshes.
    triangles: u64,
    /// What the trees index.
    leaves: Vec<Leaf<'a>>,
}

impl<'a> Reader<'a> {
    fn combine(
        &mut self,
        nodes: &'a [Node<'a>],
        operation: Operation,
        outer: Context,
    ) -> Result<Tree> {
        let mut operands = Vec::new();
        for node in nodes {
            let mut context = outer;
            if !operands.is_empty() && !node.background && operation != Operation::Union {
                context.subtracted ^= operation == Operation::Difference;
                if outer.ghost.is_some() {
                    let cause =
                        "a part marked # or % is shown by its first operand, without its cuts";
                    self.warnings.add(Place::Line(node.line), cause);
                    context.ghost = None;
                }
            }
            context.background |= node.background;
            let ghost =
                node.highlight.then_some(HIGHLIGHT).or(node.background.then_some(BACKGROUND));
            context.ghost = ghost.or(context.ghost);
            if ghost.is_some() && outer.in_hull {
                self.warnings
                    .add(Place::Line(node.line), "parts of a hull marked # or % get no ghost");
            }
            let tree = self.node(node, context).map_err(|error| node.locate(error))?;
            operands.extend((!node.background).then_some(tree));
        }
        Ok(Tree::combine(operation, operands))
    }

    fn node(&mut self, node: &'a Node<'a>, mut context: Context) -> Result<Tree> {
        match node.kind {
            Kind::Boolean(operation) => return self.combine(&node.children, operation, context),
            Kind::Transform => context.transform *= node.matrix()?,
            Kind::Color => context.color = context.color.or(node.get("c", color_of)?.flatten()),
            _ => return self.leaf(node, context),
        }
        self.combine(&node.children, Operation::Union, context)
    }

    fn leaf(&mut self, node: &'a Node<'a>, context: Context) -> Result<Tree> {
        let mesh = match self.known.get(node.text) {
            Some(&known) => known,
            None => {
                let mesh = self.primitive(node)?.map(|mesh| {
                    self.triangles += mesh.triangles().len() as u64;
                    self.meshes.push(mesh);
                    self.meshes.len() - 1
                });
                *self.known.entry(node.text).or_insert(mesh)
            }
        };
        // What is scaled flat has no inside, though a hull can wrap it.
        let flat = context.transform.determinant() == 0.0 && !context.in_hull;
        let Some(mesh) = mesh.filter(|_| !flat) else { return Ok(Tree::empty()) };
        self.leaves.push(Leaf { node, mesh, context });
        Ok(Tree::object(self.leaves.len() - 1))
    }

    /// Makes objects of the leaves: first the primitives, then the ghosts.
    fn finish(self, tree: Tree) -> Result<Solid> {
        let mut meshes: Vec<_> = self.meshes.into_iter().map(Some).collect();
        let (mut layout, mut kept, mut materials) =
            (Layout::default(), HashMap::new(), HashMap::new());
        let mut objects = vec![0; self.leaves.len()];
        let leaves = self.leaves.iter().enumerate();
        let solid =
            leaves.clone().filter(|(_, it)| !it.context.background).map(|(at, it)| (Some(at), it));
        let ghosts =
            self.leaves.iter().filter(|it| it.context.ghost.is_some()).map(|it| (None, it));
        for (index, &Leaf { node, mesh, context }) in solid.chain(ghosts) {
            let model = &mut layout.model;
            if let Some(new) = meshes[mesh].take() {
                if index.is_some() {
                    primitives::check_closed(node, &new)?;
                }
                kept.insert(mesh, model.meshes.len());
                model.meshes.push(new);
            }
            let color =
                context.ghost.filter(|_| index.is_none()).or(context.color).unwrap_or(PLAIN);
            let material = *materials.entry(color.map(f32::to_bits)).or_insert_with(|| {
                let [red, green, blue, alpha] = color::linear(color, 1.0);
                model.materials.push(Material::new([red, green, blue]).with_opacity(alpha));
                model.materials.len() - 1
            });
            let mut object = Object::new(kept[&mesh], material, IDENTITY);
            object.name = format!("{} at line {}", node.name, node.line);
            let transform = match index {
                None if !context.background => stand_off(&model.meshes[object.mesh], context),
                _ => context.transform,
            };
            let object = layout.place(object, transform).map_err(|error| node.locate(error))?;
            index.into_iter().for_each(|index| objects[index] = object);
        }
        let model = layout.finish()?;
        if !model.objects.is_empty() {
            points::check_extent(model.bounds())?;
        }
        let mut solid = Solid::default();
        (solid.model, solid.tree) = (model, tree.substitute(|leaf| Tree::object(objects[leaf])));
        Ok(solid)
    }
}

/// The transform of a highlight: a little larger than what is added, or smaller than what is cut.
fn stand_off(mesh: &Mesh, context: Context) -> DMat4 {
    let scale = if context.subtracted { 1.0 - STAND_OFF } else { 1.0 + STAND_OFF };
    let shift = Vec3::from(mesh.bounds().center()).as_dvec3() * (1.0 - scale);
    context.transform * DMat4::from_translation(shift) * DMat4::from_scale([scale; 3].into())
}

/// OpenSCAD writes -1 for the channels that `color` was not given.
fn color_of(value: &Value) -> Result<Option<[f32; 4]>> {
    let given = match value.vector() {
        Ok([red, green, blue]) => [red, green, blue, 1.0],
        Err(_) => value.vector()?,
    };
    let color =
        std::array::from_fn(|at| if given[at] < 0.0 { PLAIN[at] } else { given[at] as f32 });
    Ok((color != PLAIN).then_some(color))
}
