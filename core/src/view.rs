//! Parts of textures, and the rules for each way of using one.

use std::ops::Range;

use crate::backend::{Region, Slice};
use crate::error::check_range;
use crate::texture::check_format;
use crate::{Aspect, Device, Error, Rect, Result, Texture};

/// A part of a [`Texture`] to render to, bind, copy or read. `&texture` converts to the whole.
///
/// | Use | Mips | Layers | Rectangle | Aspect |
/// |---|---|---|---|---|
/// | Target | one; the first by default | one, to be chosen if there are several | no | no |
/// | Sampled binding | any; all by default | all | no | one; depth by default |
/// | Storage binding | one; the first by default | all | no | no |
/// | Copy | one; the first by default | any | any | any; both by default |
/// | Read, write | one; the first by default | any | any | one; depth by default |
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    pub(crate) texture: &'a Texture,
    mips: Option<[u32; 2]>,
    layers: Option<[u32; 2]>,
    rect: Option<Rect>,
    aspect: Option<Aspect>,
}

impl<'a> From<&'a Texture> for View<'a> {
    fn from(texture: &'a Texture) -> Self {
        Self { texture, mips: None, layers: None, rect: None, aspect: None }
    }
}

impl Texture {
    /// The whole texture, to be narrowed.
    pub fn view(&self) -> View<'_> {
        self.into()
    }

    /// One mip level.
    pub fn mip(&self, mip: u32) -> View<'_> {
        self.view().mip(mip)
    }

    /// One array layer, cube face or slice of a volume.
    pub fn layer(&self, layer: u32) -> View<'_> {
        self.view().layer(layer)
    }

    /// The stencil values alone.
    pub fn stencil(&self) -> View<'_> {
        self.view().aspect(Aspect::Stencil)
    }
}

impl<'a> View<'a> {
    /// Narrows to one mip level.
    pub fn mip(self, mip: u32) -> Self {
        Self { mips: Some([mip, 1]), ..self }
    }

    /// Narrows to some mip levels.
    pub fn mips(self, mips: Range<u32>) -> Self {
        Self { mips: Some([mips.start, mips.len() as u32]), ..self }
    }

    /// Narrows to one array layer, cube face or slice of a volume.
    pub fn layer(self, layer: u32) -> Self {
        Self { layers: Some([layer, 1]), ..self }
    }

    /// Narrows to some layers.
    pub fn layers(self, layers: Range<u32>) -> Self {
        Self { layers: Some([layers.start, layers.len() as u32]), ..self }
    }

    /// Narrows to a rectangle of the mip level.
    pub fn rect(self, rect: Rect) -> Self {
        Self { rect: Some(rect), ..self }
    }

    /// Narrows to depth or to stencil.
    pub fn aspect(self, aspect: Aspect) -> Self {
        Self { aspect: Some(aspect), ..self }
    }

    /// The texture that this is a part of.
    pub fn texture(&self) -> &'a Texture {
        self.texture
    }

    /// Width and height of the part.
    pub fn size(&self) -> [u32; 2] {
        let [width, height, _] = self.texture.desc().mip_size(self.first_mip());
        self.rect.map_or([width, height], |rect| [rect.width, rect.height])
    }

    fn first_mip(&self) -> u32 {
        self.mips.map_or(0, |[first, _]| first)
    }

    fn refuse<T>(&self, reason: &str) -> Result<T> {
        Err(Error::invalid(self.texture.name(), reason))
    }

    /// The one aspect meant.
    pub(crate) fn one_aspect(&self) -> Aspect {
        self.aspect.unwrap_or(self.texture.format().aspects()[0])
    }

    /// Checks that the part exists, and returns the box that it covers in its first mip.
    fn check(&self, device: &Device) -> Result<Region> {
        let (name, desc) = (self.texture.name(), self.texture.desc());
        self.texture.0.owner.check(device, name)?;
        let [mip, mips] = self.mips.unwrap_or([0, 1]);
        check_range(name, "mips", mip, mips, desc.mips)?;
        let [width, height, all_layers] = desc.mip_size(mip);
        let [layer, layers] = self.layers.unwrap_or([0, all_layers]);
        check_range(name, "layers", layer, layers, all_layers)?;
        let rect = self.rect.unwrap_or(Rect::of_size([width, height]));
        rect.check_within([width, height], name)?;
        if [mips, layers, rect.width, rect.height].contains(&0) {
            return self.refuse("the view is empty");
        }
        if let Some(aspect) = self.aspect.filter(|it| !desc.format.aspects().contains(it)) {
            let found = format!("{:?}", desc.format);
            return Err(Error::mismatch(name, format!("a format with {aspect:?}"), found));
        }
        let aspect = self.aspect.filter(|_| desc.format.has_stencil());
        Ok(Region { texture: self.texture.0.id, mip, layer, layers, rect, aspect })
    }

    /// The view as the source or destination of a transfer.
    pub(crate) fn region(&self, device: &Device) -> Result<Region> {
        let region = self.check(device)?;
        if self.mips.is_some_and(|[_, count]| count > 1) {
            return self.refuse("only one mip level can be used here");
        }
        Ok(region)
    }

    /// The view as the target of a pass.
    pub(crate) fn target(&self, device: &Device) -> Result<Slice> {
        let Region { texture, mip, layer, layers, .. } = self.region(device)?;
        if self.rect.is_some() || self.aspect.is_some() {
            return self
                .refuse("a target has no rectangle or aspect; use a viewport or `read_only`");
        }
        if layers > 1 {
            return self.refuse("a target is one layer; choose it with `layer`");
        }
        let format = self.texture.format();
        check_format(
            self.texture.name(),
            format,
            device.info().format(format).render,
            "render to",
        )?;
        Ok(Slice { texture, mip, layer })
    }

    /// The mips that the view covers as a binding; `default` of them if it names none.
    pub(crate) fn bound_mips(&self, device: &Device, default: u32) -> Result<Range<u32>> {
        let region = self.check(device)?;
        if self.rect.is_some() || region.layers != self.texture.desc().mip_size(region.mip)[2] {
            return self.refuse("a binding covers all layers and the whole of each");
        }
        let [first, count] = self.mips.unwrap_or([0, default]);
        Ok(first..first + count)
    }
}
