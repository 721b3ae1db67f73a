//! The Stanford polygon format, PLY. A file is one object.

mod header;
mod records;

use glam::DVec3;
use occulter_scene::{Alpha, IDENTITY, Material, Model};

use crate::error::{Error, Place, Result, Warnings};
use crate::interner::Interner;
use crate::points::Points;
use crate::polygon::{Faces, strip};
use crate::source::Source;
use crate::text::{decode_text, finite};
use crate::texture::Textures;
use crate::vertices::Vertices;
use crate::{color, limits};
use header::{Element, Encoding, Header, Scalar};
use records::{Record, Records};

/// A vertex as one face sees it, where faces have colours or texture coordinates of their own.
#[derive(PartialEq, Eq, Hash)]
struct Corner {
    vertex: u32,
    color: Option<[u8; 4]>,
    uv: Option<[u32; 2]>,
}

#[derive(Default)]
struct Reader {
    vertex_count: u64,
    origin: DVec3,
    vertices: Vertices,
    faces: Faces,
    /// What the faces index, if not the vertices.
    corners: Option<Interner<Corner>>,
}

pub(crate) fn read(mut source: Source, warnings: &mut Warnings) -> Result<Model> {
    let (path, head) = (source.path, source.head(limits::PLY_HEADER_BYTES)?);
    let offset = header::data_offset(&head);
    let header = Header::parse(&decode_text(&head[..offset.unwrap_or(head.len())]))?;
    drop(head);
    let reader = match (header.encoding, offset) {
        (Encoding::Text, _) => {
            let bytes = source.bytes()?;
            let text = decode_text(&bytes);
            header.check_counts(text.len() as u64)?;
            let mut lines = text.lines();
            lines.nth(header.lines - 1);
            let records = Records::Text { lines, line: header.lines, words: "".split_whitespace() };
            Reader::read(&header, records, warnings)?
        }
        (encoding, Some(offset)) => {
            let (offset, big_endian) = (offset as u64, encoding == Encoding::BigEndian);
            header.check_counts(source.length - offset)?;
            source.reader.seek_relative(offset as i64).map_err(Error::io)?;
            let records = Records::Binary { source, offset, start: offset, big_endian };
            Reader::read(&header, records, warnings)?
        }
        _ => return Err(Error::broken("the header says binary, but the file was saved as text")),
    };

    let mut model = Model::new();
    model.origin = reader.origin.into();
    let Reader { mut vertices, faces, corners, .. } = reader;
    if let Some(corners) = corners {
        vertices = split(&vertices, &corners.into_values());
    }
    match &header.textures[..] {
        [(name, line)] => match Textures::default().open(path, name) {
            Ok(image) => model.images.push(image),
            Err(error) => warnings.left_out(Place::Line(*line), name, &error),
        },
        [_, (_, line), ..] => warnings.add(Place::Line(*line), "several textures are left out"),
        [] => {}
    }
    let material = material(&mut vertices.colors, !model.images.is_empty());
    model.add(vertices.with_faces(faces)?, material, IDENTITY);
    Ok(model)
}

impl Reader {
    fn read(header: &Header, mut records: Records, warnings: &mut Warnings) -> Result<Self> {
        let vertex = header.elements.iter().find(|it| it.name == "vertex");
        let mut reader = Self { vertex_count: vertex.map_or(0, |it| it.count), ..Self::default() };
        let has_faces = |it: &Element| matches!(&*it.name, "face" | "tristrips") && it.count > 0;
        if !header.elements.iter().any(has_faces) {
            let place = Place::Line(vertex.map_or(header.lines, |it| it.line));
            return Err(Error::no_faces(reader.vertex_count as usize).at(place));
        }
        if header.elements.iter().any(has_own_corners) {
            reader.corners = Some(Interner::new());
        }
        for element in &header.elements {
            let read = match &*element.name {
                _ if has_faces(element) => reader.faces(element, &mut records),
                _ if vertex.is_some_and(|it| it.line == element.line) => {
                    reader.vertices(element, &mut records)
                }
                _ => records.each(element, |_| Ok(())),
            };
            read.map_err(|error| error.at(Place::Line(element.line)))?;
        }
        records.finish(warnings);
        match reader.faces.is_empty() {
            true => Err(Error::no_faces(reader.vertex_count as usize)),
            false => Ok(reader),
        }
    }

    fn vertices(&mut self, element: &Element, records: &mut Records) -> Result<()> {
        limits::check(element.count, limits::VERTICES, "vertices")?;
        let position = find_all(element, [&["x"], &["y"], &["z"]]);
        let position = position.ok_or_else(|| Error::broken("a vertex needs x, y and z"))?;
        let normal =
            find_all(element, [&["nx", "normal_x"], &["ny", "normal_y"], &["nz", "normal_z"]]);
        let uv = find_all(
            element,
            [&["s", "u", "texture_u", "texture_s"], &["t", "v", "texture_v", "texture_t"]],
        );
        let (channels, mut points) = (Channels::of(element), Points::default());
        let Vertices { normals, uvs, colors, .. } = &mut self.vertices;
        records.each(element, |record| {
            if let Some(normal) = normal {
                normals.push(record.vector(normal)?.map(|it| it as f32));
            }
            if let Some(uv) = uv {
                uvs.push(from_top(record.vector(uv)?));
            }
            if let Some(channels) = &channels {
                colors.push(channels.read(record)?);
            }
            points.push(record.vector(position)?)
        })?;
        let full = color::full_scale(colors.iter().flat_map(|it| &it[..3]).copied());
        colors.iter_mut().for_each(|it| *it = color::linear(on_scale(*it, full), 1.0));
        let all = 0..points.len() as u32;
        (self.origin, self.vertices.positions) = points.localize(all);
        Ok(())
    }

    fn faces(&mut self, element: &Element, records: &mut Records) -> Result<()> {
        limits::check(element.count, limits::TRIANGLES, "faces")?;
        let indices = element.find(&["vertex_indices", "vertex_index"], true);
        let indices =
            indices.ok_or_else(|| Error::broken("a face needs the list vertex_indices"))?;
        let (channels, uvs) = (Channels::of(element), element.find(&["texcoord"], true));
        let (strips, mut face) = (element.name == "tristrips", Vec::new());
        records.each(element, |record| {
            let color = channels.as_ref().map(|it| it.read(record)).transpose()?.map(to_bytes);
            let mut uvs = uvs.map_or(&[][..], |it| record.list(it)).as_chunks().0.iter();
            for run in record.list(indices).split(|&it| strips && it == -1.0) {
                face.clear();
                for &index in run {
                    let vertex = self.vertex(index)?;
                    let uv = uvs.next().map(|&[u, v]| Ok([finite(u)?, finite(v)?])).transpose()?;
                    let corner =
                        Corner { vertex, color, uv: uv.map(|it| from_top(it).map(f32::to_bits)) };
                    face.push(self.corners.as_mut().map_or(vertex, |it| it.index(corner)));
                }
                match strips {
                    true => strip(&face).try_for_each(|it| self.faces.push(&it))?,
                    false => self.faces.push(&face)?,
                }
            }
            Ok(())
        })
    }

    fn vertex(&self, index: f64) -> Result<u32> {
        let (whole, count) = (index as u32, self.vertex_count);
        if f64::from(whole) == index && u64::from(whole) < count {
            return Ok(whole);
        }
        Err(Error::broken(format!(
            "vertex index {index} is out of range: there are {count}, counted from 0"
        )))
    }
}

fn has_own_corners(element: &Element) -> bool {
    let uvs = element.find(&["texcoord"], true);
    element.name == "face" && (uvs.is_some() || Channels::of(element).is_some())
}

fn find_all<const N: usize>(element: &Element, names: [&[&str]; N]) -> Option<[usize; N]> {
    let found = names.map(|names| element.find(names, false));
    found.iter().all(Option::is_some).then(|| found.map(Option::unwrap_or_default))
}

fn from_top([u, v]: [f64; 2]) -> [f32; 2] {
    [u as f32, (1.0 - v) as f32]
}

/// The properties of a colour, each with the value that its type gives to full intensity.
struct Channels([Option<(usize, f64)>; 4]);

impl Channels {
    fn of(element: &Element) -> Option<Self> {
        let channel = |name: &str| {
            let property = element.find(&[name, &name[..1], &format!("diffuse_{name}")], false)?;
            let full = match element.properties[property].scalar {
                Scalar::Float(_) => 1.0,
                Scalar::Unsigned(2) => 65535.0,
                _ => 255.0,
            };
            Some((property, full))
        };
        let channels = ["red", "green", "blue", "alpha"].map(channel);
        channels[..3].iter().all(Option::is_some).then_some(Self(channels))
    }

    fn read(&self, record: &Record) -> Result<[f32; 4]> {
        let mut color = [1.0; 4];
        for (value, channel) in color.iter_mut().zip(self.0) {
            if let Some((property, full)) = channel {
                *value = (record.scalar(property)? / full) as f32;
            }
        }
        Ok(color)
    }
}

/// Brings floats that count to `full` into 0..1. Alpha may be absent or of another type.
fn on_scale([red, green, blue, alpha]: [f32; 4], full: f32) -> [f32; 4] {
    [red / full, green / full, blue / full, alpha / color::full_scale([alpha])]
}

fn to_bytes(color: [f32; 4]) -> [u8; 4] {
    on_scale(color, color::full_scale(color)).map(|it| (it * 255.0).round() as u8)
}

/// A vertex for each corner. What a face gives wins over what its vertices have.
fn split(vertices: &Vertices, corners: &[Corner]) -> Vertices {
    fn gather<T: Copy + Default>(
        corners: &[Corner],
        shared: &[T],
        own: impl Fn(&Corner) -> Option<T>,
    ) -> Vec<T> {
        let value = |it: &Corner| own(it).or_else(|| shared.get(it.vertex as usize).copied());
        match corners.iter().any(|it| value(it).is_some()) {
            true => corners.iter().map(|it| value(it).unwrap_or_default()).collect(),
            false => Vec::new(),
        }
    }
    Vertices {
        positions: gather(corners, &vertices.positions, |_| None),
        normals: gather(corners, &vertices.normals, |_| None),
        uvs: gather(corners, &vertices.uvs, |it| Some(it.uv?.map(f32::from_bits))),
        colors: gather(corners, &vertices.colors, |it| {
            Some(color::linear(it.color?.map(f32::from), 255.0))
        }),
    }
}

fn material(colors: &mut [[f32; 4]], textured: bool) -> Material {
    // Programs that have no use for alpha leave it at zero, on all vertices or on those they paint.
    if colors.iter().all(|it| it[3] == 0.0 || it[3] == 1.0) {
        colors.iter_mut().for_each(|it| it[3] = 1.0);
    }
    let plain = colors.is_empty() && !textured;
    let mut material = if plain { Material::default() } else { Material::new([1.0; 3]) };
    material.image = textured.then_some(0);
    if colors.iter().any(|it| it[3] < 1.0) {
        material.alpha = Alpha::Blend;
    }
    material
}
