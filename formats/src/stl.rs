//! STL, in text and binary. Facet normals are not read: the order of the corners decides.

use std::io::Read;

use occulter_scene::{IDENTITY, Material, Model, Object};

use crate::error::{Error, Place, Result, Warnings};
use crate::limits;
use crate::points::Points;
use crate::polygon::Faces;
use crate::source::Source;
use crate::text::{decode_text, finite, first_word, is_text, lower, number, quote};
use crate::vertices::{Vertices, Welder};

const HEADER: u64 = 84;
const FACET: u64 = 50;

pub(crate) fn read(mut source: Source, warnings: &mut Warnings) -> Result<Model> {
    let head = source.head(1024)?;
    let count = head.get(80..).and_then(<[u8]>::first_chunk).map(|it| u32::from_le_bytes(*it));
    // Binary files too may start with "solid", so that word tells nothing.
    let fits = count.is_some_and(|it| HEADER + FACET * u64::from(it) == source.length);
    let mut model = match count {
        _ if !fits && is_text(&head) => read_text(&decode_text(&source.bytes()?)),
        Some(count) => read_binary(source, count.into(), warnings),
        None => Err(Error::broken("the file is cut short in its 84-byte header")
            .at(Place::Offset(source.length))),
    }?;
    model.materials.push(Material::default());
    Ok(model)
}

fn read_binary(mut source: Source, count: u64, warnings: &mut Warnings) -> Result<Model> {
    let (room, end) = ((source.length - HEADER) / FACET, HEADER + FACET * count);
    if count > room || (count == 0 && room > 0) {
        let verdict = if count > room { "it is cut short, or no STL" } else { "it is unfinished" };
        let cause =
            format!("the header counts {count} triangles, but the file holds {room}: {verdict}");
        return Err(Error::broken(cause).at(Place::Offset(80)));
    }
    if count == 0 {
        return Err(Error::no_faces(0));
    }
    if count < room {
        let cause =
            format!("{} bytes after the last counted triangle are left out", source.length - end);
        warnings.add(Place::Offset(end), cause);
    }
    limits::check(count, limits::TRIANGLES, "triangles")?;

    source.reader.seek_relative(HEADER as i64).map_err(Error::io)?;
    let mut welder = Welder::expecting(count as usize);
    let mut triangles = Vec::with_capacity(count as usize);
    let mut facet = [0; FACET as usize];
    for offset in (HEADER..end).step_by(facet.len()) {
        source.reader.read_exact(&mut facet).map_err(Error::io)?;
        let mut corners = [[0.0; 3]; 3];
        for (at, value) in corners.as_flattened_mut().iter_mut().enumerate() {
            *value = f32::from_le_bytes(facet.as_chunks().0[3 + at]);
            finite((*value).into())
                .map_err(|it| it.at(Place::Offset(offset + 12 + 4 * at as u64)))?;
        }
        triangles.push(corners.map(|it| welder.vertex(it)));
    }
    let points = Points::exact(welder.positions());
    let all = 0..points.len() as u32;
    let (origin, positions) = points.localize(all);
    let mut model = Model::new();
    model.origin = origin.into();
    model.meshes.push(Vertices::new(positions).with_triangles(triangles)?);
    model.objects.push(Object::new(0, 0, IDENTITY));
    Ok(model)
}

/// A solid's name, and the number of corners of each facet.
type Solid<'a> = (&'a str, Vec<u32>);

fn read_text(text: &str) -> Result<Model> {
    let mut words = Words { lines: text.lines(), line: 0, rest: "" };
    let mut points = Points::default();
    let solids = words.solids(&mut points).map_err(|it| it.at(Place::Line(words.line)))?;
    if points.len() == 0 {
        return Err(Error::no_faces(0));
    }
    let all = 0..points.len() as u32;
    let (origin, positions) = points.localize(all);
    let (mut model, mut positions, mut face) = (Model::new(), positions.into_iter(), Vec::new());
    model.origin = origin.into();
    for (name, facets) in solids.into_iter().filter(|(_, facets)| !facets.is_empty()) {
        let (mut welder, mut faces) = (Welder::new(), Faces::default());
        for corners in facets {
            face.clear();
            face.extend(positions.by_ref().take(corners as usize).map(|it| welder.vertex(it)));
            faces.push(&face)?;
        }
        let mut object = Object::new(model.meshes.len(), 0, IDENTITY);
        object.name = name.into();
        model.objects.push(object);
        model.meshes.push(Vertices::new(welder.positions()).with_faces(faces)?);
    }
    Ok(model)
}

struct Words<'a> {
    lines: std::str::Lines<'a>,
    line: usize,
    rest: &'a str,
}

impl<'a> Words<'a> {
    fn solids(&mut self, points: &mut Points) -> Result<Vec<Solid<'a>>> {
        let mut solids = Vec::new();
        while !self.at_end() {
            self.keyword(&["solid"])?;
            let (name, mut facets) = (self.name("facet normal"), Vec::new());
            while self.keyword(&["facet", "endsolid"])? == "facet" {
                facets.push(self.facet(points)?);
            }
            self.name("solid ");
            solids.push((name, facets));
            limits::check(solids.len() as u64, limits::OBJECTS, "solids")?;
        }
        Ok(solids)
    }

    fn facet(&mut self, points: &mut Points) -> Result<u32> {
        if self.keyword(&["normal", "outer"])? == "normal" {
            // A facet of no area often has NaN here, in one of many spellings.
            for _ in 0..3 {
                self.word()?;
            }
            self.keyword(&["outer"])?;
        }
        self.keyword(&["loop"])?;
        let mut corners = 0;
        while self.keyword(if corners < 3 { &["vertex"] } else { &["vertex", "endloop"] })?
            == "vertex"
        {
            points.push([number(self.word()?)?, number(self.word()?)?, number(self.word()?)?])?;
            corners += 1;
        }
        self.keyword(&["endfacet"]).map(|_| corners)
    }

    /// The rest of the line, or the part before `next` in a file that is all one line.
    fn name(&mut self, next: &str) -> &'a str {
        let (text, mut rest) = (self.rest, self.rest);
        let is_next =
            |it: &str| it.get(..next.len()).is_some_and(|it| it.eq_ignore_ascii_case(next));
        // A name may hold any word, but none is as long as a facet.
        let one_line = text.len() > 256;
        while !(rest.is_empty() || one_line && is_next(rest)) {
            rest = first_word(rest).1;
        }
        self.rest = rest;
        text[..text.len() - rest.len()].trim()
    }

    fn at_end(&mut self) -> bool {
        while self.rest.is_empty() {
            let Some(line) = self.lines.next() else { return true };
            (self.rest, self.line) = (line.trim(), self.line + 1);
        }
        false
    }

    fn word(&mut self) -> Result<&'a str> {
        if self.at_end() {
            return Err(Error::broken("the file is cut short before its \"endsolid\""));
        }
        let word;
        (word, self.rest) = first_word(self.rest);
        Ok(word)
    }

    fn keyword(&mut self, expected: &[&'static str]) -> Result<&'static str> {
        let word = self.word()?;
        let mut keyword = lower(word);
        if keyword == "end" {
            keyword += lower(self.word()?);
        }
        expected.iter().copied().find(|it| *it == keyword).ok_or_else(|| {
            let hint = if self.at_last_word() { "; the file may be cut short" } else { "" };
            Error::broken(format!(
                "expected \"{}\", found {}{hint}",
                expected.join("\" or \""),
                quote(word)
            ))
        })
    }

    fn at_last_word(&self) -> bool {
        self.rest.is_empty() && self.lines.clone().next().is_none()
    }
}
