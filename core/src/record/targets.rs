//! What a pass renders to.

use crate::backend::{
    Access, Attachment, ColorState, DepthAttachment, Load, MAX_COLOR_TARGETS, Pass, Slice,
};
use crate::error::check_limit;
use crate::hazard::Use;
use crate::pipeline::PipelineKey;
use crate::shader::DepthModel;
use crate::{
    Aspect, Blend, Capability, ColorMask, Device, Error, Format, NumberKind, Result, Topology, View,
};

#[derive(Clone, Copy, Debug)]
struct Color<'a> {
    view: View<'a>,
    clear: Option<[f64; 4]>,
    discard: bool,
    resolve: Option<View<'a>>,
}

/// What a pass does with depth, or with stencil.
#[derive(Clone, Copy, Debug, Default)]
struct Plane<T> {
    load: Option<Load<T>>,
    discard: bool,
}

/// The targets of a render pass, all of one size and sample count, and what happens to each at its
/// start and end. By default they are kept at both.
///
/// `clear_color`, `discard_color` and `resolve` are about the colour target added last.
///
/// ```
/// # use occulter::*;
/// # let device = occulter::open()?;
/// let desc = |format| TextureDesc::new(format, [1, 1]);
/// let color = device.texture(desc(Format::Rgba8Unorm))?;
/// let depth = device.texture(desc(device.info().depth_stencil_format()))?;
/// let targets = Targets::new(&color).clear_color([1.0, 0.0, 0.0, 1.0]).depth(&depth).clear_stencil(9);
///
/// let mut commands = device.commands();
/// commands.render(targets)?.end()?;
/// let stencil = commands.read_texture(depth.stencil())?;
/// device.submit(commands)?;
/// assert_eq!(stencil.wait::<u8>()?, [9]);
/// # Ok::<(), occulter::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Targets<'a> {
    colors: [Option<Color<'a>>; MAX_COLOR_TARGETS],
    /// Of the colour targets added, even past the last place.
    count: usize,
    depth_view: Option<View<'a>>,
    depth: Plane<f32>,
    stencil: Plane<u8>,
    depth_resolve: Option<View<'a>>,
    clear: bool,
    /// Whether a colour target was described before there was one.
    stray_color: bool,
}

impl<'a> Targets<'a> {
    const NONE: Self = Self {
        colors: [None; MAX_COLOR_TARGETS],
        count: 0,
        depth_view: None,
        depth: Plane { load: None, discard: false },
        stencil: Plane { load: None, discard: false },
        depth_resolve: None,
        clear: false,
        stray_color: false,
    };

    /// One colour target.
    pub fn new(color: impl Into<View<'a>>) -> Self {
        Self::NONE.color(color)
    }

    /// A depth target, with its stencil, and no colour.
    pub fn depth_only(depth: impl Into<View<'a>>) -> Self {
        Self::NONE.depth(depth)
    }

    /// Adds a colour target, for the shader's next output location.
    pub fn color(mut self, view: impl Into<View<'a>>) -> Self {
        if let Some(place) = self.colors.get_mut(self.count) {
            *place = Some(Color { view: view.into(), clear: None, discard: false, resolve: None });
        }
        self.count += 1;
        self
    }

    /// Sets the depth target, with its stencil.
    pub fn depth(mut self, view: impl Into<View<'a>>) -> Self {
        self.depth_view = Some(view.into());
        self
    }

    /// Clears all that is not read-only and has no clear value of its own: colour to zero, depth to
    /// one and stencil to zero.
    pub fn clear(mut self) -> Self {
        self.clear = true;
        self
    }

    fn last_color(mut self, change: impl FnOnce(&mut Color<'a>)) -> Self {
        match self.colors.iter_mut().flatten().last() {
            Some(color) => change(color),
            None => self.stray_color = true,
        }
        self
    }

    /// Clears the colour target: to a linear colour, or to whole numbers for an integer format.
    pub fn clear_color(self, color: [impl Into<f64>; 4]) -> Self {
        self.last_color(|it| it.clear = Some(color.map(Into::into)))
    }

    /// Clears depth to a value in 0..1.
    pub fn clear_depth(mut self, depth: f32) -> Self {
        self.depth.load = Some(Load::Clear(depth));
        self
    }

    /// Clears stencil.
    pub fn clear_stencil(mut self, stencil: u8) -> Self {
        self.stencil.load = Some(Load::Clear(stencil));
        self
    }

    /// Promises not to write depth, so that the pass may also sample it.
    pub fn read_only_depth(mut self) -> Self {
        self.depth.load = Some(Load::ReadOnly);
        self
    }

    /// Promises not to write stencil, so that the pass may also sample it.
    pub fn read_only_stencil(mut self) -> Self {
        self.stencil.load = Some(Load::ReadOnly);
        self
    }

    /// Leaves the colour target's content unspecified after the pass, which can save bandwidth.
    pub fn discard_color(self) -> Self {
        self.last_color(|it| it.discard = true)
    }

    /// Leaves depth unspecified after the pass.
    pub fn discard_depth(mut self) -> Self {
        self.depth.discard = true;
        self
    }

    /// Leaves stencil unspecified after the pass.
    pub fn discard_stencil(mut self) -> Self {
        self.stencil.discard = true;
        self
    }

    /// Stores the mean of the colour target's samples in `view`; for an integer format, one sample.
    pub fn resolve(self, view: impl Into<View<'a>>) -> Self {
        self.last_color(|it| it.resolve = Some(view.into()))
    }

    /// Stores one sample of depth and stencil in `view`.
    pub fn resolve_depth(mut self, view: impl Into<View<'a>>) -> Self {
        self.depth_resolve = Some(view.into());
        self
    }

    /// The depth target.
    pub fn depth_view(&self) -> Option<View<'a>> {
        self.depth_view
    }

    /// What the pass begins by clearing depth to, if it does.
    pub fn depth_clear(&self) -> Option<f32> {
        match self.depth.load(self.clear, 1.0) {
            Load::Clear(depth) => Some(depth),
            Load::Keep | Load::ReadOnly => None,
        }
    }

    /// The same without resolving or discarding anything. With [`resumed`](Self::resumed), this lets
    /// a technique do in several passes what its caller describes as one.
    pub fn unfinished(mut self) -> Self {
        self.colors.iter_mut().flatten().for_each(|it| (it.discard, it.resolve) = (false, None));
        (self.depth.discard, self.stencil.discard, self.depth_resolve) = (false, false, None);
        self
    }

    /// The same without clearing anything.
    pub fn resumed(mut self) -> Self {
        self.colors.iter_mut().flatten().for_each(|it| it.clear = None);
        self.depth.load.take_if(|it| matches!(it, Load::Clear(_)));
        self.stencil.load.take_if(|it| matches!(it, Load::Clear(_)));
        self.clear = false;
        self
    }

    /// Checks the targets, and gives the pass and the state that it starts with.
    pub(super) fn check(&self, device: &Device) -> Result<(Pass, PipelineKey)> {
        let info = device.info();
        info.require(Capability::RenderToTexture, "a render pass")?;
        let (count, limit) = (self.count as u64, info.limits.color_targets);
        check_limit("a render pass", "the number of colour targets", count, limit)?;
        let about_depth =
            self.depth.is_set() || self.stencil.is_set() || self.depth_resolve.is_some();
        if self.stray_color || about_depth && self.depth_view.is_none() {
            return Err(Error::invalid("a render pass", "it describes a target that it lacks"));
        }

        let first = self.colors[0].map(|it| it.view).or(self.depth_view);
        let first = first.expect("both constructors add a target");
        let mut checker = Checker { device, first, slices: [None; _], count: 0 };
        let mut pass = Pass { size: first.size(), ..Pass::default() };
        let mut key = PipelineKey {
            second: None,
            epilogue: 0,
            clamp: false,
            topology: Topology::default(),
            colors: [None; _],
            depth_format: self.depth_view.map(|view| view.texture.format()),
            samples: first.texture.samples(),
            model: DepthModel::default(),
            bias: [0; 2],
        };
        for (at, color) in self.colors.iter().flatten().enumerate() {
            let format = color.view.texture.format();
            let clear = color.clear.or(self.clear.then_some([0.0; 4]));
            pass.colors[at] = Some(Attachment {
                slice: checker.target(color.view, false)?,
                load: clear
                    .map_or(Ok(Load::Keep), |it| clear_value(it, color.view).map(Load::Clear))?,
                store: !color.discard,
                resolve: color.resolve.map(|to| checker.resolve(color.view, to)).transpose()?,
            });
            key.colors[at] =
                Some(ColorState { format, blend: Blend::REPLACE, mask: ColorMask::ALL });
        }
        if let Some(view) = self.depth_view {
            pass.depth = Some(self.depth_attachment(view, &mut checker)?);
            let format = view.texture.format();
            key.model = view.texture.0.depth_model.unwrap_or(DepthModel::plain(format));
        }
        Ok((pass, key))
    }

    fn depth_attachment(&self, view: View, checker: &mut Checker) -> Result<DepthAttachment> {
        let slice = checker.target(view, true)?;
        let (name, format) = (view.texture.name(), view.texture.format());
        if self.stencil.is_set() && !format.has_stencil() {
            return Err(Error::mismatch(name, "a format with stencil", format!("{format:?}")));
        }
        if let Some(Load::Clear(depth)) = self.depth.load
            && !(0.0..=1.0).contains(&depth)
        {
            return Err(Error::mismatch(name, "a clear depth in 0..1", depth));
        }
        if self.depth.contradicts() || self.stencil.contradicts() {
            return Err(Error::invalid(name, "what is read-only cannot be discarded"));
        }
        Ok(DepthAttachment {
            slice,
            depth: self.depth.load(self.clear, 1.0),
            store_depth: !self.depth.discard,
            stencil: self.stencil.load(self.clear && format.has_stencil(), 0),
            store_stencil: !self.stencil.discard,
            resolve: self.depth_resolve.map(|to| checker.resolve(view, to)).transpose()?,
            sampled: false,
        })
    }
}

impl<T: Copy> Plane<T> {
    fn is_set(&self) -> bool {
        self.load.is_some() || self.discard
    }

    fn contradicts(&self) -> bool {
        self.discard && matches!(self.load, Some(Load::ReadOnly))
    }

    fn load(&self, clear: bool, value: T) -> Load<T> {
        self.load.unwrap_or(if clear { Load::Clear(value) } else { Load::Keep })
    }
}

/// Checks images against the first target, and against being used twice.
struct Checker<'a> {
    device: &'a Device,
    first: View<'a>,
    slices: [Option<Slice>; 2 * (MAX_COLOR_TARGETS + 1)],
    count: usize,
}

impl Checker<'_> {
    fn image(&mut self, view: View, samples: u32) -> Result<Slice> {
        let (slice, name) = (view.target(self.device)?, view.texture.name());
        let (expected, found) =
            ((self.first.size(), samples), (view.size(), view.texture.samples()));
        if expected != found {
            let [expected, found] = [expected, found].map(|([width, height], samples)| {
                format!("{width}x{height} with {samples} samples")
            });
            return Err(Error::mismatch(name, format!("a target of {expected}"), found));
        }
        if self.slices[..self.count].contains(&Some(slice)) {
            let object = name.to_string();
            return Err(Error::FeedbackLoop { object, first: "one target", second: "another" });
        }
        self.slices[self.count] = Some(slice);
        self.count += 1;
        Ok(slice)
    }

    fn target(&mut self, view: View, depth: bool) -> Result<Slice> {
        let format = view.texture.format();
        if format.has_depth() != depth {
            let expected = if depth { "a depth format" } else { "a colour format" };
            return Err(Error::mismatch(view.texture.name(), expected, format!("{format:?}")));
        }
        self.image(view, self.first.texture.samples())
    }

    fn resolve(&mut self, from: View, to: View) -> Result<Slice> {
        if from.texture.samples() == 1 {
            return Err(Error::invalid(
                from.texture.name(),
                "it has one sample, so none to resolve",
            ));
        }
        let [expected, found] = [from, to].map(|view| view.texture.format());
        if expected != found {
            let expected = format!("{expected:?} to resolve into");
            return Err(Error::mismatch(to.texture.name(), expected, format!("{found:?}")));
        }
        self.image(to, 1)
    }
}

/// A clear colour as backends take it: within the range of the format.
fn clear_value(color: [f64; 4], view: View) -> Result<[f64; 4]> {
    let format = view.texture.format();
    let values = 2f64.powi((format.bytes() * 8 / format.channels()) as i32);
    let range = match (format.kind(), format) {
        (NumberKind::Uint, _) => 0.0..values,
        (NumberKind::Sint, _) => -values / 2.0..values / 2.0,
        (_, Format::R16Float | Format::Rg16Float | Format::Rgba16Float) => return Ok(color),
        (_, Format::R32Float | Format::Rg32Float | Format::Rgba32Float) => return Ok(color),
        _ => return Ok(color.map(|it| if it > 0.0 { it.min(1.0) } else { 0.0 })),
    };
    if color.iter().all(|it| range.contains(it) && it.fract() == 0.0) {
        return Ok(color);
    }
    let expected = format!("a clear colour of whole numbers in {range:?}");
    Err(Error::mismatch(view.texture.name(), expected, format!("{color:?}")))
}

/// How a pass uses its targets.
pub(super) fn target_uses(pass: &Pass, has_stencil: bool) -> impl Iterator<Item = Use> {
    let of = |slice: Slice, aspect, read_only| {
        let access = if read_only { Access::SAMPLED } else { Access::TARGET };
        Use::texture(slice.texture, aspect, slice.mip..slice.mip + 1, access)
    };
    let colors =
        pass.colors.iter().flatten().flat_map(|it| [it.slice].into_iter().chain(it.resolve));
    let depth = pass.depth.iter().flat_map(move |it| {
        let planes = [
            (Aspect::Depth, it.depth == Load::ReadOnly),
            (Aspect::Stencil, it.stencil == Load::ReadOnly),
        ];
        planes.into_iter().take(1 + usize::from(has_stencil)).flat_map(
            move |(aspect, read_only)| {
                let resolve = it.resolve.map(|slice| of(slice, aspect, false));
                [of(it.slice, aspect, read_only)].into_iter().chain(resolve)
            },
        )
    });
    colors.map(move |slice| of(slice, Aspect::Color, false)).chain(depth)
}
