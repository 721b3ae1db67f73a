//! The flags that `render` and `view` share.

use std::path::PathBuf;

use occulter::Device;
use occulter::scene::Film;

use super::culling::CullingMethod;
use super::transparency::GlassFlags;
use super::values::{self, Background, LightFlag, Point};
use crate::devices::Choice;

/// What to show, and how.
#[derive(Clone, clap::Args)]
pub struct Flags {
    /// Model files (glTF, GLB, OBJ, STL, PLY, OpenSCAD's CSG) or builtin:NAME
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub device: Choice,
    /// The picture's width and height
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = values::size)]
    pub size: [u32; 2],
    /// Samples in each pixel; 4 works on every driver [default: 4 where the driver has them, else 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=64))]
    pub samples: Option<u32>,
    /// A colour as RRGGBB, or `transparent`
    #[arg(long, value_name = "COLOUR", default_value = "dfe5ec", value_parser = values::background)]
    pub background: Background,
    #[command(flatten)]
    pub camera: CameraFlags,
    #[command(flatten)]
    pub techniques: TechniqueFlags,
}

impl Flags {
    /// The targets for a picture of `size`.
    pub fn film(&self, device: &Device, size: [u32; 2]) -> occulter::Result<Film> {
        let usual = if Film::multisamples(device) { 4 } else { 1 };
        Film::new(device, size, self.samples.unwrap_or(usual))
    }
}

/// Where the picture is taken from.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Camera")]
pub struct CameraFlags {
    /// Where the camera is [default: where it sees the whole model]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::point)]
    pub eye: Option<Point>,
    /// What it looks at [default: the middle of the model]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::point)]
    pub target: Option<Point>,
    /// What is up [default: 0,1,0, or 0,0,1 for STL and CSG files under the default camera]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::direction)]
    pub up: Option<Point>,
    /// The vertical field of view
    #[arg(long, value_name = "DEG", default_value = "40")]
    #[arg(allow_hyphen_values = true, value_parser = values::angle)]
    pub fov: f32,
    /// A parallel view of this height, in model units
    #[arg(long, value_name = "HEIGHT", conflicts_with = "fov")]
    #[arg(allow_hyphen_values = true, value_parser = values::positive)]
    pub ortho: Option<f32>,
    /// Cut away what is nearer than this along the view axis [default: fitted to the model]
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = values::single)]
    pub near: Option<f32>,
}

/// What is in the scene, and which techniques draw it.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Scene and techniques")]
pub struct TechniqueFlags {
    /// sun:X,Y,Z (towards the sun), point:X,Y,Z or spot:X,Y,Z:DX,DY,DZ:DEG (the cone's full width).
    /// Repeatable [default: a sun above the camera's left shoulder]
    #[arg(long = "light", value_name = "LIGHT", value_parser = values::light)]
    pub lights: Vec<LightFlag>,
    /// Add a floor under the model
    #[arg(long)]
    pub ground: bool,
    /// How opaque surfaces cast shadows
    #[arg(long, value_name = "METHOD", default_value = "none")]
    pub shadows: ShadowMethod,
    /// How objects that cannot be seen, and shadow map casters that do not matter, are skipped. No
    /// pixel changes
    #[arg(long, value_name = "METHOD", default_value = "none")]
    pub culling: CullingMethod,
    /// Give every surface of the inputs this opacity, from 0 to 1
    #[arg(long, value_name = "A", allow_hyphen_values = true, value_parser = values::share)]
    pub opacity: Option<f32>,
    #[command(flatten)]
    pub glass: GlassFlags,
    /// Keep only the side where N·p ≤ D, and cap the cut through solids and closed meshes
    #[arg(long, value_name = "NX,NY,NZ,D", allow_hyphen_values = true, value_parser = values::plane)]
    pub section: Option<[f64; 4]>,
}

/// The values of `--shadows`.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum ShadowMethod {
    /// No shadows
    None,
    /// Stencil shadow volumes, exact to the sample
    Volumes,
    /// Shadow maps, which have filtered edges, let light through masks and fall on glass too
    Maps,
}
