//! Front-to-back peeling: one layer for each pass over the geometry.

use occulter_core::{
    Blend, Commands, Compare, Depth, Device, Format, Query, RenderPass, Result, Targets, Texture,
};
use occulter_scene::Canvas;

use crate::Stats;
use crate::rounds::{Round, Rounds, skippable};
use crate::screen::{BEHIND, EMPTY_SUM, Fill, Fills, NO_SURFACE, Screen, Shape};

pub(crate) struct Peel {
    /// See [`Screen::open`].
    gate: Texture,
    /// Those of this layer and of the one before.
    depths: [Texture; 2],
    layer: Texture,
    front: Texture,
    under: Fill,
    retire: Fill,
    flatten: Fill,
}

impl Peel {
    pub fn new(device: &Device, shape: Shape, fills: &mut Fills) -> Result<Self> {
        let depth = |label| shape.image(device, shape.depth, label);
        let layer = shape.image(device, Format::Rgba16Float, "layer")?;
        let front = shape.sum(device, "front layers")?;
        let both = [("layer", &layer), ("front", &front)];
        Ok(Self {
            gate: depth("peeling gate")?,
            depths: [depth("layer depth")?, depth("layer depth")?],
            under: fills.get(device, include_str!("under.wgsl"), &both[..1])?,
            retire: fills.get(device, include_str!("retire.wgsl"), &both)?,
            flatten: fills.get(device, include_str!("flatten.wgsl"), &[("sum", &front)])?,
            layer,
            front,
        })
    }

    pub fn render(
        &self,
        commands: &mut Commands,
        canvas: Canvas,
        screen: Screen,
        rounds: &mut Rounds,
        draw: &mut dyn FnMut(&mut RenderPass),
    ) -> Result<Stats> {
        let mut stats = Stats::default();
        screen.copy(commands, canvas.depth, &self.gate)?;
        stats.layers = rounds.run(commands, u32::MAX, &mut stats, |commands, round| {
            let found = self.peel(commands, screen, round, draw)?;
            self.blend_under(commands, screen, round, &found)?;
            self.retire_finished(commands, screen, &found)?;
            Ok(found)
        })?;

        let mut pass = screen.pass(commands, Targets::new(canvas.color))?;
        pass.set_blend(Blend::OVER);
        screen.fill(&mut pass, &self.flatten);
        pass.end()?;
        Ok(stats)
    }

    /// Draws the nearest surfaces behind the layer before.
    fn peel(
        &self,
        commands: &mut Commands,
        screen: Screen,
        round: Round,
        draw: &mut dyn FnMut(&mut RenderPass),
    ) -> Result<Query> {
        let (depth, before) = (&self.depths[round.parity()], &self.depths[1 - round.parity()]);
        screen.copy(commands, &self.gate, depth)?;
        let targets = Targets::new(&self.layer).clear_color([0.0, 0.0, 0.0, NO_SURFACE]);
        let mut pass = screen.pass(commands, targets.depth(depth))?;
        let nearest = Depth::write(screen.camera.compare(Compare::LessEqual));
        let behind = screen.camera.compare(Compare::Greater);
        pass.set_depth(if round.index == 0 { nearest } else { nearest.and(behind, before) });
        let found = round.ask(&mut pass, draw);
        pass.end().map(|()| found)
    }

    fn blend_under(
        &self,
        commands: &mut Commands,
        screen: Screen,
        round: Round,
        found: &Query,
    ) -> Result<()> {
        let targets = Targets::new(&self.front);
        let targets = if round.index == 0 { targets.clear_color(EMPTY_SUM) } else { targets };
        let mut pass = screen.pass(commands, targets.depth(&self.gate))?;
        pass.set_depth(screen.open());
        pass.set_blend(BEHIND);
        skippable(&mut pass, found, |pass| screen.fill(pass, &self.under));
        pass.end()
    }

    fn retire_finished(
        &self,
        commands: &mut Commands,
        screen: Screen,
        found: &Query,
    ) -> Result<()> {
        let mut pass = screen.pass(commands, Targets::depth_only(&self.gate))?;
        pass.set_depth(screen.closing());
        skippable(&mut pass, found, |pass| screen.fill(pass, &self.retire));
        pass.end()
    }
}
