//! Linked programs, kept on disk as the driver's binaries.

use glow::HasContext;
use occulter_core::backend::DiskCache;
use occulter_core::{Options, Stage};

use crate::functions::offers;

pub(crate) struct Cache {
    disk: DiskCache,
    /// The driver, and the formats of binaries that it takes.
    driver: String,
}

impl Cache {
    /// The cache that `options` name, if the driver gives binaries.
    pub fn open(gl: &glow::Context, options: &Options) -> Option<Self> {
        let disk =
            DiskCache::new(options).filter(|_| offers(gl, 41, 30, "ARB_get_program_binary"))?;
        // SAFETY: the context is current, and the slice has room for every format.
        unsafe {
            let count = gl.get_parameter_i32(glow::NUM_PROGRAM_BINARY_FORMATS);
            let mut formats = vec![0; usize::try_from(count).ok().filter(|&it| it > 0)?];
            gl.get_parameter_i32_slice(glow::PROGRAM_BINARY_FORMATS, &mut formats);
            let names = [glow::VENDOR, glow::RENDERER, glow::VERSION];
            let driver = format!("{:?}{formats:?}", names.map(|it| gl.get_parameter_string(it)));
            Some(Self { disk, driver })
        }
    }

    fn key(&self, stages: &[(Stage, String)]) -> Vec<u8> {
        let sources = stages.iter().flat_map(|(_, source)| ["\0", source]);
        [&*self.driver].into_iter().chain(sources).collect::<String>().into_bytes()
    }

    /// Links `program` from the binary of `stages`. If that fails, it is left to be compiled.
    pub fn restore(
        &self,
        gl: &glow::Context,
        program: glow::Program,
        stages: &[(Stage, String)],
    ) -> bool {
        let stored = self.disk.load(&self.key(stages));
        // SAFETY: the context is current. The key and the checksum show that this driver gave the
        // binary, and it may still refuse it.
        unsafe {
            if let Some((format, buffer)) = stored.as_deref().and_then(<[u8]>::split_first_chunk) {
                let (format, buffer) = (u32::from_le_bytes(*format), buffer.to_vec());
                gl.program_binary(program, &glow::ProgramBinary { format, buffer });
                if gl.get_program_link_status(program) {
                    return true;
                }
            }
            gl.program_binary_retrievable_hint(program, true);
        }
        false
    }

    /// Stores `program`, which was linked from `stages`.
    pub fn keep(&self, gl: &glow::Context, program: glow::Program, stages: &[(Stage, String)]) {
        // SAFETY: the context is current, and the program is linked.
        let binary = unsafe { gl.get_program_binary(program) };
        if let Some(glow::ProgramBinary { format, buffer }) =
            binary.filter(|it| !it.buffer.is_empty())
        {
            self.disk.store(&self.key(stages), &[&format.to_le_bytes()[..], &buffer].concat());
        }
    }
}
