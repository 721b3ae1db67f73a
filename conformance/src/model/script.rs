//! Passes, state and draws as plain data.

use occulter_core::{
    Blend, Capability, ColorMask, Compare, Cull, DepthBias, Format, Rect, Stencil, StencilFace,
    Topology, Winding,
};

use crate::Need;

/// Of every script's targets. The sides differ, so that exchanged axes show.
pub const SIZE: [u32; 2] = [32, 16];

/// Passes over one colour target and two depth targets, which all start as zeros.
#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    pub color: Format,
    /// By default, the device's format with stencil.
    pub depth: Option<Format>,
    pub samples: u32,
    pub passes: Vec<Pass>,
    /// The share of a target's pixels that may be ambiguous, or be in doubt in a query.
    pub excused: f64,
}

/// What a pass starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load<T> {
    Keep,
    Clear(T),
    ReadOnly,
}

/// What follows a pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Then {
    /// The next, in the same list.
    Continue,
    /// The list is submitted.
    Submit,
    /// The list is submitted and awaited.
    Wait,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    /// Which depth target it has. A second depth test reads the other.
    pub layer: usize,
    /// `None` leaves the colour target out.
    pub color: Option<Load<[f64; 4]>>,
    pub depth: Load<f32>,
    pub stencil: Load<u8>,
    /// Whether colour, depth and stencil are discarded.
    pub discard: [bool; 3],
    pub items: Vec<Item>,
    pub then: Then,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Draw(Draw),
    /// Draws in a query, which counts or only tells whether any sample passed.
    Query {
        exact: bool,
        items: Vec<Item>,
    },
    /// Items on the condition of the query that lies `back` before the latest.
    When {
        back: usize,
        items: Vec<Item>,
    },
    Flush,
}

/// A point, a line or a flat, convex polygon, with all the state that it is drawn in.
#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    /// In clip space.
    pub corners: Vec<[f32; 4]>,
    pub color: [f32; 4],
    pub state: State,
}

/// What the fragment shader does beside giving a colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shade {
    Plain,
    /// Exchanges red and blue on back faces.
    Facing,
    /// Discards the pixels whose column and row have an odd sum.
    Chequer,
    /// Writes `0.875 - 0.75 * z` as depth.
    Depth,
}

#[derive(Clone, Copy, PartialEq)]
pub struct State {
    pub shade: Shade,
    pub viewport: Rect,
    pub scissor: Rect,
    pub cull: Cull,
    pub front: Winding,
    /// The first test, whether it writes, and the second test.
    pub depth: (Compare, bool, Option<Compare>),
    pub bias: DepthBias,
    pub clamp: bool,
    pub stencil: Stencil,
    pub blend: Blend,
    pub constant: [f32; 4],
    pub mask: ColorMask,
}

impl State {
    /// What the layer promises at the start of a pass.
    pub const START: Self = Self {
        shade: Shade::Plain,
        viewport: Rect::of_size(SIZE),
        scissor: Rect::of_size(SIZE),
        cull: Cull::None,
        front: Winding::CounterClockwise,
        depth: (Compare::Always, false, None),
        bias: DepthBias::NONE,
        clamp: false,
        stencil: Stencil::OFF,
        blend: Blend::REPLACE,
        constant: [0.0; 4],
        mask: ColorMask::ALL,
    };
}

/// A polygon, or with fewer corners a line or a point. Corners are column, row and depth.
pub fn polygon(corners: &[[f32; 3]]) -> Draw {
    let [width, height] = SIZE.map(|it| it as f32);
    let clip = |&[x, y, z]: &[f32; 3]| [2.0 * x / width - 1.0, 1.0 - 2.0 * y / height, z, 1.0];
    Draw::clip(corners.iter().map(clip).collect())
}

/// A counter-clockwise rectangle of whole pixels.
pub fn rect(x: u32, y: u32, width: u32, height: u32, z: f32) -> Draw {
    let [left, top, right, bottom] = [x, y, x + width, y + height].map(|it| it as f32);
    polygon(&[[left, top, z], [left, bottom, z], [right, bottom, z], [right, top, z]])
}

/// A polygon whose corners are right, up and distance, as an eye sees it whose view is 90° wide and
/// high. Depth runs from `planes[0]` to `planes[1]`, so exchanging them reverses Z.
pub fn seen(corners: &[[f32; 3]], [zero, one]: [f32; 2]) -> Draw {
    Draw::clip(
        corners.iter().map(|&[x, y, w]| [x, y, (w - zero) * one / (one - zero), w]).collect(),
    )
}

/// The rectangle that fills the viewport.
pub fn full(z: f32) -> Draw {
    rect(0, 0, SIZE[0], SIZE[1], z)
}

macro_rules! setters {
    ($($name:ident: $type:ty,)*) => {$(
        pub fn $name(mut self, $name: $type) -> Self {
            self.state.$name = $name;
            self
        }
    )*};
}

impl Draw {
    pub fn topology(&self) -> Topology {
        match self.corners.len() {
            1 => Topology::Points,
            2 => Topology::Lines,
            _ => Topology::Triangles,
        }
    }

    /// A polygon in clip space.
    pub fn clip(corners: Vec<[f32; 4]>) -> Self {
        Self { corners, color: [1.0, 0.6, 0.2, 0.8], state: State::START }
    }

    setters! {
        shade: Shade,
        viewport: Rect,
        scissor: Rect,
        cull: Cull,
        front: Winding,
        bias: DepthBias,
        clamp: bool,
        stencil: Stencil,
        blend: Blend,
        constant: [f32; 4],
        mask: ColorMask,
    }

    pub fn color(self, color: [f32; 4]) -> Self {
        Self { color, ..self }
    }

    /// Gives it a colour that differs clearly from those of nearby numbers.
    pub fn tint(self, number: u32) -> Self {
        let channel = |factor: u32| ((number + 1) * factor % 256) as f32 / 255.0;
        self.color([97, 57, 151, 199].map(channel))
    }

    /// Adds this much depth from the middle of the viewport to its right and to its top.
    pub fn tilt(mut self, right: f32, up: f32) -> Self {
        self.corners.iter_mut().for_each(|it| it[2] += right * it[0] + up * it[1]);
        self
    }

    /// Reverses its corners, if `back`.
    pub fn reversed(mut self, back: bool) -> Self {
        if back {
            self.corners.reverse();
        }
        self
    }

    /// Mirrors it from left to right, which also reverses its winding.
    pub fn mirrored(mut self) -> Self {
        self.corners.iter_mut().for_each(|it| it[0] = -it[0]);
        self
    }

    pub fn test(mut self, compare: Compare) -> Self {
        (self.state.depth.0, self.state.depth.1) = (compare, false);
        self
    }

    pub fn write(mut self, compare: Compare) -> Self {
        (self.state.depth.0, self.state.depth.1) = (compare, true);
        self
    }

    pub fn second(mut self, compare: Compare) -> Self {
        self.state.depth.2 = Some(compare);
        self
    }

    /// The same stencil state for both faces.
    pub fn both(self, face: StencilFace) -> Self {
        self.stencil(Stencil::both(face))
    }
}

impl Item {
    pub fn query(exact: bool, draws: impl IntoIterator<Item = Draw>) -> Self {
        Self::Query { exact, items: draws.into_iter().map(Self::Draw).collect() }
    }

    /// The item and all that is inside it.
    fn walk(&self) -> Vec<&Self> {
        match self {
            Self::Query { items, .. } | Self::When { items, .. } => {
                [self].into_iter().chain(items.iter().flat_map(Self::walk)).collect()
            }
            _ => vec![self],
        }
    }
}

impl Pass {
    /// A pass on the first depth target that keeps everything.
    pub fn kept() -> Self {
        Self {
            layer: 0,
            color: Some(Load::Keep),
            depth: Load::Keep,
            stencil: Load::Keep,
            discard: [false; 3],
            items: Vec::new(),
            then: Then::Continue,
        }
    }

    /// A pass that clears colour to a dark blue, depth to one and stencil to zero.
    pub fn cleared() -> Self {
        let color = Some(Load::Clear([0.0, 0.2, 0.4, 0.6]));
        Self { color, depth: Load::Clear(1.0), stencil: Load::Clear(0), ..Self::kept() }
    }

    /// A cleared pass on the second depth target alone, for a later second depth test to read.
    pub fn reference() -> Self {
        Self { layer: 1, color: None, ..Self::cleared() }
    }

    pub fn item(mut self, item: Item) -> Self {
        self.items.push(item);
        self
    }

    pub fn draw(self, draw: Draw) -> Self {
        self.item(Item::Draw(draw))
    }

    pub fn draws(self, draws: impl IntoIterator<Item = Draw>) -> Self {
        draws.into_iter().fold(self, Self::draw)
    }

    pub fn query(self, exact: bool, draws: impl IntoIterator<Item = Draw>) -> Self {
        self.item(Item::query(exact, draws))
    }

    /// Draws on the condition of the query that lies `back` before the latest.
    pub fn when(self, back: usize, draws: impl IntoIterator<Item = Draw>) -> Self {
        self.item(Item::When { back, items: draws.into_iter().map(Item::Draw).collect() })
    }
}

impl<const N: usize> From<[Pass; N]> for Script {
    fn from(passes: [Pass; N]) -> Self {
        Self::new(passes.into())
    }
}

impl From<Pass> for Script {
    fn from(pass: Pass) -> Self {
        [pass].into()
    }
}

impl Script {
    /// A script of one sample that excuses nothing.
    pub fn new(passes: Vec<Pass>) -> Self {
        Self { color: Format::Rgba8Unorm, depth: None, samples: 1, passes, excused: 0.0 }
    }

    pub fn excusing(self, excused: f64) -> Self {
        Self { excused, ..self }
    }

    pub fn color(self, color: Format) -> Self {
        Self { color, ..self }
    }

    pub fn depth(self, depth: impl Into<Option<Format>>) -> Self {
        Self { depth: depth.into(), ..self }
    }

    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    fn items(&self) -> impl Iterator<Item = &Item> {
        self.passes.iter().flat_map(|pass| &pass.items).flat_map(Item::walk)
    }

    /// Every draw, in order.
    pub fn draws(&self) -> impl Iterator<Item = &Draw> {
        self.items().filter_map(|item| if let Item::Draw(draw) = item { Some(draw) } else { None })
    }

    pub fn has_second_test(&self) -> bool {
        self.draws().any(|draw| draw.state.depth.2.is_some())
    }

    /// What a device must have to run it.
    pub fn needs(&self) -> Vec<Need> {
        let formats = [self.color].into_iter().chain(self.depth);
        let mut needs: Vec<_> = formats.map(|it| Need::Render(it, self.samples)).collect();
        let counts = self.items().any(|it| matches!(it, Item::Query { exact: true, .. }));
        let blends = self.draws().any(|it| it.state.blend != Blend::REPLACE);
        let shades_samples = self.samples > 1 && self.has_second_test();
        needs.extend(counts.then_some(Need::Capability(Capability::ExactOcclusion)));
        needs.extend(blends.then_some(Need::Blend(self.color)));
        needs.extend(shades_samples.then_some(Need::Capability(Capability::SampleShading)));
        needs
    }
}
