//! The core's values in Vulkan's terms, and Vulkan's errors in the core's.

use std::fmt::Display;

use ash::prelude::VkResult;
use ash::vk;
use gpu_allocator::AllocationError;
use occulter_core::backend::{Access, BindingKind};
use occulter_core::{
    Address, Aspect, BlendFactor, BlendOp, Compare, Cull, Error, Filter, Format, IndexFormat, Rect,
    Result, Stage, StencilOp, TextureKind, Topology, VertexFormat, Winding,
};

/// Turns the result of a Vulkan call into the core's.
pub trait About<T> {
    /// `object` is what the call was about.
    fn about(self, object: impl Display) -> Result<T>;
}

impl<T> About<T> for VkResult<T> {
    fn about(self, object: impl Display) -> Result<T> {
        self.map_err(|error| match error {
            vk::Result::ERROR_OUT_OF_HOST_MEMORY
            | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
            | vk::Result::ERROR_OUT_OF_POOL_MEMORY
            | vk::Result::ERROR_TOO_MANY_OBJECTS => {
                Error::OutOfMemory { object: object.to_string() }
            }
            vk::Result::ERROR_DEVICE_LOST => Error::DeviceLost,
            vk::Result::ERROR_SURFACE_LOST_KHR => Error::window("it is gone"),
            vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR => Error::window("it has a surface already"),
            other => Error::Driver { message: format!("{other:?} for {object}") },
        })
    }
}

pub fn allocation_error(error: AllocationError, object: impl Display) -> Error {
    let exhausted = match &error {
        AllocationError::OutOfMemory | AllocationError::FailedToMap(_) => true,
        // gpu-allocator 0.28 keeps only the name of any result but a lack of device memory.
        AllocationError::Internal(text) => {
            text.contains("OUT_OF_HOST_MEMORY") || text.contains("TOO_MANY_OBJECTS")
        }
        _ => false,
    };
    if exhausted {
        return Error::OutOfMemory { object: object.to_string() };
    }
    Error::Driver { message: format!("{error} for {object}") }
}

/// Defines functions that map one enum to another. `..` marks an enum that may grow; the core
/// passes a backend only what it has declared.
macro_rules! tables {
    ($($name:ident: $from:ident -> $to:ident { $($a:ident => $b:ident,)* $(.. $rest:tt)? })*) => {$(
        #[inline]
        pub fn $name(value: $from) -> vk::$to {
            match value {
                $($from::$a => vk::$to::$b,)*
                $($rest => unreachable!("{value:?} was not declared"),)?
            }
        }
    )*};
}

tables! {
    aspect: Aspect -> ImageAspectFlags {
        Color => COLOR,
        Depth => DEPTH,
        Stencil => STENCIL,
    }
    view_type: TextureKind -> ImageViewType {
        D2 => TYPE_2D,
        D2Array => TYPE_2D_ARRAY,
        Cube => CUBE,
        CubeArray => CUBE_ARRAY,
        D3 => TYPE_3D,
        .. _
    }
    filter: Filter -> Filter {
        Nearest => NEAREST,
        Linear => LINEAR,
    }
    mip_filter: Filter -> SamplerMipmapMode {
        Nearest => NEAREST,
        Linear => LINEAR,
    }
    address: Address -> SamplerAddressMode {
        Clamp => CLAMP_TO_EDGE,
        Repeat => REPEAT,
        Mirror => MIRRORED_REPEAT,
        .. _
    }
    compare: Compare -> CompareOp {
        Never => NEVER,
        Less => LESS,
        Equal => EQUAL,
        LessEqual => LESS_OR_EQUAL,
        Greater => GREATER,
        NotEqual => NOT_EQUAL,
        GreaterEqual => GREATER_OR_EQUAL,
        Always => ALWAYS,
    }
    stencil_op: StencilOp -> StencilOp {
        Keep => KEEP,
        Zero => ZERO,
        Replace => REPLACE,
        IncrementClamp => INCREMENT_AND_CLAMP,
        DecrementClamp => DECREMENT_AND_CLAMP,
        Invert => INVERT,
        IncrementWrap => INCREMENT_AND_WRAP,
        DecrementWrap => DECREMENT_AND_WRAP,
    }
    blend_factor: BlendFactor -> BlendFactor {
        Zero => ZERO,
        One => ONE,
        Src => SRC_COLOR,
        OneMinusSrc => ONE_MINUS_SRC_COLOR,
        SrcAlpha => SRC_ALPHA,
        OneMinusSrcAlpha => ONE_MINUS_SRC_ALPHA,
        Dst => DST_COLOR,
        OneMinusDst => ONE_MINUS_DST_COLOR,
        DstAlpha => DST_ALPHA,
        OneMinusDstAlpha => ONE_MINUS_DST_ALPHA,
        Constant => CONSTANT_COLOR,
        OneMinusConstant => ONE_MINUS_CONSTANT_COLOR,
        .. _
    }
    blend_op: BlendOp -> BlendOp {
        Add => ADD,
        Subtract => SUBTRACT,
        ReverseSubtract => REVERSE_SUBTRACT,
        Min => MIN,
        Max => MAX,
        .. _
    }
    cull: Cull -> CullModeFlags {
        None => NONE,
        Front => FRONT,
        Back => BACK,
    }
    front_face: Winding -> FrontFace {
        CounterClockwise => COUNTER_CLOCKWISE,
        Clockwise => CLOCKWISE,
    }
    topology: Topology -> PrimitiveTopology {
        Points => POINT_LIST,
        Lines => LINE_LIST,
        LineStrip => LINE_STRIP,
        Triangles => TRIANGLE_LIST,
        TriangleStrip => TRIANGLE_STRIP,
        .. _
    }
    stage: Stage -> ShaderStageFlags {
        Vertex => VERTEX,
        Fragment => FRAGMENT,
        Compute => COMPUTE,
        .. _
    }
    index_type: IndexFormat -> IndexType {
        U16 => UINT16,
        U32 => UINT32,
    }
    vertex_format: VertexFormat -> Format {
        Float32 => R32_SFLOAT,
        Float32x2 => R32G32_SFLOAT,
        Float32x3 => R32G32B32_SFLOAT,
        Float32x4 => R32G32B32A32_SFLOAT,
        Uint32 => R32_UINT,
        Uint32x2 => R32G32_UINT,
        Uint32x3 => R32G32B32_UINT,
        Uint32x4 => R32G32B32A32_UINT,
        Sint32 => R32_SINT,
        Sint32x2 => R32G32_SINT,
        Sint32x3 => R32G32B32_SINT,
        Sint32x4 => R32G32B32A32_SINT,
        Float16x2 => R16G16_SFLOAT,
        Float16x4 => R16G16B16A16_SFLOAT,
        Unorm16x2 => R16G16_UNORM,
        Unorm16x4 => R16G16B16A16_UNORM,
        Uint16x2 => R16G16_UINT,
        Uint16x4 => R16G16B16A16_UINT,
        Unorm8x4 => R8G8B8A8_UNORM,
        Uint8x4 => R8G8B8A8_UINT,
        .. _
    }
}

/// A format that is newer than this backend is undefined, and no device supports that.
pub fn format(format: Format) -> vk::Format {
    match format {
        Format::R8Unorm => vk::Format::R8_UNORM,
        Format::Rg8Unorm => vk::Format::R8G8_UNORM,
        Format::Rgba8Unorm => vk::Format::R8G8B8A8_UNORM,
        Format::Rgba8Srgb => vk::Format::R8G8B8A8_SRGB,
        Format::Rgb10A2Unorm => vk::Format::A2B10G10R10_UNORM_PACK32,
        Format::R8Uint => vk::Format::R8_UINT,
        Format::Rgba8Uint => vk::Format::R8G8B8A8_UINT,
        Format::R16Uint => vk::Format::R16_UINT,
        Format::R32Uint => vk::Format::R32_UINT,
        Format::Rg32Uint => vk::Format::R32G32_UINT,
        Format::Rgba32Uint => vk::Format::R32G32B32A32_UINT,
        Format::R32Sint => vk::Format::R32_SINT,
        Format::Rgba32Sint => vk::Format::R32G32B32A32_SINT,
        Format::R16Float => vk::Format::R16_SFLOAT,
        Format::Rg16Float => vk::Format::R16G16_SFLOAT,
        Format::Rgba16Float => vk::Format::R16G16B16A16_SFLOAT,
        Format::R32Float => vk::Format::R32_SFLOAT,
        Format::Rg32Float => vk::Format::R32G32_SFLOAT,
        Format::Rgba32Float => vk::Format::R32G32B32A32_SFLOAT,
        Format::Depth16 => vk::Format::D16_UNORM,
        Format::Depth24 => vk::Format::X8_D24_UNORM_PACK32,
        Format::Depth32Float => vk::Format::D32_SFLOAT,
        Format::Depth24Stencil8 => vk::Format::D24_UNORM_S8_UINT,
        Format::Depth32FloatStencil8 => vk::Format::D32_SFLOAT_S8_UINT,
        _ => vk::Format::UNDEFINED,
    }
}

/// One aspect, or all that `format` has.
pub fn aspects(format: Format, one: Option<Aspect>) -> vk::ImageAspectFlags {
    let all = format.aspects().iter().fold(Default::default(), |all, &it| aspect(it) | all);
    one.map_or(all, aspect)
}

pub fn texture_usage(
    format: Format,
    target: bool,
    sampled: bool,
    storage: bool,
) -> vk::ImageUsageFlags {
    use vk::ImageUsageFlags as Usage;
    let attachment =
        if format.has_depth() { Usage::DEPTH_STENCIL_ATTACHMENT } else { Usage::COLOR_ATTACHMENT };
    [(target, attachment), (sampled, Usage::SAMPLED), (storage, Usage::STORAGE)]
        .into_iter()
        .filter(|(wanted, _)| *wanted)
        .fold(Usage::TRANSFER_SRC | Usage::TRANSFER_DST, |all, (_, usage)| all | usage)
}

pub fn descriptor_type(kind: BindingKind) -> vk::DescriptorType {
    match kind {
        BindingKind::Uniform { .. } => vk::DescriptorType::UNIFORM_BUFFER,
        BindingKind::Storage { .. } => vk::DescriptorType::STORAGE_BUFFER,
        BindingKind::Texture { .. } => vk::DescriptorType::SAMPLED_IMAGE,
        BindingKind::Image { .. } => vk::DescriptorType::STORAGE_IMAGE,
        BindingKind::Sampler { .. } => vk::DescriptorType::SAMPLER,
        _ => unreachable!("{kind:?} was not declared"),
    }
}

pub fn rect(Rect { x, y, width, height }: Rect) -> vk::Rect2D {
    vk::Rect2D {
        offset: vk::Offset2D { x: x as i32, y: y as i32 },
        extent: vk::Extent2D { width, height },
    }
}

/// One side of a barrier.
pub type Scope = (vk::PipelineStageFlags2, vk::AccessFlags2);

/// Where and how the GPU touches memory for `access`. `depth` is for depth and stencil aspects.
pub fn scope(access: Access, depth: bool) -> Scope {
    use vk::{AccessFlags2 as A, PipelineStageFlags2 as S};
    let shaders = S::VERTEX_SHADER | S::FRAGMENT_SHADER | S::COMPUTE_SHADER;
    // Resolving counts as colour output, even for depth and stencil.
    let output = S::COLOR_ATTACHMENT_OUTPUT;
    let tests = S::EARLY_FRAGMENT_TESTS | S::LATE_FRAGMENT_TESTS | output;
    let test_reads = A::DEPTH_STENCIL_ATTACHMENT_READ | A::COLOR_ATTACHMENT_READ;
    let test_writes = A::DEPTH_STENCIL_ATTACHMENT_WRITE | A::COLOR_ATTACHMENT_WRITE;
    let one = |access| match access {
        Access::COPY_FROM => (S::ALL_TRANSFER, A::TRANSFER_READ),
        Access::COPY_TO => (S::ALL_TRANSFER, A::TRANSFER_WRITE),
        Access::VERTEX => (S::VERTEX_ATTRIBUTE_INPUT, A::VERTEX_ATTRIBUTE_READ),
        Access::INDEX => (S::INDEX_INPUT, A::INDEX_READ),
        Access::INDIRECT => (S::DRAW_INDIRECT, A::INDIRECT_COMMAND_READ),
        Access::UNIFORM => (shaders, A::UNIFORM_READ),
        Access::SAMPLED if depth => (shaders | tests, A::SHADER_READ | test_reads),
        Access::SAMPLED | Access::STORAGE_READ => (shaders, A::SHADER_READ),
        Access::STORAGE_WRITE => (shaders, A::SHADER_READ | A::SHADER_WRITE),
        Access::TARGET if depth => (tests, test_reads | test_writes),
        Access::TARGET => (output, A::COLOR_ATTACHMENT_READ | A::COLOR_ATTACHMENT_WRITE),
        _ => (S::ALL_COMMANDS, A::MEMORY_READ | A::MEMORY_WRITE),
    };
    access.iter().map(one).fold((S::NONE, A::NONE), |all, one| (all.0 | one.0, all.1 | one.1))
}

/// The layout that one aspect of a texture has during `access`.
pub fn layout(access: Access, aspect: Aspect, storage: bool) -> vk::ImageLayout {
    use vk::ImageLayout as Layout;
    match (access, aspect) {
        _ if access.is_empty() => Layout::UNDEFINED,
        (Access::COPY_FROM, _) => Layout::TRANSFER_SRC_OPTIMAL,
        (Access::COPY_TO, _) => Layout::TRANSFER_DST_OPTIMAL,
        (Access::TARGET, Aspect::Color) => Layout::COLOR_ATTACHMENT_OPTIMAL,
        (Access::TARGET, Aspect::Depth) => Layout::DEPTH_ATTACHMENT_OPTIMAL,
        (Access::TARGET, Aspect::Stencil) => Layout::STENCIL_ATTACHMENT_OPTIMAL,
        // A descriptor's layout is fixed, and one pass may read a storage image in both ways.
        (Access::SAMPLED, Aspect::Color) if !storage => Layout::SHADER_READ_ONLY_OPTIMAL,
        (Access::SAMPLED, Aspect::Depth) => Layout::DEPTH_READ_ONLY_OPTIMAL,
        (Access::SAMPLED, Aspect::Stencil) => Layout::STENCIL_READ_ONLY_OPTIMAL,
        _ => Layout::GENERAL,
    }
}
