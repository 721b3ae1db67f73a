//! `--section`: closed objects join the solid, which is capped, and the others are clipped.

use glam::{DVec3, DVec4, Mat4, Vec3};
use occulter::Result;
use occulter::csg::{Solid, Tree};
use occulter::scene::{Alpha, Mesh};

use crate::failure::warn;

/// A plane in the inputs' coordinates, in those of a model with this `origin`.
pub fn measured_from(origin: DVec3, [x, y, z, distance]: [f64; 4]) -> DVec4 {
    let normal = DVec3::new(x, y, z);
    normal.extend((distance - normal.dot(origin)).clamp(f32::MIN.into(), f32::MAX.into()))
}

/// Prepares the loose objects of `solid` for a cut along a plane in the inputs' coordinates, and gives
/// that plane in the model's.
pub fn prepare(solid: &mut Solid, plane: [f64; 4]) -> Result<[f32; 4]> {
    let (loose, Solid { model, tree, .. }) = (solid.loose_objects(), solid);
    let plane = measured_from(model.origin.into(), plane);
    let (mut is_closed, mut joined, mut clipped) = (vec![None; model.meshes.len()], Vec::new(), 0);
    for index in loose {
        let object = &mut model.objects[index];
        let mesh = &model.meshes[object.mesh];
        let is_opaque = model.materials[object.material].alpha == Alpha::Opaque;
        if is_opaque && *is_closed[object.mesh].get_or_insert_with(|| mesh.open_edges() == 0) {
            joined.push(Tree::object(index));
            continue;
        }
        let transform = Mat4::from_cols_array_2d(&object.transform).as_dmat4();
        if let Some(mesh) = clip(mesh, transform.transpose() * plane.with_w(-plane.w))? {
            clipped += usize::from(!mesh.triangles().is_empty());
            object.mesh = model.meshes.len();
            model.meshes.push(mesh);
        }
    }
    if clipped > 0 {
        warn(format!(
            "objects that are open or not opaque get no cap from the section: {clipped} here"
        ));
    }
    *tree = Tree::union([std::mem::take(tree)].into_iter().chain(joined));
    Ok(plane.as_vec4().into())
}

/// The part of `mesh` where `plane · (p, 1)` is at most zero, unless that is all of it.
fn clip(mesh: &Mesh, plane: DVec4) -> Result<Option<Mesh>> {
    let height = |it: &[f32; 3]| plane.dot(Vec3::from(*it).as_dvec3().extend(1.0));
    let heights: Vec<_> = mesh.positions().iter().map(height).collect();
    if heights.iter().all(|&it| it <= 0.0) {
        return Ok(None);
    }
    // Each new vertex lies at a share of the way from a kept vertex to a lost one.
    let (mut cuts, mut triangles) = (Vec::new(), Vec::new());
    for &[a, b, c] in mesh.triangles() {
        let mut outline = Vec::new();
        for ends in [[a, b], [b, c], [c, a]].map(|it| it.map(|it| it as usize)) {
            let [is_kept, next_is_kept] = ends.map(|it| heights[it] <= 0.0);
            outline.extend(is_kept.then_some(ends[0] as u32));
            if is_kept != next_is_kept {
                let [kept, lost] = if is_kept { ends } else { [ends[1], ends[0]] };
                outline.push((heights.len() + cuts.len()) as u32);
                cuts.push((kept, lost, (heights[kept] / (heights[kept] - heights[lost])) as f32));
            }
        }
        triangles.extend((2..outline.len()).map(|at| [outline[0], outline[at - 1], outline[at]]));
    }

    let mut part = Mesh::new(with_cuts(mesh.positions(), &cuts), triangles)?;
    if !mesh.normals().is_empty() {
        part = part.with_normals(with_cuts(mesh.normals(), &cuts))?;
    }
    if !mesh.uvs().is_empty() {
        part = part.with_uvs(with_cuts(mesh.uvs(), &cuts))?;
    }
    if !mesh.colors().is_empty() {
        part = part.with_colors(with_cuts(mesh.colors(), &cuts))?;
    }
    Ok(Some(part))
}

fn with_cuts<const N: usize>(values: &[[f32; N]], cuts: &[(usize, usize, f32)]) -> Vec<[f32; N]> {
    let between = |&(from, to, share): &(usize, usize, f32)| {
        std::array::from_fn(|at| values[from][at] + share * (values[to][at] - values[from][at]))
    };
    values.iter().copied().chain(cuts.iter().map(between)).collect()
}
