//! Bad use gets a typed error that names the object and the cause.
//!
//! Each case makes one call twice: just outside what is allowed, then just inside. Both go into
//! one list, which must then still work, as must the device.

mod bindings;
mod draws;
mod passes;
mod programs;
mod resources;
mod transfers;

use occulter_core::{
    Buffer, BufferDesc, Capability, Commands, Device, Error, Format, RenderPass, Result, Targets,
    Texture, TextureDesc,
};

use super::probe::Probe;
use crate::case::Cases;
use crate::compare::{ensure, equal, equal_lists};
use crate::{Case, Check, Context, Failure};

pub fn add(cases: &mut Cases) {
    resources::add(cases);
    transfers::add(cases);
    programs::add(cases);
    bindings::add(cases);
    passes::add(cases);
    draws::add(cases);
}

/// The label of the object that an error should name.
const LABEL: &str = "culprit";

/// The variants of [`Error`] that a caller can cause.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Unsupported,
    UnsupportedFormat,
    Limit,
    OutOfBounds,
    MissingBinding,
    Mismatch,
    FeedbackLoop,
    ForeignResource,
    Shader,
    NotSubmitted,
    Invalid,
}

impl Kind {
    fn of(error: &Error) -> Option<Self> {
        Some(match error {
            Error::Unsupported { .. } => Self::Unsupported,
            Error::UnsupportedFormat { .. } => Self::UnsupportedFormat,
            Error::Limit { .. } => Self::Limit,
            Error::OutOfBounds { .. } => Self::OutOfBounds,
            Error::MissingBinding { .. } => Self::MissingBinding,
            Error::Mismatch { .. } => Self::Mismatch,
            Error::FeedbackLoop { .. } => Self::FeedbackLoop,
            Error::ForeignResource { .. } => Self::ForeignResource,
            Error::Shader { .. } => Self::Shader,
            Error::NotSubmitted { .. } => Self::NotSubmitted,
            Error::Invalid { .. } => Self::Invalid,
            _ => return None,
        })
    }
}

/// One of the two tries of a case.
#[derive(Clone, Copy)]
struct Try<'a> {
    cx: &'a Context,
    bad: bool,
}

impl Try<'_> {
    fn pick<T>(self, good: T, bad: T) -> T {
        if self.bad { bad } else { good }
    }

    /// The device under test, or for the bad try another.
    fn maker(self) -> Result<Device> {
        if self.bad { self.cx.another_device() } else { Ok(self.cx.device.clone()) }
    }

    fn buffer(self, size: u64) -> Result<Buffer> {
        self.cx.device.buffer(BufferDesc::new(size).label(LABEL))
    }

    fn texture(self, desc: TextureDesc) -> Result<Texture> {
        self.cx.device.texture(desc.label(LABEL))
    }

    /// A [`square`] texture.
    fn image(self, format: Format) -> Result<Texture> {
        self.texture(square(format))
    }

    /// A pass with a [`square`] target of [`WORDS`].
    fn pass(self, commands: &mut Commands, record: &dyn Fn(&mut RenderPass)) -> Result<()> {
        pass(commands, Targets::new(&self.image(WORDS)?), record)
    }
}

const COLOR: Format = Format::Rgba8Unorm;
const DEPTH: Format = Format::Depth16;
/// What probes draw.
const WORDS: Format = Format::Rgba32Uint;

fn square(format: Format) -> TextureDesc {
    TextureDesc::new(format, [4, 4]).label(LABEL)
}

fn pass(commands: &mut Commands, targets: Targets, record: &dyn Fn(&mut RenderPass)) -> Result<()> {
    let mut pass = commands.render(targets)?;
    record(&mut pass);
    pass.end()
}

type Call = dyn Fn(Try, &mut Commands) -> Result<()> + Send + Sync;

impl Cases {
    /// Adds the case of one error. Its message must match `pattern`, in which `*` is any text.
    fn refuses(
        &mut self,
        (kind, name, pattern): (Kind, &str, &str),
        call: impl Fn(Try, &mut Commands) -> Result<()> + Send + Sync + 'static,
    ) -> &mut Case {
        self.add_refusal(kind, name, format!("*{pattern}*"), Box::new(call))
    }

    /// Adds the case of a call that needs `capability`, on a device without it.
    fn lacks(
        &mut self,
        (capability, name): (Capability, &str),
        call: impl Fn(Try, &mut Commands) -> Result<()> + Send + Sync + 'static,
    ) -> &mut Case {
        let pattern = format!("*needs the capability `{capability}`*");
        self.add_refusal(Kind::Unsupported, name, pattern, Box::new(call)).without([capability])
    }

    fn add_refusal(
        &mut self,
        kind: Kind,
        name: &str,
        pattern: String,
        call: Box<Call>,
    ) -> &mut Case {
        let about =
            "Bad use gets its error, good use next to it gets none, and the device works on";
        self.add(name!("error", kind, name), about, move |cx| check(cx, kind, &pattern, &call))
    }
}

fn check(cx: &Context, kind: Kind, pattern: &str, call: &Call) -> Check {
    let (mut commands, marker) = (cx.device.commands(), cx.device.buffer(BufferDesc::new(16))?);
    commands.write_buffer(&marker, &[1u32, 2, 3, 4])?;

    let error = call(Try { cx, bad: true }, &mut commands).err();
    let error = error.ok_or_else(|| Failure::new("the bad call was accepted"))?;
    equal(&format!("the kind of \"{error}\""), Some(kind), Kind::of(&error))?;
    let says_enough = wildmatch::WildMatch::new(pattern).matches(&error.to_string());
    ensure(says_enough, || format!("\"{error}\" does not match \"{pattern}\""))?;
    call(Try { cx, bad: false }, &mut commands)
        .map_err(|error| Failure::new(format!("the good call was refused: {error}")))?;

    let read = if cx.device.info().has(Capability::RenderToTexture) {
        let probe = Probe::new(cx, "@group(0) @binding(0) var<uniform> a: vec4u;", "a")?;
        probe.bind(named![a = &marker])?.record(&mut commands, [1, 1])?
    } else {
        commands.read_buffer(&marker)?
    };
    cx.device.submit(commands)?;
    equal_lists("what the list did afterwards", &[1u32, 2, 3, 4], &read.wait()?)
}
