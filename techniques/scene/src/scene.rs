//! A model on the device.

use glam::{Mat4, Vec3};
use occulter_core::{
    Address, Bindings, Buffer, BufferDesc, Commands, Cull, Device, Error, Filter, Format,
    IndexFormat, RenderPass, Result, Sampler, SamplerDesc, Texture, TextureDesc, Winding,
};

use crate::shading::Attributes;
use crate::{
    Alpha, Bounds, Brush, Camera, Image, Light, LightKind, Material, Matrix, Mesh, Model, Object,
    Shading, check_transform,
};

/// Where a mesh has no normals, faces that meet at less than this are shaded as one surface.
const CREASE: f32 = 40f32.to_radians();

struct Geometry {
    positions: Buffer,
    attributes: Buffer,
    indices: Buffer,
    index_count: u32,
    bounds: Bounds,
}

struct Look {
    bindings: Bindings,
    material: Material,
}

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Lighting {
    eye: [f32; 4],
    sky: [f32; 4],
    lights: [[[f32; 4]; 3]; Scene::MAX_LIGHTS],
}

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Draw {
    clip_from_world: Matrix,
    world_from_object: [[f32; 4]; 3],
    object: u32,
    lights: u32,
}

/// A [`Model`] on the device, drawn with the default material. Objects keep their indices.
pub struct Scene {
    shading: Shading,
    geometries: Vec<Geometry>,
    quad: Geometry,
    looks: Vec<Look>,
    objects: Vec<Object>,
    /// For each object, whether [`opaque`](Self::opaque) or [`transparent`](Self::transparent) has it.
    listed: Vec<bool>,
    lighting: Buffer,
    lighting_bindings: Bindings,
    /// The bits of [`Brush::lights`] that mean something.
    lights: u32,
    /// The direction of the sky, and the strength of ambient light.
    sky: [f32; 4],
}

impl Scene {
    /// The most lights that the default material takes.
    pub const MAX_LIGHTS: usize = 16;

    /// Uploads `model`.
    pub fn new(device: &Device, model: &Model) -> Result<Self> {
        model.check()?;
        let shading = Shading::new(device)?;
        let mut commands = device.commands();
        let white = Image::new([1, 1], vec![[255; 4]]);
        let images = model.images.iter().chain([&white]).map(|it| upload_image(&mut commands, it));
        let images: Vec<_> = images.collect::<Result<_>>()?;
        device.submit(commands)?;

        let look = |material: &Material| {
            let (image, sampler) = &images[material.image.unwrap_or(model.images.len())];
            let (cutoff, opaque) = match material.alpha {
                Alpha::Opaque => (0.0, 1.0),
                Alpha::Mask(cutoff) => (cutoff, 1.0),
                Alpha::Blend => (0.0, 0.0),
            };
            let values =
                device.buffer_with("material", &[material.color, [cutoff, opaque, 0.0, 0.0]])?;
            let bindings = shading.plain.bindings().set("material", &values);
            let bindings = bindings.set("material_image", image).set("material_sampler", sampler);
            Ok(Look { bindings: bindings.build()?, material: material.clone() })
        };
        let lighting =
            device.buffer(BufferDesc::new(size_of::<Lighting>() as u64).label("lighting"))?;
        Ok(Self {
            geometries: model
                .meshes
                .iter()
                .map(|it| upload_mesh(device, it))
                .collect::<Result<_>>()?,
            quad: upload_mesh(device, &Mesh::quad())?,
            looks: model.materials.iter().map(look).collect::<Result<_>>()?,
            objects: model.objects.clone(),
            listed: vec![true; model.objects.len()],
            lighting_bindings: shading.plain.bindings().set("lighting", &lighting).build()?,
            lighting,
            lights: 0,
            sky: [0.0, 1.0, 0.0, 0.3],
            shading,
        })
    }

    /// Sets the direction of the sky and the strength of ambient light, from the next
    /// [`set_lighting`](Self::set_lighting) on. They start as +y and 0.3.
    pub fn set_ambient(&mut self, up: [f32; 3], strength: f32) {
        self.sky = Vec3::from(up).normalize_or_zero().extend(strength).into();
    }

    /// Sets the viewpoint and the lights that later passes shade with. Without it they draw black.
    pub fn set_lighting(
        &mut self,
        commands: &mut Commands,
        camera: &Camera,
        lights: &[Light],
    ) -> Result<()> {
        if lights.len() > Self::MAX_LIGHTS {
            let (object, what) = ("the default material".into(), "the number of lights");
            let (value, limit) = (lights.len() as u64, Self::MAX_LIGHTS as u64);
            return Err(Error::Limit { object, what, value, limit });
        }
        let mut lighting =
            Lighting { eye: camera.eye(), sky: self.sky, lights: [[[0.0; 4]; 3]; _] };
        for (slot, light) in lighting.lights.iter_mut().zip(lights) {
            let cone = match light.kind() {
                LightKind::Spot { direction: [x, y, z], angle, .. } => {
                    [x, y, z, (angle / 2.0).cos()]
                }
                _ => [0.0, 0.0, 0.0, -1.0],
            };
            *slot = [light.source(), cone, Vec3::from(light.color()).extend(0.0).into()];
        }
        self.lights = Brush::AMBIENT | ((1 << lights.len()) - 1);
        commands.write_buffer(&self.lighting, &[lighting])
    }

    /// The objects.
    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// The material of an object.
    pub fn material(&self, object: usize) -> Option<&Material> {
        self.objects.get(object).map(|it| &self.looks[it.material].material)
    }

    /// Moves an object.
    pub fn set_transform(&mut self, object: usize, transform: Matrix) -> Result<()> {
        check_transform(format_args!("object {object}"), &transform)?;
        let count = self.objects.len();
        self.objects.get_mut(object).ok_or_else(|| no_object(object, count))?.transform = transform;
        Ok(())
    }

    /// The box around an object; empty if there is no such object.
    pub fn bounds(&self, object: usize) -> Bounds {
        let bounds = |it: &Object| self.geometries[it.mesh].bounds.transformed(&it.transform);
        self.objects.get(object).map_or(Bounds::EMPTY, bounds)
    }

    /// The objects that hide what is behind them, masked ones included.
    pub fn opaque(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.objects.len()).filter(|&object| self.listed[object] && !self.blends(object))
    }

    /// The other objects.
    pub fn transparent(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.objects.len()).filter(|&object| self.listed[object] && self.blends(object))
    }

    /// Leaves `objects` out of [`opaque`](Self::opaque) and [`transparent`](Self::transparent), as the
    /// primitives of a solid must be. They can still be drawn by their indices.
    pub fn unlist(&mut self, objects: impl IntoIterator<Item = usize>) {
        for object in objects {
            self.listed.get_mut(object).into_iter().for_each(|listed| *listed = false);
        }
    }

    fn blends(&self, object: usize) -> bool {
        self.looks[self.objects[object].material].material.alpha == Alpha::Blend
    }

    /// Draws `objects` under the pass's depth, stencil and blend state. It sets the program, groups
    /// 0 and 1, the buffers, the front face and culling.
    pub fn draw(
        &self,
        pass: &mut RenderPass,
        brush: Brush,
        objects: impl IntoIterator<Item = usize>,
    ) {
        pass.set_bindings(&self.lighting_bindings);
        for index in objects {
            let Some(object) = self.objects.get(index) else {
                return pass.fail(no_object(index, self.objects.len()));
            };
            self.draw_as(pass, &brush, index, &self.geometries[object.mesh], &object.transform);
        }
    }

    /// Like [`draw`](Self::draw), for [`Mesh::quad`] under `transform` with the material and index
    /// of `object`: the face of a cut through it.
    pub fn draw_cap(&self, pass: &mut RenderPass, brush: Brush, object: usize, transform: &Matrix) {
        if object >= self.objects.len() {
            return pass.fail(no_object(object, self.objects.len()));
        }
        pass.set_bindings(&self.lighting_bindings);
        self.draw_as(pass, &brush, object, &self.quad, transform);
    }

    fn draw_as(
        &self,
        pass: &mut RenderPass,
        brush: &Brush,
        object: usize,
        geometry: &Geometry,
        transform: &Matrix,
    ) {
        let shading = brush.shading.unwrap_or(&self.shading);
        let Look { bindings, material } = &self.looks[self.objects[object].material];
        let detailed = material.image.is_some() || matches!(material.alpha, Alpha::Mask(_));
        pass.set_program(if detailed { &shading.detailed } else { &shading.plain });
        pass.set_bindings(bindings);

        let transform = Mat4::from_cols_array_2d(transform);
        let mirrored = (transform.as_dmat4().determinant() < 0.0) != brush.mirrored;
        pass.set_front_face(if mirrored { Winding::Clockwise } else { Winding::CounterClockwise });
        if !brush.keep_face_culling {
            pass.set_cull(if material.two_sided { Cull::None } else { Cull::Back });
        }
        pass.set_constants(&Draw {
            clip_from_world: brush.clip_from_world,
            world_from_object: [0, 1, 2].map(|row| transform.row(row).into()),
            object: object as u32,
            lights: brush.lights & self.lights,
        });
        pass.set_vertex_buffer(0, &geometry.positions);
        pass.set_vertex_buffer(1, &geometry.attributes);
        pass.set_index_buffer(&geometry.indices, IndexFormat::U32);
        if geometry.index_count > 0 {
            pass.draw_indexed(0..geometry.index_count);
        }
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("objects", &self.objects.len()).finish_non_exhaustive()
    }
}

fn no_object(index: usize, count: usize) -> Error {
    Error::mismatch("a scene", format!("one of its {count} objects"), index)
}

fn upload_mesh(device: &Device, mesh: &Mesh) -> Result<Geometry> {
    let with_normals = mesh.normals().is_empty().then(|| mesh.with_creased_normals(CREASE));
    let mesh = with_normals.as_ref().unwrap_or(mesh);
    let attributes = mesh.normals().iter().enumerate().map(|(vertex, &normal)| Attributes {
        normal,
        color: mesh
            .colors()
            .get(vertex)
            .map_or([u16::MAX; 4], |it| it.map(|it| (it * 65535.0 + 0.5) as u16)),
        uv: mesh.uvs().get(vertex).copied().unwrap_or_default(),
    });
    Ok(Geometry {
        positions: device.buffer_with("positions", mesh.positions())?,
        attributes: device.buffer_with("attributes", &attributes.collect::<Vec<_>>())?,
        indices: device.buffer_with("indices", mesh.triangles())?,
        index_count: mesh.triangles().len() as u32 * 3,
        bounds: mesh.bounds(),
    })
}

fn upload_image(commands: &mut Commands, image: &Image) -> Result<(Texture, Sampler)> {
    let desc = TextureDesc::new(Format::Rgba8Srgb, image.size).all_mips().label("material image");
    let texture = commands.device().texture(desc)?;
    commands.write_texture(&texture, &image.texels)?;
    commands.generate_mipmaps(&texture)?;
    let mut sampler = SamplerDesc::new(Filter::Linear);
    sampler.address = [image.address[0], image.address[1], Address::Clamp];
    Ok((texture, commands.device().sampler(sampler)?))
}
