//! One interface for the three methods.

use occulter_core::{Capability, Commands, Device, RenderPass, Result};
use occulter_scene::{Bounds, Camera, Canvas};

use crate::Stats;
use crate::peel::Peel;
use crate::rounds::Rounds;
use crate::screen::{Fills, Screen, Shape};

/// A way to blend surfaces that come in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exact: one layer for each pass over the geometry, from the front.
    #[default]
    Peel,
}

/// The settings of [`Transparency`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How surfaces are blended.
    pub method: Method,
    /// A box around all that is drawn, in world space. Passes then touch only its pixels.
    pub bounds: Option<Bounds>,
}

impl Options {
    /// Blends by `method`.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Promises that all that is drawn lies in `bounds`.
    pub fn bounds(self, bounds: Bounds) -> Self {
        Self { bounds: Some(bounds), ..self }
    }
}

/// Blends transparent surfaces into a picture, in whatever order they are drawn.
pub struct Transparency {
    /// The settings, which may change between calls.
    pub options: Options,
    fills: Fills,
    rounds: Rounds,
    scratch: Option<(Shape, Peel)>,
}

impl Transparency {
    /// The technique with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        device.info().require(Capability::RenderToTexture, "transparency")?;
        let (options, fills, rounds) = Default::default();
        Ok(Self { options, fills, rounds, scratch: None })
    }

    /// Blends what `draw` draws into `canvas`, which holds the opaque surfaces with premultiplied
    /// alpha. Its depth and stencil stay as they are.
    ///
    /// `draw` is called once for each pass over the geometry, and must draw the same each time. Its
    /// shaders write linear colour and straight alpha. It leaves depth and blend state alone, and
    /// makes no queries or conditions. Peeling flushes `commands` and waits for them, once if there
    /// are no more layers than in the call before.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        mut draw: impl FnMut(&mut RenderPass),
    ) -> Result<Stats> {
        let (device, before) = (&commands.device().clone(), commands.counts());
        let shape = Shape::of(device, canvas.depth)?;
        let Some(screen) = Screen::new(camera, self.options.bounds, shape.size) else {
            return Ok(Stats::default());
        };
        let kept = self.scratch.take().filter(|it| it.0 == shape).map(|it| it.1);
        let peel = kept.map_or_else(|| Peel::new(device, shape, &mut self.fills), Ok)?;
        let (_, peel) = self.scratch.insert((shape, peel));
        let stats = peel.render(commands, canvas, screen, &mut self.rounds, &mut draw)?;
        Ok(stats.counted(before, commands))
    }
}

impl std::fmt::Debug for Transparency {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transparency").field("options", &self.options).finish_non_exhaustive()
    }
}
