//! Images and their views.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{AllocationCreateDesc, AllocationScheme};
use occulter_core::backend::{Access, Region, Slice};
use occulter_core::{Aspect, Error, Result, TextureDesc, TextureKind};

use crate::conv::{self, About};
use crate::driver::Driver;
use crate::host::HostImage;
use crate::owned::{Memory, Owned};

/// The part of a texture that a view shows.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Target { mip: u32, layer: u32 },
    Binding { mips: Range<u32>, aspect: Aspect },
}

pub struct Texture {
    pub desc: TextureDesc,
    /// Each is made when it is first needed.
    views: HashMap<Part, Owned<vk::ImageView>>,
    raw: vk::Image,
    /// The layout that it has for [`Access::HOST`].
    host_layout: vk::ImageLayout,
    /// Nothing, if it is a host's.
    _owned: Option<(Owned<vk::Image>, Memory)>,
}

impl Texture {
    pub fn new(driver: &Arc<Driver>, desc: &TextureDesc) -> Result<Self> {
        let (device, info) = (&driver.device, image_info(driver, desc));
        let object = format_args!("texture {:?}", desc.label);
        // The device's general limits need not hold for each shape in each format.
        let fits = driver.adapter.image_bounds(&driver.instance.raw, &info).is_some_and(|most| {
            info.extent.width <= most.max_extent.width
                && info.extent.height <= most.max_extent.height
                && info.extent.depth <= most.max_extent.depth
                && info.mip_levels <= most.max_mip_levels
                && info.array_layers <= most.max_array_layers
        });
        if !fits {
            let action = format!("make a {:?} texture of size {:?} in", desc.kind, desc.size);
            let (object, format) = (object.to_string(), desc.format);
            return Err(Error::UnsupportedFormat { object, format, action });
        }
        // SAFETY: the device has such images, as just asked.
        let handle = driver.own(unsafe { device.create_image(&info, None) }, &desc.label)?;

        let mut dedicated = vk::MemoryDedicatedRequirements::default();
        let mut needs = vk::MemoryRequirements2::default().push_next(&mut dedicated);
        let image = vk::ImageMemoryRequirementsInfo2::default().image(handle.raw);
        // SAFETY: the image is live.
        unsafe { device.get_image_memory_requirements2(&image, &mut needs) };
        let requirements = needs.memory_requirements;
        if requirements.size > driver.adapter.most_bytes {
            return Err(Error::OutOfMemory { object: object.to_string() });
        }
        // A device may allow only 4,096 allocations, so a mere preference is followed for large images.
        let is_alone = dedicated.requires_dedicated_allocation != vk::FALSE
            || dedicated.prefers_dedicated_allocation != vk::FALSE && requirements.size >= 16 << 20;
        let allocation = AllocationCreateDesc {
            name: &desc.label,
            requirements,
            location: MemoryLocation::GpuOnly,
            linear: false,
            allocation_scheme: match is_alone {
                true => AllocationScheme::DedicatedImage(handle.raw),
                false => AllocationScheme::GpuAllocatorManaged,
            },
        };
        let memory = driver.allocate(&allocation, "texture")?;
        let block = &memory.allocation;
        // SAFETY: the memory meets the image's requirements, and is the image's alone.
        unsafe { device.bind_image_memory(handle.raw, block.memory(), block.offset()) }
            .about(object)?;
        let own = HostImage { raw: handle.raw, layout: vk::ImageLayout::UNDEFINED };
        Ok(Self { _owned: Some((handle, memory)), ..Self::wrap(desc, &own) })
    }

    pub fn wrap(desc: &TextureDesc, &HostImage { raw, layout }: &HostImage) -> Self {
        Self { desc: desc.clone(), views: HashMap::new(), raw, host_layout: layout, _owned: None }
    }

    pub fn raw(&self) -> vk::Image {
        self.raw
    }

    pub fn is_volume(&self) -> bool {
        self.desc.kind == TextureKind::D3
    }

    pub fn layout(&self, access: Access, aspect: Aspect) -> vk::ImageLayout {
        match access {
            Access::HOST => self.host_layout,
            _ => conv::layout(access, aspect, self.desc.storage),
        }
    }

    /// The barrier between two uses of one aspect of a mip.
    pub fn barrier(
        &self,
        aspect: Aspect,
        mip: u32,
        from: Access,
        to: Access,
    ) -> vk::ImageMemoryBarrier2<'static> {
        let [before, after] = [from, to].map(|it| conv::scope(it, aspect != Aspect::Color));
        vk::ImageMemoryBarrier2::default()
            .src_stage_mask(before.0)
            .src_access_mask(before.1)
            .dst_stage_mask(after.0)
            .dst_access_mask(after.1)
            .old_layout(self.layout(from, aspect))
            .new_layout(self.layout(to, aspect))
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(self.raw())
            .subresource_range(self.range(mip..mip + 1, Some(aspect)))
    }

    /// All layers of some mips, in one aspect or in all.
    pub fn range(&self, mips: Range<u32>, aspect: Option<Aspect>) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange {
            aspect_mask: conv::aspects(self.desc.format, aspect),
            base_mip_level: mips.start,
            level_count: mips.end - mips.start,
            base_array_layer: 0,
            layer_count: vk::REMAINING_ARRAY_LAYERS,
        }
    }

    /// Some layers of one mip. The slices of a volume all lie in its one layer.
    pub fn layers(
        &self,
        mip: u32,
        layers: Range<u32>,
        aspect: Option<Aspect>,
    ) -> vk::ImageSubresourceLayers {
        let layers = if self.is_volume() { 0..1 } else { layers };
        vk::ImageSubresourceLayers {
            aspect_mask: conv::aspects(self.desc.format, aspect),
            mip_level: mip,
            base_array_layer: layers.start,
            layer_count: layers.end - layers.start,
        }
    }

    /// Where `region` lies, as a copy to or from tightly packed texels at `offset` in a buffer.
    pub fn locate(&self, region: &Region, offset: u64) -> vk::BufferImageCopy {
        let Region { mip, layer, layers, rect, aspect, .. } = *region;
        let (z, depth) = if self.is_volume() { (layer, layers) } else { (0, 1) };
        vk::BufferImageCopy::default()
            .buffer_offset(offset)
            .image_subresource(self.layers(mip, layer..layer + layers, aspect))
            .image_offset(vk::Offset3D { x: rect.x as i32, y: rect.y as i32, z: z as i32 })
            .image_extent(vk::Extent3D { width: rect.width, height: rect.height, depth })
    }

    pub fn target_view(&mut self, driver: &Arc<Driver>, slice: Slice) -> Result<vk::ImageView> {
        if self.is_volume() && !driver.adapter.renders_to_volumes() {
            let object = format!("texture {:?}", self.desc.label);
            return Err(Error::invalid(object, "this device cannot render to a volume"));
        }
        self.view(driver, Part::Target { mip: slice.mip, layer: slice.layer })
    }

    pub fn binding_view(
        &mut self,
        driver: &Arc<Driver>,
        mips: Range<u32>,
        aspect: Aspect,
    ) -> Result<vk::ImageView> {
        self.view(driver, Part::Binding { mips, aspect })
    }

    fn view(&mut self, driver: &Arc<Driver>, part: Part) -> Result<vk::ImageView> {
        if let Some(view) = self.views.get(&part) {
            return Ok(view.raw);
        }
        let (kind, range) = match part.clone() {
            Part::Target { mip, layer } => {
                let range = self.range(mip..mip + 1, None);
                (TextureKind::D2, range.base_array_layer(layer).layer_count(1))
            }
            Part::Binding { mips, aspect } => (self.desc.kind, self.range(mips, Some(aspect))),
        };
        let info = vk::ImageViewCreateInfo::default()
            .image(self.raw())
            .view_type(conv::view_type(kind))
            .format(conv::format(self.desc.format))
            .subresource_range(range);
        // SAFETY: the core has checked that the part exists, and that the texture allows this use.
        let view = unsafe { driver.device.create_image_view(&info, None) };
        let view = driver.own(view, &self.desc.label)?;
        Ok(self.views.entry(part).or_insert(view).raw)
    }
}

fn image_info(driver: &Driver, desc: &TextureDesc) -> vk::ImageCreateInfo<'static> {
    use vk::ImageCreateFlags as Flags;
    let target = driver.info.format(desc.format).render;
    let flags = match desc.kind {
        TextureKind::Cube | TextureKind::CubeArray => Flags::CUBE_COMPATIBLE,
        TextureKind::D3 if target && driver.adapter.renders_to_volumes() => {
            Flags::TYPE_2D_ARRAY_COMPATIBLE
        }
        _ => Flags::empty(),
    };
    let [width, height, layers] = desc.size;
    let (image_type, depth, layers) = match desc.kind {
        TextureKind::D3 => (vk::ImageType::TYPE_3D, layers, 1),
        _ => (vk::ImageType::TYPE_2D, 1, layers),
    };
    vk::ImageCreateInfo::default()
        .flags(flags)
        .image_type(image_type)
        .format(conv::format(desc.format))
        .extent(vk::Extent3D { width, height, depth })
        .mip_levels(desc.mips)
        .array_layers(layers)
        .samples(vk::SampleCountFlags::from_raw(desc.samples))
        .usage(conv::texture_usage(desc.format, target, desc.sampled, desc.storage))
}
