//! What the technique keeps on the device from call to call.

use occulter_core::{
    Bindings, Buffer, BufferDesc, Capability, ColorMask, Commands, Depth, Device, DeviceKind,
    Format, Program, ProgramDesc, RenderPass, Result, Shader, Stencil, StencilFace, Targets,
    Texture, TextureDesc, VertexFormat, VertexLayout,
};
use occulter_scene::{FULL_SCREEN_WGSL, Scratch, texel_wgsl};

use crate::paint::Mark;
use crate::schedule::Instance;
use crate::shell::{Neighbours, Vertex};
use crate::viewpoint::Frame;

/// Whether faces are drawn by `guarded.wgsl`.
pub(crate) fn snaps_coarsely(device: &Device) -> bool {
    device.info().limits.subpixel_bits < 8
}

/// The programs for one sample count.
#[derive(Clone)]
pub(crate) struct Programs {
    pub surface: Program,
    pub fill: Program,
    pub merge: Program,
    pub resume: Program,
    pub mark: Program,
    pub convert: Program,
    pub layer: Program,
}

impl Programs {
    fn new(device: &Device, samples: u32) -> Result<Self> {
        let shader = |source: &str, vertex: &str, fragment: &str| {
            let all = [source, include_str!("label.wgsl"), texel_wgsl(samples), FULL_SCREEN_WGSL];
            Shader::wgsl(all.concat())
                .label(format!("CSG {fragment}"))
                .entry(vertex)
                .entry(fragment)
        };
        let vertices = VertexLayout::per_vertex(size_of::<Vertex>() as u32)
            .attribute(0, VertexFormat::Float32x3, 0)
            .attribute(1, VertexFormat::Float32x4, 12);
        let instances = VertexLayout::per_instance(size_of::<Instance>() as u32)
            .attribute(2, VertexFormat::Float32x4, 0)
            .attribute(3, VertexFormat::Float32x4, 16)
            .attribute(4, VertexFormat::Float32x4, 32)
            .attribute(5, VertexFormat::Float32x3, 48)
            .attribute(6, VertexFormat::Uint32, 60);
        let marks = VertexLayout::per_instance(size_of::<Mark>() as u32)
            .attribute(0, VertexFormat::Float32x2, 0)
            .attribute(1, VertexFormat::Float32x4, 8)
            .attribute(2, VertexFormat::Uint32, 24);
        let neighbours = (0..4)
            .fold(VertexLayout::per_vertex(size_of::<Neighbours>() as u32), |all, at| {
                all.attribute(7 + at, VertexFormat::Float32x4, 16 * at)
            });
        let guard = match snaps_coarsely(device) {
            true => include_str!("guarded.wgsl"),
            false => include_str!("unguarded.wgsl"),
        };
        let surface = ProgramDesc::new(shader(
            &[include_str!("surface.wgsl"), guard].concat(),
            "place",
            "surface",
        ));
        let sheet = |vertex, fragment| {
            ProgramDesc::new(shader(include_str!("sheet.wgsl"), vertex, fragment))
        };
        Ok(Self {
            surface: device.program(
                surface.vertex_buffer(vertices).vertex_buffer(instances).vertex_buffer(neighbours),
            )?,
            fill: device.program(shader(include_str!("fill.wgsl"), "cover", "flood"))?,
            merge: device.program(sheet("full_screen", "merge"))?,
            resume: device.program(sheet("full_screen", "resume"))?,
            mark: device.program(sheet("place_mark", "mark").vertex_buffer(marks))?,
            convert: device.program(sheet("full_screen", "convert"))?,
            layer: device.program(shader(include_str!("layer.wgsl"), "full_screen", "layer"))?,
        })
    }

    /// Covers the scissor at `depth`, with `face` as the label.
    pub fn fill(&self, pass: &mut RenderPass, depth: f32, face: u32) {
        pass.set_program(&self.fill);
        pass.set_constants(&[depth.to_bits(), face]);
        cover(pass);
    }

    /// Applies `stencil` to every sample of the scissor, and changes nothing else.
    pub fn restencil(&self, pass: &mut RenderPass, stencil: StencilFace) {
        set_state(pass, Depth::OFF, stencil, ColorMask::NONE);
        self.fill(pass, 0.5, 0);
    }
}

/// Draws one triangle over the scissor.
pub(crate) fn cover(pass: &mut RenderPass) {
    pass.set_cull(occulter_core::Cull::None);
    pass.draw(0..3);
}

pub(crate) fn set_state(
    pass: &mut RenderPass,
    depth: Depth,
    stencil: StencilFace,
    mask: ColorMask,
) {
    pass.set_depth(depth);
    pass.set_stencil(Stencil::both(stencil));
    pass.set_color_mask(mask);
}

/// Submits long passes in parts where the rasteriser is software, which starts on nothing until it
/// has stored all triangles that were submitted together.
#[derive(Default)]
pub(crate) struct Pacer(std::cell::Cell<usize>);

impl Pacer {
    pub fn add(&self, triangles: usize) {
        self.0.set(self.0.get() + triangles);
    }

    /// To be called outside queries.
    pub fn pause(&self, pass: &mut RenderPass) {
        const PART: usize = 5000;
        if self.0.get() > PART && pass.device().info().kind == DeviceKind::Software {
            self.0.set(0);
            // The pass keeps any error until it ends.
            let _ = pass.flush();
        }
    }
}

/// A surface: for each sample its depth, and the label of its face.
#[derive(Clone)]
pub(crate) struct Sheet {
    labels: Texture,
    pub depth: Texture,
    /// Group 0 of `sheet.wgsl`.
    pub bindings: Bindings,
}

impl Sheet {
    pub fn targets(&self) -> Targets<'_> {
        Targets::new(&self.labels).depth(&self.depth)
    }
}

/// The scratch targets of one size and sample count, each made when it is first needed.
pub(crate) struct Images {
    pub size: [u32; 2],
    pub samples: u32,
    pub programs: Programs,
    sheets: Vec<Sheet>,
    /// What the second depth test reads while the front advances.
    pub old_front: Scratch,
    /// What it reads while the caller shades concave primitives.
    pub gate: Scratch,
}

impl Images {
    pub fn desc(&self, format: Format, label: &str) -> TextureDesc {
        TextureDesc::new(format, self.size).samples(self.samples).label(label)
    }

    pub fn sheet(&mut self, device: &Device, index: usize) -> Result<Sheet> {
        while self.sheets.len() <= index {
            let labels = device.texture(self.desc(Format::R32Uint, "CSG labels"))?;
            let depth =
                device.texture(self.desc(device.info().depth_stencil_format(), "CSG depth"))?;
            let bindings = self
                .programs
                .merge
                .bindings()
                .set("labels", &labels)
                .set("depths", &depth)
                .build()?;
            self.sheets.push(Sheet { labels, depth, bindings });
        }
        Ok(self.sheets[index].clone())
    }
}

/// A buffer that is filled anew for each call, and only grows.
#[derive(Default)]
pub(crate) struct Stream(Option<Buffer>);

impl Stream {
    pub fn write<T: bytemuck::NoUninit>(
        &mut self,
        commands: &mut Commands,
        data: &[T],
    ) -> Result<Buffer> {
        // The room to spare lets the view change without a new buffer.
        let bytes = size_of_val(data) as u64;
        let desc =
            BufferDesc::new((2 * bytes).max(1 << 14).next_power_of_two()).label("CSG instances");
        let kept = self.0.take().filter(|it| it.size() >= bytes);
        let buffer = self.0.insert(kept.map_or_else(|| commands.device().buffer(desc), Ok)?);
        if !data.is_empty() {
            commands.write_buffer(&*buffer, data)?;
        }
        Ok(buffer.clone())
    }
}

pub(crate) struct Workspace {
    pub frame: Buffer,
    pub frame_bindings: Bindings,
    pub instances: Stream,
    pub marks: Stream,
    /// The most recently used first.
    pub images: Vec<Images>,
    single_sample: Programs,
}

impl Workspace {
    pub fn new(device: &Device) -> Result<Self> {
        let single_sample = Programs::new(device, 1)?;
        let frame = device.buffer(BufferDesc::new(size_of::<Frame>() as u64).label("CSG frame"))?;
        let frame_bindings = single_sample.surface.bindings().set("frame", &frame).build()?;
        let (instances, marks, images) = Default::default();
        Ok(Self { frame, frame_bindings, instances, marks, images, single_sample })
    }

    /// Brings the images of this shape to the front.
    pub fn select(&mut self, device: &Device, size: [u32; 2], samples: u32) -> Result<()> {
        /// Enough for a picture and the sizes of its shadow maps.
        const KEPT: usize = 4;
        if let Some(at) = self.images.iter().position(|it| (it.size, it.samples) == (size, samples))
        {
            self.images[..=at].rotate_right(1);
            return Ok(());
        }
        let programs = match self.images.iter().find(|it| it.samples == samples) {
            Some(alike) => alike.programs.clone(),
            None if samples == 1 => self.single_sample.clone(),
            None => {
                device.info().require(Capability::SampleShading, "CSG with several samples")?;
                Programs::new(device, samples)?
            }
        };
        let (sheets, old_front, gate) = Default::default();
        self.images.truncate(KEPT - 1);
        self.images.insert(0, Images { size, samples, programs, sheets, old_front, gate });
        Ok(())
    }
}
