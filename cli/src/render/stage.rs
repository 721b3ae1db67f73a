//! The inputs, joined into one scene on the CPU.

use std::path::{Path, PathBuf};

use glam::{DVec3, Mat4, Quat, Vec3, Vec4};
use occulter::csg::{Solid, Tree};
use occulter::scene::{Alpha, Bounds, Light, Material, Mesh, Model, Scene};

use super::camera::Pose;
use super::flags::Flags;
use super::section;
use super::values::{LightFlag, Point};
use crate::builtin;
use crate::failure::{Failure, Outcome, warn};

/// What one INPUT holds.
#[derive(Clone, Default)]
pub struct Input {
    pub model: Model,
    /// The objects that make a Boolean solid, instead of being drawn as they are.
    pub tree: Tree,
    /// Whether +z is up by the custom of its format.
    pub z_up: bool,
    /// Where it is best seen from.
    pub pose: Option<Pose>,
}

impl From<Model> for Input {
    fn from(model: Model) -> Self {
        Self { model, ..Self::default() }
    }
}

impl From<Solid> for Input {
    fn from(Solid { model, tree, .. }: Solid) -> Self {
        Self { model, tree, ..Self::default() }
    }
}

impl Input {
    pub fn open_all(paths: &[PathBuf]) -> Outcome<Vec<Self>> {
        paths.iter().map(|it| Self::open(it)).collect()
    }

    fn open(path: &Path) -> Outcome<Self> {
        if let Some(name) = path.to_str().and_then(|it| it.strip_prefix("builtin:")) {
            return builtin::named(name);
        }
        let loaded = occulter_formats::load(path).map_err(Failure::input)?;
        loaded.warnings.iter().for_each(warn);
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let input = loaded.solid.map_or(loaded.model.into(), Self::from);
        Ok(Self { z_up: extension == "stl" || extension == "csg", ..input })
    }
}

/// All that is to be drawn. Its coordinates are the inputs', less [`origin`](Self::origin).
pub struct Stage {
    /// The inputs' objects in the order loaded, then the ground.
    pub model: Model,
    /// The union of the inputs' solids.
    pub tree: Tree,
    /// The plane that cuts it.
    pub section: Option<[f32; 4]>,
    /// Whether the inputs have objects beside the solid. A section has clipped their meshes.
    has_loose: bool,
    /// A box around each thing that the inputs show.
    pub parts: Vec<Bounds>,
    /// The index of the floor among the objects.
    pub ground: Option<usize>,
    /// The direction of the sky.
    pub up: Point,
    /// The first input's own viewpoint.
    pub pose: Option<Pose>,
}

impl Stage {
    /// Reads the inputs. With `aimed`, something else than the flags places the camera.
    pub fn load(flags: &Flags, aimed: bool) -> Outcome<Self> {
        Self::new(Input::open_all(&flags.inputs)?, flags, aimed)
    }

    /// Like [`load`](Self::load), for inputs that have been read.
    pub fn new(inputs: Vec<Input>, flags: &Flags, aimed: bool) -> Outcome<Self> {
        let (mut model, mut z_up, mut pose) = (Model::new(), true, None);
        let mut trees = Vec::new();
        for input in inputs {
            (z_up, pose) = (z_up && input.z_up, pose.or(input.pose));
            trees.push(input.tree.substitute(|it| Tree::object(model.objects.len() + it)));
            model.append(input.model);
        }
        recentre(&mut model);
        let mut solid = Solid::default();
        (solid.model, solid.tree) = (model, Tree::union(trees));
        let loose = solid.loose_objects().map(|it| solid.model.bounds_of(&solid.model.objects[it]));
        let parts = loose.chain([solid.bounds()]).filter(|it| !it.is_empty()).collect();
        let section =
            flags.techniques.section.map(|it| section::prepare(&mut solid, it)).transpose()?;
        let has_loose = solid.loose_objects().next().is_some();
        let Solid { mut model, tree, .. } = solid;
        if let Some(opacity) = flags.techniques.opacity {
            model.materials.iter_mut().for_each(|material| set_opacity(material, opacity));
        }

        // A camera that the user places means the same for every format.
        let aimed = aimed || flags.camera.eye.is_some() || flags.camera.target.is_some();
        let up = flags.camera.up.unwrap_or(if z_up && !aimed { Point::Z } else { Point::Y });

        let mut stage = Self { model, tree, section, has_loose, parts, ground: None, up, pose };
        if flags.techniques.ground {
            stage.add_ground();
        }
        Ok(stage)
    }

    /// Where its zero lies in the inputs' coordinates.
    pub fn origin(&self) -> Point {
        self.model.origin.into()
    }

    /// A box around the inputs that has a size, even if they are empty.
    pub fn bounds(&self) -> Bounds {
        let bounds = self.parts.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        if bounds.diagonal() > 0.0 { bounds } else { bounds.union(Mesh::cube().bounds()) }
    }

    /// A box around each thing that is drawn, the ground included.
    pub fn boxes(&self) -> impl Iterator<Item = Bounds> + Clone {
        let ground = self.ground.map(|it| self.model.bounds_of(&self.model.objects[it]));
        self.parts.iter().copied().chain(ground)
    }

    /// Moves the section, and tells whether that was possible without clipping meshes anew.
    pub fn move_section(&mut self, plane: [f64; 4]) -> bool {
        if !self.has_loose {
            self.section = Some(section::measured_from(self.origin(), plane).as_vec4().into());
        }
        !self.has_loose
    }

    /// A sun that suits a camera at `pose`.
    pub fn sun(&self, pose: &Pose) -> LightFlag {
        let back = (pose.eye - pose.target).normalize_or(Point::Z);
        let right = self.up.cross(back).normalize_or(back.any_orthonormal_vector());
        LightFlag::Sun(0.7 * back - 0.75 * right + 0.8 * back.cross(right))
    }

    /// The lights that `flags` name, or else the [`sun`](Self::sun).
    pub fn lights(&self, flags: &[LightFlag], pose: &Pose) -> Outcome<Vec<Light>> {
        let sun = [self.sun(pose)];
        let flags = if flags.is_empty() { &sun } else { flags };
        // Together they do not burn out a light grey.
        let strength = 0.95 / (flags.len() as f32).powf(0.75);
        let light = |it: &LightFlag| Ok(it.seen_from(self.origin())?.with_color([strength; 3]));
        flags.iter().map(light).collect()
    }

    fn add_ground(&mut self) {
        let (bounds, up) = (self.bounds(), self.up.as_vec3());
        let height = |point: [f32; 3]| up.dot(point.into());
        let lowest = bounds.corners().map(height).into_iter().fold(f32::INFINITY, f32::min);
        // The gap keeps a flat underside from fighting with the floor.
        let drop = height(bounds.center()) - lowest + 1e-4 * bounds.diagonal();
        let transform = Mat4::from_scale_rotation_translation(
            Vec3::splat(3.0 * bounds.diagonal()),
            Quat::from_rotation_arc(Vec3::Y, up),
            Vec3::from(bounds.center()) - up * drop,
        );
        let material = Material::new([0.5, 0.52, 0.55]);
        self.ground = Some(self.model.add(Mesh::quad(), material, transform.to_cols_array_2d()));
    }
}

/// The objects that cast shadows. The ground is large and, lit from above, darkens nothing.
pub fn casters(
    scene: &Scene,
    ground: Option<usize>,
    lights: &[Light],
) -> impl Iterator<Item = usize> + Clone {
    let idle = ground.filter(|&ground| {
        let floor = Mat4::from_cols_array_2d(&scene.objects()[ground].transform);
        let floor_from_world = floor.as_dmat4().inverse();
        lights.iter().all(|it| (floor_from_world * Vec4::from(it.source()).as_dvec4()).y >= 0.0)
    });
    scene.opaque().filter(move |&object| Some(object) != idle)
}

/// Measures a model that is far from its origin from its middle, where `f32` is finest.
fn recentre(model: &mut Model) {
    let bounds = model.bounds();
    let middle = Vec3::from(bounds.center()).as_dvec3();
    if !bounds.is_empty() && middle.length() > 4.0 * f64::from(bounds.diagonal()) {
        model.set_origin((DVec3::from(model.origin) + middle).into());
    }
}

fn set_opacity(material: &mut Material, opacity: f32) {
    // An opaque material with a mask keeps its holes.
    if opacity < 1.0 || !matches!(material.alpha, Alpha::Mask(_)) {
        *material = material.clone().with_opacity(opacity);
    }
}
