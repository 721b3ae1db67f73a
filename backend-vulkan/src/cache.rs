//! The driver's pipeline cache, read from disk when the device opens and written when it closes.

use ash::vk;
use occulter_core::Options;
use occulter_core::backend::DiskCache;

use crate::info::Adapter;

/// Drivers never forget a pipeline, so a cache that has grown past this starts anew.
const LARGEST: usize = 32 << 20;

pub struct Cache {
    /// Null if there is none.
    pub raw: vk::PipelineCache,
    disk: Option<DiskCache>,
    key: Vec<u8>,
    loaded: Vec<u8>,
}

impl Cache {
    pub fn open(device: &ash::Device, adapter: &Adapter, options: &Options) -> Self {
        let about = &adapter.properties;
        let numbers = [about.vendor_id, about.device_id, about.driver_version, usize::BITS];
        let key = [&about.pipeline_cache_uuid[..], bytemuck::cast_slice(&numbers)].concat();
        let disk = DiskCache::new(options);
        let loaded = disk.as_ref().and_then(|it| it.load(&key)).unwrap_or_default();
        let initial = if loaded.len() <= LARGEST { &loaded[..] } else { &[] };
        let info = vk::PipelineCacheCreateInfo::default().initial_data(initial);
        // SAFETY: the key and the checksum show that the data is what this driver gave.
        let create = || unsafe { device.create_pipeline_cache(&info, None) }.ok();
        Self { raw: disk.as_ref().and_then(|_| create()).unwrap_or_default(), disk, key, loaded }
    }

    /// Saves and destroys the cache.
    ///
    /// # Safety
    ///
    /// It was opened on `device`, and is not used again.
    pub unsafe fn close(&self, device: &ash::Device) {
        let Some(disk) = self.disk.as_ref().filter(|_| self.raw != vk::PipelineCache::null())
        else {
            return;
        };
        // SAFETY: the caller's promise.
        let data = unsafe {
            let data = device.get_pipeline_cache_data(self.raw);
            device.destroy_pipeline_cache(self.raw, None);
            data
        };
        if let Some(data) = data.ok().filter(|it| *it != self.loaded) {
            disk.store(&self.key, &data);
        }
    }
}
