//! The default material's programs, and what is chosen for each draw.

use occulter_core::{Device, Program, ProgramDesc, Result, Shader, VertexFormat, VertexLayout};

use crate::{Camera, Matrix};

/// The programs that draw a [`Scene`](crate::Scene): diffuse light, a little gloss, and ambient light
/// from sky and ground. They write linear colour and straight alpha, and use groups 0 and 1.
#[derive(Clone, Debug)]
pub struct Shading {
    pub(crate) plain: Program,
    /// For materials with an image or a mask.
    pub(crate) detailed: Program,
}

/// What a vertex has beside its position.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Attributes {
    pub normal: [f32; 3],
    pub color: [u16; 4],
    pub uv: [f32; 2],
}

impl Shading {
    /// The definition of `light_visibility` under which nothing is in shadow. With it, a material
    /// that looks up shadow maps can also be drawn into them.
    pub const UNSHADOWED_WGSL: &str = include_str!("unshadowed.wgsl");

    /// The default material, without shadow maps.
    pub fn new(device: &Device) -> Result<Self> {
        Self::custom(device, Self::UNSHADOWED_WGSL, None)
    }

    /// The default material with `wgsl` added, which may use group 2.
    ///
    /// `wgsl` defines `fn light_visibility(light: u32, position: vec3f, normal: vec3f) -> f32`, the
    /// share of a light that reaches a point. It may also define a `fragment` entry point to use
    /// instead of the material's. That takes `Varyings`, and may call
    /// `surface_at(in: Varyings, front: bool) -> Surface` and `shade(Surface) -> vec4f`; a `Surface`
    /// has a `position`, `normal` and `color`, and `draw.object` is the object's index.
    pub fn custom(device: &Device, wgsl: &str, fragment: Option<&str>) -> Result<Self> {
        let program = |variant: &str| {
            // The caller's code comes first, so that errors in it have their own line numbers.
            let source = format!("{wgsl}\n{variant}{}", include_str!("material.wgsl"));
            let shader = Shader::wgsl(source).label("default material").entry("material_vertex");
            let attributes = VertexLayout::per_vertex(size_of::<Attributes>() as u32)
                .attribute(1, VertexFormat::Float32x3, 0)
                .attribute(2, VertexFormat::Unorm16x4, 12)
                .attribute(3, VertexFormat::Float32x2, 20);
            let desc = ProgramDesc::new(shader.entry(fragment.unwrap_or("material_fragment")))
                .vertex_buffer(VertexLayout::per_vertex(12).attribute(
                    0,
                    VertexFormat::Float32x3,
                    0,
                ))
                .vertex_buffer(attributes);
            device.program(desc)
        };
        let plain = program(include_str!("plain.wgsl"))?;
        Ok(Self { plain, detailed: program(include_str!("detailed.wgsl"))? })
    }

    /// One of the programs, to build the bindings of group 2 from.
    pub fn program(&self) -> &Program {
        &self.plain
    }
}

/// How [`Scene::draw`](crate::Scene::draw) draws: from where, with which lights and programs.
#[derive(Clone, Copy, Debug)]
pub struct Brush<'a> {
    pub(crate) clip_from_world: Matrix,
    /// A bit for each light, then one for ambient light.
    pub(crate) lights: u32,
    pub(crate) shading: Option<&'a Shading>,
    pub(crate) keep_face_culling: bool,
    pub(crate) mirrored: bool,
}

impl<'a> Brush<'a> {
    pub(crate) const AMBIENT: u32 = 1 << crate::Scene::MAX_LIGHTS;

    /// Draws what `camera` sees, with all light.
    pub fn new(camera: &Camera) -> Self {
        let (clip_from_world, mirrored) = (camera.clip_from_world(), camera.is_mirrored());
        Self {
            clip_from_world,
            lights: u32::MAX,
            shading: None,
            keep_face_culling: false,
            mirrored,
        }
    }

    /// Uses ambient light alone.
    pub fn ambient(self) -> Self {
        Self { lights: Self::AMBIENT, ..self }
    }

    /// Uses the scene's light number `index` alone.
    pub fn light(self, index: usize) -> Self {
        Self { lights: Self::bit_of(index), ..self }
    }

    /// Leaves out the scene's light number `index`, for another pass to add.
    pub fn without_light(self, index: usize) -> Self {
        Self { lights: self.lights & !Self::bit_of(index), ..self }
    }

    fn bit_of(light: usize) -> u32 {
        if light < crate::Scene::MAX_LIGHTS { 1 << light } else { 0 }
    }

    /// Uses other programs than the scene's own.
    pub fn shading(self, shading: &'a Shading) -> Self {
        Self { shading: Some(shading), ..self }
    }

    /// Leaves face culling as the pass has it, instead of setting it by each material. Shadow maps need
    /// this.
    pub fn keep_face_culling(self) -> Self {
        Self { keep_face_culling: true, ..self }
    }
}
