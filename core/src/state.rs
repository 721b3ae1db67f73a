//! The fixed-function state that is set on a pass.

use crate::Texture;

/// A test of an incoming value (on the left) against a stored one (on the right).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    /// Nothing passes.
    Never,
    /// `<`
    Less,
    /// `==`
    Equal,
    /// `<=`
    LessEqual,
    /// `>`
    Greater,
    /// `!=`
    NotEqual,
    /// `>=`
    GreaterEqual,
    /// Everything passes.
    Always,
}

impl Compare {
    /// All eight.
    pub const ALL: [Self; 8] = [
        Self::Never,
        Self::Less,
        Self::Equal,
        Self::LessEqual,
        Self::Greater,
        Self::NotEqual,
        Self::GreaterEqual,
        Self::Always,
    ];

    /// The same test with less and greater exchanged, as reversed Z needs.
    pub const fn reversed(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessEqual => Self::GreaterEqual,
            Self::Greater => Self::Less,
            Self::GreaterEqual => Self::LessEqual,
            other => other,
        }
    }
}

/// The depth test, and optionally a second one.
#[derive(Clone, Copy, Debug)]
pub struct Depth<'a> {
    pub(crate) compare: Compare,
    pub(crate) write: bool,
    pub(crate) second: Option<(Compare, &'a Texture)>,
}

impl<'a> Depth<'a> {
    /// No test and no write. Every pass starts so.
    pub const OFF: Self = Self::test(Compare::Always);
    /// Keeps the nearest surface.
    pub const LESS: Self = Self::write(Compare::Less);
    /// Keeps the nearest surface under reversed Z.
    pub const GREATER: Self = Self::write(Compare::Greater);
    /// Passes only the surface that is already there.
    pub const EQUAL: Self = Self::test(Compare::Equal);

    /// Tests, and leaves the depth buffer as it is.
    pub const fn test(compare: Compare) -> Self {
        Self { compare, write: false, second: None }
    }

    /// Tests, and writes the depth of what passes.
    pub const fn write(compare: Compare) -> Self {
        Self { compare, write: true, second: None }
    }

    /// Adds a second, read-only test against a 2D depth texture of the targets' size, sample count
    /// and depth precision.
    ///
    /// A fragment that fails it touches no attachment, no stencil and no query. The test compares
    /// the value that the depth buffer would store, so a surface equals itself exactly.
    pub const fn and(self, compare: Compare, texture: &'a Texture) -> Self {
        Self { second: Some((compare, texture)), ..self }
    }
}

/// An offset added to the depth of triangles. Positive values make depth larger.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DepthBias {
    /// In steps of the depth format: 2⁻ⁿ for n fixed-point bits, and for floats one unit in the
    /// last place of the triangle's largest depth, or of the fragment's where a shader adds the bias.
    pub constant: f32,
    /// In multiples of the change of depth from one pixel to the next.
    pub slope: f32,
}

impl DepthBias {
    /// No offset.
    pub const NONE: Self = Self { constant: 0.0, slope: 0.0 };
}

/// What happens to a stencil value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StencilOp {
    /// Stays.
    Keep,
    /// Becomes zero.
    Zero,
    /// Becomes the reference.
    Replace,
    /// Grows by one and stops at 255.
    IncrementClamp,
    /// Shrinks by one and stops at 0.
    DecrementClamp,
    /// Has every bit flipped.
    Invert,
    /// Grows by one, from 255 to 0.
    IncrementWrap,
    /// Shrinks by one, from 0 to 255.
    DecrementWrap,
}

impl StencilOp {
    /// All eight.
    pub const ALL: [Self; 8] = [
        Self::Keep,
        Self::Zero,
        Self::Replace,
        Self::IncrementClamp,
        Self::DecrementClamp,
        Self::Invert,
        Self::IncrementWrap,
        Self::DecrementWrap,
    ];
}

/// The stencil test and update for front or for back faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StencilFace {
    /// Compares `reference & read_mask` with `stored & read_mask`.
    pub compare: Compare,
    /// What is compared, and what [`StencilOp::Replace`] writes.
    pub reference: u8,
    /// The bits that are compared.
    pub read_mask: u8,
    /// The bits that may change.
    pub write_mask: u8,
    /// When the stencil test fails.
    pub fail: StencilOp,
    /// When the stencil test passes and the depth test fails.
    pub depth_fail: StencilOp,
    /// When both pass.
    pub pass: StencilOp,
}

impl StencilFace {
    /// Always passes and changes nothing.
    pub const KEEP: Self = Self::test(Compare::Always, 0);

    /// Tests all bits against `reference` and changes nothing.
    pub const fn test(compare: Compare, reference: u8) -> Self {
        let keep = StencilOp::Keep;
        Self {
            compare,
            reference,
            read_mask: 0xff,
            write_mask: 0xff,
            fail: keep,
            depth_fail: keep,
            pass: keep,
        }
    }

    /// Applies `op` when the stencil test fails.
    pub const fn on_fail(self, op: StencilOp) -> Self {
        Self { fail: op, ..self }
    }

    /// Applies `op` when the depth test fails.
    pub const fn on_depth_fail(self, op: StencilOp) -> Self {
        Self { depth_fail: op, ..self }
    }

    /// Applies `op` when both tests pass.
    pub const fn on_pass(self, op: StencilOp) -> Self {
        Self { pass: op, ..self }
    }

    /// Compares only these bits.
    pub const fn read_mask(self, read_mask: u8) -> Self {
        Self { read_mask, ..self }
    }

    /// Changes only these bits.
    pub const fn write_mask(self, write_mask: u8) -> Self {
        Self { write_mask, ..self }
    }

    fn writes(&self) -> bool {
        self.write_mask != 0 && [self.fail, self.depth_fail, self.pass] != [StencilOp::Keep; 3]
    }
}

/// The stencil state of both faces. Points and lines count as front faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stencil {
    /// For front faces.
    pub front: StencilFace,
    /// For back faces.
    pub back: StencilFace,
}

impl Stencil {
    /// No test and no update. Every pass starts so.
    pub const OFF: Self = Self::both(StencilFace::KEEP);

    /// The same for both faces.
    pub const fn both(face: StencilFace) -> Self {
        Self { front: face, back: face }
    }

    /// One state for each face.
    pub const fn two_sided(front: StencilFace, back: StencilFace) -> Self {
        Self { front, back }
    }

    /// Whether the state can change a stencil value.
    pub fn writes(&self) -> bool {
        self.front.writes() || self.back.writes()
    }
}

/// What a blend multiplies a colour by. The source is the shader's output; the destination, the
/// target's content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlendFactor {
    /// Zero.
    Zero,
    /// One.
    One,
    /// The source's channel.
    Src,
    /// One minus the source's channel.
    OneMinusSrc,
    /// The source's alpha.
    SrcAlpha,
    /// One minus the source's alpha.
    OneMinusSrcAlpha,
    /// The destination's channel.
    Dst,
    /// One minus the destination's channel.
    OneMinusDst,
    /// The destination's alpha.
    DstAlpha,
    /// One minus the destination's alpha.
    OneMinusDstAlpha,
    /// The blend constant's channel.
    Constant,
    /// One minus the blend constant's channel.
    OneMinusConstant,
}

/// How a blend joins source and destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlendOp {
    /// Source plus destination.
    Add,
    /// Source minus destination.
    Subtract,
    /// Destination minus source.
    ReverseSubtract,
    /// The smaller. Factors do not apply.
    Min,
    /// The larger. Factors do not apply.
    Max,
}

/// The blend of the colour channels, or of alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlendComponent {
    /// Multiplies the shader's output.
    pub src: BlendFactor,
    /// Joins the two products.
    pub op: BlendOp,
    /// Multiplies the target's content.
    pub dst: BlendFactor,
}

/// How a shader's output joins a colour target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Blend {
    /// For red, green and blue.
    pub color: BlendComponent,
    /// For alpha.
    pub alpha: BlendComponent,
}

impl Blend {
    /// No blending. Every pass starts so.
    pub const REPLACE: Self = Self::new(BlendFactor::One, BlendOp::Add, BlendFactor::Zero);
    /// Adds.
    pub const ADD: Self = Self::new(BlendFactor::One, BlendOp::Add, BlendFactor::One);
    /// Puts a premultiplied colour in front of the target's.
    pub const OVER: Self = Self::new(BlendFactor::One, BlendOp::Add, BlendFactor::OneMinusSrcAlpha);
    /// Puts a premultiplied colour behind the target's.
    pub const UNDER: Self =
        Self::new(BlendFactor::OneMinusDstAlpha, BlendOp::Add, BlendFactor::One);
    /// Keeps the smaller value of each channel.
    pub const MIN: Self = Self::new(BlendFactor::One, BlendOp::Min, BlendFactor::One);
    /// Keeps the larger value of each channel.
    pub const MAX: Self = Self::new(BlendFactor::One, BlendOp::Max, BlendFactor::One);

    /// `source * src`, `op`, `destination * dst`, for all four channels.
    pub const fn new(src: BlendFactor, op: BlendOp, dst: BlendFactor) -> Self {
        let component = BlendComponent { src, op, dst };
        Self { color: component, alpha: component }
    }

    /// Treats alpha differently.
    pub const fn alpha(self, src: BlendFactor, op: BlendOp, dst: BlendFactor) -> Self {
        Self { alpha: BlendComponent { src, op, dst }, ..self }
    }
}

bitflags::bitflags! {
    /// The colour channels that draws write.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct ColorMask: u8 {
        /// Red.
        const RED = 1;
        /// Green.
        const GREEN = 2;
        /// Blue.
        const BLUE = 4;
        /// Alpha.
        const ALPHA = 8;
        /// Red, green and blue.
        const COLOR = 7;
        /// All four. Every pass starts so.
        const ALL = 15;
    }
}

impl ColorMask {
    /// No channel: the draw counts only for depth, stencil and queries.
    pub const NONE: Self = Self::empty();
}

/// Which triangles are dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Cull {
    /// None.
    #[default]
    None,
    /// Those that face the viewer.
    Front,
    /// Those that face away.
    Back,
}

/// The order of a triangle's vertices as seen in the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Winding {
    /// The usual front.
    #[default]
    CounterClockwise,
    /// The front under a mirroring transform.
    Clockwise,
}

/// How vertices form primitives. Points and lines are one pixel wide, and no index restarts a strip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Each vertex is a point.
    Points,
    /// Each two vertices are a line.
    Lines,
    /// Each vertex makes a line with the one before.
    LineStrip,
    /// Each three vertices are a triangle.
    #[default]
    Triangles,
    /// Each vertex makes a triangle with the two before.
    TriangleStrip,
}

impl Topology {
    /// Whether the primitives are triangles, which alone have two faces and a slope.
    pub(crate) fn has_faces(self) -> bool {
        matches!(self, Self::Triangles | Self::TriangleStrip)
    }
}

/// The type of the values in an index buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IndexFormat {
    /// Two bytes.
    U16,
    /// Four bytes.
    U32,
}

impl IndexFormat {
    /// The size of one index.
    pub const fn bytes(self) -> u32 {
        match self {
            Self::U16 => 2,
            Self::U32 => 4,
        }
    }
}

/// A rectangle of pixels, measured from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rect {
    /// The first column.
    pub x: u32,
    /// The top row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Rect {
    /// The rectangle whose top left pixel is (`x`, `y`).
    pub const fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    /// All of an image of this size.
    pub const fn of_size([width, height]: [u32; 2]) -> Self {
        Self::new(0, 0, width, height)
    }

    /// The pixels that are in both, if there are any.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let ([a, b], [c, d]) = (self.end(), other.end());
        let (right, bottom) = (a.min(c), b.min(d));
        (x < right && y < bottom).then(|| Self::new(x, y, right - x, bottom - y))
    }

    /// The smallest rectangle around both.
    pub fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let ([a, b], [c, d]) = (self.end(), other.end());
        Self::new(x, y, a.max(c) - x, b.max(d) - y)
    }

    /// The first column and row that lie past it.
    pub const fn end(self) -> [u32; 2] {
        [self.x.saturating_add(self.width), self.y.saturating_add(self.height)]
    }

    pub(crate) fn check_within(
        &self,
        [width, height]: [u32; 2],
        object: impl ToString + Copy,
    ) -> crate::Result<()> {
        crate::error::check_range(object, "columns", self.x, self.width, width)?;
        crate::error::check_range(object, "rows", self.y, self.height, height)
    }
}
