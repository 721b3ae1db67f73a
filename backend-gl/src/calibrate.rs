//! Measures what GL leaves to the driver about each depth format.

use glow::PixelUnpackData;
use occulter_core::{Aspect, Compare, DepthBias, Format, Rect, Result, TextureDesc};

use crate::device::Device;
use crate::internal::Shader;
use crate::pass;
use crate::texture::Image;

#[derive(Clone, Copy)]
pub(crate) struct DepthTraits {
    /// What a constant bias is multiplied by, to come out in steps of the format.
    pub bias_scale: f32,
    /// What a shader loads for one step of fixed-point depth.
    pub loaded_step: f64,
}

impl Device {
    /// Measures a depth format, once. That waits for the GPU.
    pub fn calibrate(&mut self, format: Format) -> Result<()> {
        if !format.has_depth() || self.depth_traits.contains_key(&format) {
            return Ok(());
        }
        let traits = self.with_scratch(TextureDesc::new(format, [2, 1]), |device, image| {
            let loaded_step = device.measure_step(image)?;
            Ok(DepthTraits { bias_scale: device.measure_bias(image)?, loaded_step })
        })?;
        self.gl.check(|| format!("a probe of {format:?}"))?;
        self.depth_traits.insert(format, traits);
        Ok(())
    }

    fn read_pair(&mut self, image: Image) -> Result<[f32; 2]> {
        let bytes = self.read_now(&[image], Rect::of_size([2, 1]), Aspect::Depth)?;
        Ok(bytemuck::pod_read_unaligned(&bytes))
    }

    /// GL's unit of bias is any amount that makes a difference, and llvmpipe's is two steps.
    fn measure_bias(&mut self, image: Image) -> Result<f32> {
        const UNITS: f32 = 256.0;
        let cover = self.cover(Shader::Fill, image, Rect::of_size([1, 1]))?;
        let gl = &self.gl;
        pass::set_depth(gl, Compare::Always, true);
        cover.draw(gl, [0; 4]);
        pass::set_viewport(gl, Rect::new(1, 0, 1, 1));
        pass::set_bias(gl, DepthBias { constant: UNITS, slope: 0.0 }, 1.0);
        cover.draw(gl, [0; 4]);
        pass::reset(gl);

        let [plain, biased] = self.read_pair(image)?;
        // The depth lies between a half and one, where a float's step is that of 24 bits.
        let steps = (biased - plain) * (1 << image.format.fixed_depth_bits().unwrap_or(24)) as f32;
        Ok(if steps > 0.0 { (UNITS / steps).log2().round().exp2() } else { 1.0 })
    }

    /// llvmpipe multiplies by a rounded reciprocal, which puts large 24-bit depths a step off. That
    /// matters only to OpenGL ES, which reads depth back through a shader.
    fn measure_step(&mut self, image: Image) -> Result<f64> {
        const PROBE: u32 = 0xe0_0000;
        let bits = image.format.fixed_depth_bits().unwrap_or(0);
        let exact = 1.0 / f64::from((1u32 << bits) - 1);
        if !self.gl.features.es || bits != 24 {
            return Ok(exact);
        }
        // The low byte is stencil, or else continues the fraction.
        let texels = [PROBE << 8 | PROBE >> 16; 2];
        let texels = PixelUnpackData::Slice(Some(bytemuck::cast_slice(&texels)));
        // SAFETY: both 24-bit formats take four bytes for each of the two texels.
        unsafe { image.write(&self.gl, Rect::of_size([2, 1]), texels) };
        let [loaded, _] = self.read_pair(image)?;
        let rounded = exact as f32;
        Ok(if loaded == PROBE as f32 * rounded { rounded.into() } else { exact })
    }
}
