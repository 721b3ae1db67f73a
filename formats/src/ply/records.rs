//! The data of a PLY file, one record at a time.

use std::io::{ErrorKind, Read};
use std::str::{Lines, SplitWhitespace};

use super::header::{Element, Scalar};
use crate::error::{Error, Place, Result, Warnings};
use crate::source::Source;
use crate::text::{any_number, finite, quote};

/// The values of one instance of an element.
#[derive(Default)]
pub(super) struct Record {
    values: Vec<f64>,
    /// Where each property's values start, and where the last end.
    starts: Vec<usize>,
}

impl Record {
    pub fn list(&self, property: usize) -> &[f64] {
        &self.values[self.starts[property]..self.starts[property + 1]]
    }

    pub fn scalar(&self, property: usize) -> Result<f64> {
        finite(self.values[self.starts[property]])
    }

    pub fn vector<const N: usize>(&self, properties: [usize; N]) -> Result<[f64; N]> {
        let mut vector = [0.0; N];
        for (value, property) in vector.iter_mut().zip(properties) {
            *value = self.scalar(property)?;
        }
        Ok(vector)
    }
}

pub(super) enum Records<'a> {
    Text { lines: Lines<'a>, line: usize, words: SplitWhitespace<'a> },
    Binary { source: Source<'a>, offset: u64, start: u64, big_endian: bool },
}

impl Records<'_> {
    /// Hands each record of `element` to `take`.
    pub fn each(
        &mut self,
        element: &Element,
        mut take: impl FnMut(&Record) -> Result<()>,
    ) -> Result<()> {
        let mut record = Record::default();
        for index in (0..element.count).take_while(|_| !element.properties.is_empty()) {
            self.read(element, &mut record).and_then(|()| take(&record)).map_err(|mut error| {
                error.cause += &format!(" ({} {} of {})", element.name, index + 1, element.count);
                error.at(self.place())
            })?;
        }
        Ok(())
    }

    /// Reports data that the header does not count.
    pub fn finish(mut self, warnings: &mut Warnings) {
        let more = self.advance();
        // A line break after binary data is common, and harmless.
        if more
            && !matches!(&self, Self::Binary { source, offset, .. } if source.length - offset <= 2)
        {
            warnings.add(self.place(), "data after the last counted element is left out");
        }
    }

    fn place(&self) -> Place {
        match *self {
            Self::Text { line, .. } => Place::Line(line),
            Self::Binary { start, .. } => Place::Offset(start),
        }
    }

    /// Moves to the next record, if there is data left.
    fn advance(&mut self) -> bool {
        match self {
            Self::Text { lines, line, words } => {
                let next = lines.inspect(|_| *line += 1).find(|it| !it.trim().is_empty());
                next.map(|it| *words = it.split_whitespace()).is_some()
            }
            Self::Binary { source, offset, start, .. } => {
                *start = *offset;
                *offset < source.length
            }
        }
    }

    fn read(&mut self, element: &Element, record: &mut Record) -> Result<()> {
        if !self.advance() {
            return Err(cut_short());
        }
        record.values.clear();
        record.starts.clear();
        for property in &element.properties {
            record.starts.push(record.values.len());
            let length = property.length.map_or(Ok(1.0), |scalar| self.value(scalar))?;
            if length < 0.0 || length.fract() != 0.0 {
                return Err(Error::broken(format!("{length} is not the length of a list")));
            }
            if let Self::Binary { source, offset, .. } = self
                && length * property.scalar.size() as f64
                    > source.length.saturating_sub(*offset) as f64
            {
                return Err(cut_short());
            }
            for _ in 0..length as u64 {
                record.values.push(self.value(property.scalar)?);
            }
        }
        record.starts.push(record.values.len());
        if let Self::Text { words, .. } = self
            && let Some(extra) = words.next().filter(|it| !it.starts_with(['#', '{']))
        {
            let cause = format!("{} is one value more than the header declares", quote(extra));
            return Err(Error::broken(cause));
        }
        Ok(())
    }

    fn value(&mut self, scalar: Scalar) -> Result<f64> {
        match self {
            Self::Text { words, lines, .. } => match words.next() {
                Some(word) => any_number(word),
                None if lines.next().is_none() => Err(cut_short()),
                None => Err(Error::broken("the line has fewer values than the header declares")),
            },
            Self::Binary { source, offset, big_endian, .. } => {
                let mut bytes = [0; 8];
                let used = &mut bytes[..scalar.size()];
                source.reader.read_exact(used).map_err(|error| match error.kind() {
                    ErrorKind::UnexpectedEof => cut_short(),
                    _ => Error::io(error),
                })?;
                *offset += used.len() as u64;
                if *big_endian {
                    used.reverse();
                }
                let (bits, spare) = (u64::from_le_bytes(bytes), 64 - 8 * scalar.size());
                Ok(match scalar {
                    Scalar::Unsigned(_) => bits as f64,
                    Scalar::Signed(_) => ((bits << spare) as i64 >> spare) as f64,
                    Scalar::Float(4) => f32::from_bits(bits as u32).into(),
                    Scalar::Float(_) => f64::from_bits(bits),
                })
            }
        }
    }
}

fn cut_short() -> Error {
    Error::broken("the file is cut short")
}
