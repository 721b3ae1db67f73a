//! Shaders: reading them, reflecting them, and rewriting them for each pipeline.
//!
//! Every language becomes naga IR. For a pipeline, [`link`] wraps the caller's entry points in new
//! ones that apply the conventions and call the code of `vertex.wgsl` and `fragment.wgsl`.

// Parts of the rewriting serve only one of the output languages.
#![cfg_attr(not(all(feature = "emit-glsl", feature = "emit-spirv")), allow(dead_code))]

#[cfg(feature = "emit-glsl")]
mod combine;
mod defined;
mod epilogue;
#[cfg(feature = "emit-glsl")]
pub(crate) mod glsl;
mod ir;
mod layout;
mod link;
mod parse;
mod reflect;
#[cfg(feature = "emit-spirv")]
mod spirv;
mod variant;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use parse::Entry;
pub(crate) use reflect::{Interface, Place, Port};
pub(crate) use variant::{ClampPart, DepthModel, DepthSource, Quantise, Variant, Widen};

use crate::{DeviceInfo, Error, Result};

/// A stage of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Runs for each vertex.
    Vertex,
    /// Runs for each fragment.
    Fragment,
    /// Runs in workgroups, outside passes.
    Compute,
}

impl Stage {
    fn naga(self) -> naga::ShaderStage {
        match self {
            Self::Vertex => naga::ShaderStage::Vertex,
            Self::Fragment => naga::ShaderStage::Fragment,
            Self::Compute => naga::ShaderStage::Compute,
        }
    }
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Vertex => "vertex",
            Self::Fragment => "fragment",
            Self::Compute => "compute",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Wgsl(Cow<'static, str>),
    #[cfg(feature = "glsl")]
    Glsl(Stage, Cow<'static, str>),
    #[cfg(feature = "spirv")]
    SpirV(Vec<u8>),
}

/// Shader code, not yet compiled.
///
/// Bindings go in groups 0 to 2. Per-draw constants are one `var<immediate>` in WGSL, or one
/// `push_constant` block in GLSL, of up to 128 bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct Shader {
    pub(crate) source: Source,
    pub(crate) label: String,
    pub(crate) entries: Vec<String>,
    /// How a replay moves the vertices; see `nudge.wgsl`.
    pub(crate) nudge: [f32; 3],
}

impl Shader {
    fn new(source: Source) -> Self {
        Self { source, label: String::new(), entries: Vec::new(), nudge: [0.0; 3] }
    }

    /// WGSL, with any number of entry points.
    pub fn wgsl(source: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Source::Wgsl(source.into()))
    }

    /// One stage in GLSL 4.40 or later as written for Vulkan, with textures and samplers declared
    /// apart. Occulter's conventions apply to it, so clip space has y up. A uniform block cannot
    /// hold a matrix of two rows.
    #[cfg(feature = "glsl")]
    pub fn glsl(stage: Stage, source: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Source::Glsl(stage, source.into()))
    }

    /// The bytes of a SPIR-V module, with its debug names kept for binding by name, and textures
    /// and samplers declared apart. Occulter's conventions apply to it, so clip space has y up.
    #[cfg(feature = "spirv")]
    pub fn spirv(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(Source::SpirV(bytes.into()))
    }

    /// Names the shader, and a program made of it, in errors and debuggers.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Chooses an entry point, for a stage that has several. Call it once for each such stage.
    pub fn entry(mut self, name: impl Into<String>) -> Self {
        self.entries.push(name.into());
        self
    }
}

/// The stages of one program.
pub(crate) struct Code {
    /// How errors name the program.
    pub object: String,
    /// The vertex or compute stage, or all of an epilogue.
    pub first: Entry,
    pub fragment: Option<Entry>,
    pub interface: Interface,
}

impl Code {
    pub fn new(
        object: String,
        first: Entry,
        fragment: Option<Entry>,
        info: &DeviceInfo,
    ) -> Result<Self> {
        let entries: Vec<_> = [&first].into_iter().chain(&fragment).collect();
        let interface = Interface::new(&object, &entries, info)?;
        Ok(Self { object, first, fragment, interface })
    }

    /// An error that has no place in the source.
    fn error(&self, message: impl ToString) -> Error {
        Error::Shader {
            object: self.object.clone(),
            line: 0,
            column: 0,
            message: message.to_string(),
        }
    }
}

/// The code of one pipeline, which a backend asks for in its own language.
///
/// Two values are equal if they translate to the same code. The translations flip y, so that the
/// first row in memory is the top one, and keep z in 0..1 unless asked otherwise.
#[derive(Clone)]
pub struct Shaders {
    pub(crate) code: Arc<Code>,
    pub(crate) epilogue: Option<Arc<Code>>,
    pub(crate) variant: Variant,
}

impl Shaders {
    /// Whether `stage` may use a binding of the group number `group`.
    pub fn reads_group(&self, stage: Stage, group: usize) -> bool {
        match group {
            crate::program::USER_GROUPS => stage == Stage::Fragment,
            _ => self.entry(stage).is_some_and(|it| it.reads_group(group)),
        }
    }

    /// Whether `stage` may read the constants.
    pub fn reads_constants(&self, stage: Stage) -> bool {
        self.entry(stage).is_some_and(Entry::reads_constants)
    }

    fn entry(&self, stage: Stage) -> Option<&Entry> {
        [&self.code.first].into_iter().chain(&self.code.fragment).find(|it| it.stage == stage)
    }

    fn identity(&self) -> (*const Code, Option<*const Code>, Variant) {
        (Arc::as_ptr(&self.code), self.epilogue.as_ref().map(Arc::as_ptr), self.variant)
    }
}

impl PartialEq for Shaders {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Shaders {}

impl std::hash::Hash for Shaders {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl std::fmt::Debug for Shaders {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} as {:?}", self.code.object, self.variant)?;
        self.epilogue.iter().try_for_each(|it| write!(f, " with {}", it.object))
    }
}
