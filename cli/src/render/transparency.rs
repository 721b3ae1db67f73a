//! `--transparency`, `--max-layers` and the `layers` plane.

use occulter::depth_peeling::{LayerOptions, Layers, Method, Transparency};
use occulter::scene::{Alpha, Bounds, Brush, Camera, Canvas};
use occulter::{
    Commands, Device, Epilogue, Format, Program, RenderPass, Result, Shader, Targets, Texture,
};

use super::renderer::Renderer;
use super::solids::{Faces, Solids};
use super::stage::Stage;
use crate::failure::warn;

/// How transparent surfaces are blended.
#[derive(Clone, clap::Args)]
pub struct GlassFlags {
    /// How transparent surfaces are blended
    #[arg(long, value_name = "METHOD", default_value = "peel")]
    pub transparency: GlassMethod,
    /// Peel at most this many layers, and average the rest [default: until none is left]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    max_layers: Option<u32>,
}

/// The values of `--transparency`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum GlassMethod {
    /// Exact, one layer at a time from the front
    Peel,
    /// Exact, two layers at a time from both ends
    Dual,
    /// A weighted average, in one pass
    Weighted,
}

/// Draws the transparent objects of a scene.
pub struct Glass {
    technique: Transparency,
    /// Each warning is given once, however many frames earn it.
    warned: Vec<&'static str>,
    counter: Option<Counter>,
}

impl Glass {
    pub fn new(device: &Device, Stage { model, .. }: &Stage, flags: &GlassFlags) -> Result<Self> {
        let mut technique = Transparency::new(device)?;
        let blended =
            model.objects.iter().filter(|it| model.materials[it.material].alpha == Alpha::Blend);
        let bounds = blended.map(|it| model.bounds_of(it)).fold(Bounds::EMPTY, Bounds::union);
        technique.options.bounds = Some(bounds);
        technique.options.max_layers = flags.max_layers;
        technique.options.method = match flags.transparency {
            GlassMethod::Peel => Method::Peel,
            GlassMethod::Dual => Method::Dual,
            GlassMethod::Weighted => Method::Weighted,
        };
        Ok(Self { technique, warned: Vec::new(), counter: None })
    }

    /// Blends what `draw` draws into `canvas`.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        draw: impl FnMut(&mut RenderPass),
    ) -> Result<()> {
        let stats = self.technique.render(commands, canvas, camera, draw)?;
        if stats.truncated {
            self.warn_once("there are more layers than --max-layers; the rest are averaged");
        }
        if stats.method != self.technique.options.method {
            self.warn_once(
                "peeled from the front alone; `dual` needs --max-layers of at least 2, and a driver \
                 that blends 32-bit floats or has seven colour targets",
            );
        }
        Ok(())
    }

    fn warn_once(&mut self, warning: &'static str) {
        if !self.warned.contains(&warning) {
            self.warned.push(warning);
            warn(warning);
        }
    }

    /// Writes into the colour of `canvas` how many of the surfaces of `draw` its depth shows, up to
    /// `--max-layers`. Unlike the picture, the count goes on behind what is already opaque.
    fn count(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        mut draw: impl FnMut(&mut RenderPass),
    ) -> Result<()> {
        let Counter { layers, mark, write } = match &mut self.counter {
            Some(counter) => counter,
            none => none.insert(Counter::new(commands.device())?),
        };
        layers.options.max_layers = self.technique.options.max_layers;
        commands.render(Targets::new(canvas.color).clear())?.end()?;
        let draw = |pass: &mut RenderPass| {
            pass.set_epilogue(Some(mark));
            draw(pass);
        };
        layers.visit(commands, canvas.depth, camera, draw, |commands, layer| {
            let mut pass = commands.render(Targets::new(canvas.color))?;
            pass.set_program(write);
            layer.bindings.into_iter().for_each(|it| pass.set_bindings(it));
            pass.set_constants(&(layer.index + 1));
            pass.draw(0..3);
            pass.end()
        })?;
        Ok(())
    }
}

impl Renderer {
    /// Draws the `layers` plane into `counts`, whose depth holds the opaque surfaces. It overwrites
    /// `spare`, a colour target of the same size.
    pub(super) fn count_layers(
        &mut self,
        commands: &mut Commands,
        counts: Canvas,
        spare: &Texture,
        camera: &Camera,
    ) -> Result<()> {
        let brush = Brush::new(camera).ambient();
        let has_glass = |it: &&Solids| it.shape.has_transparency();
        if self.solids.as_ref().filter(has_glass).is_some() {
            self.draw_solids(
                commands,
                Canvas::new(spare, counts.depth),
                camera,
                brush,
                Faces::All,
            )?;
        }
        let solids = self.solids.as_ref().filter(has_glass);
        self.transparency.count(commands, counts, camera, |pass| {
            self.scene.draw(pass, brush, self.shown.transparent.iter().copied());
            solids.inspect(|it| it.technique.draw_transparent(pass));
        })
    }
}

/// What the `layers` plane is drawn with.
struct Counter {
    layers: Layers,
    /// Makes every surface white, so that one of no opacity counts too.
    mark: Epilogue,
    write: Program,
}

impl Counter {
    fn new(device: &Device) -> Result<Self> {
        let mut layers = Layers::new(device)?;
        layers.options = LayerOptions::default().format(Format::Rgba8Unorm);
        let white = "@fragment fn mark() -> @location(0) vec4f { return vec4f(1.0); }";
        let write = Layers::wgsl(1) + include_str!("layer_count.wgsl");
        Ok(Self {
            layers,
            mark: device.epilogue(Shader::wgsl(white))?,
            write: device.program(Shader::wgsl(write))?,
        })
    }
}
