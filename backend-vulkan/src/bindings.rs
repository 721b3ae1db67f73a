//! Samplers, descriptor sets and their layouts.
//!
//! Each layout has pools of its own. All sets in a pool are then alike, so no pool fragments, and a
//! freed set serves the next group as it is.
//!
//! Drivers do work for each stage that can see a set, so a group gets a set for each [`Audience`]
//! that it is drawn with, when it first is.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk;
use occulter_core::backend::{Access, BindingKind, BindingsDesc, Bound, GroupLayout};
use occulter_core::{Result, SamplerDesc, Stage};

use crate::conv::{self, About};
use crate::device::Resources;
use crate::driver::Driver;
use crate::owned::Owned;

/// The stages of a pipeline that read a group, or its constants.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Audience {
    /// Also for what no stage reads.
    #[default]
    Vertex,
    Fragment,
    Both,
    Compute,
}

impl Audience {
    pub fn of(reads: impl Fn(Stage) -> bool) -> Self {
        match [Stage::Vertex, Stage::Fragment, Stage::Compute].map(reads) {
            [_, _, true] => Self::Compute,
            [true, true, _] => Self::Both,
            [false, true, _] => Self::Fragment,
            [_, false, _] => Self::Vertex,
        }
    }

    pub fn stages(self) -> vk::ShaderStageFlags {
        use vk::ShaderStageFlags as Flags;
        match self {
            Self::Vertex => Flags::VERTEX,
            Self::Fragment => Flags::FRAGMENT,
            Self::Both => Flags::VERTEX | Flags::FRAGMENT,
            Self::Compute => Flags::COMPUTE,
        }
    }
}

pub fn create_sampler(driver: &Arc<Driver>, desc: &SamplerDesc) -> Result<Owned<vk::Sampler>> {
    let compares = driver.adapter.portability.is_none_or(|it| it.mutable_comparison_samplers != 0);
    if desc.compare.is_some() && !compares {
        let object = format_args!("sampler {:?}", desc.label);
        return Err(occulter_core::Error::invalid(
            object,
            "this device cannot bind one that compares",
        ));
    }
    let [u, v, w] = desc.address.map(conv::address);
    let most_anisotropy = driver.adapter.properties.limits.max_sampler_anisotropy;
    let info = vk::SamplerCreateInfo::default()
        .mag_filter(conv::filter(desc.magnify))
        .min_filter(conv::filter(desc.minify))
        .mipmap_mode(conv::mip_filter(desc.mip))
        .address_mode_u(u)
        .address_mode_v(v)
        .address_mode_w(w)
        .anisotropy_enable(desc.anisotropy > 1)
        .max_anisotropy(most_anisotropy.min(desc.anisotropy as f32))
        .compare_enable(desc.compare.is_some())
        .compare_op(desc.compare.map(conv::compare).unwrap_or_default())
        .max_lod(vk::LOD_CLAMP_NONE);
    // SAFETY: the core asks for anisotropy only where it was declared.
    driver.own(unsafe { driver.device.create_sampler(&info, None) }, &desc.label)
}

/// A group, and its descriptor sets, which are on loan from [`Descriptors`].
pub struct Bindings {
    /// By audience; null until it is needed.
    pub sets: [vk::DescriptorSet; 4],
    families: [usize; 4],
    layout: Arc<GroupLayout>,
    descriptors: Vec<Descriptor>,
}

impl Bindings {
    pub fn new(
        driver: &Arc<Driver>,
        resources: &mut Resources,
        desc: &BindingsDesc,
    ) -> Result<Self> {
        let describe = |(kind, bound)| Descriptor::new(driver, resources, kind, bound);
        let entries = desc.layout.entries.iter().map(|it| it.kind).zip(&desc.entries);
        let (sets, families) = Default::default();
        let descriptors = entries.map(describe).collect::<Result<_>>()?;
        Ok(Self { sets, families, layout: desc.layout.clone(), descriptors })
    }
}

/// One set layout, and the sets that have it.
struct Family {
    pools: Vec<Owned<vk::DescriptorPool>>,
    free: Vec<vk::DescriptorSet>,
    layout: Owned<vk::DescriptorSetLayout>,
}

/// Every set layout that the device has met, by audience, binding numbers and types.
#[derive(Default)]
pub struct Descriptors {
    families: Vec<Family>,
    by_shape: HashMap<(Audience, Vec<(u32, vk::DescriptorType)>), usize>,
}

impl Descriptors {
    pub fn layout(
        &mut self,
        driver: &Arc<Driver>,
        group: &GroupLayout,
        audience: Audience,
    ) -> Result<vk::DescriptorSetLayout> {
        let family = self.family(driver, group, audience)?;
        Ok(self.families[family].layout.raw)
    }

    fn family(
        &mut self,
        driver: &Arc<Driver>,
        group: &GroupLayout,
        audience: Audience,
    ) -> Result<usize> {
        let shape = group.entries.iter().map(|it| (it.binding, conv::descriptor_type(it.kind)));
        let shape = (audience, shape.collect::<Vec<_>>());
        if let Some(&family) = self.by_shape.get(&shape) {
            return Ok(family);
        }
        let bindings = shape.1.iter().map(|&(binding, kind)| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(audience.stages())
        });
        let bindings: Vec<_> = bindings.collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: binding numbers are distinct, and the core keeps their count within the limits.
        let layout = unsafe { driver.device.create_descriptor_set_layout(&info, None) };
        let layout = driver.own(layout, "bindings")?;
        self.families.push(Family { pools: Vec::new(), free: Vec::new(), layout });
        Ok(*self.by_shape.entry(shape).or_insert(self.families.len() - 1))
    }

    /// Gives `bindings` its set for `audience`.
    pub fn lend(
        &mut self,
        driver: &Arc<Driver>,
        bindings: &mut Bindings,
        audience: Audience,
    ) -> Result<()> {
        let Bindings { sets, families, layout, descriptors } = bindings;
        let family = self.family(driver, layout, audience)?;
        let set = self.families[family].take(driver, layout)?;
        let writes = layout.entries.iter().zip(&*descriptors).map(|(entry, descriptor)| {
            let write = vk::WriteDescriptorSet::default()
                .dst_set(set)
                .dst_binding(entry.binding)
                .descriptor_type(conv::descriptor_type(entry.kind));
            match descriptor {
                Descriptor::Buffer(info) => write.buffer_info(std::slice::from_ref(info)),
                Descriptor::Image(info) => write.image_info(std::slice::from_ref(info)),
            }
        });
        // SAFETY: no unretired work uses a free set, and the core has matched entries to the layout.
        unsafe { driver.device.update_descriptor_sets(&writes.collect::<Vec<_>>(), &[]) };
        (sets[audience as usize], families[audience as usize]) = (set, family);
        Ok(())
    }

    pub fn free(&mut self, bindings: Bindings) {
        for (set, family) in bindings.sets.into_iter().zip(bindings.families) {
            if set != vk::DescriptorSet::null() {
                self.families[family].free.push(set);
            }
        }
    }
}

impl Family {
    fn take(&mut self, driver: &Arc<Driver>, group: &GroupLayout) -> Result<vk::DescriptorSet> {
        loop {
            match self.free.pop() {
                Some(set) => return Ok(set),
                None => self.grow(driver, group)?,
            }
        }
    }

    /// Adds a pool, each twice the last up to 1024 sets.
    fn grow(&mut self, driver: &Arc<Driver>, group: &GroupLayout) -> Result<()> {
        let count = 8 << self.pools.len().min(7);
        let size = |ty| vk::DescriptorPoolSize { ty, descriptor_count: count };
        let mut sizes: Vec<_> =
            group.entries.iter().map(|it| size(conv::descriptor_type(it.kind))).collect();
        if sizes.is_empty() {
            // Early revisions of Vulkan 1.3 allow no pool without descriptors.
            sizes.push(size(vk::DescriptorType::SAMPLER));
        }
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(count).pool_sizes(&sizes);
        // SAFETY: no count is zero.
        let pool = unsafe { driver.device.create_descriptor_pool(&info, None) };
        let pool = driver.own(pool, "bindings")?;
        let layouts = vec![self.layout.raw; count as usize];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(pool.raw)
            .set_layouts(&layouts);
        // SAFETY: the pool is new, and was sized for exactly these sets.
        self.free = unsafe { driver.device.allocate_descriptor_sets(&info) }.about("bindings")?;
        self.pools.push(pool);
        Ok(())
    }
}

enum Descriptor {
    Buffer(vk::DescriptorBufferInfo),
    Image(vk::DescriptorImageInfo),
}

impl Descriptor {
    fn new(
        driver: &Arc<Driver>,
        resources: &mut Resources,
        kind: BindingKind,
        bound: &Bound,
    ) -> Result<Self> {
        let image = vk::DescriptorImageInfo::default();
        Ok(match *bound {
            Bound::Buffer { buffer, offset, size } => {
                let buffer = resources.buffers[buffer].raw();
                Self::Buffer(vk::DescriptorBufferInfo { buffer, offset, range: size })
            }
            Bound::Texture { texture, ref mips, aspect } => {
                let texture = &mut resources.textures[texture];
                let view = texture.binding_view(driver, mips.clone(), aspect)?;
                let access = match kind {
                    BindingKind::Image { .. } => Access::STORAGE_WRITE,
                    _ => Access::SAMPLED,
                };
                Self::Image(image.image_view(view).image_layout(texture.layout(access, aspect)))
            }
            Bound::Sampler(sampler) => Self::Image(image.sampler(resources.samplers[sampler].raw)),
            _ => unreachable!("{bound:?} was not declared"),
        })
    }
}
