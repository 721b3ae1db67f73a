//! Finds out what a driver makes of a depth bias.
//!
//! The specifications let the unit of constant bias be any amount that makes a difference: in fixed
//! point it is two steps on llvmpipe and 1.01 on SwiftShader, and zink doubles that of floats too.
//! So the first bias on each format is preceded by a measurement, which waits for the GPU.

use std::sync::{Arc, OnceLock};

use crate::{Depth, DepthBias, Device, Format, Rect, Result, Shader, Targets, TextureDesc};

/// How to get the promised bias out of a driver, for one depth format.
#[derive(Clone, Copy)]
pub(crate) struct BiasModel {
    /// What a constant bias is multiplied by, to come out in steps of the format.
    pub scale: f32,
    /// Whether shaders must apply the bias. softpipe moves vertices instead of fragments, and stops
    /// them at the ends of the depth range, which tilts every triangle that the near plane cuts
    /// (`second_depth.itself.slope_bias.*.cut`).
    pub in_shader: bool,
}

impl BiasModel {
    pub const PLAIN: Self = Self { scale: 1.0, in_shader: false };
}

/// The model of each format that has been measured.
pub(crate) type BiasModels = Arc<[OnceLock<BiasModel>; Format::ALL.len()]>;

impl Device {
    pub(crate) fn bias_model(&self, format: Format) -> Result<BiasModel> {
        let known = &self.0.bias_models[format as usize];
        if let Some(&model) = known.get() {
            return Ok(model);
        }
        let model = self.measure_bias(format)?;
        Ok(*known.get_or_init(|| model))
    }

    /// Draws four rows: a flat one without and with a constant bias, then a ramp without and with a
    /// slope bias.
    fn measure_bias(&self, format: Format) -> Result<BiasModel> {
        const WIDTH: usize = 8;
        const RISE: f32 = 0.0625;
        const SLOPE: f32 = -0.25;
        let constant = RISE * (1 << format.fixed_depth_bits().unwrap_or(24)) as f32;
        let biases = [(0.0, 0.0), (constant, 0.0), (0.0, 0.0), (0.0, SLOPE)];

        let program = self.program(Shader::wgsl(include_str!("bias.wgsl")).label("calibration"))?;
        let desc = TextureDesc::new(format, [WIDTH as u32, 4]).label("calibration");
        let rows = self.texture(desc.target_only())?;
        let mut commands = self.probe();
        let mut pass = commands.render(Targets::depth_only(&rows).clear())?;
        pass.set_program(&program);
        pass.set_depth(Depth::LESS);
        for (row, (constant, slope)) in (0..).zip(biases) {
            pass.set_viewport(Rect::new(0, row, WIDTH as u32, 1));
            pass.set_driver_bias(DepthBias { constant, slope });
            pass.draw_instanced(0..3, row / 2..row / 2 + 1);
        }
        pass.end()?;
        let depths = commands.read_texture(&rows)?;
        self.submit(commands)?;
        let depths = depths.wait::<f32>()?;
        let moved = |row: usize, column: usize| {
            let at = row * WIDTH + column;
            depths.get(at).map_or(0.0, |biased| biased - depths[at - WIDTH])
        };

        let unit = moved(1, 0) / RISE;
        let whole = unit.round();
        let scale = match unit {
            _ if !(0.5..4.5).contains(&unit) => 1.0,
            _ if (unit - whole).abs() < 1e-3 => 1.0 / whole,
            _ => 1.0 / unit,
        };
        let sloped = |column| moved(3, column) / (SLOPE * 0.5 / WIDTH as f32) > 0.5;
        Ok(BiasModel { scale, in_shader: sloped(WIDTH - 1) && !sloped(0) })
    }
}
