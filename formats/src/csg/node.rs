//! The nodes of a `.csg` file, and their arguments.

use glam::DMat4;
use occulter_csg::Operation;

use crate::error::{Error, Place, Result};
use crate::limits;
use crate::text::{finite, lower, quote};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Boolean(Operation),
    Transform,
    Color,
    Hull,
    Cube,
    Sphere,
    Cylinder,
    Polyhedron,
    Import,
    LinearExtrude,
    RotateExtrude,
    Square,
    Circle,
    Polygon,
}

/// Each node's name and parameters. The first may be given without its name.
const NODES: [(&str, Kind, &[&str]); 18] = [
    ("group", Kind::Boolean(Operation::Union), &[]),
    ("union", Kind::Boolean(Operation::Union), &[]),
    ("render", Kind::Boolean(Operation::Union), &["convexity"]),
    ("intersection", Kind::Boolean(Operation::Intersection), &[]),
    ("difference", Kind::Boolean(Operation::Difference), &[]),
    ("multmatrix", Kind::Transform, &["m"]),
    ("color", Kind::Color, &["c"]),
    ("hull", Kind::Hull, &[]),
    ("cube", Kind::Cube, &["size", "center"]),
    ("sphere", Kind::Sphere, &["r"]),
    ("cylinder", Kind::Cylinder, &["h", "r", "r1", "r2", "center"]),
    ("polyhedron", Kind::Polyhedron, &["points", "faces", "triangles"]),
    (
        "import",
        Kind::Import,
        &["file", "center", "layer", "id", "origin", "scale", "dpi", "timestamp"],
    ),
    ("linear_extrude", Kind::LinearExtrude, &["height", "center", "twist", "slices", "scale"]),
    ("rotate_extrude", Kind::RotateExtrude, &["angle", "start"]),
    ("square", Kind::Square, &["size", "center"]),
    ("circle", Kind::Circle, &["r"]),
    ("polygon", Kind::Polygon, &["points", "paths"]),
];

/// What any node may be given.
const COMMON: [&str; 4] = ["$fn", "$fa", "$fs", "convexity"];

const ADVICE: &str = "export that part as STL and import() it";

impl Kind {
    pub fn named(name: &str) -> Result<(&'static str, Self)> {
        let known = NODES.iter().find(|it| it.0.eq_ignore_ascii_case(name));
        let error =
            || Error::unsupported(format!("the node {} is not supported; {ADVICE}", quote(name)));
        known.map(|it| (it.0, it.1)).ok_or_else(error)
    }
}

pub(super) enum Value<'a> {
    Undefined,
    Flag(bool),
    Number(f64),
    Text(&'a str),
    List(Vec<Self>),
}

impl Value<'_> {
    pub fn number(&self) -> Result<f64> {
        match *self {
            Self::Number(value) => finite(value),
            _ => Err(Error::broken("expected a number")),
        }
    }

    pub fn list<T>(&self, item: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        match self {
            Self::List(values) => values.iter().map(item).collect(),
            _ => Err(Error::broken("expected a list")),
        }
    }

    pub fn vector<const N: usize>(&self) -> Result<[f64; N]> {
        self.list(Self::number)?.try_into().map_err(|found: Vec<_>| {
            let hint = if found.len() > N { "; decimal commas would do that" } else { "" };
            Error::broken(format!("expected {N} numbers, found {}{hint}", found.len()))
        })
    }

    /// A vector, or one number for all of it.
    pub fn sizes<const N: usize>(&self) -> Result<[f64; N]> {
        if matches!(self, Self::Number(_)) { Ok([self.number()?; N]) } else { self.vector() }
    }

    /// Lists of indices into `count` points.
    pub fn indices(&self, count: usize) -> Result<Vec<Vec<u32>>> {
        let index = |value: &Self| match value.number()? {
            index if index >= 0.0 && index < count as f64 => Ok(index as u32),
            index => Err(Error::broken(format!(
                "index {index} is out of range: there are {count} points"
            ))),
        };
        self.list(|it| it.list(index))
    }
}

pub(super) struct Node<'a> {
    pub name: &'static str,
    pub kind: Kind,
    pub line: usize,
    /// All of it as written, children included.
    pub text: &'a str,
    /// Whether it is marked `#`.
    pub highlight: bool,
    /// Whether it is marked `%`.
    pub background: bool,
    pub children: Vec<Self>,
    arguments: Vec<(&'static str, Value<'a>)>,
}

impl<'a> Node<'a> {
    pub fn new(name: &'static str, kind: Kind, line: usize) -> Self {
        let (children, arguments) = (Vec::new(), Vec::new());
        Self {
            name,
            kind,
            line,
            text: "",
            highlight: false,
            background: false,
            children,
            arguments,
        }
    }

    /// Adds an argument.
    pub fn give(&mut self, name: Option<&str>, value: Value<'a>) -> Result<()> {
        let own = NODES.iter().find(|it| it.0 == self.name).map_or(&[][..], |it| it.2);
        let node = self.name;
        let parameter = match name.map(lower) {
            Some(name) => own.iter().chain(&COMMON).find(|it| **it == name).ok_or_else(|| {
                Error::unsupported(format!(
                    "the argument {} of {node} is not supported; {ADVICE}",
                    quote(&name)
                ))
            }),
            None => own.first().filter(|_| self.arguments.is_empty()).ok_or_else(|| {
                Error::broken(format!(
                    "an argument of {node} has no name; decimal commas would do that"
                ))
            }),
        }?;
        self.arguments.retain(|it| it.0 != *parameter);
        self.arguments.push((parameter, value));
        Ok(())
    }

    /// The argument called `name` as `convert` reads it, if it is given.
    pub fn get<T>(
        &self,
        name: &str,
        convert: impl FnOnce(&Value<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        let given =
            self.arguments.iter().find(|it| it.0 == name && !matches!(it.1, Value::Undefined));
        given.map(|it| convert(&it.1)).transpose().map_err(|mut error| {
            error.cause = format!("{name} of {}: {}", self.name, error.cause);
            error
        })
    }

    pub fn number(&self, name: &str, default: f64) -> Result<f64> {
        Ok(self.get(name, Value::number)?.unwrap_or(default))
    }

    /// The share of its size by which it starts below zero.
    pub fn centering(&self) -> Result<f64> {
        let share = |value: &Value| match value {
            Value::Flag(centered) => Ok(if *centered { 0.5 } else { 0.0 }),
            _ => Err(Error::broken("expected true or false")),
        };
        Ok(self.get("center", share)?.unwrap_or(0.0))
    }

    /// The transform of a `multmatrix`.
    pub fn matrix(&self) -> Result<DMat4> {
        let matrix = self.get("m", |value| match value.list(Value::vector::<4>)?[..] {
            [x, y, z] => Ok(DMat4::from_cols_array_2d(&[x, y, z, [0.0, 0.0, 0.0, 1.0]])),
            [x, y, z, w @ [0.0, 0.0, 0.0, scale]] if scale != 0.0 => {
                Ok(DMat4::from_cols_array_2d(&[x, y, z, w]) / scale)
            }
            _ => Err(Error::broken("expected four rows, the last of them 0, 0, 0, 1")),
        })?;
        Ok(matrix.map_or(DMat4::IDENTITY, |it| it.transpose()))
    }

    /// `$fn`, `$fa` and `$fs`.
    pub fn fineness(&self) -> Result<Fineness> {
        Ok(Fineness {
            count: self.number("$fn", 0.0)?,
            angle: self.number("$fa", 12.0)?.max(0.01),
            length: self.number("$fs", 2.0)?.max(0.01),
        })
    }

    /// Places an error at this node, unless it is a child's.
    pub fn locate(&self, error: Error) -> Error {
        error.at(Place::Line(self.line))
    }
}

/// How finely a curve is cut.
#[derive(Clone, Copy)]
pub(super) struct Fineness {
    /// The pieces in a full turn; unless it is positive, the other two decide.
    pub count: f64,
    /// The least angle of a piece, in degrees.
    pub angle: f64,
    /// The least length of a piece.
    pub length: f64,
}

impl Fineness {
    /// Below this, OpenSCAD takes a length as none.
    pub const TINY: f64 = 1.0 / (1 << 20) as f64;

    /// The sides of a circle.
    pub fn sides(self, radius: f64) -> Result<usize> {
        let sides = match self.count {
            _ if radius < Self::TINY => 3.0,
            count if count > 0.0 => count.max(3.0),
            _ => (360.0 / self.angle)
                .min(radius * std::f64::consts::TAU / self.length)
                .max(5.0)
                .ceil(),
        };
        limits::check(sides as u64, limits::FACE_CORNERS, "sides of a circle")
            .map(|()| sides as usize)
    }
}
