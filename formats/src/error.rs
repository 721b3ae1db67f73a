//! What is wrong with a file, and where.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use crate::text::quote;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file cannot be read. It prints as the file, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {place}{cause}", path.display())]
#[non_exhaustive]
pub struct Error {
    /// The file at fault, which may be one that the model names.
    pub path: PathBuf,
    /// Where in it.
    pub place: Place,
    /// The kind of fault.
    pub kind: ErrorKind,
    /// The fault in words.
    pub cause: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system cannot read the file.
    Io(std::io::ErrorKind),
    /// The file breaks the rules of its format, or holds no surface.
    Broken,
    /// The file needs something that these readers lack.
    Unsupported,
    /// The file passes one of the [`limits`](crate::limits).
    TooLarge,
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// All of it.
    Whole,
    /// A line, from 1.
    Line(usize),
    /// A byte, from 0.
    Offset(u64),
    /// An entry of a glTF file, such as `accessors[3]`.
    Entry(String),
}

/// Prints as the start of a message.
impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole => Ok(()),
            Self::Line(line) => write!(f, "line {line}: "),
            Self::Offset(offset) => write!(f, "offset {offset}: "),
            Self::Entry(entry) => write!(f, "{entry}: "),
        }
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Display) -> Self {
        Self { path: PathBuf::new(), place: Place::Whole, kind, cause: cause.to_string() }
    }

    pub(crate) fn broken(cause: impl Display) -> Self {
        Self::new(ErrorKind::Broken, cause)
    }

    pub(crate) fn unsupported(cause: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn io(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error)
    }

    pub(crate) fn no_faces(points: usize) -> Self {
        match points {
            0 => Self::broken("it holds no faces"),
            _ => Self::broken(format!("it holds {points} points but no faces, so no surface")),
        }
    }

    /// Gives it a place, unless it has one or is about another file.
    pub(crate) fn at(mut self, place: Place) -> Self {
        if self.place == Place::Whole && self.path.as_os_str().is_empty() {
            self.place = place;
        }
        self
    }

    /// Gives it a file, unless it has one.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        if self.path.as_os_str().is_empty() {
            self.path = path.into();
        }
        self
    }
}

/// The warnings of one load, each cause once.
pub(crate) struct Warnings {
    /// The file that new warnings are about.
    path: PathBuf,
    list: Vec<Error>,
}

impl Warnings {
    const MOST: usize = 100;

    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), list: Vec::new() }
    }

    pub fn add(&mut self, place: Place, cause: impl Display) {
        if self.list.len() > Self::MOST {
            return;
        }
        let warning = match self.list.len() {
            Self::MOST => Error::unsupported("further warnings are left out"),
            _ => Error::unsupported(cause).at(place),
        };
        if self.list.iter().all(|it| it.cause != warning.cause) {
            self.list.push(warning.in_file(&self.path));
        }
    }

    /// Reports a texture that cannot be used.
    pub fn left_out(&mut self, place: Place, texture: &str, error: &Error) {
        let cause = match error.kind {
            ErrorKind::Io(std::io::ErrorKind::NotFound) => "the file is missing",
            _ => &error.cause,
        };
        self.add(place, format_args!("the texture {} is left out: {cause}", quote(texture)));
    }

    /// Runs `read`, whose warnings and errors are about another file.
    pub fn about<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::replace(&mut self.path, path.into());
        let result = read(self).map_err(|error| error.in_file(path));
        self.path = outer;
        result
    }

    pub fn into_list(self) -> Vec<String> {
        self.list.iter().map(Error::to_string).collect()
    }
}
