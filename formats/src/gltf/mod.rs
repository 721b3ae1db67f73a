//! glTF 2.0 and GLB: the default scene, at rest. Each primitive of each instance is an object.

mod accessor;
mod container;
mod material;
mod nodes;
mod primitive;
mod schema;

use std::collections::HashMap;

use glam::{DMat4, DVec3};
use occulter_scene::Object;

use crate::error::{Error, Place, Result, Warnings};
use crate::layout::Layout;
use crate::source::{Source, extension};
use container::Container;
use material::Materials;
use nodes::Instances;
use primitive::Pose;
use schema::{Node, Whole};

/// Places an error at an entry of one of the document's lists.
fn entry(list: &str, index: usize) -> impl Fn(Error) -> Error + Copy {
    move |error| error.at(Place::Entry(format!("{list}[{index}]")))
}

/// A primitive that has been read.
#[derive(Clone, Copy)]
struct Part {
    mesh: usize,
    material: usize,
    origin: DVec3,
}

struct Reader<'a> {
    container: &'a Container<'a>,
    warnings: &'a mut Warnings,
    /// The transform of each node to the world.
    worlds: Vec<DMat4>,
    layout: Layout,
    materials: Materials,
    /// By the mesh, the skin and the bits of the weights.
    parts: HashMap<(usize, Option<usize>, Vec<u32>), Vec<Part>>,
    triangles: u64,
}

pub(crate) fn read(source: Source, warnings: &mut Warnings) -> Result<occulter_scene::Model> {
    let (path, binary) = (source.path, extension(source.path) == "glb");
    let bytes = source.bytes()?;
    if binary
        && !bytes.starts_with(b"glTF")
        && !crate::decode_text(&bytes).trim_start().starts_with('{')
    {
        return Err(Error::broken("a GLB file must start with \"glTF\"").at(Place::Offset(0)));
    }
    let mut container = Container::open(path, &bytes, warnings)?;
    let document = &mut container.document;
    if document.nodes.is_empty() && document.scenes.is_empty() {
        let node = |mesh| Node { mesh: Some(Whole(mesh)), ..Node::default() };
        document.nodes = (0..document.meshes.len()).map(node).collect();
    }
    let placed = nodes::placed(&container)?;
    let mut worlds = vec![DMat4::IDENTITY; container.document.nodes.len()];
    placed.iter().for_each(|&(node, world)| worlds[node] = world);
    let mut reader = Reader {
        container: &container,
        warnings,
        worlds,
        layout: Layout::default(),
        materials: Materials::default(),
        parts: HashMap::new(),
        triangles: 0,
    };
    for (node, world) in placed {
        reader.add(&container.document.nodes[node], world).map_err(entry("nodes", node))?;
    }
    if reader.layout.model.objects.is_empty() {
        let cause = match reader.parts.is_empty() {
            true => "its scene has no meshes, so no faces",
            false => "its scene has points or lines but no faces, so no surface",
        };
        return Err(Error::broken(cause));
    }
    reader.layout.finish()
}

impl Reader<'_> {
    fn add(&mut self, node: &Node, world: DMat4) -> Result<()> {
        let Some(index) = node.mesh else { return Ok(()) };
        let mesh = index.of(&self.container.document.meshes, "meshes")?;
        let name = node.name.as_ref().or(mesh.name.as_ref());
        let parts = self.parts(node, index.0)?;
        // A skinned mesh follows its joints alone.
        let world = if node.skin.is_some() { DMat4::IDENTITY } else { world };
        let instances = Instances::of(self.container, node)?;
        for instance in 0..instances.count {
            let transform = world * instances.transform(instance)?;
            for part in &parts {
                let mut object = Object::new(part.mesh, part.material, occulter_scene::IDENTITY);
                object.name = name.map_or(String::new(), |it| format!("{it:.256}"));
                self.layout.place(object, transform * DMat4::from_translation(part.origin))?;
            }
        }
        Ok(())
    }

    /// The primitives of the mesh at `index`, as `node` poses them.
    fn parts(&mut self, node: &Node, index: usize) -> Result<Vec<Part>> {
        let (container, document) = (self.container, &self.container.document);
        let mesh = &document.meshes[index];
        let weights = node.weights.as_ref().unwrap_or(&mesh.weights);
        let key =
            (index, node.skin.map(|it| it.0), weights.iter().map(|it| it.to_bits()).collect());
        if let Some(parts) = self.parts.get(&key) {
            return Ok(parts.clone());
        }
        let joints = |skin: Whole| {
            nodes::joints(container, skin.of(&document.skins, "skins")?, &self.worlds)
        };
        let (pose, mut parts) =
            (Pose { weights, joints: node.skin.map(joints).transpose()? }, Vec::new());
        for (at, primitive) in mesh.primitives.iter().enumerate() {
            let place = || Place::Entry(format!("meshes[{index}].primitives[{at}]"));
            let read = primitive::mesh(container, primitive, &pose, &mut self.triangles);
            let Some((mesh, origin)) = read.map_err(|it| it.at(place()))? else {
                self.warnings.add(
                    place(),
                    "primitives with no triangles, such as points and lines, are left out",
                );
                continue;
            };
            let model = &mut self.layout.model;
            let material = self.materials.of(container, primitive, model, self.warnings)?;
            parts.push(Part { mesh: model.meshes.len(), material, origin });
            model.meshes.push(mesh);
        }
        self.parts.insert(key, parts.clone());
        Ok(parts)
    }
}
