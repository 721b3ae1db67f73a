//! The workloads in hand-written Vulkan. Its objects live until the process ends.

use ash::vk;
use bench_timing::Outcome;

use crate::scene::{self, Contender, Draws, MESHES, SIZE, TINTS};

const EXTENT: vk::Extent2D = vk::Extent2D { width: SIZE[0], height: SIZE[1] };
const AREA: vk::Rect2D = vk::Rect2D { offset: vk::Offset2D { x: 0, y: 0 }, extent: EXTENT };
const COLOR: (vk::Format, vk::ImageAspectFlags) =
    (vk::Format::R8G8B8A8_UNORM, vk::ImageAspectFlags::COLOR);
const DEPTH: (vk::Format, vk::ImageAspectFlags) =
    (vk::Format::D32_SFLOAT, vk::ImageAspectFlags::DEPTH);
const BYTES: usize = 4 * (SIZE[0] * SIZE[1]) as usize;

/// A device, and its memory types.
struct Gpu {
    _library: ash::Entry,
    device: ash::Device,
    memory: vk::PhysicalDeviceMemoryProperties,
}

pub struct Ash {
    gpu: Gpu,
    commands: vk::CommandBuffer,
    layout: vk::PipelineLayout,
    /// Opaque, and blending.
    pipelines: [vk::Pipeline; 2],
    targets: [(vk::Image, vk::ImageView); 2],
    meshes: Vec<[vk::Buffer; 2]>,
    tints: Vec<vk::DescriptorSet>,
    transforms: Vec<[f32; 16]>,
}

fn whole(aspect: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1)
}

impl Gpu {
    fn new() -> Outcome<Self> {
        // SAFETY: the calls follow the specification, on the first device and its first queue.
        unsafe {
            let library = ash::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = library.create_instance(&info, None)?;
            let physical = *instance.enumerate_physical_devices()?.first().ok_or("no device")?;
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let mut features =
                vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
            let info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .push_next(&mut features);
            let device = instance.create_device(physical, &info, None)?;
            let memory = instance.get_physical_device_memory_properties(physical);
            Ok(Self { _library: library, device, memory })
        }
    }

    fn allocate(
        &self,
        needs: vk::MemoryRequirements,
        flags: vk::MemoryPropertyFlags,
    ) -> Outcome<vk::DeviceMemory> {
        let fits = |at: &u32| {
            needs.memory_type_bits >> at & 1 == 1
                && self.memory.memory_types[*at as usize].property_flags.contains(flags)
        };
        let index = (0..self.memory.memory_type_count).find(fits).ok_or("no memory type")?;
        let info =
            vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: the type is one of the device's.
        Ok(unsafe { self.device.allocate_memory(&info, None) }?)
    }

    /// A buffer that holds `bytes`, and where it is mapped.
    fn buffer(&self, usage: vk::BufferUsageFlags, bytes: &[u8]) -> Outcome<(vk::Buffer, *mut u8)> {
        let (device, size) = (&self.device, bytes.len() as u64);
        let host = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the memory meets the buffer's requirements, and is as large as what is copied.
        unsafe {
            let buffer = device
                .create_buffer(&vk::BufferCreateInfo::default().size(size).usage(usage), None)?;
            let memory = self.allocate(device.get_buffer_memory_requirements(buffer), host)?;
            device.bind_buffer_memory(buffer, memory, 0)?;
            let mapped = device.map_memory(memory, 0, size, Default::default())?.cast::<u8>();
            mapped.copy_from(bytes.as_ptr(), bytes.len());
            Ok((buffer, mapped))
        }
    }

    fn target(
        &self,
        (format, aspect): (vk::Format, vk::ImageAspectFlags),
        usage: vk::ImageUsageFlags,
    ) -> Outcome<(vk::Image, vk::ImageView)> {
        let info = vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).format(format);
        let info = info.extent(EXTENT.into()).mip_levels(1).array_layers(1);
        let info = info.samples(vk::SampleCountFlags::TYPE_1).usage(usage);
        // SAFETY: every device can render to these formats, and the memory meets the requirements.
        unsafe {
            let image = self.device.create_image(&info, None)?;
            let needs = self.device.get_image_memory_requirements(image);
            let memory = self.allocate(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            self.device.bind_image_memory(image, memory, 0)?;
            let view = vk::ImageViewCreateInfo::default().image(image).format(format);
            let view = view.view_type(vk::ImageViewType::TYPE_2D).subresource_range(whole(aspect));
            Ok((image, self.device.create_image_view(&view, None)?))
        }
    }

    fn pipeline(&self, layout: vk::PipelineLayout, opaque: bool) -> Outcome<vk::Pipeline> {
        use naga::valid::{Capabilities, ValidationFlags, Validator};
        let module = naga::front::wgsl::parse_str(scene::WGSL)?;
        let checked =
            Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module)?;
        let code = naga::back::spv::write_vec(&module, &checked, &Default::default(), None)?;
        let code = vk::ShaderModuleCreateInfo::default().code(&code);
        // SAFETY: naga has validated the code.
        let module = unsafe { self.device.create_shader_module(&code, None) }?;
        let stages = [
            (vk::ShaderStageFlags::VERTEX, c"vertex"),
            (vk::ShaderStageFlags::FRAGMENT, c"fragment"),
        ]
        .map(|(stage, name)| {
            vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(name)
        });

        let bindings = [vk::VertexInputBindingDescription::default().stride(8)];
        let attributes =
            [vk::VertexInputAttributeDescription::default().format(vk::Format::R32G32_SFLOAT)];
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewports =
            [vk::Viewport::default().width(SIZE[0] as f32).height(SIZE[1] as f32).max_depth(1.0)];
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&[AREA]);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true);
        let depth = depth.depth_write_enable(opaque).depth_compare_op(vk::CompareOp::LESS);
        let blends = [vk::PipelineColorBlendAttachmentState {
            blend_enable: (!opaque).into(),
            src_color_blend_factor: vk::BlendFactor::ONE,
            dst_color_blend_factor: vk::BlendFactor::ONE,
            src_alpha_blend_factor: vk::BlendFactor::ONE,
            dst_alpha_blend_factor: vk::BlendFactor::ONE,
            color_write_mask: vk::ColorComponentFlags::RGBA,
            ..Default::default()
        }];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let mut formats = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&[COLOR.0])
            .depth_attachment_format(DEPTH.0);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(layout)
            .push_next(&mut formats);
        // SAFETY: the state is complete, and agrees with the shaders and the layout.
        let created =
            unsafe { self.device.create_graphics_pipelines(Default::default(), &[info], None) };
        Ok(created.map_err(|it| it.1)?[0])
    }
}

impl Ash {
    pub fn new() -> Outcome<Self> {
        use vk::{BufferUsageFlags as Buffer, ImageUsageFlags as Image};
        let gpu = Gpu::new()?;
        let (device, uniform) = (&gpu.device, vk::DescriptorType::UNIFORM_BUFFER);
        // SAFETY: the calls follow the specification, and the pool has room for every set.
        unsafe {
            let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(uniform);
            let bindings =
                [binding.descriptor_count(1).stage_flags(vk::ShaderStageFlags::FRAGMENT)];
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&info, None)?];
            let constants = [vk::PushConstantRange::default()
                .stage_flags(vk::ShaderStageFlags::VERTEX)
                .size(64)];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
            let layout =
                device.create_pipeline_layout(&info.push_constant_ranges(&constants), None)?;

            let sizes = [vk::DescriptorPoolSize { ty: uniform, descriptor_count: TINTS as u32 }];
            let info =
                vk::DescriptorPoolCreateInfo::default().max_sets(TINTS as u32).pool_sizes(&sizes);
            let pool = device.create_descriptor_pool(&info, None)?;
            let tint = |index| {
                let (buffer, _) =
                    gpu.buffer(Buffer::UNIFORM_BUFFER, bytemuck::bytes_of(&scene::tint(index)))?;
                let info = vk::DescriptorSetAllocateInfo::default()
                    .descriptor_pool(pool)
                    .set_layouts(&sets);
                let set = device.allocate_descriptor_sets(&info)?[0];
                let buffers = [vk::DescriptorBufferInfo { buffer, offset: 0, range: 16 }];
                let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(uniform);
                device.update_descriptor_sets(&[write.buffer_info(&buffers)], &[]);
                Ok(set)
            };
            let mesh = |index| {
                let vertices = gpu
                    .buffer(Buffer::VERTEX_BUFFER, bytemuck::cast_slice(&scene::vertices(index)))?;
                Ok([
                    vertices.0,
                    gpu.buffer(Buffer::INDEX_BUFFER, bytemuck::cast_slice(&scene::indices()))?.0,
                ])
            };

            let info = vk::CommandPoolCreateInfo::default()
                .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(device.create_command_pool(&info, None)?);
            Ok(Self {
                commands: device.allocate_command_buffers(&info.command_buffer_count(1))?[0],
                layout,
                pipelines: [gpu.pipeline(layout, true)?, gpu.pipeline(layout, false)?],
                targets: [
                    gpu.target(COLOR, Image::COLOR_ATTACHMENT | Image::TRANSFER_SRC)?,
                    gpu.target(DEPTH, Image::DEPTH_STENCIL_ATTACHMENT)?,
                ],
                meshes: (0..MESHES).map(mesh).collect::<Outcome<_>>()?,
                tints: (0..TINTS).map(tint).collect::<Outcome<_>>()?,
                transforms: scene::transforms(),
                gpu,
            })
        }
    }

    /// Records after a barrier that brings the targets from `old` to the general layout, and submits.
    fn run(
        &self,
        old: vk::ImageLayout,
        record: impl FnOnce(&ash::Device, vk::CommandBuffer),
    ) -> Outcome {
        let (device, commands) = (&self.gpu.device, self.commands);
        let (all, any) = (
            vk::PipelineStageFlags::ALL_COMMANDS,
            vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE,
        );
        let barriers =
            [(self.targets[0].0, COLOR.1), (self.targets[1].0, DEPTH.1)].map(|(image, aspect)| {
                let barrier =
                    vk::ImageMemoryBarrier::default().image(image).subresource_range(whole(aspect));
                barrier
                    .old_layout(old)
                    .new_layout(vk::ImageLayout::GENERAL)
                    .src_access_mask(any)
                    .dst_access_mask(any)
            });
        let once = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the queue was left idle, so the command buffer is free.
        unsafe {
            device.begin_command_buffer(commands, &once)?;
            device.cmd_pipeline_barrier(
                commands,
                all,
                all,
                Default::default(),
                &[],
                &[],
                &barriers,
            );
            record(device, commands);
            device.end_command_buffer(commands)?;
            let (queue, list) = (device.get_device_queue(0, 0), [commands]);
            device.queue_submit(
                queue,
                &[vk::SubmitInfo::default().command_buffers(&list)],
                Default::default(),
            )?;
        }
        Ok(())
    }
}

impl Contender for Ash {
    fn submit(&mut self, draws: Draws, count: u32) -> Outcome {
        const GRAPHICS: vk::PipelineBindPoint = vk::PipelineBindPoint::GRAPHICS;
        let cleared = |view| {
            let attachment = vk::RenderingAttachmentInfo::default().image_view(view);
            attachment.image_layout(vk::ImageLayout::GENERAL).load_op(vk::AttachmentLoadOp::CLEAR)
        };
        let far =
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } };
        let (colors, depth) =
            ([cleared(self.targets[0].1)], cleared(self.targets[1].1).clear_value(far));
        let pass = vk::RenderingInfo::default().render_area(AREA).layer_count(1);
        let pass = pass.color_attachments(&colors).depth_attachment(&depth);
        // SAFETY: all is bound before the first draw, and every draw lies within its buffers.
        self.run(vk::ImageLayout::UNDEFINED, |device, commands| unsafe {
            let tint = |index: usize| {
                device.cmd_bind_descriptor_sets(
                    commands,
                    GRAPHICS,
                    self.layout,
                    0,
                    &self.tints[index..][..1],
                    &[],
                );
            };
            let transform = |index: usize| {
                let bytes = bytemuck::bytes_of(&self.transforms[index]);
                device.cmd_push_constants(
                    commands,
                    self.layout,
                    vk::ShaderStageFlags::VERTEX,
                    0,
                    bytes,
                );
            };
            let state = |mesh: usize| {
                let [vertices, indices] = self.meshes[mesh];
                device.cmd_bind_pipeline(commands, GRAPHICS, self.pipelines[mesh % 2]);
                device.cmd_bind_vertex_buffers(commands, 0, &[vertices], &[0]);
                device.cmd_bind_index_buffer(commands, indices, 0, vk::IndexType::UINT16);
            };
            device.cmd_begin_rendering(commands, &pass);
            state(0);
            tint(0);
            transform(0);
            let all = (0..count).map(|draw| (draw as usize, 3 * draw));
            match draws {
                Draws::Bare => all.for_each(|(_, first)| device.cmd_draw(commands, 3, 1, first, 0)),
                Draws::Bindings => all.for_each(|(draw, first)| {
                    tint(draw % TINTS);
                    device.cmd_draw(commands, 3, 1, first, 0);
                }),
                Draws::Constants => all.for_each(|(draw, first)| {
                    transform(draw);
                    device.cmd_draw(commands, 3, 1, first, 0);
                }),
                Draws::MeshAndState => all.for_each(|(draw, first)| {
                    state(draw % MESHES);
                    device.cmd_draw_indexed(commands, 3, 1, first, 0, 0);
                }),
            }
            device.cmd_end_rendering(commands);
        })
    }

    fn wait(&self) -> Outcome {
        // SAFETY: only this thread uses the device.
        Ok(unsafe { self.gpu.device.device_wait_idle() }?)
    }

    fn pixels(&mut self) -> Outcome<Vec<u8>> {
        let (buffer, mapped) =
            self.gpu.buffer(vk::BufferUsageFlags::TRANSFER_DST, &vec![0; BYTES])?;
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(COLOR.1).layer_count(1);
        let region =
            vk::BufferImageCopy::default().image_subresource(layers).image_extent(EXTENT.into());
        let layout = vk::ImageLayout::GENERAL;
        let written = vk::MemoryBarrier::default().src_access_mask(vk::AccessFlags::TRANSFER_WRITE);
        let readable = [written.dst_access_mask(vk::AccessFlags::HOST_READ)];
        let (transfer, host) = (vk::PipelineStageFlags::TRANSFER, vk::PipelineStageFlags::HOST);
        // SAFETY: the buffer holds the whole image, and is read after the queue is idle.
        unsafe {
            self.run(layout, |device, commands| {
                device.cmd_copy_image_to_buffer(
                    commands,
                    self.targets[0].0,
                    layout,
                    buffer,
                    &[region],
                );
                device.cmd_pipeline_barrier(
                    commands,
                    transfer,
                    host,
                    Default::default(),
                    &readable,
                    &[],
                    &[],
                );
            })?;
            self.wait()?;
            Ok(std::slice::from_raw_parts(mapped, BYTES).to_vec())
        }
    }
}
