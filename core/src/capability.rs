//! What a device can do.

use crate::{Error, Format, Result};

macro_rules! capabilities {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A feature that a device has natively, has by emulation, or lacks.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Capability { $($(#[$doc])* $variant,)* }

        impl Capability {
            /// Every capability.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The stable name used in reports and in `OCCULTER_WITHOUT`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

capabilities! {
    /// Eight bits of stencil, with everything set per face.
    Stencil = "stencil",
    /// A second, read-only depth test: [`Depth::and`](crate::Depth::and).
    TwoSidedDepth = "two-sided-depth",
    /// Asking whether any sample passed.
    OcclusionQuery = "occlusion-query",
    /// Asking how many samples passed.
    ExactOcclusion = "exact-occlusion",
    /// Drawing only if a query passed. The emulation waits for the query on the CPU.
    ConditionalDraw = "conditional-draw",
    /// Clamping depth to 0..1 instead of clipping at the near and far planes.
    DepthClamp = "depth-clamp",
    /// Render passes into textures.
    RenderToTexture = "render-to-texture",
    /// Targets with more than one sample, and resolving them.
    Multisampling = "multisampling",
    /// Shading, loading and copying single samples, and so the second depth test on multisampled
    /// targets.
    SampleShading = "sample-shading",
    /// Loading stencil values in a shader.
    StencilSampling = "stencil-sampling",
    /// Copying depth alone or stencil alone between multisampled textures. The emulation draws.
    SampleAspectCopy = "sample-aspect-copy",
    /// A linear comparison sampler weighs the outcomes of the nearest texels. Without it, the
    /// nearest texel alone decides.
    FilteredComparison = "filtered-comparison",
    /// A different blend for each colour target.
    IndependentBlend = "independent-blend",
    /// Draw arguments that come from a buffer.
    IndirectDraw = "indirect-draw",
    /// A first instance other than zero in indirect draws. Without it, zero is used.
    IndirectFirstInstance = "indirect-first-instance",
    /// Compute programs, with storage buffers and images.
    Compute = "compute",
    /// Reading storage buffers and images in vertex shaders.
    VertexStorage = "vertex-storage",
    /// Reading and writing storage buffers and images in fragment shaders.
    FragmentStorage = "fragment-storage",
    /// GPU clock readings.
    Timestamps = "timestamps",
    /// Arrays of cube textures.
    CubeArrays = "cube-arrays",
    /// Anisotropic filtering.
    Anisotropy = "anisotropy",
    /// Depth reaches the buffer without passing through -1..1, so reversed Z keeps the full
    /// precision of floats. Without it, depth is good to about 2⁻²⁴ everywhere.
    PreciseDepth = "precise-depth",
    /// Flat varyings come from a primitive's first vertex. Without it they come from the last.
    FlatFirstVertex = "flat-first-vertex",
}

impl std::fmt::Display for Capability {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

impl std::str::FromStr for Capability {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|it| it.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|it| it.name()).collect();
            Error::invalid(
                format!("capability {name:?}"),
                format!("not one of {}", names.join(", ")),
            )
        })
    }
}

/// How a device provides a [`Capability`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Support {
    /// The driver does it.
    Native,
    /// The layer does it, with the same outcome.
    Emulated,
    /// Asking for it is an [`Error::Unsupported`].
    Missing,
}

impl Support {
    /// The lower-case name used in reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Native => "native",
            Self::Emulated => "emulated",
            Self::Missing => "missing",
        }
    }
}

/// The API behind a device. For reports; decisions belong to [`Capability`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Api {
    /// Vulkan 1.3.
    Vulkan,
    /// OpenGL 3.3 or later, core profile.
    Gl,
    /// OpenGL ES 3.0 or later.
    Gles,
    /// A backend from outside Occulter.
    Other(&'static str),
}

impl std::fmt::Display for Api {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Vulkan => "vulkan",
            Self::Gl => "gl",
            Self::Gles => "gles",
            Self::Other(name) => name,
        })
    }
}

impl std::str::FromStr for Api {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        [Self::Vulkan, Self::Gl, Self::Gles]
            .into_iter()
            .find(|api| api.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::invalid(format!("backend {name:?}"), "not vulkan, gl or gles"))
    }
}

/// What renders, ordered from the most to the least preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A GPU with its own memory.
    Discrete,
    /// A GPU that shares the CPU's memory.
    Integrated,
    /// The driver does not say.
    Unknown,
    /// A rasteriser on the CPU.
    Software,
}

/// What a device can do with one [`Format`]. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormatSupport {
    /// Textures can be created and sampled.
    pub sample: bool,
    /// Linear filtering. Depth formats filter through comparison samplers only: see
    /// [`Capability::FilteredComparison`].
    pub filter: bool,
    /// Rendering, copying between textures, and reading back.
    pub render: bool,
    /// Blending.
    pub blend: bool,
    /// Use as a storage image.
    pub storage: bool,
    /// The sample counts above one that a target may have, as a sum of those powers of two.
    pub sample_counts: u32,
}

impl FormatSupport {
    /// Whether a target may have `samples` samples.
    pub const fn renders(&self, samples: u32) -> bool {
        self.render
            && (samples == 1 || samples.is_power_of_two() && self.sample_counts & samples != 0)
    }
}

/// The largest sizes and counts that a device takes. The default is what every device has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Width and height of a 2D texture.
    pub texture_size: u32,
    /// Edge of a cube face.
    pub cube_size: u32,
    /// Each dimension of a 3D texture.
    pub volume_size: u32,
    /// Layers of an array; a cube counts as six.
    pub texture_layers: u32,
    /// Bytes in a buffer or a texture.
    pub resource_bytes: u64,
    /// Colour targets in a pass.
    pub color_targets: u32,
    /// Colour targets, storage buffers and storage images of one draw, taken together.
    pub draw_outputs: u32,
    /// The value of a 32-bit index. A larger one counts as outside the vertex buffers.
    pub largest_index: u32,
    /// Vertex attribute locations.
    pub vertex_attributes: u32,
    /// Locations passed from the vertex to the fragment shader.
    pub varyings: u32,
    /// Sampled textures, and samplers, in a program.
    pub textures: u32,
    /// Uniform buffers in a program.
    pub uniform_buffers: u32,
    /// Bytes in a uniform binding.
    pub uniform_bytes: u64,
    /// What the offset of a uniform or storage binding must be a multiple of.
    pub binding_alignment: u64,
    /// Storage buffers in a program.
    pub storage_buffers: u32,
    /// Storage images in a program.
    pub storage_images: u32,
    /// Bytes in a storage binding.
    pub storage_bytes: u64,
    /// Size of a workgroup along each axis.
    pub workgroup_size: [u32; 3],
    /// Invocations in a workgroup.
    pub workgroup_invocations: u32,
    /// Bytes of workgroup memory.
    pub workgroup_bytes: u32,
    /// Workgroups along each axis of a dispatch.
    pub workgroups: u32,
    /// Bits of precision with which vertices snap to the pixel grid.
    pub subpixel_bits: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            texture_size: 2048,
            cube_size: 2048,
            volume_size: 256,
            texture_layers: 256,
            resource_bytes: 1 << 30,
            color_targets: 4,
            draw_outputs: 4,
            largest_index: (1 << 24) - 1,
            vertex_attributes: 16,
            varyings: 14,
            textures: 15,
            uniform_buffers: 12,
            uniform_bytes: 16 << 10,
            binding_alignment: 256,
            storage_buffers: 0,
            storage_images: 0,
            storage_bytes: 0,
            workgroup_size: [0; 3],
            workgroup_invocations: 0,
            workgroup_bytes: 0,
            workgroups: 0,
            subpixel_bits: 4,
        }
    }
}

/// A device's identity, capabilities, formats and limits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The API behind the device.
    pub api: Api,
    /// The device's name, as the driver gives it.
    pub name: String,
    /// The API's and the driver's versions.
    pub driver: String,
    /// What renders.
    pub kind: DeviceKind,
    /// The largest sizes and counts.
    pub limits: Limits,
    support: [Support; Capability::ALL.len()],
    formats: [FormatSupport; Format::ALL.len()],
}

impl DeviceInfo {
    /// A device that can do nothing, for a backend to fill in.
    pub fn new(api: Api, name: impl Into<String>) -> Self {
        Self {
            api,
            name: name.into(),
            driver: String::new(),
            kind: DeviceKind::Unknown,
            limits: Limits::default(),
            support: [Support::Missing; _],
            formats: [FormatSupport::default(); _],
        }
    }

    /// How the device provides `capability`.
    pub fn support(&self, capability: Capability) -> Support {
        self.support[capability as usize]
    }

    /// Whether the device provides `capability`, natively or not.
    pub fn has(&self, capability: Capability) -> bool {
        self.support(capability) != Support::Missing
    }

    /// Fails with an [`Error::Unsupported`] about `object` if `capability` is missing.
    pub fn require(&self, capability: Capability, object: impl ToString) -> Result<()> {
        if self.has(capability) {
            return Ok(());
        }
        Err(Error::Unsupported { object: object.to_string(), capability })
    }

    /// What the device can do with `format`.
    pub fn format(&self, format: Format) -> FormatSupport {
        self.formats[format as usize]
    }

    /// The most precise format with depth and stencil. Every device has one.
    pub fn depth_stencil_format(&self) -> Format {
        if self.format(Format::Depth32FloatStencil8).render {
            Format::Depth32FloatStencil8
        } else {
            Format::Depth24Stencil8
        }
    }

    /// For backends: declares whether the driver has `capability`. The core adds its emulations.
    pub fn declare(&mut self, capability: Capability, native: bool) {
        self.support[capability as usize] = if native { Support::Native } else { Support::Missing };
    }

    /// For backends: the entry to fill in for `format`.
    pub fn format_mut(&mut self, format: Format) -> &mut FormatSupport {
        &mut self.formats[format as usize]
    }

    /// Turns what a backend declared into what callers get: masks applied, emulations added, and
    /// whatever stands on a missing capability removed.
    pub(crate) fn resolve(mut self, masked: &[Capability]) -> Self {
        use Capability::*;
        const NEEDS: [(Capability, Capability); 7] = [
            (ExactOcclusion, OcclusionQuery),
            (ConditionalDraw, OcclusionQuery),
            (SampleShading, Multisampling),
            // Indirect arguments are made safe by a compute program.
            (IndirectDraw, Compute),
            (IndirectFirstInstance, IndirectDraw),
            (VertexStorage, Compute),
            (FragmentStorage, Compute),
        ];

        self.support[TwoSidedDepth as usize] = Support::Emulated;
        for &capability in masked {
            self.declare(capability, false);
        }
        for capability in [DepthClamp, ConditionalDraw] {
            if !self.has(capability) {
                self.support[capability as usize] = Support::Emulated;
            }
        }
        for (capability, base) in NEEDS {
            if !self.has(base) {
                self.declare(capability, false);
            }
        }

        if !self.has(SampleShading) {
            self.declare(SampleAspectCopy, false);
        } else if !self.has(SampleAspectCopy) && self.has(StencilSampling) {
            self.support[SampleAspectCopy as usize] = Support::Emulated;
        }
        let (multisampling, compute) = (self.has(Multisampling), self.has(Compute));
        for format in &mut self.formats {
            format.sample_counts &= if multisampling { !1 } else { 0 };
            format.storage &= compute;
        }
        let limits = &mut self.limits;
        limits.color_targets = limits.color_targets.min(crate::backend::MAX_COLOR_TARGETS as u32);
        limits.draw_outputs = limits.draw_outputs.max(limits.color_targets);
        limits.vertex_attributes = limits.vertex_attributes.min(32);
        limits.resource_bytes = limits.resource_bytes.min(i32::MAX as u64 & !15);
        limits.binding_alignment = limits.binding_alignment.max(16).next_power_of_two();
        // One of each is kept for the code that the core adds to shaders.
        limits.textures = limits.textures.min(32).saturating_sub(1);
        limits.varyings = limits.varyings.saturating_sub(1);
        self
    }
}
