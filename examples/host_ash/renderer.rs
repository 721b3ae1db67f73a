//! The renderer that was there first. It knows nothing of Occulter, and draws bars by clearing.

use ash::vk;

use crate::file::Outcome;

/// The layout that its images are always in.
pub const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

pub struct Renderer {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub device: ash::Device,
    pub family: u32,
    pub color: vk::Image,
    pub depth: vk::Image,
    size: vk::Extent2D,
}

fn whole(aspect: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1)
}

// To stay short, it leaves its objects to the end of the process.
impl Renderer {
    pub fn new([width, height]: [u32; 2]) -> Outcome<Self> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let features = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
        let mut of_1_2 =
            vk::PhysicalDeviceVulkan12Features::default().separate_depth_stencil_layouts(true);
        let mut of_1_3 = vk::PhysicalDeviceVulkan13Features::default()
            .dynamic_rendering(true)
            .synchronization2(true)
            .maintenance4(true)
            .robust_image_access(true);
        // SAFETY: every handle is made here, and every description is valid.
        let mut host = unsafe {
            let entry = ash::Entry::load()?;
            let wanted = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&wanted, None)?;
            let physical = *instance.enumerate_physical_devices()?.first().ok_or("no device")?;
            let families = instance.get_physical_device_queue_family_properties(physical);
            let draws =
                |it: &vk::QueueFamilyProperties| it.queue_flags.contains(vk::QueueFlags::GRAPHICS);
            let family = families.iter().position(draws).ok_or("no graphics queue")? as u32;
            let queue = vk::DeviceQueueCreateInfo::default().queue_family_index(family);
            let queues = [queue.queue_priorities(&[1.0])];
            let wanted = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
            let wanted =
                wanted.enabled_features(&features).push_next(&mut of_1_2).push_next(&mut of_1_3);
            let device = instance.create_device(physical, &wanted, None)?;
            let (none, size) = (vk::Image::null(), vk::Extent2D { width, height });
            Self { entry, instance, physical, device, family, color: none, depth: none, size }
        };
        host.color =
            host.image(vk::Format::R8G8B8A8_SRGB, vk::ImageUsageFlags::COLOR_ATTACHMENT)?;
        host.depth =
            host.image(vk::Format::D32_SFLOAT, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT)?;
        Ok(host)
    }

    fn memory(
        &self,
        needs: vk::MemoryRequirements,
        flags: vk::MemoryPropertyFlags,
    ) -> Outcome<vk::DeviceMemory> {
        // SAFETY: the devices live.
        unsafe {
            let kinds =
                self.instance.get_physical_device_memory_properties(self.physical).memory_types;
            let fits = |&at: &u32| {
                needs.memory_type_bits >> at & 1 == 1
                    && kinds[at as usize].property_flags.contains(flags)
            };
            let wanted = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
            let wanted = wanted.memory_type_index((0..32).find(fits).ok_or("no such memory")?);
            Ok(self.device.allocate_memory(&wanted, None)?)
        }
    }

    fn image(&self, format: vk::Format, usage: vk::ImageUsageFlags) -> Outcome<vk::Image> {
        use vk::ImageUsageFlags as Usage;
        let wanted = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(self.size.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage | Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
        // SAFETY: the description is valid, and the memory is made for the image.
        unsafe {
            let image = self.device.create_image(&wanted, None)?;
            let needs = self.device.get_image_memory_requirements(image);
            let memory = self.memory(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            self.device.bind_image_memory(image, memory, 0)?;
            Ok(image)
        }
    }

    fn submit(&self, record: impl FnOnce(vk::CommandBuffer)) -> Outcome {
        let device = &self.device;
        // SAFETY: the buffer is recorded once, and no other thread has the queue.
        unsafe {
            let wanted = vk::CommandPoolCreateInfo::default().queue_family_index(self.family);
            let pool = device.create_command_pool(&wanted, None)?;
            let wanted = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            let buffers = device.allocate_command_buffers(&wanted.command_buffer_count(1))?;
            device.begin_command_buffer(buffers[0], &Default::default())?;
            record(buffers[0]);
            device.end_command_buffer(buffers[0])?;
            let work = [vk::SubmitInfo::default().command_buffers(&buffers)];
            Ok(device.queue_submit(
                device.get_device_queue(self.family, 0),
                &work,
                vk::Fence::null(),
            )?)
        }
    }

    /// Draws dark upright bars at `depth`, on a light ground.
    pub fn draw_bars(&self, depth: f32) -> Outcome {
        use vk::ImageAspectFlags as Aspect;
        let (device, size) = (&self.device, self.size);
        let images = [
            (self.color, vk::Format::R8G8B8A8_SRGB, Aspect::COLOR),
            (self.depth, vk::Format::D32_SFLOAT, Aspect::DEPTH),
        ];
        let grey =
            |it| vk::ClearValue { color: vk::ClearColorValue { float32: [it, it, it, 1.0] } };
        let at = |depth| vk::ClearValue {
            depth_stencil: vk::ClearDepthStencilValue { depth, stencil: 0 },
        };
        let (mut barriers, mut targets) = (Vec::new(), Vec::new());
        for ((image, format, aspect), clear) in images.into_iter().zip([grey(0.8), at(1.0)]) {
            let view = vk::ImageViewCreateInfo::default().image(image).format(format);
            let view = view.view_type(vk::ImageViewType::TYPE_2D).subresource_range(whole(aspect));
            // SAFETY: the view is of the image's own format.
            let view = unsafe { device.create_image_view(&view, None) }?;
            let target =
                vk::RenderingAttachmentInfo::default().image_view(view).image_layout(LAYOUT);
            targets.push(target.load_op(vk::AttachmentLoadOp::CLEAR).clear_value(clear));
            let barrier = vk::ImageMemoryBarrier2::default().image(image).new_layout(LAYOUT);
            let barrier = barrier.dst_stage_mask(vk::PipelineStageFlags2::ALL_GRAPHICS);
            barriers.push(
                barrier
                    .dst_access_mask(vk::AccessFlags2::MEMORY_WRITE)
                    .subresource_range(whole(aspect)),
            );
        }
        let pass = vk::RenderingInfo::default().render_area(size.into()).layer_count(1);
        let pass = pass.color_attachments(&targets[..1]).depth_attachment(&targets[1]);
        let paint = [(Aspect::COLOR, grey(0.1)), (Aspect::DEPTH, at(depth))].map(
            |(aspect_mask, clear_value)| vk::ClearAttachment {
                aspect_mask,
                color_attachment: 0,
                clear_value,
            },
        );
        let bars = [1, 3, 5, 7, 9].map(|bar| {
            let offset = vk::Offset2D { x: (bar * size.width / 11) as i32, y: 0 };
            let rect = vk::Rect2D { offset, extent: size.width(size.width / 22) };
            vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }
        });
        // SAFETY: the buffer is recording, and the bars lie within the images.
        self.submit(|buffer| unsafe {
            device.cmd_pipeline_barrier2(
                buffer,
                &vk::DependencyInfo::default().image_memory_barriers(&barriers),
            );
            device.cmd_begin_rendering(buffer, &pass);
            device.cmd_clear_attachments(buffer, &paint, &bars);
            device.cmd_end_rendering(buffer);
        })
    }

    /// The picture, top row first.
    pub fn pixels(&self) -> Outcome<Vec<u8>> {
        use vk::MemoryPropertyFlags as Memory;
        let (device, bytes) = (&self.device, u64::from(4 * self.size.width * self.size.height));
        let wanted =
            vk::BufferCreateInfo::default().size(bytes).usage(vk::BufferUsageFlags::TRANSFER_DST);
        let layer = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let copy = vk::BufferImageCopy::default().image_subresource(layer.layer_count(1));
        let to_host = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::COPY)
            .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::HOST)
            .dst_access_mask(vk::AccessFlags2::HOST_READ)];
        // SAFETY: the buffer has room for the image, and is read once the device is idle.
        unsafe {
            let buffer = device.create_buffer(&wanted, None)?;
            let needs = device.get_buffer_memory_requirements(buffer);
            let memory = self.memory(needs, Memory::HOST_VISIBLE | Memory::HOST_COHERENT)?;
            device.bind_buffer_memory(buffer, memory, 0)?;
            self.submit(|commands| {
                let copies = [copy.image_extent(self.size.into())];
                device.cmd_copy_image_to_buffer(commands, self.color, LAYOUT, buffer, &copies);
                device.cmd_pipeline_barrier2(
                    commands,
                    &vk::DependencyInfo::default().memory_barriers(&to_host),
                );
            })?;
            device.device_wait_idle()?;
            let start = device.map_memory(memory, 0, bytes, Default::default())?;
            Ok(std::slice::from_raw_parts(start.cast(), bytes as usize).to_vec())
        }
    }
}
