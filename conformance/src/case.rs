//! The format of a case, and the tables that cases are made from.

use occulter_core::{Capability, DeviceInfo, Format};

use crate::{Check, Context};

/// What a device must have for a case to apply. Nothing else makes a case unsupported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// A capability, native or emulated.
    Capability(Capability),
    /// Creating and sampling textures of a format.
    Sample(Format),
    /// Filtering a format.
    Filter(Format),
    /// Rendering to a format with this many samples; with one, also copying and reading it.
    Render(Format, u32),
    /// Blending into a format.
    Blend(Format),
    /// Storage images of a format.
    Storage(Format),
}

impl Need {
    /// Whether a device meets the need.
    pub fn is_met(self, info: &DeviceInfo) -> bool {
        match self {
            Self::Capability(capability) => info.has(capability),
            Self::Sample(format) => info.format(format).sample,
            Self::Filter(format) => info.format(format).filter,
            Self::Render(format, samples) => info.format(format).renders(samples),
            Self::Blend(format) => info.format(format).blend,
            Self::Storage(format) => info.format(format).storage,
        }
    }
}

impl From<Capability> for Need {
    fn from(capability: Capability) -> Self {
        Self::Capability(capability)
    }
}

/// A format alone stands for rendering to it.
impl From<Format> for Need {
    fn from(format: Format) -> Self {
        Self::Render(format, 1)
    }
}

impl std::fmt::Display for Need {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Capability(capability) => write!(f, "the capability `{capability}`"),
            Self::Sample(format) => write!(f, "textures of {format:?}"),
            Self::Filter(format) => write!(f, "filtering of {format:?}"),
            Self::Render(format, 1) => write!(f, "rendering to {format:?}"),
            Self::Render(format, samples) => write!(f, "{samples} samples of {format:?}"),
            Self::Blend(format) => write!(f, "blending into {format:?}"),
            Self::Storage(format) => write!(f, "storage images of {format:?}"),
        }
    }
}

type Body = dyn Fn(&Context) -> Check + Send + Sync;

/// One promise of the layer, and a way to check it.
pub struct Case {
    name: String,
    description: &'static str,
    pub(crate) needs: Vec<Need>,
    pub(crate) masked: Vec<Capability>,
    pub(crate) body: Box<Body>,
}

impl Case {
    /// A case with a dotted lower-case `name` and a `description` of one line.
    pub fn new(
        name: impl Into<String>,
        description: &'static str,
        body: impl Fn(&Context) -> Check + Send + Sync + 'static,
    ) -> Self {
        let (needs, masked) = Default::default();
        Self { name: name.into(), description, needs, masked, body: Box::new(body) }
    }

    /// Its name, which is unique and stays the same between releases.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it checks.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Declares that the case applies only to a device that meets `need`.
    pub fn needs(&mut self, need: impl Into<Need>) -> &mut Self {
        self.needs_all([need])
    }

    /// Declares several needs, or an optional one.
    pub fn needs_all(&mut self, needs: impl IntoIterator<Item: Into<Need>>) -> &mut Self {
        self.needs.extend(needs.into_iter().map(Into::into));
        self
    }

    /// Runs the case on a device opened with `capabilities` masked, so that it takes the emulated
    /// path or meets the error.
    pub fn without(&mut self, capabilities: impl IntoIterator<Item = Capability>) -> &mut Self {
        self.masked.extend(capabilities);
        self.masked.sort();
        self.masked.dedup();
        self
    }
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "case {}", self.name)
    }
}

/// Cases as they are collected.
#[derive(Default)]
pub(crate) struct Cases(pub Vec<Case>);

impl Cases {
    /// Adds a case, and returns it so that its needs can be declared.
    pub fn add(
        &mut self,
        name: impl Into<String>,
        description: &'static str,
        body: impl Fn(&Context) -> Check + Send + Sync + 'static,
    ) -> &mut Case {
        self.0.push_mut(Case::new(name, description, body))
    }
}

/// A parameter as a part of a name: `LessEqual` is `less_equal`, and `-0.5` is `minus_0_5`.
pub(crate) fn segment(parameter: &dyn std::fmt::Debug) -> String {
    let mut text = String::new();
    let mut gap = false;
    for letter in format!("{parameter:?}").replace('-', " minus ").chars() {
        let starts_word =
            letter.is_ascii_uppercase() && text.ends_with(|it: char| it.is_ascii_alphanumeric());
        if letter.is_ascii_alphanumeric() {
            if starts_word || gap && !text.is_empty() {
                text.push('_');
            }
            text.push(letter.to_ascii_lowercase());
        }
        gap = !letter.is_ascii_alphanumeric();
    }
    text
}

/// A dotted name: a stem, then a segment for each parameter.
macro_rules! name {
    ($stem:expr $(, $parameter:expr)+ $(,)?) => {
        [String::from($stem), $($crate::case::segment(&$parameter)),+].join(".")
    };
}

/// Runs a block for every combination of parameters: `table!(a in A, b in B => { .. })`.
macro_rules! table {
    ($parameter:pat in $values:expr => $body:block) => {
        for $parameter in $values $body
    };
    ($parameter:pat in $values:expr, $($rest:tt)+) => {
        for $parameter in $values {
            table!($($rest)+)
        }
    };
}

#[cfg(test)]
mod tests {
    use occulter_core::{Compare, Format};

    #[test]
    fn names_are_made_of_parameters() {
        let name = name!("a.b", Compare::LessEqual, Format::Depth24Stencil8, -0.5, "two words");
        assert_eq!(name, "a.b.less_equal.depth24_stencil8.minus_0_5.two_words");
    }
}
