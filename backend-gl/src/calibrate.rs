//! Measures what a shader loads for one step of fixed-point depth. OpenGL ES reads depth back
//! through a shader, and llvmpipe multiplies by a rounded reciprocal, which puts large 24-bit
//! depths a step off.

use glow::PixelUnpackData;
use occulter_core::{Aspect, Format, Rect, Result, TextureDesc};

use crate::device::Device;
use crate::texture::Image;

impl Device {
    /// Measures a depth format, once. That may wait for the GPU.
    pub fn calibrate(&mut self, format: Format) -> Result<()> {
        let Some(bits) = format.fixed_depth_bits() else { return Ok(()) };
        if !self.gl.features.es || self.loaded_steps.contains_key(&format) {
            return Ok(());
        }
        let mut step = 1.0 / f64::from((1u32 << bits) - 1);
        if bits == 24 {
            let probe = TextureDesc::new(format, [1, 1]);
            step = self.with_scratch(probe, |device, image| device.measure_step(image, step))?;
            self.gl.check(|| format!("a probe of {format:?}"))?;
        }
        self.loaded_steps.insert(format, step);
        Ok(())
    }

    fn measure_step(&mut self, image: Image, exact: f64) -> Result<f64> {
        const PROBE: u32 = 0xe0_0000;
        let rect = Rect::of_size([1, 1]);
        // The low byte is stencil, or else continues the fraction.
        let texel = (PROBE << 8 | PROBE >> 16).to_ne_bytes();
        // SAFETY: both 24-bit formats take four bytes for a texel.
        unsafe { image.write(&self.gl, rect, PixelUnpackData::Slice(Some(&texel))) };
        let bytes = self.read_now(&[image], rect, Aspect::Depth)?;
        let (loaded, rounded) = (bytemuck::pod_read_unaligned::<f32>(&bytes), exact as f32);
        Ok(if loaded == PROBE as f32 * rounded { rounded.into() } else { exact })
    }
}
