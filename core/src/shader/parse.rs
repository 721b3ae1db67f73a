//! From source to validated IR, with errors that point into the source.

use std::panic::{AssertUnwindSafe, catch_unwind};

use naga::valid::{Capabilities, ModuleInfo, ValidationError, ValidationFlags, Validator};
use naga::{Module, SourceLocation, WithSpan};

use super::{Shader, Source, Stage};
use crate::error::Named;
use crate::{Error, Result};

/// What shaders may use beyond core WGSL. The rest would not mean the same on every backend.
const LANGUAGE: Capabilities = Capabilities::IMMEDIATES
    .union(Capabilities::MULTISAMPLED_SHADING)
    .union(Capabilities::CUBE_ARRAY_TEXTURES)
    .union(Capabilities::LINEAR_INTERPOLATION)
    .union(Capabilities::MEMORY_DECORATION_COHERENT)
    .union(Capabilities::MEMORY_DECORATION_VOLATILE);

pub(super) fn validate(module: &Module) -> Result<ModuleInfo, Box<WithSpan<ValidationError>>> {
    Validator::new(ValidationFlags::all(), LANGUAGE).validate(module)
}

/// An error's message followed by those of its causes.
pub(super) fn with_causes(error: &dyn std::error::Error) -> String {
    let chain = std::iter::successors(Some(error), |error| error.source());
    chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

/// Refuses an extension where it is enabled, so that the error has a place.
fn wgsl_reader() -> naga::front::wgsl::Frontend {
    use naga::front::wgsl::{Frontend, Options};
    Frontend::new_with_options(Options { capabilities: LANGUAGE, ..Options::new() })
}

/// naga reads GLSL's `barrier()` as one for subgroups too, which needs a feature and adds nothing.
#[cfg(feature = "glsl")]
fn without_subgroup_barriers(mut module: Module) -> Module {
    let functions = module.functions.iter_mut().map(|(_, function)| function);
    for function in functions.chain(module.entry_points.iter_mut().map(|it| &mut it.function)) {
        super::ir::statements(&mut function.body, &mut |statement| {
            if let naga::Statement::ControlBarrier(barrier) = statement {
                barrier.remove(naga::Barrier::SUB_GROUP);
            }
        });
    }
    module
}

/// For Vulkan 1.3 glslang spells the size of a workgroup and `discard` in ways that naga cannot
/// read. What is malformed stays so, for naga to refuse.
#[cfg(feature = "spirv")]
fn with_older_instructions(bytes: &[u8]) -> Vec<u8> {
    // From the SPIR-V specification, section 3. A first word also holds the instruction's length.
    const EXECUTION_MODE: u32 = 6 << 16 | 16;
    const EXECUTION_MODE_ID: u32 = 6 << 16 | 331;
    const CONSTANT: u32 = 4 << 16 | 43;
    const KILL: u32 = 1 << 16 | 252;
    const TERMINATE_INVOCATION: u32 = 1 << 16 | 4416;
    const LOCAL_SIZE: u32 = 17;
    const LOCAL_SIZE_ID: u32 = 38;
    let (words, rest) = bytes.as_chunks();
    let old: Vec<_> = words.iter().copied().map(u32::from_le_bytes).collect();
    let next = |&at: &usize| Some(at + (*old.get(at)? as usize >> 16).max(1));
    let starts =
        || std::iter::successors(Some(5), next).filter_map(|at| Some((at, old.get(at..)?)));
    let value = |id| {
        starts().find_map(|(_, instruction)| match *instruction {
            [CONSTANT, _, result, value, ..] if result == id => Some(value),
            _ => None,
        })
    };
    let mut new = old.clone();
    for (at, instruction) in starts() {
        if let [EXECUTION_MODE_ID, entry, LOCAL_SIZE_ID, x, y, z, ..] = *instruction
            && let [Some(x), Some(y), Some(z)] = [x, y, z].map(value)
        {
            new[at..at + 6].copy_from_slice(&[EXECUTION_MODE, entry, LOCAL_SIZE, x, y, z]);
        } else if let [TERMINATE_INVOCATION, ..] = *instruction {
            new[at] = KILL;
        }
    }
    new.into_iter().flat_map(u32::to_le_bytes).chain(rest.iter().copied()).collect()
}

/// A valid module.
pub(crate) struct Parsed<'a> {
    shader: &'a Shader,
    module: Module,
}

/// A module with exactly one entry point. It keeps every binding that the source declares.
pub(crate) struct Entry {
    pub shader: Shader,
    pub(super) stage: Stage,
    pub(super) module: Module,
    pub(super) info: ModuleInfo,
}

impl Shader {
    fn text(&self) -> &str {
        match &self.source {
            Source::Wgsl(text) => text,
            #[cfg(feature = "glsl")]
            Source::Glsl(_, text) => text,
            #[cfg(feature = "spirv")]
            Source::SpirV(_) => "",
        }
        .trim_start_matches('\u{feff}')
    }

    fn error(&self, place: Option<SourceLocation>, message: impl ToString) -> Error {
        let (line, column) = place.map_or((0, 0), |it| (it.line_number, it.line_position));
        let object = Named("shader", &self.label).to_string();
        // Sources are often joined from parts, so the number alone may not find the line.
        let text = (line as usize).checked_sub(1).and_then(|at| self.text().lines().nth(at));
        let quote = text.map(str::trim).filter(|it| (1..=200).contains(&it.len()));
        let message =
            message.to_string() + &quote.map(|it| format!(", in `{it}`")).unwrap_or_default();
        Error::Shader { object, line, column, message }
    }

    fn place(&self, span: naga::Span) -> Option<SourceLocation> {
        let text = self.text();
        text.get(span.to_range()?).filter(|_| !text.is_empty()).map(|_| span.location(text))
    }

    fn invalid(&self, error: &WithSpan<ValidationError>) -> Error {
        // The last span is the innermost.
        let place = error.spans().filter_map(|(span, _)| self.place(*span)).last();
        self.error(place, with_causes(error.as_inner()))
    }

    fn read(&self) -> Result<Module> {
        let text = self.text();
        match &self.source {
            Source::Wgsl(_) => wgsl_reader().parse(text).map_err(|error| {
                let notes = error.labels().map(|(_, label)| label).chain(error.notes());
                let parts = [error.message()].into_iter().chain(notes).filter(|it| !it.is_empty());
                self.error(error.location(text), parts.collect::<Vec<_>>().join("; "))
            }),
            #[cfg(feature = "glsl")]
            Source::Glsl(stage, _) => naga::front::glsl::Frontend::default()
                .parse(&stage.naga().into(), text)
                .map(without_subgroup_barriers)
                .map_err(|errors| match errors.errors.first() {
                    Some(first) => self.error(self.place(first.meta), &first.kind),
                    None => self.error(None, "it is not valid GLSL"),
                }),
            #[cfg(feature = "spirv")]
            Source::SpirV(bytes) => {
                let options = naga::front::spv::Options {
                    adjust_coordinate_space: false,
                    ..Default::default()
                };
                naga::front::spv::parse_u8_slice(&with_older_instructions(bytes), &options).map_err(
                    |error| {
                        self.error(
                            None,
                            format!("it is not usable SPIR-V: {}", with_causes(&error)),
                        )
                    },
                )
            }
        }
    }

    pub(crate) fn parse(&self) -> Result<Parsed<'_>> {
        // naga's readers index and unwrap on some malformed input.
        let module = catch_unwind(AssertUnwindSafe(|| {
            let module = self.read()?;
            validate(&module).map_err(|error| self.invalid(&error))?;
            Ok(module)
        }))
        .unwrap_or_else(|_| Err(self.error(None, "it is malformed")))?;

        let exists = |name: &&String| module.entry_points.iter().any(|it| it.name == **name);
        match self.entries.iter().find(|name| !exists(name)) {
            Some(name) => Err(self.error(None, format!("it has no entry point `{name}`"))),
            None => Ok(Parsed { shader: self, module }),
        }
    }
}

impl Parsed<'_> {
    /// The chosen or the only entry point of `stage`, if there is any.
    pub fn entry(&self, stage: Stage) -> Result<Option<Entry>> {
        let shader = self.shader;
        let mut found: Vec<_> =
            self.module.entry_points.iter().filter(|it| it.stage == stage.naga()).collect();
        if found.iter().any(|it| shader.entries.contains(&it.name)) {
            found.retain(|it| shader.entries.contains(&it.name));
        }
        let entry = match found[..] {
            [] => return Ok(None),
            [entry] => entry,
            _ => {
                let names: Vec<_> = found.iter().map(|it| it.name.as_str()).collect();
                let names = names.join(", ");
                let message =
                    format!("choose one {stage} entry point of {names} with `Shader::entry`");
                return Err(shader.error(None, message));
            }
        };
        let module = Module { entry_points: vec![entry.clone()], ..self.module.clone() };
        let info = validate(&module).map_err(|error| shader.invalid(&error))?;
        let no_values = Default::default();
        let (module, info) = if module.overrides.is_empty() {
            (module, info)
        } else {
            naga::back::pipeline_constants::process_overrides(&module, &info, None, &no_values)
                .map(|(module, info)| (module.into_owned(), info.into_owned()))
                .map_err(|error| shader.error(None, with_causes(&error)))?
        };
        Ok(Some(Entry { shader: self.shader.clone(), stage, module, info }))
    }

    /// The entry point of a stage that must be there.
    pub fn required(&self, stage: Stage) -> Result<Entry> {
        let missing = || self.shader.error(None, format!("it has no {stage} entry point"));
        self.entry(stage)?.ok_or_else(missing)
    }
}
