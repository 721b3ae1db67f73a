//! Render and compute pipelines.

use std::sync::Arc;

use ash::vk;
use occulter_core::backend::{
    ColorState, ComputeDesc, GroupLayout, MAX_CONSTANT_BYTES, MAX_GROUPS, PipelineDesc, Shaders,
};
use occulter_core::{Blend, Format, Result, Stage, VertexLayout, VertexStep};

use crate::bindings::{Audience, Descriptors};
use crate::conv;
use crate::driver::Driver;
use crate::owned::Owned;

const DYNAMIC_STATE: &[vk::DynamicState] = &[
    vk::DynamicState::VIEWPORT,
    vk::DynamicState::SCISSOR,
    vk::DynamicState::CULL_MODE,
    vk::DynamicState::FRONT_FACE,
    vk::DynamicState::DEPTH_WRITE_ENABLE,
    vk::DynamicState::DEPTH_COMPARE_OP,
    vk::DynamicState::DEPTH_BIAS_ENABLE,
    vk::DynamicState::DEPTH_BIAS,
    vk::DynamicState::STENCIL_TEST_ENABLE,
    vk::DynamicState::STENCIL_OP,
    vk::DynamicState::STENCIL_COMPARE_MASK,
    vk::DynamicState::STENCIL_WRITE_MASK,
    vk::DynamicState::STENCIL_REFERENCE,
    vk::DynamicState::BLEND_CONSTANTS,
];

pub struct Pipeline {
    pub handle: Owned<vk::Pipeline>,
    pub interface: Interface,
    _layout: Owned<vk::PipelineLayout>,
}

/// What setting a pipeline's bindings and constants takes.
#[derive(Clone, Copy, Default)]
pub struct Interface {
    pub point: vk::PipelineBindPoint,
    pub layout: vk::PipelineLayout,
    pub groups: [Audience; MAX_GROUPS],
    /// Lavapipe crashes at a clear if the vertex stage has been given constants before any render
    /// pipeline (`compute.then_clear`), so these are never more than needed.
    pub constants: vk::ShaderStageFlags,
}

impl Pipeline {
    pub fn render(
        driver: &Arc<Driver>,
        descriptors: &mut Descriptors,
        desc: &PipelineDesc,
    ) -> Result<Self> {
        let point = vk::PipelineBindPoint::GRAPHICS;
        let (layout, interface) =
            create_layout(driver, descriptors, point, &desc.shaders, &desc.groups, &desc.label)?;
        let modules = Module::all(driver, &desc.shaders, &desc.label)?;
        let stages: Vec<_> = modules.iter().map(Module::stage).collect();
        let (buffers, attributes) = vertex_input(&desc.vertex_buffers);
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&buffers)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(conv::topology(desc.topology));
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default()
            .depth_clamp_enable(desc.depth_clamp)
            .line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(desc.samples));
        // No test is a test that always passes. With the test disabled, SwiftShader leaves the bias
        // out of the depth that a shader sees, and a biased surface fails its own second test.
        let depth_stencil =
            vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true);
        let blends: Vec<_> = desc.colors.iter().map(blend_state).collect();
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(DYNAMIC_STATE);
        let formats: Vec<_> = desc.colors.iter().map(|it| conv::format(it.format)).collect();
        let or_none = |format: Option<Format>| format.map(conv::format).unwrap_or_default();
        let mut targets = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&formats)
            .depth_attachment_format(or_none(desc.depth_format))
            .stencil_attachment_format(or_none(desc.depth_format.filter(|it| it.has_stencil())));
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout.raw)
            .push_next(&mut targets);
        let cache = driver.cache.raw;
        // SAFETY: the core has matched the shaders to the layouts, targets and capabilities.
        let created = unsafe { driver.device.create_graphics_pipelines(cache, &[info], None) };
        let handle = driver.own(only(created), &desc.label)?;
        Ok(Self { handle, interface, _layout: layout })
    }

    pub fn compute(
        driver: &Arc<Driver>,
        descriptors: &mut Descriptors,
        desc: &ComputeDesc,
    ) -> Result<Self> {
        let point = vk::PipelineBindPoint::COMPUTE;
        let (layout, interface) =
            create_layout(driver, descriptors, point, &desc.shaders, &desc.groups, &desc.label)?;
        let modules = Module::all(driver, &desc.shaders, &desc.label)?;
        let info =
            vk::ComputePipelineCreateInfo::default().stage(modules[0].stage()).layout(layout.raw);
        let cache = driver.cache.raw;
        // SAFETY: the core has matched the shader to the layouts and limits.
        let created = unsafe { driver.device.create_compute_pipelines(cache, &[info], None) };
        let handle = driver.own(only(created), &desc.label)?;
        Ok(Self { handle, interface, _layout: layout })
    }
}

/// The outcome of creating a batch of one.
fn only<E>(created: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, E)>) -> Result<vk::Pipeline, E> {
    created.map(|pipelines| pipelines[0]).map_err(|(_, error)| error)
}

fn create_layout(
    driver: &Arc<Driver>,
    descriptors: &mut Descriptors,
    point: vk::PipelineBindPoint,
    shaders: &Shaders,
    layouts: &[Arc<GroupLayout>],
    label: &str,
) -> Result<(Owned<vk::PipelineLayout>, Interface)> {
    let groups = std::array::from_fn(|group| Audience::of(|it| shaders.reads_group(it, group)));
    let sets = layouts.iter().zip(groups).map(|(it, seen)| descriptors.layout(driver, it, seen));
    let sets = sets.collect::<Result<Vec<_>>>()?;
    let constants = Audience::of(|it| shaders.reads_constants(it)).stages();
    let size = MAX_CONSTANT_BYTES as u32;
    let range = [vk::PushConstantRange { stage_flags: constants, offset: 0, size }];
    let info =
        vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&range);
    // SAFETY: every device takes four sets and 128 bytes, and the core keeps to the other limits.
    let layout = driver.own(unsafe { driver.device.create_pipeline_layout(&info, None) }, label)?;
    let interface = Interface { point, layout: layout.raw, groups, constants };
    Ok((layout, interface))
}

/// The code of one stage, which is needed only while a pipeline is made.
struct Module(vk::ShaderStageFlags, Owned<vk::ShaderModule>);

impl Module {
    fn all(driver: &Arc<Driver>, shaders: &Shaders, label: &str) -> Result<Vec<Self>> {
        let create = |(stage, words): (Stage, Vec<u32>)| {
            let info = vk::ShaderModuleCreateInfo::default().code(&words);
            // SAFETY: the core translates only modules that it has validated.
            let module = unsafe { driver.device.create_shader_module(&info, None) };
            Ok(Self(conv::stage(stage), driver.own(module, label)?))
        };
        shaders.spirv()?.into_iter().map(create).collect()
    }

    fn stage(&self) -> vk::PipelineShaderStageCreateInfo<'_> {
        vk::PipelineShaderStageCreateInfo::default().stage(self.0).module(self.1.raw).name(c"main")
    }
}

fn vertex_input(
    layouts: &[VertexLayout],
) -> (Vec<vk::VertexInputBindingDescription>, Vec<vk::VertexInputAttributeDescription>) {
    let (mut buffers, mut attributes) = (Vec::new(), Vec::new());
    for (binding, layout) in (0..).zip(layouts) {
        let input_rate = match layout.step {
            VertexStep::Vertex => vk::VertexInputRate::VERTEX,
            VertexStep::Instance => vk::VertexInputRate::INSTANCE,
        };
        buffers.push(vk::VertexInputBindingDescription {
            binding,
            stride: layout.stride,
            input_rate,
        });
        attributes.extend(layout.attributes.iter().map(|it| vk::VertexInputAttributeDescription {
            location: it.location,
            binding,
            format: conv::vertex_format(it.format),
            offset: it.offset,
        }));
    }
    (buffers, attributes)
}

fn blend_state(state: &ColorState) -> vk::PipelineColorBlendAttachmentState {
    let Blend { color, alpha } = state.blend;
    vk::PipelineColorBlendAttachmentState {
        blend_enable: (state.blend != Blend::REPLACE).into(),
        src_color_blend_factor: conv::blend_factor(color.src),
        dst_color_blend_factor: conv::blend_factor(color.dst),
        color_blend_op: conv::blend_op(color.op),
        src_alpha_blend_factor: conv::blend_factor(alpha.src),
        dst_alpha_blend_factor: conv::blend_factor(alpha.dst),
        alpha_blend_op: conv::blend_op(alpha.op),
        color_write_mask: vk::ColorComponentFlags::from_raw(state.mask.bits().into()),
    }
}
