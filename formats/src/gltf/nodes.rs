//! glTF's node hierarchy, walked without recursion.

use glam::{DMat4, DQuat};

use super::accessor::Accessor;
use super::container::Container;
use super::entry;
use super::schema::{Document, Node, Skin, Whole};
use crate::error::{Error, Place, Result};
use crate::limits;

/// Every node of the default scene with its transform to the world, parents first.
pub(super) fn placed(container: &Container) -> Result<Vec<(usize, DMat4)>> {
    let document = &container.document;
    let (sizes, roots) = (subtree_sizes(container)?, roots(document)?);
    let total = roots.iter().fold(0, |sum: u64, root| sum.saturating_add(sizes[root.0]));
    limits::check(total, limits::OBJECTS, "nodes and objects")
        .map_err(|it| it.at(Place::Entry("nodes".into())))?;
    let mut pending: Vec<_> = roots.iter().rev().map(|root| (root.0, DMat4::IDENTITY)).collect();
    let mut placed = Vec::new();
    while let Some((index, parent)) = pending.pop() {
        let node = &document.nodes[index];
        let world = parent * local(node).map_err(entry("nodes", index))?;
        pending.extend(node.children.iter().rev().map(|child| (child.0, world)));
        placed.push((index, world));
    }
    Ok(placed)
}

fn roots(document: &Document) -> Result<Vec<Whole>> {
    if document.scenes.is_empty() {
        let mut is_root = vec![true; document.nodes.len()];
        document.nodes.iter().flat_map(|it| &it.children).for_each(|it| is_root[it.0] = false);
        return Ok((0..is_root.len()).filter(|&it| is_root[it]).map(Whole).collect());
    }
    let index = document.scene.unwrap_or_default();
    let scene =
        index.of(&document.scenes, "scenes").map_err(|it| it.at(Place::Entry("scene".into())))?;
    let exists = |root: &Whole| root.of(&document.nodes, "nodes").map(|_| *root);
    scene.nodes.iter().map(exists).collect::<Result<_>>().map_err(entry("scenes", index.0))
}

/// How many nodes and objects each node stands for. It finds cycles and missing children.
fn subtree_sizes(container: &Container) -> Result<Vec<u64>> {
    let nodes = &container.document.nodes;
    let (mut sizes, mut entered) = (vec![0; nodes.len()], vec![false; nodes.len()]);
    let mut path = Vec::new();
    for start in 0..nodes.len() {
        if !std::mem::replace(&mut entered[start], true) {
            path.push((start, nodes[start].children.iter()));
        }
        while let Some((index, children)) = path.last_mut() {
            let (node, place) = (&nodes[*index], entry("nodes", *index));
            let Some(&Whole(child)) = children.next() else {
                let own = objects(container, node).map_err(place)?.max(1);
                sizes[*index] =
                    node.children.iter().fold(own, |sum, it| sum.saturating_add(sizes[it.0]));
                path.pop();
                continue;
            };
            let children = Whole(child).of(nodes, "nodes").map_err(place)?.children.iter();
            if !std::mem::replace(&mut entered[child], true) {
                path.push((child, children));
            } else if sizes[child] == 0 {
                return Err(place(Error::broken(format!(
                    "its child {child} closes a cycle of nodes"
                ))));
            }
        }
    }
    Ok(sizes)
}

fn objects(container: &Container, node: &Node) -> Result<u64> {
    let Some(mesh) = node.mesh else { return Ok(0) };
    let primitives = mesh.of(&container.document.meshes, "meshes")?.primitives.len();
    Ok(Instances::of(container, node)?.count as u64 * primitives.max(1) as u64)
}

fn local(node: &Node) -> Result<DMat4> {
    let Some(matrix) = &node.matrix else {
        return Ok(compose(node.translation, node.rotation, node.scale));
    };
    let matrix = DMat4::from_cols_array(matrix);
    match matrix.row(3).abs_diff_eq(glam::DVec4::W, 1e-5) {
        true => Ok(matrix),
        false => {
            Err(Error::broken("the last row of its matrix is not 0, 0, 0, 1; glTF lists columns"))
        }
    }
}

fn compose(translation: [f64; 3], rotation: Option<[f64; 4]>, scale: Option<[f64; 3]>) -> DMat4 {
    let rotation = rotation.and_then(|it| glam::DVec4::from(it).try_normalize());
    let rotation = rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4);
    DMat4::from_scale_rotation_translation(
        scale.unwrap_or([1.0; 3]).into(),
        rotation,
        translation.into(),
    )
}

/// The copies of a node's mesh: those of `EXT_mesh_gpu_instancing`, or else one.
pub(super) struct Instances<'a> {
    pub count: usize,
    /// Translations, rotations and scales.
    parts: [Option<Accessor<'a>>; 3],
}

impl<'a> Instances<'a> {
    pub fn of(container: &'a Container, node: &Node) -> Result<Self> {
        let (mut count, mut parts) = (None, [None, None, None]);
        let attributes = node.extensions.instancing.as_ref().map(|it| &it.attributes);
        let kinds = [("TRANSLATION", "VEC3"), ("ROTATION", "VEC4"), ("SCALE", "VEC3")];
        for (part, (name, shape)) in parts.iter_mut().zip(kinds) {
            let Some(&index) = attributes.and_then(|it| it.get(name)) else { continue };
            let accessor = Accessor::new(container, index, &[shape])?;
            let count = *count.get_or_insert(accessor.count);
            *part = Some(accessor.with_count(count)?);
        }
        Ok(Self { count: count.unwrap_or(1), parts })
    }

    pub fn transform(&self, at: usize) -> Result<DMat4> {
        let [translation, rotation, scale] = self.parts.each_ref().map(Option::as_ref);
        Ok(compose(
            translation.map(|it| it.get(at)).transpose()?.unwrap_or_default(),
            rotation.map(|it| it.get(at)).transpose()?,
            scale.map(|it| it.get(at)).transpose()?,
        ))
    }
}

/// For each joint of `skin`, the transform from a mesh to the world.
pub(super) fn joints(container: &Container, skin: &Skin, worlds: &[DMat4]) -> Result<Vec<DMat4>> {
    let inverses = skin.inverse_bind_matrices.map(|it| Accessor::new(container, it, &["MAT4"]));
    let inverses = inverses.transpose()?;
    if inverses.as_ref().is_some_and(|it| it.count < skin.joints.len()) {
        return Err(Error::broken("its skin has more joints than inverse bind matrices"));
    }
    let joint = |(at, node): (usize, &Whole)| {
        let inverse = inverses.as_ref().map(|it| it.get(at)).transpose()?;
        Ok(*node.of(worlds, "nodes")?
            * inverse.map_or(DMat4::IDENTITY, |it| DMat4::from_cols_array(&it)))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}
