//! Wavefront OBJ. Faces of one name and one material make an object.

mod mtl;
mod statements;

use std::collections::HashMap;
use std::path::Path;

use occulter_scene::{IDENTITY, Material, Mesh, Model, Object};

use crate::error::{Error, Place, Result, Warnings};
use crate::interner::Interner;
use crate::points::Points;
use crate::polygon::Faces;
use crate::source::Source;
use crate::text::{any_number, decode_text, first_word, is_text, numbers, quote};
use crate::vertices::Vertices;
use crate::{color, limits};
use mtl::{Library, Look};

/// The indices of a corner's position, texture coordinates and normal.
type Corner = [u32; 3];

const ABSENT: u32 = u32::MAX;
const LISTS: [&str; 3] = ["vertex", "texture coordinate", "normal"];

struct Part {
    name: String,
    /// The name of its material, and the line that chose it.
    material: (String, usize),
    corners: Interner<Corner>,
    faces: Faces,
}

#[derive(Default)]
struct Reader {
    points: Points,
    /// Ends at the last vertex with a colour.
    colors: Vec<Option<[f32; 4]>>,
    uvs: Vec<[f32; 2]>,
    normals: Vec<[f32; 3]>,
    /// For each list, the furthest index that came before its entry, and the line.
    ahead: [Option<(u32, usize)>; 3],
    library: Library,
    object: String,
    group: String,
    material: (String, usize),
    parts: Vec<Part>,
    part_of: HashMap<[String; 3], usize>,
    part: Option<usize>,
    face: Vec<u32>,
}

pub(crate) fn read(mut source: Source, warnings: &mut Warnings) -> Result<Model> {
    if !is_text(&source.head(16)?) {
        return Err(Error::broken("it is binary, but a Wavefront OBJ file is text"));
    }
    let (path, mut reader) = (source.path, Reader::default());
    let bytes = source.bytes()?;
    let text = decode_text(&bytes);
    statements::each(&text, |line, keyword, rest| {
        reader.statement(path, line, keyword, rest, warnings)
    })?;
    if ends_within_a_corner(&text) {
        let cause = "the file is cut short: its last corner lacks what the others have";
        return Err(Error::broken(cause).at(Place::Line(text.lines().count())));
    }
    drop(text);
    drop(bytes);
    reader.finish(warnings)
}

/// OBJ states no counts, so this is the one sign of a cut that leaves the last face well formed.
fn ends_within_a_corner(text: &str) -> bool {
    let (keyword, rest) = first_word(text.rsplit('\n').next().unwrap_or_default());
    let corners = statements::without_comment(rest).split_whitespace();
    let mut fields = corners.map(|it| it.split('/').filter(|it| !it.is_empty()).count());
    keyword.eq_ignore_ascii_case("f") && fields.next_back() < fields.min()
}

impl Reader {
    fn statement(
        &mut self,
        path: &Path,
        line: usize,
        keyword: &str,
        rest: &str,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let (values, place) = (statements::without_comment(rest), Place::Line(line));
        match keyword {
            "v" => self.vertex(values)?,
            "vt" => {
                let [u, v, _] = vector(values, 1)?;
                self.uvs.push([u, v]);
            }
            "vn" => self.normals.push(vector(values, 3)?),
            "f" | "fo" => self.face(values, line)?,
            "o" => (self.object, self.group, self.part) = (rest.into(), String::new(), None),
            "g" => (self.group, self.part) = (rest.into(), None),
            "usemtl" => (self.material, self.part) = ((rest.into(), line), None),
            "mtllib" => self.library.add_files(path, rest, place, warnings)?,
            "l" | "p" => warnings.add(place, "lines and points are left out"),
            "curv" | "curv2" | "surf" => warnings.add(place, "free-form geometry is left out"),
            "s" | "mg" | "vp" | "cstype" | "deg" | "bmat" | "step" | "parm" | "trim" | "hole"
            | "scrv" | "sp" | "end" | "con" | "bevel" | "c_interp" | "d_interp" | "lod"
            | "maplib" | "usemap" | "shadow_obj" | "trace_obj" | "ctech" | "stech" => {}
            _ if keyword.bytes().all(|it| it.is_ascii_alphabetic() || it == b'_') => {
                warnings.add(
                    place,
                    format_args!("the unknown statement {} is left out", quote(keyword)),
                );
            }
            // It may be a damaged vertex, without which every later index would be off by one.
            _ => return Err(Error::broken(format!("{} is no OBJ statement", quote(keyword)))),
        }
        Ok(())
    }

    fn vertex(&mut self, text: &str) -> Result<()> {
        let mut values = [1.0; 7];
        let count = numbers(text, &mut values)?;
        let [x, y, z, color @ ..] = values;
        match count {
            // A fourth number is a weight, which only curves use.
            3 | 4 => {}
            6 | 7 => {
                self.colors.resize(self.points.len(), None);
                self.colors.push(Some([color[0], color[1], color[2], 1.0].map(|it| it as f32)));
            }
            _ => {
                return Err(Error::broken(format!(
                    "a vertex needs 3 numbers, or 6 with a colour, not {count}"
                )));
            }
        }
        self.points.push([x, y, z])
    }

    fn face(&mut self, text: &str, line: usize) -> Result<()> {
        let part = self.current_part()?;
        self.face.clear();
        for word in text.split_whitespace() {
            let (mut corner, mut fields) = ([ABSENT; 3], word.splitn(3, '/'));
            for (list, index) in corner.iter_mut().enumerate() {
                match fields.next() {
                    // Some exporters write 0 for what a corner lacks.
                    None | Some("" | "0") if list > 0 => {}
                    field => *index = self.index(list, field.unwrap_or_default(), line)?,
                }
            }
            self.face.push(self.parts[part].corners.index(corner));
        }
        self.parts[part].faces.push(&self.face)
    }

    fn counts(&self) -> [usize; 3] {
        [self.points.len(), self.uvs.len(), self.normals.len()]
    }

    fn index(&mut self, list: usize, word: &str, line: usize) -> Result<u32> {
        let count = self.counts()[list];
        let Ok(written) = word.parse::<i64>() else {
            any_number(word)?;
            return Err(Error::broken(format!("{} is not an index", quote(word))));
        };
        let index = if written < 0 { count as i64 + written } else { written - 1 };
        let index = u32::try_from(index).ok().filter(|&it| it != ABSENT);
        let index = index.ok_or_else(|| out_of_range(list, written, count))?;
        if index as usize >= count && self.ahead[list].is_none_or(|(most, _)| index > most) {
            self.ahead[list] = Some((index, line));
        }
        Ok(index)
    }

    fn current_part(&mut self) -> Result<usize> {
        if let Some(part) = self.part {
            return Ok(part);
        }
        let key = [&self.object, &self.group, &self.material.0].map(String::clone);
        let part = *self.part_of.entry(key).or_insert(self.parts.len());
        if part == self.parts.len() {
            limits::check(part as u64 + 1, limits::OBJECTS, "objects")?;
            self.parts.push(Part {
                name: if self.object.is_empty() { &self.group } else { &self.object }.clone(),
                material: self.material.clone(),
                corners: Interner::new(),
                faces: Faces::default(),
            });
        }
        Ok(*self.part.insert(part))
    }

    fn finish(mut self, warnings: &mut Warnings) -> Result<Model> {
        for (list, count) in self.counts().into_iter().enumerate() {
            let Some((index, line)) = self.ahead[list].filter(|it| it.0 as usize >= count) else {
                continue;
            };
            let error = out_of_range(list, i64::from(index) + 1, count).at(Place::Line(line));
            if list == 0 || count > 0 {
                return Err(error);
            }
            warnings
                .add(error.place, format_args!("faces use a {}, but there is none", LISTS[list]));
        }
        if self.parts.is_empty() {
            return Err(Error::no_faces(self.points.len()));
        }
        let full = color::full_scale(self.colors.iter().flatten().flatten().copied());
        for color in self.colors.iter_mut().flatten() {
            *color = color::linear([color[0], color[1], color[2], full], full);
        }
        let split = |it: Part| (it.corners.into_values(), it.faces, it.name, it.material);
        let parts: Vec<_> = std::mem::take(&mut self.parts).into_iter().map(split).collect();
        let used = parts.iter().flat_map(|it| &it.0).map(|corner| corner[0]);
        let (origin, positions) = std::mem::take(&mut self.points).localize(used);

        let (mut model, mut materials) = (Model::new(), HashMap::new());
        model.origin = origin.into();
        for (corners, faces, name, (material, line)) in parts {
            let look = self.library.look(&material, line, &mut model.images, warnings);
            let mesh = self.mesh(&positions, &corners, faces, look.as_ref())?;
            let colored = !mesh.colors().is_empty();
            let material = *materials.entry((material, colored)).or_insert_with(|| {
                let plain = if colored { Material::new([1.0; 3]) } else { Material::default() };
                model.materials.push(look.map_or(plain, |it| it.material));
                model.materials.len() - 1
            });
            let mut object = Object::new(model.meshes.len(), material, IDENTITY);
            object.name = name;
            model.objects.push(object);
            model.meshes.push(mesh);
        }
        Ok(model)
    }

    fn mesh(
        &self,
        positions: &[[f32; 3]],
        corners: &[Corner],
        faces: Faces,
        look: Option<&Look>,
    ) -> Result<Mesh> {
        let indices = |list: usize| corners.iter().map(move |corner| corner[list] as usize);
        let mut vertices = Vertices::new(indices(0).map(|it| positions[it]).collect());
        let normals = indices(2).map(|it| self.normals.get(it).copied());
        vertices.normals = normals.collect::<Option<_>>().unwrap_or_default();
        if indices(1).any(|it| it < self.uvs.len()) {
            let mapping = look.map(|it| it.mapping).unwrap_or_default();
            let uv = |index| mapping.apply(self.uvs.get(index).copied().unwrap_or_default());
            vertices.uvs = indices(1).map(uv).collect();
        }
        let colors = || indices(0).map(|it| self.colors.get(it).copied().flatten());
        if colors().any(|it| it.is_some()) {
            vertices.colors = colors().map(|it| it.unwrap_or([1.0; 4])).collect();
        }
        vertices.with_faces(faces)
    }
}

/// At least `least` numbers and at most three, with zeros for the rest.
fn vector(text: &str, least: usize) -> Result<[f32; 3]> {
    let mut values = [0.0; 3];
    match numbers(text, &mut values)? {
        count if (least..=3).contains(&count) => Ok(values.map(|it| it as f32)),
        count => Err(Error::broken(format!("expected {} numbers, found {count}", least.max(2)))),
    }
}

fn out_of_range(list: usize, index: i64, count: usize) -> Error {
    let list = LISTS[list];
    Error::broken(format!(
        "{list} index {index} is out of range: there are {count}, counted from 1"
    ))
}
