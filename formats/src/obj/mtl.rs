//! OBJ's material files.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use occulter_core::Address;
use occulter_scene::{Alpha, Image, Material};

use super::statements::{self, without_comment};
use crate::color;
use crate::error::{Error, Place, Result, Warnings};
use crate::source::{find, read_file};
use crate::text::{decode_text, first_word, lower, number, numbers, quote};
use crate::texture::Textures;

/// How a material moves texture coordinates.
#[derive(Clone, Copy)]
pub(super) struct Mapping {
    scale: [f32; 2],
    offset: [f32; 2],
}

impl Default for Mapping {
    fn default() -> Self {
        Self { scale: [1.0; 2], offset: [0.0; 2] }
    }
}

impl Mapping {
    /// From the file's coordinates, which start at the bottom left.
    pub fn apply(self, uv: [f32; 2]) -> [f32; 2] {
        let [u, v] = [0, 1].map(|axis| uv[axis] * self.scale[axis] + self.offset[axis]);
        [u, 1.0 - v]
    }
}

/// A material that is ready for use.
pub(super) struct Look {
    pub material: Material,
    pub mapping: Mapping,
}

#[derive(Default)]
struct Map {
    name: String,
    line: usize,
    mapping: Mapping,
    clamp: bool,
}

#[derive(Default)]
struct Entry {
    file: PathBuf,
    color: Option<[f32; 4]>,
    opacity: Option<f32>,
    color_map: Option<Map>,
    opacity_map: Option<Map>,
}

/// The materials of all files that a model names.
#[derive(Default)]
pub(super) struct Library {
    entries: HashMap<String, Entry>,
    files: HashSet<PathBuf>,
    /// Whether a missing file has been reported, which explains every unknown material.
    incomplete: bool,
    textures: Textures,
    images: HashMap<ImageKey, Option<(usize, Alpha)>>,
}

/// The material file, the names of the colour and opacity maps, and whether they are clamped.
type ImageKey = (PathBuf, [Option<String>; 2], bool);

impl Library {
    /// Reads the files of a `mtllib` statement: one with spaces in its name, or several.
    pub fn add_files(
        &mut self,
        model: &Path,
        names: &str,
        place: Place,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let is_mtl = |name: &str| lower(name).ends_with(".mtl");
        let whole = find(model, names.trim_matches('"'));
        let names = without_comment(names).split_whitespace();
        let paths = match whole {
            Err(_) if names.clone().next().is_some_and(is_mtl) => {
                names.map(|it| find(model, it)).collect()
            }
            whole => vec![whole],
        };
        for path in paths {
            if path.as_ref().is_ok_and(|path| !self.files.insert(path.clone())) {
                continue;
            }
            match path.and_then(|path| Ok((read_file(&path)?, path))) {
                Ok((bytes, path)) => {
                    warnings.about(&path, |it| self.add(&path, &decode_text(&bytes), it))?
                }
                Err(error) => {
                    warnings.add(
                        place.clone(),
                        format_args!("materials are left out: {}", error.cause),
                    );
                    self.incomplete = true;
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, file: &Path, text: &str, warnings: &mut Warnings) -> Result<()> {
        let mut entries = Vec::<(String, Entry)>::new();
        statements::each(text, |line, keyword, rest| {
            if keyword == "newmtl" {
                entries.push((rest.into(), Entry { file: file.into(), ..Entry::default() }));
            }
            let Some((_, entry)) = entries.last_mut() else { return Ok(()) };
            let values = without_comment(rest);
            let last = || number(values.split_whitespace().last().unwrap_or_default());
            match keyword {
                "kd" if matches!(&*lower(first_word(rest).0), "spectral" | "xyz") => {
                    warnings.add(Place::Line(line), "a colour that is not RGB is left out");
                }
                "kd" => entry.color = Some(diffuse(values)?),
                "d" => entry.opacity = Some(last()? as f32),
                // Programs disagree on the sense of `Tr`, so `d` wins, and 1 cannot mean invisible.
                "tr" => {
                    entry.opacity =
                        entry.opacity.or(Some(1.0 - last()? as f32).filter(|&it| it > 0.0))
                }
                "map_kd" => entry.color_map = map(rest, line)?,
                "map_d" => entry.opacity_map = map(rest, line)?,
                _ => {}
            }
            Ok(())
        })?;
        self.entries.extend(entries);
        Ok(())
    }

    /// The material that `line` calls `name`. Its image joins `images` on first use.
    pub fn look(
        &mut self,
        name: &str,
        line: usize,
        images: &mut Vec<Image>,
        warnings: &mut Warnings,
    ) -> Option<Look> {
        let find = |name: &str| self.entries.get(name.trim_end());
        let Some(entry) = find(name).or_else(|| find(without_comment(name))) else {
            if !name.is_empty() && !self.incomplete {
                warnings.add(
                    Place::Line(line),
                    format_args!("the material {} is not defined", quote(name)),
                );
            }
            return None;
        };
        let maps = [&entry.color_map, &entry.opacity_map].map(Option::as_ref);
        let (mapping, clamp) =
            maps[0].or(maps[1]).map(|it| (it.mapping, it.clamp)).unwrap_or_default();
        let key = (entry.file.clone(), maps.map(|it| it.map(|it| it.name.clone())), clamp);
        let image = *self.images.entry(key).or_insert_with(|| {
            let [color, opacity] =
                maps.map(|it| open(&mut self.textures, &entry.file, it?, warnings));
            let (mut image, alpha) = combine(color, opacity)?;
            image.address = [if clamp { Address::Clamp } else { Address::Repeat }; 2];
            images.push(image);
            Some((images.len() - 1, alpha))
        });

        let mut material = Material::default();
        material.color = match (entry.color, image.and(maps[0])) {
            // Exporters write black, or nothing, where the map is the whole colour.
            (None | Some([0.0, 0.0, 0.0, _]), Some(_)) => [1.0; 4],
            (color, _) => color.unwrap_or(material.color),
        };
        material = material.with_opacity(entry.opacity.unwrap_or(1.0).clamp(0.0, 1.0));
        if let Some((image, alpha)) = image {
            material.image = Some(image);
            if material.alpha == Alpha::Opaque {
                material.alpha = alpha;
            }
        }
        Some(Look { material, mapping })
    }
}

fn diffuse(text: &str) -> Result<[f32; 4]> {
    let mut values = [0.0; 3];
    let [red, green, blue] = match numbers(text, &mut values)? {
        1 => [values[0] as f32; 3],
        3 | 4 => values.map(|it| it as f32),
        count => return Err(Error::broken(format!("a colour needs 3 numbers, not {count}"))),
    };
    Ok(color::linear([red, green, blue, 1.0], color::full_scale([red, green, blue])))
}

/// Reads options, and then a file name that may hold spaces.
fn map(mut text: &str, line: usize) -> Result<Option<Map>> {
    let mut map = Map { line, ..Map::default() };
    loop {
        let (option, rest) = first_word(text);
        let option = lower(option);
        let most = match &*option {
            "-s" | "-o" | "-t" => 3,
            "-mm" => 2,
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace"
            | "-imfchan" | "-texres" | "-type" => 1,
            _ => break,
        };
        text = rest;
        for at in 0..most {
            let (value, rest) = first_word(text);
            if at > 0 && (rest.is_empty() || value.replace(',', ".").parse::<f64>().is_err()) {
                break;
            }
            match (&*option, at) {
                ("-s", ..2) => map.mapping.scale[at] = number(value)? as f32,
                ("-o", ..2) => map.mapping.offset[at] = number(value)? as f32,
                ("-clamp", _) => map.clamp = value.eq_ignore_ascii_case("on"),
                _ => {}
            }
            text = rest;
        }
    }
    map.name = text.trim_matches('"').into();
    Ok((!map.name.is_empty()).then_some(map))
}

fn open(textures: &mut Textures, file: &Path, map: &Map, warnings: &mut Warnings) -> Option<Image> {
    let image = warnings.about(file, |warnings| {
        let image = textures.open(file, &map.name);
        image.inspect_err(|error| warnings.left_out(Place::Line(map.line), &map.name, error))
    });
    image.ok()
}

/// One image with the colour of one map and the opacity of the other.
fn combine(color: Option<Image>, opacity: Option<Image>) -> Option<(Image, Alpha)> {
    let Some(opacity) = opacity else { return color.map(|it| (it, Alpha::Opaque)) };
    let color = color.unwrap_or_else(|| Image::new([1, 1], vec![[255; 4]]));
    let channel = if opacity.texels.iter().any(|it| it[3] < 255) { 3 } else { 1 };
    let size = if color.texels.len() > opacity.texels.len() { color.size } else { opacity.size };
    let nearest = |image: &Image, at: [u32; 2]| {
        let [x, y] = [0, 1].map(|axis| at[axis] * image.size[axis] / size[axis]);
        image.texels[(y * image.size[0] + x) as usize]
    };
    let texel = |at| {
        let [red, green, blue, _] = nearest(&color, at);
        [red, green, blue, nearest(&opacity, at)[channel]]
    };
    let texels: Vec<_> =
        (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| [x, y])).map(texel).collect();
    let cut_out = texels.iter().all(|it| matches!(it[3], 0 | 255));
    Some((Image::new(size, texels), if cut_out { Alpha::Mask(0.5) } else { Alpha::Blend }))
}
