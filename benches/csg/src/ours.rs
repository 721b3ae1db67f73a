//! The workloads on Occulter.

use bench_timing::Outcome;
use glam::Mat4;
use occulter::csg::{Csg, Part, Shape, Solid, Stats, Tree};
use occulter::scene::{Camera, Canvas, Material, Mesh, Model, Object};
use occulter::{Buffer, Device, Format, IndexFormat, Program, Shader, Texture, TextureDesc};

use crate::workloads::{Operand, SIZE, Workload, meshes};

pub struct Ours {
    device: Device,
    pub csg: Csg,
    shape: Shape,
    operands: Vec<Operand>,
    /// The vertices and indices of each mesh.
    buffers: Vec<[Buffer; 2]>,
    program: Program,
    color: Texture,
    depth: Texture,
}

/// Positions and normals in turn.
pub fn vertices(mesh: &Mesh) -> Vec<[[f32; 3]; 2]> {
    mesh.positions()
        .iter()
        .zip(mesh.normals())
        .map(|(&position, &normal)| [position, normal])
        .collect()
}

impl Ours {
    pub fn new(device: &Device, workload: &Workload) -> Outcome<Self> {
        let mut model = Model::new();
        (model.meshes, model.materials) =
            (meshes().into(), [0.3, 0.9].map(|it| Material::new([it; 3])).into());
        let tree = Tree::union(workload.products.iter().map(|product| {
            let (mut kept, mut cut) = (Vec::new(), Vec::new());
            for it in product {
                if it.subtracted { &mut cut } else { &mut kept }
                    .push(Tree::object(model.objects.len()));
                model.objects.push(Object::new(
                    it.kind as usize,
                    it.subtracted.into(),
                    it.transform.to_cols_array_2d(),
                ));
            }
            Tree::intersection(kept) - Tree::union(cut)
        }));
        let upload = |it: &Mesh| {
            Ok([
                device.buffer_with("vertices", &vertices(it))?,
                device.buffer_with("indices", it.triangles())?,
            ])
        };
        Ok(Self {
            device: device.clone(),
            csg: Csg::new(device)?,
            buffers: model.meshes.iter().map(upload).collect::<Outcome<_>>()?,
            shape: Shape::new(device, &Solid::new(model, tree)?)?,
            operands: workload.products.concat(),
            program: device.program(Shader::wgsl(include_str!("shade.wgsl")))?,
            color: device.texture(TextureDesc::new(Format::Rgba8Unorm, SIZE))?,
            depth: device.texture(TextureDesc::new(Format::Depth24Stencil8, SIZE))?,
        })
    }

    /// Draws a frame, and waits until it is done.
    pub fn draw(&mut self, camera: &Camera) -> Outcome<Stats> {
        let (mut commands, canvas) =
            (self.device.commands(), Canvas::new(&self.color, &self.depth));
        let clip_from_world = Mat4::from_cols_array_2d(&camera.clip_from_world());
        commands.render(canvas.targets().clear())?.end()?;
        let stats = self.csg.render(&mut commands, canvas, camera, &self.shape, |pass, part| {
            let Part::Objects(objects) = part else { unreachable!("nothing cuts the solids open") };
            pass.set_program(&self.program);
            for it in objects.iter().map(|&object| &self.operands[object]) {
                let [vertices, indices] = &self.buffers[it.kind as usize];
                let Mat4 { x_axis, y_axis, z_axis, .. } = it.transform;
                pass.set_constants(&[
                    clip_from_world * it.transform,
                    Mat4::from_cols(x_axis, y_axis, z_axis, it.color().into()),
                ]);
                pass.set_vertex_buffer(0, vertices);
                pass.set_index_buffer(indices, IndexFormat::U32);
                pass.draw_indexed(0..indices.size() as u32 / 4);
            }
        })?;
        self.device.submit(commands)?.wait()?;
        Ok(stats)
    }

    pub fn picture(&self) -> Outcome<Vec<[u8; 4]>> {
        let mut commands = self.device.commands();
        let pixels = commands.read_texture(&self.color)?;
        self.device.submit(commands)?;
        Ok(pixels.wait()?)
    }
}
