//! What a physical device offers: capabilities, formats and limits.

use std::ffi::CStr;

use ash::{ext, khr, vk};
use occulter_core::{Api, Capability, DeviceInfo, DeviceKind, Format, FormatSupport, Limits};

use crate::conv;

/// A physical device that the backend can use.
pub struct Adapter {
    pub raw: vk::PhysicalDevice,
    pub properties: vk::PhysicalDeviceProperties,
    /// Those that the device has and the backend uses.
    pub features: vk::PhysicalDeviceFeatures,
    pub queue_family: u32,
    pub timestamp_bits: u32,
    pub conditional_rendering: bool,
    pub robustness2: bool,
    pub swapchains: bool,
    /// What a device that does not fully conform has all the same.
    pub portability: Option<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>>,
    /// The size of the largest buffer, and of the largest allocation.
    pub most_bytes: u64,
    /// Lavapipe (seen in Mesa 22.3.6) copies both depth and stencil between images when it is asked
    /// for one.
    pub copies_both_aspects: bool,
    driver: String,
}

pub fn offers(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|it| it.extension_name_as_c_str() == Ok(name))
}

fn text<E>(text: Result<&CStr, E>) -> String {
    text.unwrap_or_default().to_string_lossy().into_owned()
}

fn version(version: u32) -> String {
    let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
    parts.map(|part| part(version).to_string()).join(".")
}

/// The features of one extension, whose structure must be asked for only where it is offered.
fn extension_features<T: vk::ExtendsPhysicalDeviceFeatures2 + Default>(
    instance: &ash::Instance,
    device: vk::PhysicalDevice,
    offered: bool,
) -> Option<T> {
    offered.then(|| {
        let mut features = T::default();
        let mut all = vk::PhysicalDeviceFeatures2::default().push_next(&mut features);
        // SAFETY: the device is of this instance, and knows the structure.
        unsafe { instance.get_physical_device_features2(device, &mut all) };
        features
    })
}

impl Adapter {
    /// Looks at one of the instance's devices, or says why it cannot be used. Its family of queues
    /// is the first that can draw and `suits`.
    pub fn inspect(
        instance: &ash::Instance,
        raw: vk::PhysicalDevice,
        suits: impl Fn(u32) -> bool,
    ) -> Result<Self, String> {
        // SAFETY: the device is of this instance.
        let (properties, has, families, extensions) = unsafe {
            (
                instance.get_physical_device_properties(raw),
                instance.get_physical_device_features(raw),
                instance.get_physical_device_queue_family_properties(raw),
                instance.enumerate_device_extension_properties(raw),
            )
        };
        let name = text(properties.device_name_as_c_str());
        if properties.api_version < vk::API_VERSION_1_3 {
            return Err(format!("{name} has only Vulkan {}", version(properties.api_version)));
        }
        if has.robust_buffer_access == vk::FALSE {
            return Err(format!("{name} lacks robust buffer access"));
        }
        let extensions = extensions.map_err(|error| format!("{name} fails with {error:?}"))?;
        let work = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        let (queue_family, family) = (0..)
            .zip(families)
            .find(|(index, family)| family.queue_flags.contains(work) && suits(*index))
            .ok_or_else(|| format!("{name} cannot draw where it is asked to"))?;

        let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
        let mut v12 = vk::PhysicalDeviceVulkan12Properties::default();
        let mut v13 = vk::PhysicalDeviceVulkan13Properties::default();
        let all = vk::PhysicalDeviceProperties2::default();
        let mut all = all.push_next(&mut v11).push_next(&mut v12).push_next(&mut v13);
        // SAFETY: the device is of this instance, and has Vulkan 1.3.
        unsafe { instance.get_physical_device_properties2(raw, &mut all) };
        let offered = |name| offers(&extensions, name);
        let conditional: Option<vk::PhysicalDeviceConditionalRenderingFeaturesEXT> =
            extension_features(instance, raw, offered(ext::conditional_rendering::NAME));
        let robustness: Option<vk::PhysicalDeviceRobustness2FeaturesEXT> =
            extension_features(instance, raw, offered(ext::robustness2::NAME));

        Ok(Self {
            raw,
            properties,
            features: used_features(&has),
            queue_family,
            timestamp_bits: family.timestamp_valid_bits,
            conditional_rendering: conditional.is_some_and(|it| it.conditional_rendering != 0),
            robustness2: robustness.is_some_and(|it| it.robust_buffer_access2 != 0),
            swapchains: offered(khr::swapchain::NAME),
            portability: extension_features(instance, raw, offered(khr::portability_subset::NAME)),
            most_bytes: v11.max_memory_allocation_size.min(v13.max_buffer_size),
            copies_both_aspects: v12.driver_id == vk::DriverId::MESA_LLVMPIPE,
            driver: format!(
                "Vulkan {}, {} {}",
                version(properties.api_version),
                text(v12.driver_name_as_c_str()),
                text(v12.driver_info_as_c_str()),
            ),
        })
    }

    /// The same as a host's device has it: with the features `enabled`, and no extension that we know of.
    pub fn limited_to(self, enabled: &vk::PhysicalDeviceFeatures) -> Self {
        let (conditional_rendering, robustness2, swapchains) = Default::default();
        Self {
            features: used_features(enabled),
            conditional_rendering,
            robustness2,
            swapchains,
            ..self
        }
    }

    pub fn name(&self) -> String {
        text(self.properties.device_name_as_c_str())
    }

    pub fn kind(&self) -> DeviceKind {
        match self.properties.device_type {
            vk::PhysicalDeviceType::DISCRETE_GPU => DeviceKind::Discrete,
            vk::PhysicalDeviceType::INTEGRATED_GPU => DeviceKind::Integrated,
            vk::PhysicalDeviceType::CPU => DeviceKind::Software,
            _ => DeviceKind::Unknown,
        }
    }

    /// Whether a slice of a volume can be a target.
    pub fn renders_to_volumes(&self) -> bool {
        self.portability.is_none_or(|it| it.image_view2_d_on3_d_image != 0)
    }

    pub fn info(&self, instance: &ash::Instance) -> DeviceInfo {
        use Capability::*;
        let mut info = DeviceInfo::new(Api::Vulkan, self.name());
        info.driver = self.driver.trim_end().into();
        info.kind = self.kind();
        info.limits = self.limits();
        for &format in Format::ALL {
            *info.format_mut(format) = self.format_support(instance, format);
        }
        for capability in [
            Stencil,
            OcclusionQuery,
            RenderToTexture,
            Multisampling,
            StencilSampling,
            FilteredComparison,
            IndirectDraw,
            Compute,
            VertexStorage,
            PreciseDepth,
            FlatFirstVertex,
        ] {
            info.declare(capability, true);
        }
        let features = &self.features;
        for (capability, feature) in [
            (ExactOcclusion, features.occlusion_query_precise),
            (ConditionalDraw, self.conditional_rendering.into()),
            (DepthClamp, features.depth_clamp),
            (SampleShading, features.sample_rate_shading),
            // A single sample can take a detour through a buffer instead.
            (SampleAspectCopy, (!self.copies_both_aspects).into()),
            (IndependentBlend, features.independent_blend),
            (IndirectFirstInstance, features.draw_indirect_first_instance),
            (FragmentStorage, features.fragment_stores_and_atomics),
            (Timestamps, self.timestamp_bits),
            (CubeArrays, features.image_cube_array),
            (Anisotropy, features.sampler_anisotropy),
        ] {
            info.declare(capability, feature != 0);
        }
        info
    }

    /// The bounds on images like `image`, if the device has any such.
    pub fn image_bounds(
        &self,
        instance: &ash::Instance,
        image: &vk::ImageCreateInfo,
    ) -> Option<vk::ImageFormatProperties> {
        let vk::ImageCreateInfo { format, image_type, tiling, usage, flags, .. } = *image;
        // SAFETY: the device is of this instance.
        let bounds = unsafe {
            instance.get_physical_device_image_format_properties(
                self.raw, format, image_type, tiling, usage, flags,
            )
        };
        bounds.ok()
    }

    fn format_support(&self, instance: &ash::Instance, format: Format) -> FormatSupport {
        use vk::FormatFeatureFlags as F;
        let raw = conv::format(format);
        // SAFETY: the device is of this instance.
        let properties = unsafe { instance.get_physical_device_format_properties(self.raw, raw) };
        let has = |features| properties.optimal_tiling_features.contains(features);
        let mut support = FormatSupport::default();
        if !has(F::SAMPLED_IMAGE | F::TRANSFER_SRC | F::TRANSFER_DST) {
            return support;
        }
        support.sample = true;
        if format.has_depth() {
            support.render = has(F::DEPTH_STENCIL_ATTACHMENT);
        } else {
            // Mips are made by blitting, in any format that both filters and renders.
            support.filter = has(F::SAMPLED_IMAGE_FILTER_LINEAR | F::BLIT_SRC);
            support.render = has(F::COLOR_ATTACHMENT | F::BLIT_DST);
            support.blend = support.render && has(F::COLOR_ATTACHMENT_BLEND);
            support.storage = has(F::STORAGE_IMAGE);
        }
        if support.render {
            let target = vk::ImageCreateInfo::default()
                .format(raw)
                .image_type(vk::ImageType::TYPE_2D)
                .usage(conv::texture_usage(format, true, true, false));
            let counts = self.image_bounds(instance, &target).unwrap_or_default().sample_counts;
            // Sample positions are standard only up to 16.
            support.sample_counts = counts.as_raw() & (2 | 4 | 8 | 16);
        }
        support
    }

    fn limits(&self) -> Limits {
        let has = &self.properties.limits;
        let [viewport_width, viewport_height] = has.max_viewport_dimensions;
        let target_size = (has.max_framebuffer_width.min(has.max_framebuffer_height))
            .min(viewport_width.min(viewport_height));
        let mut limits = Limits::default();
        limits.texture_size = has.max_image_dimension2_d.min(target_size);
        limits.cube_size = has.max_image_dimension_cube.min(target_size);
        limits.volume_size = has.max_image_dimension3_d.min(target_size);
        limits.texture_layers = has.max_image_array_layers;
        limits.resource_bytes = self.most_bytes;
        limits.color_targets = has.max_color_attachments.min(has.max_fragment_output_attachments);
        limits.draw_outputs = has.max_fragment_combined_output_resources;
        limits.largest_index = has.max_draw_indexed_index_value;
        limits.vertex_attributes = has.max_vertex_input_attributes;
        // Position and point size take a location's worth each.
        limits.varyings =
            has.max_vertex_output_components.min(has.max_fragment_input_components) / 4 - 2;

        // A stage may see every binding, so a whole program must fit the limits of one stage.
        // With 8 targets the caps sum to 128, the least that `maxPerStageResources` may be where
        // it is below the sum of the other limits.
        limits.textures = (has.max_per_stage_descriptor_sampled_images)
            .min(has.max_per_stage_descriptor_samplers)
            .min(has.max_descriptor_set_sampled_images)
            .min(has.max_descriptor_set_samplers)
            .min(32);
        limits.uniform_buffers = (has.max_per_stage_descriptor_uniform_buffers)
            .min(has.max_descriptor_set_uniform_buffers)
            .min(24);
        limits.storage_buffers = (has.max_per_stage_descriptor_storage_buffers)
            .min(has.max_descriptor_set_storage_buffers)
            .min(32);
        limits.storage_images = (has.max_per_stage_descriptor_storage_images)
            .min(has.max_descriptor_set_storage_images)
            .min(32);

        limits.uniform_bytes = has.max_uniform_buffer_range.into();
        limits.storage_bytes = has.max_storage_buffer_range.into();
        limits.binding_alignment =
            has.min_uniform_buffer_offset_alignment.max(has.min_storage_buffer_offset_alignment);
        limits.workgroup_size = has.max_compute_work_group_size;
        limits.workgroup_invocations = has.max_compute_work_group_invocations;
        limits.workgroup_bytes = has.max_compute_shared_memory_size;
        limits.workgroups = has.max_compute_work_group_count.into_iter().fold(u32::MAX, u32::min);
        limits.subpixel_bits = has.sub_pixel_precision_bits;
        limits
    }
}

fn used_features(has: &vk::PhysicalDeviceFeatures) -> vk::PhysicalDeviceFeatures {
    vk::PhysicalDeviceFeatures {
        robust_buffer_access: has.robust_buffer_access,
        full_draw_index_uint32: has.full_draw_index_uint32,
        image_cube_array: has.image_cube_array,
        independent_blend: has.independent_blend,
        sample_rate_shading: has.sample_rate_shading,
        multi_draw_indirect: has.multi_draw_indirect,
        draw_indirect_first_instance: has.draw_indirect_first_instance,
        depth_clamp: has.depth_clamp,
        sampler_anisotropy: has.sampler_anisotropy,
        occlusion_query_precise: has.occlusion_query_precise,
        fragment_stores_and_atomics: has.fragment_stores_and_atomics,
        shader_storage_image_extended_formats: has.shader_storage_image_extended_formats,
        ..Default::default()
    }
}
