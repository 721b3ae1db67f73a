//! The one error type of the layer.

use crate::{Capability, Format};

/// The result of a call into the layer.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The device stays usable after every error but [`Error::DeviceLost`].
///
/// `object` is what the call was about, with its label: `texture "shadow map"`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message shows what each field means")]
pub enum Error {
    /// No driver could be opened.
    #[error("no usable driver: {reason}")]
    NoDriver { reason: String },

    /// The device lacks a capability, or it was masked off.
    #[error("{object} needs the capability `{capability}`, which this device lacks")]
    Unsupported { object: String, capability: Capability },

    /// The device cannot use a format in this way.
    #[error("{object}: this device cannot {action} {format:?}; see `DeviceInfo::format`")]
    UnsupportedFormat { object: String, format: Format, action: String },

    /// A size or count is past one of the device's limits.
    #[error("{object}: {what} is {value}, but the limit is {limit}")]
    Limit { object: String, what: &'static str, value: u64, limit: u64 },

    /// A range does not lie within its object.
    #[error("{object}: {what} {start}..{end} are not within 0..{size}")]
    OutOfBounds { object: String, what: &'static str, start: u64, end: u64, size: u64 },

    /// Something that a program reads was never supplied.
    #[error("{object} needs {name}, which is not bound")]
    MissingBinding { object: String, name: String },

    /// Two things that must agree do not: formats, sizes, types.
    #[error("{object}: expected {expected}, found {found}")]
    Mismatch { object: String, expected: String, found: String },

    /// One pass writes a resource and also uses it in another way.
    #[error("{object} is {first} and {second} at once; use a copy or a separate pass")]
    FeedbackLoop { object: String, first: &'static str, second: &'static str },

    /// An object was given to a device other than the one that made it.
    #[error("{object} belongs to another device")]
    ForeignResource { object: String },

    /// A shader does not compile. `line` and `column` count from 1, and are 0 where the fault has
    /// no place in a text.
    #[error("{object}{}: {message}", place(*line, *column))]
    Shader { object: String, line: u32, column: u32, message: String },

    /// A result was awaited whose commands have not reached the device, so it might never come.
    #[error("{object} has no result, because its commands were not submitted")]
    NotSubmitted { object: String },

    /// A capture file cannot be written, or is not one that can be read.
    #[error("{reason}")]
    Capture { reason: String },

    /// A window cannot be presented to.
    #[error("the window cannot be used: {reason}")]
    Window { reason: String },

    /// Any other misuse.
    #[error("{object}: {reason}")]
    Invalid { object: String, reason: String },

    /// The driver ran out of host or device memory.
    #[error("out of memory for {object}")]
    OutOfMemory { object: String },

    /// The device was reset or removed. Open a new one.
    #[error("the device was lost")]
    DeviceLost,

    /// The driver refused a valid call.
    #[error("the driver failed: {message}")]
    Driver { message: String },
}

fn place(line: u32, column: u32) -> String {
    if line == 0 { String::new() } else { format!(", line {line}, column {column}") }
}

impl Error {
    /// An [`Error::Invalid`], for techniques and backends that check their own input.
    pub fn invalid(object: impl ToString, reason: impl ToString) -> Self {
        Self::Invalid { object: object.to_string(), reason: reason.to_string() }
    }

    /// An [`Error::Mismatch`].
    pub fn mismatch(object: impl ToString, expected: impl ToString, found: impl ToString) -> Self {
        Self::Mismatch {
            object: object.to_string(),
            expected: expected.to_string(),
            found: found.to_string(),
        }
    }

    /// An [`Error::Window`].
    pub fn window(reason: impl ToString) -> Self {
        Self::Window { reason: reason.to_string() }
    }

    pub(crate) fn missing(object: impl ToString, name: impl ToString) -> Self {
        Self::MissingBinding { object: object.to_string(), name: name.to_string() }
    }
}

/// Checks that `value` is at most `limit`.
#[inline]
pub(crate) fn check_limit(
    object: impl ToString,
    what: &'static str,
    value: impl Into<u64>,
    limit: impl Into<u64>,
) -> Result<()> {
    let (value, limit) = (value.into(), limit.into());
    if value <= limit {
        return Ok(());
    }
    Err(Error::Limit { object: object.to_string(), what, value, limit })
}

/// Checks that `count` items from `start` lie within `0..size`.
pub(crate) fn check_range<N: Into<u64>>(
    object: impl ToString,
    what: &'static str,
    start: N,
    count: N,
    size: N,
) -> Result<()> {
    let (start, size) = (start.into(), size.into());
    let end = start.saturating_add(count.into());
    if end <= size {
        return Ok(());
    }
    Err(Error::OutOfBounds { object: object.to_string(), what, start, end, size })
}

/// Checks that `value` is a multiple of `alignment`.
pub(crate) fn check_aligned(
    object: impl ToString,
    what: &str,
    value: u64,
    alignment: u64,
) -> Result<()> {
    if value.is_multiple_of(alignment) {
        return Ok(());
    }
    Err(Error::invalid(object, format!("{what} {value} is not a multiple of {alignment}")))
}

/// How an error names an object: its kind, then its label if it has one.
#[derive(Clone, Copy)]
pub(crate) struct Named<'a>(pub &'static str, pub &'a str);

impl std::fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.1 {
            "" => write!(f, "unlabelled {}", self.0),
            label => write!(f, "{} {label:?}", self.0),
        }
    }
}
