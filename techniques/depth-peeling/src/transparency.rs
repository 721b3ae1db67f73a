//! One interface for the three methods.

use occulter_core::{Capability, Commands, Device, Error, Program, RenderPass, Result};
use occulter_scene::{Bounds, Camera, Canvas};

use crate::Stats;
use crate::dual::Dual;
use crate::kit::{Kit, Shape};
use crate::peel::Peel;
use crate::screen::Screen;
use crate::weighted::Weighted;

/// A way to blend surfaces that come in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exact: one layer for each pass over the geometry, from the front.
    #[default]
    Peel,
    /// Exact: the nearest and the farthest layer in each pass over the geometry.
    ///
    /// A device that cannot blend 32-bit floats, or lacks [`Capability::IndependentBlend`], needs
    /// seven colour targets instead, and more passes where several surfaces all but touch.
    /// [`Peel`](Self::Peel) stands in without those, and under a budget below two.
    /// [`Stats::method`] tells.
    Dual,
    /// Approximate: one pass, which averages the colours and favours the near ones. Alpha is exact.
    Weighted,
}

/// The settings of [`Transparency`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How surfaces are blended.
    pub method: Method,
    /// The most layers to peel; dual peeling rounds it down to pairs. The surfaces that are left are
    /// blended as by [`Method::Weighted`], and [`Stats::truncated`] reports it.
    pub max_layers: Option<u32>,
    /// A box around all that is drawn, in world space. Draws then touch only its pixels, and weights
    /// fall from its front to its back, instead of from the near to the far plane.
    pub bounds: Option<Bounds>,
}

impl Options {
    /// Blends by `method`.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Peels at most this many layers.
    pub fn max_layers(self, layers: u32) -> Self {
        Self { max_layers: Some(layers), ..self }
    }

    /// Promises that all that is drawn lies in `bounds`.
    pub fn bounds(self, bounds: Bounds) -> Self {
        Self { bounds: Some(bounds), ..self }
    }
}

/// What one call is to draw, and where.
pub(crate) struct Job<'a> {
    pub canvas: Canvas<'a>,
    pub screen: Screen<'a>,
    /// The most layers to peel.
    pub budget: u32,
    pub draw: &'a mut dyn FnMut(&mut RenderPass),
}

/// What the scratch of a method is made for.
#[derive(Clone, Copy, PartialEq)]
struct Plan {
    shape: Shape,
    method: Method,
    budgeted: bool,
}

enum Scratch {
    Peel(Box<Peel>),
    Dual(Box<Dual>),
    Weighted(Weighted),
}

/// Blends transparent surfaces into a picture, in whatever order they are drawn.
///
/// ```
/// # use occulter::scene::*;
/// # let (device, mut model) = (occulter::open()?, Model::new());
/// # let (film, mut commands) = (Film::new(&device, [32, 32], 1)?, device.commands());
/// # let (canvas, lens) = (film.canvas(), Lens::perspective(0.8, 1.0, 0.1));
/// # let camera = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
/// # commands.render(canvas.targets().clear())?.end()?;
/// # model.add(Mesh::cube(), Material::default().with_opacity(0.5), IDENTITY);
/// # let scene = Scene::new(&device, &model)?;
/// use occulter::depth_peeling::Transparency;
///
/// let mut transparency = Transparency::new(&device)?;
/// // In each frame, after what is opaque:
/// let stats = transparency.render(&mut commands, canvas, &camera, |pass| {
///     scene.draw(pass, Brush::new(&camera), scene.transparent());
/// })?;
/// assert_eq!(stats.layers, 2, "a cube has a near and a far side");
/// # Ok::<(), occulter::Error>(())
/// ```
pub struct Transparency {
    /// The settings, which may change between calls.
    pub options: Options,
    device: Device,
    programs: Vec<(String, Program)>,
    scratch: Option<(Plan, Scratch)>,
}

impl Transparency {
    /// The technique with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        device.info().require(Capability::RenderToTexture, "transparency")?;
        let (options, programs, scratch) = Default::default();
        Ok(Self { options, device: device.clone(), programs, scratch })
    }

    /// Blends what `draw` draws into `canvas`, which holds the opaque surfaces with premultiplied
    /// alpha. Its depth and stencil stay as they are.
    ///
    /// `draw` is called once for each pass over the geometry, and must draw the same each time. Its
    /// shaders write linear colour and straight alpha at location 0. It must not change depth, blend,
    /// scissor or epilogue, or make queries or conditions. It may test the canvas's stencil, but not write it.
    ///
    /// Peeling flushes `commands` and waits for them, once if there are no more layers than in the
    /// call before.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        mut draw: impl FnMut(&mut RenderPass),
    ) -> Result<Stats> {
        let (Options { method, max_layers, bounds }, before) = (self.options, commands.counts());
        let (shape, budget) = (self.shape_of(canvas, camera)?, max_layers.unwrap_or(u32::MAX));
        let mut kit = Kit { device: &self.device, shape, programs: &mut self.programs };
        let method = match method {
            Method::Dual if budget < 2 || !Dual::is_possible(&kit) => Method::Peel,
            other => other,
        };
        let Some(screen) = Screen::new(camera, bounds, shape.size) else {
            return Ok(Stats::of(method));
        };

        let plan = Plan { shape, method, budgeted: max_layers.is_some() };
        // The old images go first, so that both are never held at once.
        self.scratch.take_if(|(old, _)| *old != plan);
        let (_, scratch) = match &mut self.scratch {
            Some(kept) => kept,
            none => none.insert((plan, Scratch::new(&mut kit, plan)?)),
        };
        let job = &mut Job { canvas, screen, budget, draw: &mut draw };
        let stats = match scratch {
            Scratch::Peel(peel) => peel.render(commands, job),
            Scratch::Dual(dual) => dual.render(commands, job),
            Scratch::Weighted(weighted) => weighted.render(commands, job),
        };
        Ok(stats?.counted(before, commands))
    }

    fn shape_of(&self, canvas: Canvas, camera: &Camera) -> Result<Shape> {
        let shape = Shape::of(&self.device, canvas.depth, camera)?;
        let depth = (shape.size, shape.samples);
        let color = (canvas.color.size(), canvas.color.texture().samples());
        if color != depth {
            let [depth, color] = [depth, color].map(|([width, height], samples)| {
                format!("{width}x{height} with {samples} samples")
            });
            return Err(Error::mismatch(
                "the colour of a canvas",
                depth + ", like its depth",
                color,
            ));
        }
        Ok(shape)
    }
}

impl Scratch {
    fn new(kit: &mut Kit, Plan { method, budgeted, .. }: Plan) -> Result<Self> {
        Ok(match method {
            Method::Peel => Self::Peel(Peel::new(kit, budgeted)?.into()),
            Method::Dual => Self::Dual(Dual::new(kit, budgeted)?.into()),
            Method::Weighted => Self::Weighted(Weighted::new(kit)?),
        })
    }
}

impl std::fmt::Debug for Transparency {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transparency").field("options", &self.options).finish_non_exhaustive()
    }
}
