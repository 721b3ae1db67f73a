//! From a glTF primitive to a mesh.

use glam::{Affine2, DMat3, DMat4, DVec3, Vec2, Vec3};
use occulter_scene::Mesh;

use super::accessor::Accessor;
use super::container::Container;
use super::schema::{Attributes, Primitive, TextureUse, Whole};
use crate::error::{Error, Result};
use crate::interner::Interner;
use crate::limits;
use crate::points::Points;
use crate::polygon::strip;
use crate::vertices::Vertices;

/// What bends a mesh.
pub(super) struct Pose<'a> {
    /// The weight of each morph target.
    pub weights: &'a [f32],
    /// The transform of each joint, if there is a skin.
    pub joints: Option<Vec<DMat4>>,
}

/// The mesh of `primitive` and the point that it is measured from, unless it has no triangles.
/// `stored` counts the triangles of the file.
pub(super) fn mesh(
    container: &Container,
    primitive: &Primitive,
    pose: &Pose,
    stored: &mut u64,
) -> Result<Option<(Mesh, DVec3)>> {
    let Some(&position) = primitive.attributes.get("POSITION") else { return Ok(None) };
    let positions = Accessor::new(container, position, &["VEC3"])?;
    let mut triangles = triangles(container, primitive, positions.count, stored)?;
    if triangles.is_empty() {
        return Ok(None);
    }
    let used = compact(triangles.as_flattened_mut(), positions.count);
    let reader = Reader { container, primitive, count: positions.count, used };

    let mut vertices = Vertices::new(positions.gather(&reader.used)?);
    vertices.normals = reader.values(&primitive.attributes, "NORMAL", "VEC3")?;
    if let Some(colors) = reader.accessor(&primitive.attributes, "COLOR_0", &["VEC3", "VEC4"])? {
        vertices.colors = colors.normalized().gather(&reader.used)?;
        vertices.colors.as_flattened_mut().iter_mut().for_each(|it| *it = it.clamp(0.0, 1.0));
    }
    let material = primitive.material.map(|it| it.of(&container.document.materials, "materials"));
    vertices.uvs = reader.uvs(material.transpose()?.and_then(|it| it.base().texture.as_ref()))?;
    reader.morph(&mut vertices, pose.weights)?;
    let points = reader.skin(&mut vertices, pose.joints.as_deref())?;

    let origin;
    (origin, vertices.positions) = points.localize(triangles.as_flattened().iter().copied());
    let mesh = vertices.with_triangles(triangles)?;
    // glTF asks for flat shading where there are no normals.
    let mesh = if mesh.normals().is_empty() { mesh.with_creased_normals(1e-3) } else { mesh };
    Ok(Some((mesh, origin)))
}

fn triangles(
    container: &Container,
    primitive: &Primitive,
    vertices: usize,
    stored: &mut u64,
) -> Result<Vec<[u32; 3]>> {
    let indices =
        primitive.indices.map(|it| Accessor::new(container, it, &["SCALAR"])).transpose()?;
    let (count, mode) =
        (indices.as_ref().map_or(vertices, |it| it.count), primitive.mode.unwrap_or(Whole(4)).0);
    *stored += match mode {
        0..4 => return Ok(Vec::new()),
        4 if count.is_multiple_of(3) => count / 3,
        4 => return Err(Error::broken(format!("{count} corners do not make whole triangles"))),
        5 | 6 => count.saturating_sub(2),
        _ => return Err(Error::broken(format!("{mode} is no primitive mode"))),
    } as u64;
    limits::check(*stored, limits::TRIANGLES, "triangles")?;
    let indices =
        indices.map_or_else(|| Ok((0..count as u32).collect()), |it| it.indices(vertices))?;
    Ok(match mode {
        4 => indices.as_chunks().0.to_vec(),
        5 => strip(&indices).collect(),
        _ => indices.windows(2).skip(1).map(|it| [it[0], it[1], indices[0]]).collect(),
    })
}

/// The vertices to read. Many primitives may share one long array, and each then takes only what
/// it uses, with `indices` renumbered.
fn compact(indices: &mut [u32], count: usize) -> Vec<u32> {
    if indices.len() >= 3 * count {
        return (0..count as u32).collect();
    }
    let mut used = Interner::new();
    indices.iter_mut().for_each(|index| *index = used.index(*index));
    used.into_values()
}

/// Reads the attributes of the vertices in use.
struct Reader<'a> {
    container: &'a Container<'a>,
    primitive: &'a Primitive,
    count: usize,
    used: Vec<u32>,
}

impl Reader<'_> {
    fn accessor(
        &self,
        of: &Attributes,
        name: &str,
        shapes: &[&str],
    ) -> Result<Option<Accessor<'_>>> {
        of.get(name)
            .map(|&it| Accessor::new(self.container, it, shapes)?.with_count(self.count))
            .transpose()
    }

    /// A value for each vertex, or nothing.
    fn values<const N: usize>(
        &self,
        of: &Attributes,
        name: &str,
        shape: &str,
    ) -> Result<Vec<[f32; N]>> {
        self.accessor(of, name, &[shape])?.map_or(Ok(Vec::new()), |it| it.gather(&self.used))
    }

    fn uvs(&self, texture: Option<&TextureUse>) -> Result<Vec<[f32; 2]>> {
        let transform = texture.and_then(|it| it.extensions.transform.as_ref());
        let set = transform.and_then(|it| it.tex_coord).or(texture.map(|it| it.tex_coord));
        let name = format!("TEXCOORD_{}", set.unwrap_or_default().0);
        let mut uvs = self.values(&self.primitive.attributes, &name, "VEC2")?;
        if let Some(it) = transform {
            let scale = it.scale.map_or(Vec2::ONE, Vec2::from);
            // The angle is counter-clockwise as the image is seen, where v points down.
            let transform =
                Affine2::from_scale_angle_translation(scale, -it.rotation, it.offset.into());
            uvs.iter_mut().for_each(|uv| *uv = transform.transform_point2((*uv).into()).into());
        }
        Ok(uvs)
    }

    fn morph(&self, vertices: &mut Vertices, weights: &[f32]) -> Result<()> {
        for (target, &weight) in
            self.primitive.targets.iter().zip(weights).filter(|it| *it.1 != 0.0)
        {
            for (name, values) in
                [("POSITION", &mut vertices.positions), ("NORMAL", &mut vertices.normals)]
            {
                for (value, step) in values.iter_mut().zip(self.values(target, name, "VEC3")?) {
                    *value = (Vec3::from(*value) + weight * Vec3::from(step)).into();
                }
            }
        }
        Ok(())
    }

    /// Takes the positions of `vertices`, and moves them and the normals with `joints`.
    fn skin(&self, vertices: &mut Vertices, joints: Option<&[DMat4]>) -> Result<Points> {
        let positions = std::mem::take(&mut vertices.positions);
        let Some(joints) = joints else { return Ok(Points::exact(positions)) };
        let mut blends = vec![DMat4::ZERO; positions.len()];
        for set in 0.. {
            let values = |name| {
                self.values::<4>(&self.primitive.attributes, &format!("{name}_{set}"), "VEC4")
            };
            let (indices, weights) = (values("JOINTS")?, values("WEIGHTS")?);
            if indices.is_empty() {
                break;
            }
            let influences = indices.as_flattened().iter().zip(weights.as_flattened()).enumerate();
            for (at, (&joint, &weight)) in influences.filter(|(_, (_, weight))| **weight != 0.0) {
                blends[at / 4] += *Whole(joint as usize).of(joints, "joints")? * f64::from(weight);
            }
        }
        let mut points = Points::default();
        for (at, (position, blend)) in positions.into_iter().zip(blends).enumerate() {
            // Weights seldom add up to exactly one, and their sum is in the corner.
            let blend = if blend.w_axis.w > 0.0 { blend / blend.w_axis.w } else { DMat4::IDENTITY };
            points.push((blend * Vec3::from(position).as_dvec3().extend(1.0)).truncate().into())?;
            if let Some(normal) = vertices.normals.get_mut(at) {
                let turned = DMat3::from_mat4(blend) * Vec3::from(*normal).as_dvec3();
                *normal = turned.normalize_or_zero().as_vec3().into();
            }
        }
        Ok(points)
    }
}
