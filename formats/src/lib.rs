//! Readers for glTF, OBJ, STL, PLY and OpenSCAD's CSG export.
//!
//! ```no_run
//! let loaded = occulter_formats::load("engine.glb")?;
//! for warning in &loaded.warnings {
//!     eprintln!("{warning}");
//! }
//! println!("{} triangles", loaded.model.triangles());
//! # Ok::<(), occulter_formats::Error>(())
//! ```
//!
//! A broken file gives an [`Error`] with the place and the cause, never a panic. What a file may ask
//! for is bounded by [`limits`], and no file causes a URL to be fetched.

#![forbid(unsafe_code)]

mod color;
mod csg;
mod error;
mod gltf;
mod interner;
mod layout;
pub mod limits;
mod obj;
mod ply;
mod points;
mod polygon;
mod source;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod texture;
mod vertices;

use std::io::Cursor;
use std::path::Path;

use occulter_csg::Solid;
use occulter_scene::Model;

pub use error::{Error, ErrorKind, Place};
pub use text::decode_text;

use error::{Result, Warnings};
use source::{Source, extension};

/// What a file holds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Loaded {
    /// Its surfaces. Their coordinates are the file's, less [`Model::origin`].
    /// It is empty where there is a [`solid`](Self::solid).
    pub model: Model,
    /// The solid of a `.csg` file. Parts marked `#` or `%` are also among its
    /// [loose objects](Solid::loose_objects), as transparent ghosts.
    pub solid: Option<Solid>,
    /// What was left out or guessed, each with the file and the place.
    pub warnings: Vec<String>,
}

/// Reads the model at `path`, whose extension tells the format, with the files that it names.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded> {
    let path = path.as_ref();
    Source::open(path).and_then(read).map_err(|error| error.in_file(path))
}

/// Like [`load`], with `bytes` in place of the contents of `path`.
pub fn load_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> Result<Loaded> {
    let path = path.as_ref();
    let source = Source::new(path, Cursor::new(bytes), bytes.len() as u64);
    source.and_then(read).map_err(|error| error.in_file(path))
}

fn read(mut source: Source) -> Result<Loaded> {
    let (mut loaded, mut warnings) = (Loaded::default(), Warnings::new(source.path));
    match (surface_reader(source.path), extension(source.path).as_str()) {
        (Some(read), _) => loaded.model = read(source, &mut warnings)?,
        (_, "csg") => {
            source.refuse_impostors()?;
            loaded.solid = Some(csg::read(source, &mut warnings)?);
        }
        (_, "scad") => {
            let (scad, csg) = (source.path, source.path.with_extension("csg"));
            let command = format!("openscad -o {csg:?} {scad:?}");
            return Err(Error::unsupported(format!("it is a program; export it with `{command}`")));
        }
        _ => {
            let cause = "the name must end in .gltf, .glb, .obj, .stl, .ply or .csg";
            return Err(Error::unsupported(format!("unknown kind of file: {cause}")));
        }
    }
    loaded.warnings = warnings.into_list();
    Ok(loaded)
}

/// The reader for `path`, if its format is one of surfaces.
fn surface_reader(path: &Path) -> Option<impl Fn(Source, &mut Warnings) -> Result<Model> + use<>> {
    let read = match extension(path).as_str() {
        "gltf" | "glb" => gltf::read,
        "obj" => obj::read,
        "ply" => ply::read,
        "stl" => stl::read,
        _ => return None,
    };
    Some(move |mut source: Source, warnings: &mut Warnings| {
        source.refuse_impostors()?;
        let model = read(source, warnings)?;
        points::check_extent(model.bounds()).map(|()| model)
    })
}
