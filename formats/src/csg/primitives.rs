//! The mesh of each node that is a leaf of the tree.

use glam::{DMat4, DVec3, Mat4, Vec3};
use occulter_csg::{Operation, Tree};
use occulter_scene::Mesh;

use super::node::{Kind, Node, Value};
use super::shell::Shell;
use super::{Context, Leaf, Reader, corners, hull, outline, sweep};
use crate::error::{Error, Result};
use crate::points::check_reach;
use crate::polygon::Faces;
use crate::source::{Source, find};
use crate::text::quote;

impl<'a> Reader<'a> {
    /// The mesh of `node`, unless it is empty.
    pub(super) fn primitive(&mut self, node: &'a Node<'a>) -> Result<Option<Mesh>> {
        let takes_children =
            matches!(node.kind, Kind::Hull | Kind::LinearExtrude | Kind::RotateExtrude);
        if !takes_children && !node.children.is_empty() {
            return Err(Error::broken(format!(
                "{} takes no children; a \";\" is missing",
                node.name
            )));
        }
        let mut shell = Shell::new(self.triangles);
        let mut base = || outline::combine(node, Operation::Union, self.warnings);
        match node.kind {
            Kind::Cube => sweep::cube(node, &mut shell)?,
            Kind::Sphere => sweep::sphere(node, &mut shell)?,
            Kind::Cylinder => sweep::cylinder(node, &mut shell)?,
            Kind::LinearExtrude => sweep::linear_extrude(node, &base()?, &mut shell)?,
            Kind::RotateExtrude => sweep::rotate_extrude(node, &base()?, &mut shell)?,
            Kind::Polyhedron => polyhedron(node, &mut shell)?,
            Kind::Import => self.import(node, &mut shell)?,
            Kind::Hull => self.hull(node, &mut shell)?,
            _ => {
                let cause =
                    format!("{} is flat; put it in linear_extrude or rotate_extrude", node.name);
                return Err(Error::unsupported(cause));
            }
        }
        shell.finish()
    }

    fn import(&mut self, node: &Node, shell: &mut Shell) -> Result<()> {
        let name = file_name(node)?.ok_or_else(|| Error::broken("import names no file"))?;
        let path = find(self.path, name)?;
        let Some(read) = crate::surface_reader(&path) else {
            let cause =
                format!("import of {} is not supported; export that part as STL", quote(name));
            return Err(Error::unsupported(cause));
        };
        let model = self.warnings.about(&path, |warnings| read(Source::open(&path)?, warnings))?;
        shell.expect(model.triangles())?;
        let shift = match node.centering()? {
            0.0 => DVec3::from(model.origin),
            _ => -Vec3::from(model.bounds().center()).as_dvec3(),
        };
        for object in &model.objects {
            let transform = DMat4::from_translation(shift)
                * Mat4::from_cols_array_2d(&object.transform).as_dmat4();
            shell.extend(placed(&model.meshes[object.mesh], transform));
        }
        Ok(())
    }

    fn hull(&mut self, node: &'a Node<'a>, shell: &mut Shell) -> Result<()> {
        let (mut points, mut triangles) = (Vec::new(), 0);
        // One child at a time, since cuts cost the square of the triangles that they are among.
        for child in node.children.chunks(1) {
            let start = self.leaves.len();
            let tree = self.combine(
                child,
                Operation::Union,
                Context { in_hull: true, ..Context::default() },
            )?;
            let leaves = self.leaves.split_off(start);
            triangles +=
                leaves.iter().map(|it| self.meshes[it.mesh].triangles().len() as u64).sum::<u64>();
            shell.expect(triangles)?;
            let surface = |it: &Leaf| placed(&self.meshes[it.mesh], it.context.transform).collect();
            let surfaces: Vec<corners::Surface> = leaves.iter().map(surface).collect();
            let mut coordinates = surfaces.iter().flatten().flatten().flat_map(DVec3::to_array);
            coordinates.try_for_each(|it| check_reach(it.abs()))?;
            let tree = tree.substitute(|leaf| Tree::object(leaf - start));
            // Rounded first, so that the mesh is convex as it is stored.
            points.extend(
                corners::of(&tree, &surfaces)?
                    .iter()
                    .map(|it| it.as_vec3().to_array().map(f32::to_bits)),
            );
        }
        points.sort_unstable();
        points.dedup();
        let points: Vec<_> =
            points.iter().map(|it| Vec3::from(it.map(f32::from_bits)).as_dvec3()).collect();
        shell.extend(hull::solid(&points));
        Ok(())
    }
}

fn placed(mesh: &Mesh, transform: DMat4) -> impl Iterator<Item = [DVec3; 3]> {
    let place =
        move |it: u32| transform.transform_point3(Vec3::from(mesh.positions()[it as usize]).into());
    let mirrored = transform.determinant() < 0.0;
    mesh.triangles()
        .iter()
        .map(move |&[a, b, c]| if mirrored { [c, b, a] } else { [a, b, c] }.map(place))
}

fn file_name<'a>(node: &Node<'a>) -> Result<Option<&'a str>> {
    node.get("file", |value| match *value {
        Value::Text(name) => Ok(name),
        _ => Err(Error::broken("expected a string")),
    })
}

fn polyhedron(node: &Node, shell: &mut Shell) -> Result<()> {
    let points = node.get("points", |it| it.list(Value::vector::<3>))?.unwrap_or_default();
    let indices = |name| node.get(name, |it| it.indices(points.len()));
    let mut faces = Faces::default();
    for face in indices("faces")?.or(indices("triangles")?).unwrap_or_default() {
        faces.push(&face)?;
    }
    let position = |it: u32| DVec3::from(points[it as usize]);
    let triangles = faces.triangulate(position);
    shell.expect(triangles.len() as u64)?;
    shell.extend(triangles.into_iter().map(|it| it.map(position)));
    Ok(())
}

/// Refuses a mesh that has no inside.
pub(super) fn check_closed(node: &Node, mesh: &Mesh) -> Result<()> {
    // The others are closed by the way they are made.
    let given = matches!(node.kind, Kind::Polyhedron | Kind::Import);
    let Some(open @ 1..) = given.then(|| mesh.open_edges()) else { return Ok(()) };
    let file = file_name(node)?.map_or(String::new(), |it| format!(" of {}", quote(it)));
    let cause = format!("the {}{file} has {open} open edges, so it has no inside", node.name);
    Err(node.locate(Error::broken(cause)))
}
