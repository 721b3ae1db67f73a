//! `occulter info`: the counts and the health of a model.

use std::collections::HashMap;
use std::path::PathBuf;

use glam::{DVec3, Mat4, Vec3};
use occulter::csg::Solid;
use occulter::scene::{Alpha, Bounds, Mesh, Model, Object};
use serde::Serialize;

use crate::failure::{Failure, Outcome, warn};
use crate::output::print;

/// The flags of `info`.
#[derive(clap::Args)]
pub struct Args {
    /// A model file, or builtin:NAME
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Past this many points over all instances, objects are measured and checked each on its own.
const MOST_PLACED_POINTS: usize = 50_000_000;

/// All counts but those of meshes, materials and textures take in every instance.
#[derive(Serialize)]
struct Info {
    triangles: u64,
    vertices: usize,
    objects: usize,
    transparent_objects: usize,
    meshes: usize,
    materials: usize,
    textures: usize,
    /// In the file's coordinates.
    bounds: Option<Extent>,
    open_edges: usize,
    non_manifold_edges: usize,
    flipped_edges: usize,
    degenerate_triangles: usize,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Extent {
    min: [f64; 3],
    max: [f64; 3],
}

impl Extent {
    fn new(bounds: Bounds, model: &Model) -> Option<Self> {
        // Through its shortest decimal form, an `f32` 0.1 stays 0.1.
        let widen = |value: f32| value.to_string().parse().unwrap_or(f64::from(value));
        let in_file =
            |it: [f32; 3]| (DVec3::from(it.map(widen)) + DVec3::from(model.origin)).into();
        (!bounds.is_empty()).then(|| Self { min: in_file(bounds.min), max: in_file(bounds.max) })
    }
}

pub fn run(args: &Args) -> Outcome {
    let info = match args.input.to_str().and_then(|it| it.strip_prefix("builtin:")) {
        Some(name) => Info::of(&crate::builtin::named(name)?.model, Vec::new()),
        None => {
            let loaded = occulter_formats::load(&args.input).map_err(Failure::input)?;
            match &loaded.solid {
                Some(solid) => Info::of_solid(solid, loaded.warnings),
                None => Info::of(&loaded.model, loaded.warnings),
            }
        }
    };
    info.warnings.iter().for_each(warn);
    match args.json {
        true => print(serde_json::to_string_pretty(&info).map_err(Failure::input)? + "\n"),
        false => print(info.text()),
    }
}

impl Info {
    fn of(model: &Model, warnings: Vec<String>) -> Self {
        let health: Vec<_> = model.meshes.iter().map(Health::of).collect();
        let sum = |count: &dyn Fn(&Object) -> usize| model.objects.iter().map(count).sum();
        Self {
            triangles: model.triangles(),
            vertices: sum(&|it| model.meshes[it.mesh].positions().len()),
            objects: model.objects.len(),
            transparent_objects: sum(&|it| {
                (model.materials[it.material].alpha == Alpha::Blend).into()
            }),
            meshes: model.meshes.len(),
            materials: model.materials.len(),
            textures: model.images.len(),
            bounds: extent(model),
            open_edges: open_edges(model, &health),
            non_manifold_edges: sum(&|it| health[it.mesh].non_manifold),
            flipped_edges: sum(&|it| health[it.mesh].flipped),
            degenerate_triangles: sum(&|it| health[it.mesh].degenerate),
            warnings,
        }
    }

    /// The counts are those of the primitives, cutters included; the bounds are the solid's.
    fn of_solid(solid: &Solid, warnings: Vec<String>) -> Self {
        let bounds = Extent::new(solid.bounds(), &solid.model);
        Self { bounds, ..Self::of(&solid.model, warnings) }
    }

    fn text(&self) -> String {
        let point = |it: [f64; 3]| it.map(|it| format!("{it:?}")).join(", ");
        let bounds =
            self.bounds.as_ref().map(|it| format!("{} to {}", point(it.min), point(it.max)));
        let rows = [
            ("triangles", self.triangles.to_string()),
            ("vertices", self.vertices.to_string()),
            ("objects", format!("{} ({} transparent)", self.objects, self.transparent_objects)),
            ("meshes", self.meshes.to_string()),
            ("materials", self.materials.to_string()),
            ("textures", self.textures.to_string()),
            ("bounds", bounds.unwrap_or("empty".into())),
            ("open edges", self.open_edges.to_string()),
            ("non-manifold edges", self.non_manifold_edges.to_string()),
            ("flipped edges", self.flipped_edges.to_string()),
            ("degenerate triangles", self.degenerate_triangles.to_string()),
        ];
        rows.map(|(name, value)| format!("{name:<22}{value}\n")).concat()
    }
}

/// The faults of one mesh, once vertices at the same place are welded.
#[derive(Default)]
struct Health {
    /// The ends of the edges that an odd number of triangles share.
    open: Vec<[[f32; 3]; 2]>,
    /// Edges that more than two triangles share.
    non_manifold: usize,
    /// Edges between two triangles that face opposite ways.
    flipped: usize,
    /// Triangles of no area.
    degenerate: usize,
}

impl Health {
    fn of(mesh: &Mesh) -> Self {
        let (mut health, weld) = (Self::default(), mesh.weld_map());
        let position = |vertex: u32| mesh.positions()[vertex as usize];
        let mut edges = Vec::with_capacity(3 * mesh.triangles().len());
        for triangle in mesh.triangles() {
            let [a, b, c] = triangle.map(|it| Vec3::from(position(it)).as_dvec3());
            health.degenerate += usize::from((b - a).cross(c - a) == DVec3::ZERO);
            let [a, b, c] = triangle.map(|it| weld[it as usize]);
            if a != b && b != c && c != a {
                edges.extend([[a, b], [b, c], [c, a]]);
            }
        }
        let undirected = |&[a, b]: &[u32; 2]| (a.min(b), a.max(b));
        edges.sort_unstable_by_key(undirected);
        for uses in edges.chunk_by(|a, b| undirected(a) == undirected(b)) {
            health.open.extend((uses.len() % 2 == 1).then(|| uses[0].map(position)));
            health.non_manifold += usize::from(uses.len() > 2);
            health.flipped += usize::from(matches!(uses, [a, b] if a == b));
        }
        health
    }
}

fn place(object: &Object, point: [f32; 3]) -> Vec3 {
    Mat4::from_cols_array_2d(&object.transform).transform_point3(point.into())
}

/// A seam where two objects meet, as between the materials of one solid, is not open.
fn open_edges(model: &Model, health: &[Health]) -> usize {
    let apart = model.objects.iter().map(|it| health[it.mesh].open.len()).sum();
    if model.objects.len() == 1 || 2 * apart > MOST_PLACED_POINTS {
        return apart;
    }
    let mut odd = HashMap::<_, bool>::new();
    for object in &model.objects {
        for edge in &health[object.mesh].open {
            // Adding zero turns -0 into 0.
            let [a, b] = edge.map(|it| (place(object, it) + 0.0).to_array().map(f32::to_bits));
            *odd.entry([a.min(b), a.max(b)]).or_default() ^= true;
        }
    }
    odd.into_values().filter(|&it| it).count()
}

/// Tighter than [`Model::bounds`], whose boxes grow when objects turn.
fn extent(model: &Model) -> Option<Extent> {
    let bounds = match model.triangles() > MOST_PLACED_POINTS as u64 / 3 {
        true => model.bounds(),
        false => Bounds::around(model.objects.iter().flat_map(|object| {
            let mesh = &model.meshes[object.mesh];
            let corners = mesh.triangles().as_flattened().iter();
            corners.map(|&it| place(object, mesh.positions()[it as usize]).into())
        })),
    };
    Extent::new(bounds, model)
}
