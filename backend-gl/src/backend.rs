//! The backend's entry points, each of which first makes the context ready.

use std::any::Any;
use std::ffi::c_void;
use std::thread::ThreadId;
use std::time::Duration;

use glow::HasContext;
use occulter_core::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, CommandList, ComputeBackend, ComputeDesc, Outputs,
    PipelineDesc, PipelineId, PresentBackend, Resource, SamplerId, Slots, SurfaceId, TextureId,
};
use occulter_core::{
    BufferDesc, Capability, DeviceInfo, Error, Options, Result, SamplerDesc, TextureDesc, Vsync,
    Window,
};

use crate::bindings::{Bindings, Sampler};
use crate::buffer::Buffer;
use crate::device::Device;
use crate::driver::Context;
use crate::functions::Gl;
use crate::pipeline::Pipeline;
use crate::saved::{Reach, Saved, StencilProbe};
use crate::surface::Surface;
use crate::texture::Texture;

/// Whose context it is.
enum Home {
    Own(Context),
    /// A host's, which is current on this thread.
    Host(ThreadId, StencilProbe),
}

/// A [`Device`], which it lets a call reach only while the context is current.
pub(crate) struct GlBackend {
    /// Taken when the backend is dropped.
    device: Option<Device>,
    surfaces: Slots<SurfaceId, Surface>,
    /// What could not be freed when it was asked, since the context was out of reach.
    undeleted: Vec<Resource>,
    home: Home,
    info: DeviceInfo,
}

// SAFETY: the raw pointers are EGL's handles and GL's fences, which are tied to a thread only while
// the context is current on it. Our own is current only within a call, and a host's is reached only
// from its thread.
unsafe impl Send for GlBackend {}

impl GlBackend {
    pub fn open(options: &Options) -> Result<Self> {
        let context = Context::open(options)?;
        let _current = context.enter(None)?;
        let device =
            Device::new(Gl::load(&|name| context.address(name), Some(context.robust), options)?)?;
        device.prepare();
        Ok(Self::new(device, Home::Own(context)))
    }

    /// The host's context is current, and `address` gives its functions.
    pub fn adopt(address: &dyn Fn(&str) -> *const c_void, options: &Options) -> Result<Self> {
        // The debug output is the host's.
        let mut options = options.clone();
        options.validation = false;
        let [gl, restoring] = [(); 2].map(|()| Gl::load(address, None, &options));
        let restoring = restoring?;
        let mut probe = StencilProbe::default();
        let saved = Saved::take(&restoring, Reach::default(), &mut probe);
        let device = gl.and_then(Device::new).inspect_err(|_| probe.free(&restoring));
        saved.restore(&restoring);
        Ok(Self::new(device?, Home::Host(std::thread::current().id(), probe)))
    }

    fn new(device: Device, home: Home) -> Self {
        let (info, (surfaces, undeleted)) = (device.info.clone(), Default::default());
        Self { device: Some(device), surfaces, undeleted, home, info }
    }

    fn with<T>(&mut self, call: impl FnOnce(&mut Device) -> Result<T>) -> Result<T> {
        let device = self.device.as_mut().ok_or(Error::DeviceLost)?;
        let call = |device: &mut Device| {
            self.undeleted.drain(..).for_each(|it| _ = device.destroy(it));
            call(device)
        };
        match &mut self.home {
            Home::Own(context) => context.enter(None).and_then(|_current| call(device)),
            Home::Host(thread, probe) if *thread == std::thread::current().id() => {
                let saved = Saved::take(&device.gl, device.programs.reach, probe);
                device.prepare();
                let result = call(device);
                saved.restore(&device.gl);
                result
            }
            Home::Host(..) => {
                Err(Error::invalid("the device", "its host's context is current on another thread"))
            }
        }
    }
}

impl Backend for GlBackend {
    fn info(&self) -> DeviceInfo {
        self.info.clone()
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        self.with(|device| Buffer::new(&device.gl, desc).map(|it| device.buffers.insert(id, it)))
    }

    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()> {
        self.with(|device| {
            device.calibrate(desc.format)?;
            Texture::new(&device.gl, desc).map(|it| device.textures.insert(id, it))
        })
    }

    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()> {
        self.with(|device| Sampler::new(&device.gl, desc).map(|it| device.samplers.insert(id, it)))
    }

    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()> {
        // This calls no GL function, so it spares itself the switch of context.
        let device = self.device.as_mut().ok_or(Error::DeviceLost)?;
        device.bindings.insert(id, Bindings::new(device, desc));
        Ok(())
    }

    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()> {
        self.with(|device| {
            let program = device.programs.acquire(&device.gl, &desc.shaders, &desc.label)?;
            device.pipelines.insert(id, Pipeline::render(program, desc));
            Ok(())
        })
    }

    fn destroy(&mut self, resource: Resource) {
        if let (Resource::Surface(id), Home::Own(context)) = (resource, &self.home) {
            return self.surfaces.remove(id).iter_mut().for_each(|it| it.detach(context));
        }
        if let (Resource::Bindings(id), Some(device)) = (resource, &mut self.device) {
            return drop(device.bindings.remove(id));
        }
        // If the context is out of reach, the next call frees the object before its id can be reused.
        self.undeleted.push(resource);
        let _ = self.with(|_| Ok(()));
    }

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        let (Some(frame), Home::Own(context), Some(device)) =
            (&list.presentation, &self.home, &mut self.device)
        else {
            return self.with(|device| device.submit(list));
        };
        let surface = &mut self.surfaces[frame.surface];
        let current = surface.enter(context, frame)?;
        device.submit(list).map(|()| surface.swap(context, current))
    }

    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        self.with(|device| device.retire(timeout))
    }

    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        self.info.has(Capability::Compute).then_some(self)
    }

    fn presentation(&mut self) -> Option<&mut dyn PresentBackend> {
        matches!(&self.home, Home::Own(Context { window: Some(_), .. })).then_some(self)
    }

    fn adopt_texture(&mut self, id: TextureId, desc: &TextureDesc, handle: &dyn Any) -> Result<()> {
        let texture = handle.downcast_ref().filter(|_| matches!(self.home, Home::Host(..)));
        let refusal = || Error::invalid("a wrapped texture", "it is not of this device's host");
        let texture = texture.ok_or_else(refusal)?;
        self.with(|device| device.wrap(desc, texture).map(|it| device.textures.insert(id, it)))
    }

    fn take_messages(&mut self) -> Vec<String> {
        self.device.as_ref().map(|it| it.gl.take_messages()).unwrap_or_default()
    }
}

impl ComputeBackend for GlBackend {
    fn create_compute_pipeline(&mut self, id: PipelineId, desc: &ComputeDesc) -> Result<()> {
        self.with(|device| {
            let program = device.programs.acquire(&device.gl, &desc.shaders, &desc.label)?;
            device.pipelines.insert(id, Pipeline::compute(program));
            Ok(())
        })
    }
}

impl PresentBackend for GlBackend {
    fn create_surface(&mut self, id: SurfaceId, window: &Window) -> Result<Vec<Vsync>> {
        let Home::Own(context @ Context { window: Some(opened), .. }) = &self.home else {
            unreachable!("`presentation` asks for a window")
        };
        window.check_beside(opened)?;
        let (surface, modes) = Surface::new(context, window)?;
        self.surfaces.insert(id, surface);
        Ok(modes)
    }
}

impl Drop for GlBackend {
    fn drop(&mut self) {
        let cleared = self.with(|device| {
            // SAFETY: the context is current.
            unsafe { device.gl.finish() };
            device.clear();
            Ok(())
        });
        // Dropping glow's functions calls one of them, which must not reach another context.
        let current = match &self.home {
            Home::Own(context) => context.enter(None).map(Some),
            Home::Host(..) => Ok(None),
        };
        match cleared.and(current) {
            Ok(_current) => {
                if let (Some(device), Home::Host(_, probe)) = (self.device.take(), &mut self.home) {
                    probe.free(&device.gl);
                }
            }
            Err(_) => std::mem::forget(self.device.take()),
        }
    }
}
