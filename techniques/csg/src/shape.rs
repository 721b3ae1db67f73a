//! A solid on the device.

use std::sync::OnceLock;

use glam::{DVec4, Mat4, Vec4};
use occulter_core::{Buffer, Capability, Device, Error, Result};
use occulter_scene::{Alpha, Bounds, Material, Matrix, Mesh, Object, check_transform};

use crate::openings::Hull;
use crate::plan::{Plan, Primitive};
use crate::schedule::Face;
use crate::shell::{Facing, Shell};
use crate::solid::primitive_name;
use crate::workspace::snaps_coarsely;
use crate::{Solid, Tree};

/// Materials that are this many apart share a rank.
const RANKS: usize = 8;

pub(crate) struct Geometry {
    pub vertices: Buffer,
    /// Only where the rasteriser snaps coarsely.
    pub neighbours: Option<Buffer>,
    pub indices: Buffer,
    pub index_count: u32,
    pub facing: Facing,
    convex: bool,
}

impl Geometry {
    fn new(device: &Device, mut shell: Shell) -> Result<Self> {
        let guarded = snaps_coarsely(device);
        if guarded {
            shell.add_neighbours();
        }
        if !device.info().has(Capability::FlatFirstVertex) {
            shell.repeat_planes();
        }
        let neighbours = || device.buffer_with("primitive's neighbours", &shell.neighbours);
        Ok(Self {
            neighbours: guarded.then(neighbours).transpose()?,
            vertices: device.buffer_with("primitive", &shell.vertices)?,
            indices: device.buffer_with("primitive's indices", &shell.triangles)?,
            index_count: shell.triangles.len() as u32 * 3,
            facing: shell.facing,
            convex: shell.convex,
        })
    }
}

/// A [`Solid`] on the device. Each mesh is uploaded once: moving a primitive or the section uploads
/// nothing.
pub struct Shape {
    /// The meshes that the tree uses, after a cube for the section.
    pub(crate) geometries: Vec<Geometry>,
    /// For each of them.
    hulls: Vec<Option<Hull>>,
    objects: Vec<Primitive>,
    tree: Tree,
    section: Option<DVec4>,
    plan: OnceLock<Plan>,
}

impl Shape {
    /// Uploads the primitives of `solid`. Their triangles may face either way.
    pub fn new(device: &Device, solid: &Solid) -> Result<Self> {
        let Solid { model, tree } = solid;
        solid.check()?;
        let (value, limit) = (model.objects.len() as u64, Face::MAX_OBJECTS);
        if value > limit {
            return Err(Error::Limit {
                object: "a solid".into(),
                what: "the number of objects",
                value,
                limit,
            });
        }

        let cube = Shell::new(&Mesh::cube()).expect("the cube is closed");
        let mut hulls = vec![cube.hull()];
        let (mut geometries, mut slots) =
            (vec![Geometry::new(device, cube)?], vec![0; model.meshes.len()]);
        for (index, object) in tree.objects().map(|index| (index, &model.objects[index])) {
            if slots[object.mesh] == 0 {
                let reason =
                    "its triangles cannot be turned so that they agree on where its inside is";
                let shell = Shell::new(&model.meshes[object.mesh])
                    .ok_or_else(|| Error::invalid(primitive_name(index, object), reason))?;
                slots[object.mesh] = geometries.len();
                hulls.push(shell.hull());
                geometries.push(Geometry::new(device, shell)?);
            }
        }

        let mut recent: Vec<&Material> = Vec::new();
        let mut rank = |material| {
            let known = recent.iter().rev().take(64).position(|it| *it == material);
            recent.extend(known.is_none().then_some(material));
            (recent.len() - 1 - known.unwrap_or(0)) % RANKS
        };
        let primitive = |it: &Object| Primitive {
            mesh: slots[it.mesh],
            extent: model.meshes[it.mesh].bounds(),
            transform: Mat4::from_cols_array_2d(&it.transform).as_dmat4(),
            triangles: model.meshes[it.mesh].triangles().len(),
            convex: geometries[slots[it.mesh]].convex,
            opaque: model.materials[it.material].alpha != Alpha::Blend,
            rank: rank(&model.materials[it.material]) as u32,
        };
        let objects = model.objects.iter().map(primitive).collect();
        Ok(Self {
            geometries,
            hulls,
            objects,
            tree: tree.clone(),
            section: None,
            plan: OnceLock::new(),
        })
    }

    /// Moves an object. The caller's own drawing of it must follow.
    pub fn set_transform(&mut self, object: usize, transform: Matrix) -> Result<()> {
        check_transform(format_args!("object {object}"), &transform)?;
        let count = self.objects.len();
        let missing = || Error::mismatch("a solid", format!("one of its {count} objects"), object);
        self.objects.get_mut(object).ok_or_else(missing)?.transform =
            Mat4::from_cols_array_2d(&transform).as_dmat4();
        self.plan.take();
        Ok(())
    }

    /// For `[x, y, z, d]`, keeps only the points p with (x, y, z) · p ≤ d, and caps the cut.
    pub fn set_section(&mut self, plane: Option<[f32; 4]>) -> Result<()> {
        let unit = |plane: [f32; 4]| {
            let wide = Vec4::from(plane).as_dvec4();
            let expected = "a finite plane whose normal is not zero";
            let unit = Some(wide / wide.truncate().length()).filter(|it| it.is_finite());
            unit.ok_or_else(|| Error::mismatch("the section", expected, format!("{plane:?}")))
        };
        self.section = plane.map(unit).transpose()?;
        self.plan.take();
        Ok(())
    }

    /// A box around the solid, as it is without a section.
    pub fn bounds(&self) -> Bounds {
        self.plan().bounds
    }

    /// Whether any primitive has a transparent material.
    pub fn has_transparency(&self) -> bool {
        self.tree.objects().any(|object| !self.objects[object].opaque)
    }

    /// Whether any primitive has an opaque one.
    pub fn has_opacity(&self) -> bool {
        self.tree.objects().any(|object| self.objects[object].opaque)
    }

    pub(crate) fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| Plan::new(&self.tree, &self.objects, self.section, &self.hulls))
    }
}

impl std::fmt::Debug for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Shape").field("objects", &self.objects.len()).finish_non_exhaustive()
    }
}
