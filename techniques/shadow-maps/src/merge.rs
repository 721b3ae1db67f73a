//! Moving depth from plain textures into a map.

use occulter_core::{Bindings, Commands, Depth, Device, Program, Result, Shader, Targets, Texture};
use occulter_scene::FULL_SCREEN_WGSL;

/// The program of `merge.wgsl`, with the bindings that it last used.
pub(crate) struct Merge {
    program: Program,
    bound: Option<([Texture; 2], Bindings)>,
}

impl Merge {
    pub fn new(device: &Device) -> Result<Self> {
        let source = format!("{}{FULL_SCREEN_WGSL}", include_str!("merge.wgsl"));
        Ok(Self {
            program: device.program(Shader::wgsl(source).label("shadow merge"))?,
            bound: None,
        })
    }

    /// Adds to `map` the surface halfway between two layers, which may be the same.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        map: Targets,
        [first, second]: [&Texture; 2],
        slope_bias: f32,
    ) -> Result<()> {
        let layers = [first.clone(), second.clone()];
        let bindings = match self.bound.take().filter(|(known, _)| *known == layers) {
            Some((_, bindings)) => bindings,
            None => self.program.bindings().set("first", first).set("second", second).build()?,
        };
        let mut pass = commands.render(map)?;
        pass.set_depth(Depth::GREATER);
        pass.set_program(&self.program);
        pass.set_bindings(&self.bound.insert((layers, bindings)).1);
        pass.set_constants(&slope_bias);
        pass.draw(0..3);
        pass.end()
    }
}
