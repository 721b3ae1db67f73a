//! glTF's materials and textures, each read on first use.

use std::collections::HashMap;

use occulter_core::Address;
use occulter_scene::{Alpha, Image, Material, Model};

use super::container::{Container, is_data, resolve};
use super::entry;
use super::schema::{self, AlphaMode, Primitive, Whole};
use crate::error::{Error, Place, Result, Warnings};
use crate::text::finite;
use crate::texture::Textures;

#[derive(Default)]
pub(super) struct Materials {
    /// By the file's material, or else by whether vertices have colours.
    made: HashMap<Result<usize, bool>, usize>,
    /// By the file's image and the codes of its wrapping.
    images: HashMap<(usize, [usize; 2]), Option<usize>>,
    textures: Textures,
}

impl Materials {
    /// The index in `model` of the material of `primitive`.
    pub fn of(
        &mut self,
        container: &Container,
        primitive: &Primitive,
        model: &mut Model,
        warnings: &mut Warnings,
    ) -> Result<usize> {
        let key =
            primitive.material.map(|it| it.0).ok_or(primitive.attributes.contains_key("COLOR_0"));
        if let Some(&made) = self.made.get(&key) {
            return Ok(made);
        }
        let material = match key {
            Ok(index) => {
                let material = Whole(index).of(&container.document.materials, "materials")?;
                let texture = material.base().texture.as_ref();
                let image =
                    texture.map(|it| self.image(container, it.index, &mut model.images, warnings));
                image
                    .transpose()
                    .and_then(|it| convert(material, it.flatten()))
                    .map_err(entry("materials", index))?
            }
            Err(colored) => {
                let mut material =
                    if colored { Material::new([1.0; 3]) } else { Material::default() };
                material.two_sided = false;
                material
            }
        };
        self.made.insert(key, model.materials.len());
        model.materials.push(material);
        Ok(model.materials.len() - 1)
    }

    /// The index in `images` of the texture at `index`, if its image can be read.
    fn image(
        &mut self,
        container: &Container,
        index: Whole,
        images: &mut Vec<Image>,
        warnings: &mut Warnings,
    ) -> Result<Option<usize>> {
        let (document, place) = (&container.document, entry("textures", index.0));
        let texture = index.of(&document.textures, "textures")?;
        let sampler = texture.sampler.map(|it| it.of(&document.samplers, "samplers"));
        let wrap =
            sampler.transpose().map_err(place)?.map_or([0; 2], |it| [it.wrap_s.0, it.wrap_t.0]);
        let Some(source) = texture.source else {
            warnings.add(
                Place::Entry(format!("textures[{}]", index.0)),
                "a texture with no PNG or JPEG image is left out",
            );
            return Ok(None);
        };
        let image = source.of(&document.images, "images").map_err(place)?;
        if let Some(&known) = self.images.get(&(source.0, wrap)) {
            return Ok(known);
        }
        let decoded = match (&image.uri, image.buffer_view) {
            (Some(uri), _) => resolve(container.path, uri).and_then(|it| self.textures.decode(&it)),
            (_, Some(view)) => {
                self.textures.decode(container.view(view).map_err(entry("images", source.0))?.0)
            }
            _ => Err(Error::broken("it has no uri and no bufferView")),
        };
        let name = format!("images[{}]", source.0);
        let uri = image.uri.as_ref().filter(|it| !is_data(it)).unwrap_or(&name);
        let decoded =
            decoded.inspect_err(|error| warnings.left_out(Place::Entry(name.clone()), uri, error));
        let made = decoded.ok().map(|mut image| {
            image.address = wrap.map(|code| match code {
                33071 => Address::Clamp,
                33648 => Address::Mirror,
                _ => Address::Repeat,
            });
            images.push(image);
            images.len() - 1
        });
        self.images.insert((source.0, wrap), made);
        Ok(made)
    }
}

fn convert(source: &schema::Material, image: Option<usize>) -> Result<Material> {
    let mut material = Material::default();
    material.color = source.base().factor.unwrap_or([1.0; 4]).map(|it| it.clamp(0.0, 1.0));
    material.image = image;
    material.two_sided = source.double_sided;
    material.alpha = match source.alpha_mode {
        AlphaMode::Opaque => Alpha::Opaque,
        AlphaMode::Mask => Alpha::Mask(finite(source.alpha_cutoff.unwrap_or(0.5).into())? as f32),
        AlphaMode::Blend => Alpha::Blend,
    };
    Ok(material)
}
