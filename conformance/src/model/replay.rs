//! Running a script on a device, and comparing the outcome with the model's.

use occulter_core::{
    Buffer, Capability, Commands, Depth, Format, Program, Query, RenderPass, Result, Shader,
    Targets, Texture, TextureDesc, Topology,
};

use super::pipeline::{Model, Pixel};
use super::raster::Grid;
use super::{Draw, Interval, Item, Load, Pass, SIZE, Script, Shade, State, Then};
use crate::compare::{Expect, Plane, ensure};
use crate::{Check, Context};

/// An interval with a larger radius tells too little to count as checked.
const VAGUE: f64 = 0.05;

impl Shade {
    /// Its program, which takes clip-space positions, and a colour as constants.
    pub fn program(self, cx: &Context) -> Result<Program> {
        let entry = format!("{self:?}").to_lowercase();
        cx.program(Shader::wgsl(include_str!("script.wgsl")).label("script").entry(entry))
    }
}

impl Draw {
    /// Its vertices: for a polygon, a list of triangles.
    fn vertices(&self) -> Vec<[f32; 4]> {
        if self.topology() != Topology::Triangles {
            return self.corners.clone();
        }
        self.corners[1..].windows(2).flat_map(|edge| [self.corners[0], edge[0], edge[1]]).collect()
    }

    /// The polygon with its colour and shade, for a case that records its own passes.
    pub fn alone(&self, cx: &Context) -> Result<Polygon> {
        let vertices = self.vertices();
        let (count, vertices) =
            (vertices.len() as u32, cx.device.buffer_with("polygon", &vertices)?);
        Ok(Polygon { program: self.state.shade.program(cx)?, vertices, count, color: self.color })
    }
}

/// See [`Draw::alone`].
pub struct Polygon {
    program: Program,
    vertices: Buffer,
    count: u32,
    color: [f32; 4],
}

impl Polygon {
    /// The same vertices for another program.
    pub fn shaded_by(self, program: Program) -> Self {
        Self { program, ..self }
    }

    pub fn draw(&self, pass: &mut RenderPass, depth: Depth) {
        pass.set_depth(depth);
        pass.set_program(&self.program);
        pass.set_vertex_buffer(0, &self.vertices);
        pass.set_constants(&self.color);
        pass.draw(0..self.count);
    }
}

impl Expect<[f64; 4]> {
    /// The colours in `color`, with the tolerance of its widest channel.
    pub(crate) fn color(color: [Interval; 4]) -> Self {
        let radius = color.iter().map(|it| it.radius()).fold(0.0, f64::max);
        Self::Within(color.map(Interval::middle), radius * (1.0 + 1e-9))
    }
}

impl Script {
    /// Runs the script on the device and on the model, and compares all targets and queries.
    pub fn check(&self, cx: &Context) -> Check {
        let info = cx.device.info();
        let format = self.depth.unwrap_or(info.depth_stencil_format());
        let grid = Grid {
            subpixel_bits: info.limits.subpixel_bits,
            precise_depth: info.has(Capability::PreciseDepth),
            samples: self.samples,
            depth: format,
        };
        let model = Model::run(self, grid);
        let make = |label: &str, format, samples| {
            let desc = TextureDesc::new(format, SIZE).label(label).samples(samples);
            let sampled = samples == 1 || self.has_second_test();
            cx.device.texture(if sampled { desc } else { desc.target_only() })
        };
        let images = |samples| -> Result<_> {
            let depths =
                [make("first depth", format, samples)?, make("other depth", format, samples)?];
            Ok(Images { color: make("colour", self.color, samples)?, depths })
        };
        let drawn = images(self.samples)?;
        let queries = self.replay(cx, &drawn)?;
        let resolved = (self.samples > 1).then(|| images(1)).transpose()?;
        if let Some(resolved) = &resolved {
            drawn.resolve(cx, resolved)?;
        }
        self.compare(cx, resolved.as_ref().unwrap_or(&drawn), &model)?;

        let doubt = self.excused * f64::from(SIZE[0] * SIZE[1] * self.samples);
        for (at, (query, Interval { low, high })) in queries.iter().zip(model.queries).enumerate() {
            let found = query.wait()?;
            let expected = if low == high { format!("{low}") } else { format!("{low} to {high}") };
            let message = || format!("query {at}: expected {expected}, found {found}");
            ensure((low..=high).contains(&(found as f64)), message)?;
            ensure(high - low <= doubt, || format!("query {at}: {expected} is too vague"))?;
        }
        Ok(())
    }

    /// Whether the script stays within what it excuses, even on the least precise driver.
    pub fn is_decisive(&self) -> bool {
        let depth = self.depth.unwrap_or(Format::Depth24Stencil8);
        let grid = Grid { subpixel_bits: 4, precise_depth: false, samples: self.samples, depth };
        let Model { pixels, queries, .. } = Model::run(self, grid);
        let vague = |it: &&Pixel| {
            let mut numbers = it.color.into_iter().chain(it.depth.map(|it| it.value));
            it.stencil.contains(&None) || numbers.any(|it| it.radius() > VAGUE)
        };
        let most = self.excused * pixels.len() as f64;
        pixels.iter().filter(vague).count() as f64 <= most
            && queries.iter().all(|it| it.high - it.low <= most * f64::from(self.samples))
    }

    fn replay(&self, cx: &Context, images: &Images) -> Result<Vec<Query>> {
        let vertices: Vec<_> = self.draws().flat_map(Draw::vertices).collect();
        let vertices = cx.device.buffer_with("polygons", &vertices)?;
        let mut replay =
            Replay { cx, images, vertices, next: 0, state: State::START, queries: vec![] };
        let mut commands = cx.device.commands();
        for pass in &self.passes {
            replay.pass(&mut commands, pass)?;
            if pass.then != Then::Continue {
                let list = std::mem::replace(&mut commands, cx.device.commands());
                let fence = cx.device.submit(list)?;
                if pass.then == Then::Wait {
                    fence.wait()?;
                }
            }
        }
        cx.device.submit(commands)?;
        Ok(replay.queries)
    }

    fn compare(&self, cx: &Context, images: &Images, model: &Model) -> Check {
        let excused = self.excused;
        // A plane that no pass has, or that its last one discards, holds nothing to compare.
        let kept = |layer: Option<usize>, plane: usize| {
            let mut passes = self.passes.iter();
            let last = passes.rfind(|it| layer.map_or(it.color.is_some(), |at| it.layer == at));
            last.is_some_and(|pass| !pass.discard[plane])
        };
        if kept(None, 0) {
            let colors = model.pixels.iter().map(|it| match it.color {
                color if color[..3].iter().any(|it| it.radius() > VAGUE) => Expect::Ambiguous,
                color => Expect::color(color),
            });
            Plane::new(SIZE, colors)
                .excusing(excused)
                .check("colour", &cx.texels(&images.color)?)?;
        }
        for (layer, texture) in images.depths.iter().enumerate() {
            let label = &texture.desc().label;
            if kept(Some(layer), 1) {
                // Reading converts to `f32`.
                let depths = model.pixels.iter().map(|it| match it.depth[layer].value {
                    it if it.radius() > VAGUE => Expect::Ambiguous,
                    it => Expect::Within(it.middle(), it.radius() + it.high * 2f64.powi(-23)),
                });
                let actual: Vec<_> = cx.read::<f32>(texture)?.into_iter().map(f64::from).collect();
                Plane::new(SIZE, depths).excusing(excused).check(label, &actual)?;
            }
            if kept(Some(layer), 2) && texture.format().has_stencil() {
                let stencils = model.pixels.iter().map(|it| it.stencil[layer]);
                Plane::new(SIZE, stencils.map(|it| it.map_or(Expect::Ambiguous, Expect::Exactly)))
                    .excusing(excused)
                    .check(&format!("stencil of {label}"), &cx.read(texture.stencil())?)?;
            }
        }
        Ok(())
    }
}

struct Images {
    color: Texture,
    depths: [Texture; 2],
}

impl Images {
    fn resolve(&self, cx: &Context, into: &Self) -> Result<()> {
        cx.render(Targets::new(&self.color).resolve(&into.color), |_| {})?;
        let mut depths = self.depths.iter().zip(&into.depths);
        depths.try_for_each(|(from, to)| {
            cx.render(Targets::depth_only(from).resolve_depth(to), |_| {})
        })
    }

    fn targets(&self, pass: &Pass) -> Targets<'_> {
        let depth = &self.depths[pass.layer];
        let mut targets = match pass.color {
            None => Targets::depth_only(depth),
            Some(Load::Clear(color)) => Targets::new(&self.color).clear_color(color).depth(depth),
            Some(_) => Targets::new(&self.color).depth(depth),
        };
        targets = match pass.depth {
            Load::Keep => targets,
            Load::Clear(depth) => targets.clear_depth(depth),
            Load::ReadOnly => targets.read_only_depth(),
        };
        targets = match pass.stencil {
            Load::Clear(stencil) if depth.format().has_stencil() => targets.clear_stencil(stencil),
            Load::ReadOnly => targets.read_only_stencil(),
            _ => targets,
        };
        let discards = [Targets::discard_color, Targets::discard_depth, Targets::discard_stencil];
        let wanted = discards.into_iter().zip(pass.discard).filter(|it| it.1);
        wanted.fold(targets, |targets, (discard, _)| discard(targets))
    }
}

struct Replay<'a> {
    cx: &'a Context,
    images: &'a Images,
    vertices: Buffer,
    /// The first vertex of the next draw.
    next: u32,
    state: State,
    queries: Vec<Query>,
}

impl Replay<'_> {
    fn pass(&mut self, commands: &mut Commands, pass: &Pass) -> Result<()> {
        let mut render = commands.render(self.images.targets(pass))?;
        render.set_vertex_buffer(0, &self.vertices);
        self.state = State::START;
        self.items(&mut render, &self.images.depths[1 - pass.layer], &pass.items);
        render.end()
    }

    fn items(&mut self, render: &mut RenderPass, other: &Texture, items: &[Item]) {
        for item in items {
            let done = match item {
                Item::Draw(draw) => self.draw(render, other, draw),
                Item::Flush => render.flush().map(drop),
                Item::Query { exact, items } => {
                    let query = match exact {
                        true => render.count_samples(|render| self.items(render, other, items)),
                        false => render.any_samples(|render| self.items(render, other, items)),
                    };
                    self.queries.push(query);
                    continue;
                }
                Item::When { back, items } => {
                    match self.queries.iter().nth_back(*back).cloned() {
                        Some(it) => render.draw_if(&it, |render| self.items(render, other, items)),
                        None => self.items(render, other, items),
                    }
                    continue;
                }
            };
            done.unwrap_or_else(|error| render.fail(error));
        }
    }

    /// Sets only what changed, so that state must also start right, and last.
    fn draw(&mut self, render: &mut RenderPass, other: &Texture, draw: &Draw) -> Result<()> {
        let (new, old) = (draw.state, std::mem::replace(&mut self.state, draw.state));
        macro_rules! set {
            ($($field:ident: $setter:ident),*) => {$(
                if new.$field != old.$field {
                    render.$setter(new.$field);
                }
            )*};
        }
        set!(viewport: set_viewport, scissor: set_scissor, cull: set_cull, front: set_front_face);
        set!(bias: set_depth_bias, clamp: set_depth_clamp, stencil: set_stencil);
        set!(blend: set_blend, constant: set_blend_constant, mask: set_color_mask);
        if new.depth != old.depth {
            let (first, write, second) = new.depth;
            let depth = if write { Depth::write(first) } else { Depth::test(first) };
            render.set_depth(second.map_or(depth, |second| depth.and(second, other)));
        }
        let first = self.next;
        self.next += draw.vertices().len() as u32;
        render.set_topology(draw.topology());
        render.set_program(&new.shade.program(self.cx)?);
        render.set_constants(&draw.color);
        render.draw(first..self.next);
        Ok(())
    }
}
