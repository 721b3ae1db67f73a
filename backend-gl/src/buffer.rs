//! Buffers, and the copies of them that the CPU keeps where a driver does not check indices.

use glow::HasContext;
use occulter_core::{BufferDesc, IndexFormat, Result};

use crate::functions::Gl;

/// GL rounds the size of a uniform block up to this, so bindings and buffers are rounded too.
pub(crate) const ROW: u64 = 16;

pub(crate) struct Buffer {
    pub raw: glow::Buffer,
    pub size: u32,
    /// Made by the first draw that needs it, and kept while only the CPU writes the buffer.
    shadow: Option<Shadow>,
}

/// The content of an index buffer.
pub(crate) struct Shadow {
    words: Vec<u32>,
    /// The largest index in the whole buffer, for each format, once it is known.
    largest: [Option<u32>; 2],
}

impl Buffer {
    pub fn new(gl: &Gl, desc: &BufferDesc) -> Result<Self> {
        let padded = desc.size.next_multiple_of(ROW);
        // SAFETY: the context is current.
        let raw = unsafe {
            let raw = gl.create_buffer().map_err(|it| gl.failure(it))?;
            gl.bind_buffer(glow::COPY_WRITE_BUFFER, Some(raw));
            gl.buffer_data_size(glow::COPY_WRITE_BUFFER, padded as i32, glow::DYNAMIC_DRAW);
            raw
        };
        let mut buffer = Self { raw, size: desc.size as u32, shadow: None };
        if padded > desc.size {
            buffer.write(gl, desc.size, &[0; ROW as usize][..(padded - desc.size) as usize]);
        }
        gl.label(glow::BUFFER, raw.0, &desc.label);
        if let Err(error) = gl.check(|| format!("buffer {:?}", desc.label)) {
            buffer.destroy(gl);
            return Err(error);
        }
        Ok(buffer)
    }

    pub fn destroy(self, gl: &Gl) {
        // SAFETY: the context is current.
        unsafe { gl.delete_buffer(self.raw) }
    }

    pub fn write(&mut self, gl: &Gl, offset: u64, bytes: &[u8]) {
        // SAFETY: the context is current, and GL reads only the slice.
        unsafe {
            gl.bind_buffer(glow::COPY_WRITE_BUFFER, Some(self.raw));
            gl.buffer_sub_data_u8_slice(glow::COPY_WRITE_BUFFER, offset as i32, bytes);
        }
        if let Some(shadow) = &mut self.shadow {
            let all: &mut [u8] = bytemuck::cast_slice_mut(&mut shadow.words);
            all[offset as usize..][..bytes.len()].copy_from_slice(bytes);
            shadow.largest = [None; 2];
        }
    }

    pub fn zero(&mut self, gl: &Gl) {
        const CHUNK: u32 = 1 << 20;
        let zeros = vec![0; self.size.min(CHUNK) as usize];
        for start in (0..self.size).step_by(CHUNK as usize) {
            self.write(gl, start.into(), &zeros[..(self.size - start).min(CHUNK) as usize]);
        }
    }

    /// The buffer, for the GPU to write to.
    pub fn overwritten(&mut self) -> glow::Buffer {
        self.shadow = None;
        self.raw
    }

    /// The content. Waits for the GPU unless there is a copy already.
    pub fn shadow(&mut self, gl: &Gl) -> Option<&mut Shadow> {
        if self.shadow.is_none() {
            let words = map(gl, self.raw, self.size as usize, bytemuck::pod_collect_to_vec)?;
            self.shadow = Some(Shadow { words, largest: [None; 2] });
        }
        self.shadow.as_mut()
    }
}

impl Shadow {
    /// The indices from byte `start` on.
    pub fn indices(&self, format: IndexFormat, start: u32) -> impl Iterator<Item = u32> + Clone {
        let (short, long): (&[u16], &[u32]) = match format {
            IndexFormat::U16 => (&bytemuck::cast_slice(&self.words)[start as usize / 2..], &[]),
            IndexFormat::U32 => (&[], &self.words[start as usize / 4..]),
        };
        short.iter().map(|&it| it.into()).chain(long.iter().copied())
    }

    pub fn largest(&mut self, format: IndexFormat) -> u32 {
        let known = self.largest[format as usize];
        let largest = known.or_else(|| self.indices(format, 0).max()).unwrap_or(0);
        *self.largest[format as usize].insert(largest)
    }
}

/// Copies `size` bytes from one buffer and offset to another.
pub(crate) fn copy(gl: &Gl, from: (glow::Buffer, u64), to: (glow::Buffer, u64), size: u64) {
    let (read, write) = (glow::COPY_READ_BUFFER, glow::COPY_WRITE_BUFFER);
    // SAFETY: the context is current, and GL checks the ranges.
    unsafe {
        gl.bind_buffer(read, Some(from.0));
        gl.bind_buffer(write, Some(to.0));
        gl.copy_buffer_sub_data(read, write, from.1 as i32, to.1 as i32, size as i32);
    }
}

/// Shows `read` the first `size` bytes of a buffer, once the GPU has written them. If that fails,
/// GL has flagged why.
pub(crate) fn map<T>(
    gl: &Gl,
    raw: glow::Buffer,
    size: usize,
    read: impl FnOnce(&[u8]) -> T,
) -> Option<T> {
    if size == 0 {
        return Some(read(&[]));
    }
    // SAFETY: the context is current. A mapping that succeeds has `size` bytes, and outlives the
    // slice.
    unsafe {
        gl.bind_buffer(glow::COPY_READ_BUFFER, Some(raw));
        let start = gl.map_buffer_range(glow::COPY_READ_BUFFER, 0, size as i32, glow::MAP_READ_BIT);
        if start.is_null() {
            return None;
        }
        let value = read(std::slice::from_raw_parts(start, size));
        gl.unmap_buffer(glow::COPY_READ_BUFFER);
        Some(value)
    }
}
