//! The header of a PLY file, which declares its elements.

use crate::error::{Error, Place, Result};
use crate::text::{first_word, lower, quote};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A kind of number, with its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    fn named(name: &str) -> Result<Self> {
        Ok(match name {
            "char" | "int8" => Self::Signed(1),
            "short" | "int16" => Self::Signed(2),
            "int" | "int32" => Self::Signed(4),
            "int64" => Self::Signed(8),
            "uchar" | "uint8" => Self::Unsigned(1),
            "ushort" | "uint16" => Self::Unsigned(2),
            "uint" | "uint32" => Self::Unsigned(4),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => return Err(Error::broken(format!("{} is no PLY type", quote(name)))),
        })
    }

    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

pub(super) struct Property {
    pub name: String,
    /// The type of its length, if it is a list.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub line: usize,
    pub properties: Vec<Property>,
}

impl Element {
    /// The first property that has one of `names` and is a list, or is none.
    pub fn find(&self, names: &[&str], list: bool) -> Option<usize> {
        let fits = |it: &Property| names.contains(&&*it.name) && it.length.is_some() == list;
        self.properties.iter().position(fits)
    }
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The images that MeshLab names in comments, each with its line.
    pub textures: Vec<(String, usize)>,
    pub lines: usize,
}

impl Header {
    /// Reads `text` up to its `end_header` line.
    pub fn parse(text: &str) -> Result<Self> {
        let statements = (1..).zip(text.lines().map(first_word));
        let mut statements = statements.filter(|(_, (keyword, _))| !keyword.is_empty());
        if !statements.next().is_some_and(|(_, (word, _))| word.eq_ignore_ascii_case("ply")) {
            return Err(Error::broken("a PLY file must start with \"ply\"").at(Place::Line(1)));
        }
        let (mut encoding, mut elements, mut textures, mut last) = (None, vec![], vec![], 1);
        for (line, (keyword, rest)) in statements {
            let (keyword, place) = (lower(keyword), |error: Error| error.at(Place::Line(line)));
            last = line;
            match &*keyword {
                "format" => encoding = Some(format(rest).map_err(place)?),
                "element" | "property" => {
                    declare(&mut elements, &keyword, &lower(rest), line).map_err(place)?;
                }
                "comment" if first_word(rest).0.eq_ignore_ascii_case("texturefile") => {
                    textures.push((first_word(rest).1.into(), line));
                }
                "end_header" => {
                    let missing = || place(Error::broken("the header has no \"format\" line"));
                    let encoding = encoding.ok_or_else(missing)?;
                    return Ok(Self { encoding, elements, textures, lines: line });
                }
                // Some programs leave out the word "comment", above the elements.
                _ if elements.is_empty() || matches!(&*keyword, "comment" | "obj_info") => {}
                _ => {
                    let cause = format!("expected \"end_header\", found {}", quote(&keyword));
                    return Err(place(Error::broken(cause)));
                }
            }
        }
        Err(Error::broken("the file is cut short before \"end_header\"").at(Place::Line(last)))
    }

    /// Refuses counts that `bytes` of data cannot meet.
    pub fn check_counts(&self, mut bytes: u64) -> Result<()> {
        for Element { name, count, line, properties } in &self.elements {
            let least = |it: &Property| match self.encoding {
                Encoding::Text => 1,
                _ => it.length.unwrap_or(it.scalar).size() as u64,
            };
            let needed = count.saturating_mul(properties.iter().map(least).sum());
            bytes = bytes.checked_sub(needed).ok_or_else(|| {
                let cause = format!(
                    "the count of {count} for {} is more than the {bytes} bytes left can hold: \
                     the file is cut short, or the count is wrong",
                    quote(name)
                );
                Error::broken(cause).at(Place::Line(*line))
            })?;
        }
        Ok(())
    }
}

fn format(text: &str) -> Result<Encoding> {
    match &*lower(first_word(text).0) {
        "ascii" => Ok(Encoding::Text),
        "binary_little_endian" => Ok(Encoding::LittleEndian),
        "binary_big_endian" => Ok(Encoding::BigEndian),
        other => Err(Error::unsupported(format!("{} is no PLY format", quote(other)))),
    }
}

fn declare(elements: &mut Vec<Element>, keyword: &str, text: &str, line: usize) -> Result<()> {
    let words: Vec<_> = text.split_whitespace().collect();
    let (length, scalar, name) = match (keyword, &words[..]) {
        ("element", &[name, count]) => {
            let bad = |_| Error::broken(format!("{} is not a count", quote(count)));
            let count = count.parse().map_err(bad)?;
            elements.push(Element { name: name.into(), count, line, properties: Vec::new() });
            return Ok(());
        }
        ("element", _) => return Err(Error::broken("an element needs a name and a count")),
        (_, ["list", length, scalar, name, ..]) => (Some(Scalar::named(length)?), scalar, name),
        (_, [scalar, name, ..]) => (None, scalar, name),
        _ => return Err(Error::broken("a property needs a type and a name")),
    };
    let element = elements.last_mut().ok_or_else(|| Error::broken("a property has no element"))?;
    element.properties.push(Property {
        name: (*name).into(),
        length,
        scalar: Scalar::named(scalar)?,
    });
    Ok(())
}

/// Where the data starts, in a file whose header has a byte to a character.
pub(super) fn data_offset(head: &[u8]) -> Option<usize> {
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let mut end = 0;
    head.split_inclusive(is_break).find(|line| {
        end += line.len();
        line.trim_ascii().eq_ignore_ascii_case(b"end_header")
    })?;
    // Where lines end in CR alone, an LF after the last is already data.
    let first = head.iter().position(is_break)?;
    let lone_returns = head[first] == b'\r' && head.get(first + 1) != Some(&b'\n');
    Some(end + usize::from(!lone_returns && head[end - 1..].starts_with(b"\r\n")))
}
