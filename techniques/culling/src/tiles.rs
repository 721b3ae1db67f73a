//! Bringing a depth target to the CPU, one value for each square of pixels.

use occulter_core::{
    Bindings, Capability, Commands, Device, Format, Program, Readback, Result, Shader, Targets,
    Texture, TextureDesc, TextureKind,
};
use occulter_scene::FULL_SCREEN_WGSL;

/// Whether shaders can read all of `depth`, which is drawn at `size`.
pub(crate) fn is_readable(device: &Device, depth: &Texture, size: [u32; 2]) -> bool {
    let desc = depth.desc();
    (desc.sampled && desc.kind == TextureKind::D2 && depth.size() == size)
        && (desc.samples == 1 || device.info().has(Capability::SampleShading))
}

/// `source` with what it needs to read tiles of `side` pixels from a target of `samples` samples.
pub(crate) fn with_depth(source: &str, side: u32, samples: u32) -> String {
    let kind = if samples > 1 { "texture_depth_multisampled_2d" } else { "texture_depth_2d" };
    let reading = include_str!("depth.wgsl");
    format!(
        "{source}{reading}alias Depth = {kind}; const SAMPLES = {samples}u; const TILE = {side}u;"
    )
}

/// The bindings of the depth targets that were read last. Callers with frames in flight take turns
/// with a few.
#[derive(Default)]
pub(crate) struct DepthBindings(Vec<(Texture, Bindings)>);

impl DepthBindings {
    const KEPT: usize = 3;

    pub fn get(
        &mut self,
        depth: &Texture,
        make: impl FnOnce() -> Result<Bindings>,
    ) -> Result<Bindings> {
        self.0.retain(|(known, _)| known.desc() == depth.desc());
        if let Some((_, bindings)) = self.0.iter().find(|(known, _)| known == depth) {
            return Ok(bindings.clone());
        }
        self.0.truncate(Self::KEPT - 1);
        Ok(self.0.insert_mut(0, (depth.clone(), make()?)).1.clone())
    }
}

/// A fragment shader that sums up each tile of a depth target.
pub(crate) struct Tiles {
    source: &'static str,
    format: Format,
    side: u32,
    /// By sample count.
    programs: Vec<(u32, Program)>,
    bindings: DepthBindings,
    target: occulter_scene::Scratch,
}

impl Tiles {
    pub fn new(source: &'static str, format: Format, side: u32) -> Self {
        let (programs, bindings, target) = Default::default();
        Self { source, format, side, programs, bindings, target }
    }

    /// The number of tiles along each side of a target of `size`.
    pub fn count(&self, size: [u32; 2]) -> [u32; 2] {
        size.map(|it| it.div_ceil(self.side))
    }

    /// Runs the shader with `constant`, and starts to read its results back.
    pub fn read(
        &mut self,
        commands: &mut Commands,
        depth: &Texture,
        constant: f32,
    ) -> Result<Readback> {
        let (device, samples) = (commands.device(), depth.samples());
        let program = match self.programs.iter().find(|(known, _)| *known == samples) {
            Some((_, program)) => program.clone(),
            None => {
                let source = with_depth(self.source, self.side, samples) + FULL_SCREEN_WGSL;
                let program = device.program(Shader::wgsl(source).label("depth tiles"))?;
                self.programs.push_mut((samples, program)).1.clone()
            }
        };
        let bindings =
            self.bindings.get(depth, || program.bindings().set("depth", depth.mip(0)).build())?;
        let desc = TextureDesc::new(self.format, self.count(depth.size())).label("depth tiles");
        let target = self.target.get(device, desc)?;

        let mut pass = commands.render(Targets::new(&target))?;
        pass.set_program(&program);
        pass.set_bindings(&bindings);
        pass.set_constants(&constant);
        pass.draw(0..3);
        pass.end()?;
        commands.read_texture(&target)
    }
}
