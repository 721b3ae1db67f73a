//! Peeling as a building block.

use occulter_core::{
    Bindings, Capability, Commands, Compare, Depth, Device, Format, NumberKind, Query, RenderPass,
    Result, Shader, Targets, Texture,
};
use occulter_scene::{Bounds, Camera, FULL_SCREEN_WGSL, texel_wgsl};

use crate::Stats;
use crate::kit::{Shape, both};
use crate::rounds::{Pace, Rounds};
use crate::screen::Screen;

/// The end at which peeling starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// The nearest layer comes first.
    #[default]
    FrontToBack,
    /// The farthest layer comes first.
    BackToFront,
}

/// The settings of [`Layers`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayerOptions {
    /// The end at which peeling starts.
    pub order: Order,
    /// The most layers to visit.
    pub max_layers: Option<u32>,
    /// The format of each layer's colour.
    pub format: Format,
    /// Whether the opaque depth hides what lies behind it.
    pub occluded: bool,
    /// A box around all that is drawn, in world space. Layers' depths then hold only in its pixels.
    pub bounds: Option<Bounds>,
}

impl Default for LayerOptions {
    fn default() -> Self {
        let (order, format) = (Order::default(), Format::Rgba16Float);
        Self { order, max_layers: None, format, occluded: true, bounds: None }
    }
}

impl LayerOptions {
    /// Peels in this order.
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// Visits at most this many layers.
    pub fn max_layers(self, layers: u32) -> Self {
        Self { max_layers: Some(layers), ..self }
    }

    /// Keeps each layer's colour in `format`.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Also visits what lies behind the opaque depth.
    pub fn unoccluded(self) -> Self {
        Self { occluded: false, ..self }
    }

    /// Promises that all that is drawn lies in `bounds`.
    pub fn bounds(self, bounds: Bounds) -> Self {
        Self { bounds: Some(bounds), ..self }
    }
}

/// In each sample, the surface that has `index` others before it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Layer<'a> {
    /// Its place in the order of peeling, from 0.
    pub index: u32,
    /// What the caller's shader wrote, and zero where there is no surface. The visitor may draw
    /// into it.
    pub color: &'a Texture,
    /// Its depth, in the format of the opaque depth. Where there is no surface, it is the depth at
    /// which peeling ends: the opaque depth or the far plane, or from the back the near plane. The
    /// visitor may use its stencil, which starts at zero, and must leave its depth alone.
    pub depth: &'a Texture,
    /// Whether there is a surface in any sample, for [`RenderPass::draw_if`].
    pub found: &'a Query,
    /// Colour and depth as group 0 of a shader that starts with [`Layers::wgsl`], unless the colour
    /// has an integer format.
    pub bindings: Option<&'a Bindings>,
}

struct Images {
    shape: Shape,
    color: Texture,
    depths: [Texture; 2],
    bindings: Option<[Bindings; 2]>,
}

impl Images {
    fn new(device: &Device, shape: Shape, format: Format) -> Result<Self> {
        let color = shape.image(device, format, "layer")?;
        let depths = both(|_| shape.image(device, shape.depth, "layer depth"))?;
        let mut bindings = None;
        if format.kind() == NumberKind::Float {
            let program = device.program(Shader::wgsl(Layers::wgsl(shape.samples)))?;
            let colors = || program.bindings().set("layer_colors", &color);
            bindings = Some(both(|it| colors().set("layer_depths", &depths[it]).build())?);
        }
        Ok(Self { shape, color, depths, bindings })
    }
}

/// Visits the layers of any geometry in depth order.
///
/// ```
/// # use occulter::scene::*;
/// # let (device, mut model) = (occulter::open()?, Model::new());
/// # let (film, mut commands) = (Film::new(&device, [32, 32], 1)?, device.commands());
/// # let (canvas, lens) = (film.canvas(), Lens::perspective(0.8, 1.0, 0.1));
/// # let camera = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
/// # commands.render(canvas.targets().clear())?.end()?;
/// # model.add(Mesh::cube(), Material::default(), IDENTITY);
/// # let scene = Scene::new(&device, &model)?;
/// use occulter::depth_peeling::Layers;
///
/// let (mut layers, mut depths) = (Layers::new(&device)?, Vec::new());
/// let stats = layers.visit(
///     &mut commands,
///     canvas.depth,
///     &camera,
///     |pass| scene.draw(pass, Brush::new(&camera).keep_face_culling(), scene.opaque()),
///     |commands, layer| commands.read_texture(layer.depth).map(|it| depths.push(it)),
/// )?;
/// depths.truncate(stats.layers as usize);
/// assert_eq!(depths.len(), 2, "a cube has a near and a far side");
/// # Ok::<(), occulter::Error>(())
/// ```
pub struct Layers {
    /// The settings, which may change between calls.
    pub options: LayerOptions,
    rounds: Rounds,
    images: Option<Images>,
}

impl Layers {
    /// The building block with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        for capability in [Capability::TwoSidedDepth, Capability::OcclusionQuery] {
            device.info().require(capability, "depth peeling")?;
        }
        Ok(Self {
            options: LayerOptions::default(),
            rounds: Rounds::new(Pace::Single),
            images: None,
        })
    }

    /// The start of a shader that reads layers of `samples` samples; draw vertices `0..3` with it.
    ///
    /// Add a fragment entry point that takes a `Texel`. It runs for each sample, and may call
    /// `layer_color(Texel) -> vec4f` and `layer_depth(Texel) -> f32`.
    pub fn wgsl(samples: u32) -> String {
        [
            FULL_SCREEN_WGSL,
            texel_wgsl(samples),
            include_str!("load.wgsl"),
            include_str!("layer.wgsl"),
        ]
        .concat()
    }

    /// Peels what `draw` draws, and calls `visit` to record what is to be done with each layer.
    /// Layers have the size, samples and format of the depth texture `opaque`.
    ///
    /// `draw` is as for [`Transparency::render`](crate::Transparency::render). Layers are recorded
    /// before it is known whether they exist, so the last ones that `visit` gets may be empty.
    pub fn visit(
        &mut self,
        commands: &mut Commands,
        opaque: &Texture,
        camera: &Camera,
        mut draw: impl FnMut(&mut RenderPass),
        mut visit: impl FnMut(&mut Commands, Layer) -> Result<()>,
    ) -> Result<Stats> {
        let LayerOptions { order, max_layers, format, occluded, bounds } = self.options;
        let (device, before) = (&commands.device().clone(), commands.counts());
        let shape = Shape::of(device, opaque, camera)?;
        let Some(screen) = Screen::new(camera, bounds, shape.size) else {
            return Ok(Stats::default());
        };
        let kept = self.images.take().filter(|it| (it.shape, it.color.format()) == (shape, format));
        let images = kept.map_or_else(|| Images::new(device, shape, format), Ok)?;
        let Images { color, depths, bindings, .. } = &*self.images.insert(images);

        let (first, later, end) = match order {
            Order::FrontToBack => (Compare::LessEqual, Compare::Greater, camera.far_depth()),
            Order::BackToFront => (Compare::GreaterEqual, Compare::Less, camera.near_depth()),
        };
        let (first, budget) = (Depth::write(camera.compare(first)), max_layers.unwrap_or(u32::MAX));
        let mut stats = Stats::default();
        let found = self.rounds.run(commands, budget, &mut stats, |commands, round| {
            let (index, depth) = (round.index, &depths[round.parity()]);
            let mut targets = Targets::new(color).clear_color([0.0; 4]).depth(depth);
            if shape.depth.has_stencil() {
                targets = targets.clear_stencil(0);
            }
            match order {
                Order::FrontToBack if occluded => screen.copy(commands, opaque, depth)?,
                _ => targets = targets.clear_depth(end),
            }
            let mut pass = screen.pass(commands, targets)?;
            pass.set_depth(match (index, order) {
                (0, Order::BackToFront) if occluded => first.and(screen.shown(), opaque),
                (0, _) => first,
                _ => first.and(camera.compare(later), &depths[round.other()]),
            });
            let found = round.ask(&mut pass, &mut draw);
            pass.end()?;
            if index < budget {
                let bindings = bindings.as_ref().map(|both| &both[round.parity()]);
                visit(commands, Layer { index, color, depth, found: &found, bindings })?;
            }
            Ok(found)
        })?;
        (stats.layers, stats.truncated) = (found.rounds, found.more);
        Ok(stats.counted(before, commands))
    }
}

impl std::fmt::Debug for Layers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layers").field("options", &self.options).finish_non_exhaustive()
    }
}
