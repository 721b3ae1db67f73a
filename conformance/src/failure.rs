//! Why a case failed.

/// What the body of a case returns. The layer's errors convert with `?`.
pub type Check<T = ()> = Result<T, Failure>;

/// A picture for a report.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// Width and height.
    pub size: [u32; 2],
    /// RGBA, top row first.
    pub pixels: Vec<[u8; 4]>,
}

/// A plane as it should be, as it is, and where the two differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pictures {
    /// The reference.
    pub expected: Image,
    /// What the device gave.
    pub actual: Image,
    /// Red where a pixel is wrong, blue where it is excused, and dark where it is right.
    pub difference: Image,
}

/// One pixel that differs from the reference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WrongPixel {
    /// Column and row, from the top left.
    pub at: [u32; 2],
    /// The reference's value.
    pub expected: String,
    /// The device's value.
    pub actual: String,
    /// The largest difference that would have passed.
    pub tolerance: f64,
}

impl std::fmt::Display for WrongPixel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { at: [x, y], expected, actual, tolerance } = self;
        write!(f, "at ({x}, {y}): expected {expected}, found {actual}, tolerance {tolerance:.2e}")
    }
}

/// Why a case failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// What went wrong. It may have several lines.
    pub message: String,
    /// The first pixels that are wrong, if a plane was compared.
    pub pixels: Vec<WrongPixel>,
    /// That plane.
    pub pictures: Option<Box<Pictures>>,
}

impl Failure {
    /// A failure without pictures.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), pixels: Vec::new(), pictures: None }
    }
}

impl From<occulter_core::Error> for Failure {
    fn from(error: occulter_core::Error) -> Self {
        Self::new(format!("unexpected error: {error}"))
    }
}

/// The message, then a line for each wrong pixel.
impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)?;
        self.pixels.iter().try_for_each(|pixel| write!(f, "\n  {pixel}"))
    }
}

impl std::error::Error for Failure {}
