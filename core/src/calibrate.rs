//! Finds out how a driver turns a fragment's depth into the value that it stores.
//!
//! The second depth test has to repeat that in a shader, and the specifications leave it open:
//! drivers round, truncate, or show the shader another depth than the one they store. So the first
//! texture of each format and sample count tries models, cheapest first, until a set of surfaces
//! equals itself in every sample.

use crate::device::lock;
use crate::shader::{DepthModel, DepthSource, Quantise, Widen};
use crate::{
    Capability, Compare, Depth, DepthBias, Device, Format, Program, Result, Shader, Targets,
    TextureDesc,
};

/// The model of one format at one sample count, if any fits.
pub(crate) struct Calibration {
    format: Format,
    samples: u32,
    model: Option<DepthModel>,
}

impl Device {
    /// The model for a new texture, if the second depth test can read it or draws must follow one.
    pub(crate) fn depth_model(&self, desc: &TextureDesc) -> Result<Option<DepthModel>> {
        let info = self.info();
        let readable = desc.sampled || desc.samples > 1 && info.has(Capability::SampleShading);
        let wanted = desc.format.has_depth() && readable && info.format(desc.format).render;
        let possible = info.has(Capability::TwoSidedDepth) && info.has(Capability::RenderToTexture);
        if !(wanted && possible) {
            return Ok(None);
        }
        // Where a rasteriser's depth at a sample cannot be relied on, as on SwiftShader, no target
        // may use it (`shadow_volumes.targets.*.4.*`).
        let model = self.calibrated(desc.format, desc.samples)?;
        Ok(model.filter(|it| desc.sampled || it.source == DepthSource::Varying))
    }

    fn calibrated(&self, format: Format, samples: u32) -> Result<Option<DepthModel>> {
        let plain = DepthModel::plain(format);
        if plain.bits == 0 && samples == 1 {
            return Ok(Some(plain));
        }
        let same = |it: &&Calibration| (it.format, it.samples) == (format, samples);
        if let Some(known) = lock(&self.0.calibrations).iter().find(same) {
            return Ok(known.model);
        }

        let candidates = match samples {
            1 => single_sample_models(plain),
            _ => self.calibrated(format, 1)?.map_or(Vec::new(), multisample_models),
        };
        let program =
            self.program(Shader::wgsl(include_str!("calibrate.wgsl")).label("calibration"))?;
        let mut model = None;
        for candidate in candidates {
            if self.equals_itself(&program, format, samples, candidate)? {
                model = Some(candidate);
                break;
            }
        }
        lock(&self.0.calibrations).push(Calibration { format, samples, model });
        Ok(model)
    }

    fn equals_itself(
        &self,
        program: &Program,
        format: Format,
        samples: u32,
        model: DepthModel,
    ) -> Result<bool> {
        const VERTICES: u32 = 8 * 8 * 6;
        let desc = |format| TextureDesc::new(format, [128, 128]).label("calibration");
        let stored = self.texture_with_model(desc(format).samples(samples), Some(model))?;
        let scratch = self.texture_with_model(desc(format).samples(samples), Some(model))?;
        let unequal = self.texture(desc(Format::Rgba8Unorm).samples(samples).target_only())?;
        let resolved = self.texture(desc(Format::Rgba8Unorm))?;

        let mut commands = self.probe();
        let second = Targets::new(&unequal).depth(&scratch);
        let passes = [
            (Targets::depth_only(&stored), Depth::LESS),
            (
                if samples > 1 { second.resolve(&resolved) } else { second },
                Depth::OFF.and(Compare::NotEqual, &stored),
            ),
        ];
        for (targets, depth) in passes {
            let mut pass = commands.render(targets.clear())?;
            pass.set_program(program);
            pass.set_depth(depth);
            pass.draw(0..VERTICES / 2);
            pass.set_depth_bias(DepthBias { constant: 3.0, slope: 0.125 });
            pass.draw(VERTICES / 2..VERTICES);
            pass.end()?;
        }
        let pixels = commands.read_texture(if samples > 1 { &resolved } else { &unequal })?;
        self.submit(commands)?;
        Ok(pixels.wait::<u32>()?.iter().all(|&pixel| pixel == 0))
    }
}

fn single_sample_models(plain: DepthModel) -> Vec<DepthModel> {
    let models = [Quantise::Nearest, Quantise::Truncate, Quantise::InShader].map(|quantise| {
        [Widen::Exactly, Widen::ByReciprocal].map(|widen| DepthModel { quantise, widen, ..plain })
    });
    models.concat()
}

fn multisample_models(single: DepthModel) -> Vec<DepthModel> {
    let quantise = if single.bits == 0 { single.quantise } else { Quantise::InShader };
    let in_shader = DepthModel { quantise, ..single };
    let mut models =
        vec![single, in_shader, DepthModel { source: DepthSource::Varying, ..in_shader }];
    models.dedup();
    models
}
