//! The data planes of `--save`. They are drawn apart from the picture, with one sample at each
//! pixel's centre.

use std::path::PathBuf;

use clap::ValueEnum;
use occulter::scene::{Brush, Camera, Canvas, Shading};
use occulter::{Commands, Depth, Device, Format, Result, Stencil, Texture, TextureDesc};

use super::culling::Subject;
use super::encode::Values;
use super::renderer::{Renderer, Shadows};
use super::solids::Faces;

/// What a plane holds.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Plane {
    Depth,
    Lit,
    Layers,
    Id,
}

/// The value of `--save`.
pub fn parse(text: &str) -> Result<(Plane, PathBuf), String> {
    let named = text.split_once('=').filter(|(_, file)| !file.is_empty());
    let (name, file) = named.ok_or("a plane and a file are needed, as in depth=depth.npy")?;
    let plane = Plane::from_str(name, true).map_err(|_| {
        let names = Plane::value_variants().iter().map(|it| format!("{it:?}").to_lowercase());
        format!("`{name}` is not one of {}", names.collect::<Vec<_>>().join(", "))
    })?;
    Ok((plane, file.into()))
}

const WGSL: &str = include_str!("planes.wgsl");

/// The programs of the `lit` plane, given a definition of `light_visibility`.
pub fn lit_shading(device: &Device, visibility: &str) -> Result<Shading> {
    Shading::custom(device, &[visibility, WGSL].concat(), Some("lit_fragment"))
}

/// The targets and programs that planes are drawn with.
pub struct Planes {
    depth: Texture,
    ids: Texture,
    shares: Texture,
    id_shading: Shading,
    lit_shading: Shading,
}

impl Planes {
    pub fn new(device: &Device, size: [u32; 2]) -> Result<Self> {
        let target = |format| device.texture(TextureDesc::new(format, size).label("a data plane"));
        let source = [Shading::UNSHADOWED_WGSL, WGSL].concat();
        Ok(Self {
            depth: target(device.info().depth_stencil_format())?,
            ids: target(Format::R32Uint)?,
            shares: target(Format::R8Unorm)?,
            id_shading: Shading::custom(device, &source, Some("id_fragment"))?,
            lit_shading: lit_shading(device, Shading::UNSHADOWED_WGSL)?,
        })
    }

    /// Draws `plane` of the frame that `renderer` last drew, and reads it back.
    pub fn read(
        &mut self,
        commands: &mut Commands,
        renderer: &mut Renderer,
        camera: &Camera,
        plane: Plane,
    ) -> Result<Values> {
        let (canvas, brush) =
            (Canvas::new(&self.ids, &self.depth), Brush::new(camera).shading(&self.id_shading));
        renderer.opaque(
            commands,
            Subject::Planes,
            canvas.targets().clear_color([0; 4]),
            camera,
            brush,
        )?;
        renderer.draw_solids(commands, canvas, camera, brush, Faces::Opaque)?;
        Ok(match plane {
            Plane::Id => Values::Unsigned(fetch(commands, &self.ids)?),
            Plane::Depth => {
                let ids: Vec<u32> = fetch(commands, &self.ids)?;
                let distance = |(depth, id)| match id {
                    0 => f32::INFINITY,
                    _ => camera.distance(depth),
                };
                let depths: Vec<f32> = fetch(commands, &self.depth)?;
                Values::Float(depths.into_iter().zip(ids).map(distance).collect())
            }
            Plane::Layers => {
                renderer.count_layers(commands, canvas, &self.shares, camera)?;
                Values::Unsigned(fetch(commands, &self.ids)?)
            }
            Plane::Lit => {
                self.draw_lit(commands, renderer, camera)?;
                let shares: Vec<u8> = fetch(commands, &self.shares)?;
                Values::Float(shares.into_iter().map(|it| f32::from(it) / 255.0).collect())
            }
        })
    }

    fn draw_lit(
        &self,
        commands: &mut Commands,
        renderer: &mut Renderer,
        camera: &Camera,
    ) -> Result<()> {
        // Masked maps serve only the picture's samples, which need not lie at the pixels' centres.
        if renderer.masks_casters() {
            renderer.fill_maps(commands, Subject::Planes, camera, &self.depth)?;
        }
        let (scene, light) = (&renderer.scene, renderer.lights[0]);
        let unblocked = match &mut renderer.shadows {
            Shadows::None | Shadows::Maps(_) => Stencil::OFF,
            Shadows::Volumes(volumes) => {
                volumes.mask(commands, &self.depth, camera, scene, light)?
            }
        };
        let canvas = Canvas::new(&self.shares, &self.depth);
        let mut pass = commands.render(canvas.targets().clear_color([0; 4]))?;
        pass.set_depth(Depth::EQUAL);
        pass.set_stencil(unblocked);
        renderer.shadows.bind(&mut pass);
        let shading = match &renderer.shadows {
            Shadows::Maps(maps) => maps.lit_shading.clone(),
            _ => self.lit_shading.clone(),
        };
        let brush = Brush::new(camera).shading(&shading);
        scene.draw(&mut pass, brush, renderer.shown.opaque.iter().copied());
        pass.end()?;
        renderer.draw_solids(commands, canvas, camera, brush, Faces::Opaque)
    }
}

fn fetch<T: bytemuck::Pod>(commands: &mut Commands, texture: &Texture) -> Result<Vec<T>> {
    let texels = commands.read_texture(texture)?;
    commands.flush()?;
    texels.wait()
}
