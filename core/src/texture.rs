//! Textures.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use crate::backend::{Resource, TextureId};
use crate::error::{Named, check_limit};
use crate::lifetime::Owner;
use crate::record::SampleCopier;
use crate::shader::DepthModel;
use crate::{Capability, Device, DeviceInfo, Error, Format, Result};

/// The shape of a texture, which a shader's declaration must match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureKind {
    /// One image.
    D2,
    /// Any number of layers, even one.
    D2Array,
    /// Six square layers: +x, -x, +y, -y, +z, -z.
    Cube,
    /// Six layers for each cube.
    CubeArray,
    /// A volume.
    D3,
}

/// Describes a [`Texture`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TextureDesc {
    /// Names the texture in errors and debuggers.
    pub label: String,
    /// Its shape.
    pub kind: TextureKind,
    /// Its texels' layout.
    pub format: Format,
    /// Width, height, and layers or depth.
    pub size: [u32; 3],
    /// The number of mip levels.
    pub mips: u32,
    /// Samples in each pixel.
    pub samples: u32,
    /// Whether shaders and the second depth test may read it.
    pub sampled: bool,
    /// Whether it may be bound as a storage image.
    pub storage: bool,
}

impl TextureDesc {
    /// A 2D texture that can be rendered to, sampled and copied.
    pub fn new(format: Format, [width, height]: [u32; 2]) -> Self {
        Self {
            label: String::new(),
            kind: TextureKind::D2,
            format,
            size: [width, height, 1],
            mips: 1,
            samples: 1,
            sampled: true,
            storage: false,
        }
    }

    /// Names the texture in errors and debuggers.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Makes it an array of `layers` layers.
    pub fn array(self, layers: u32) -> Self {
        self.shape(TextureKind::D2Array, layers)
    }

    /// Makes it a cube.
    pub fn cube(self) -> Self {
        self.shape(TextureKind::Cube, 6)
    }

    /// Makes it an array of `cubes` cubes.
    pub fn cube_array(self, cubes: u32) -> Self {
        self.shape(TextureKind::CubeArray, cubes.saturating_mul(6))
    }

    /// Makes it a volume of `depth` slices.
    pub fn volume(self, depth: u32) -> Self {
        self.shape(TextureKind::D3, depth)
    }

    fn shape(mut self, kind: TextureKind, layers: u32) -> Self {
        (self.kind, self.size[2]) = (kind, layers);
        self
    }

    /// Gives it `mips` mip levels.
    pub fn mips(mut self, mips: u32) -> Self {
        self.mips = mips;
        self
    }

    /// Gives it every mip level down to one texel. Call this after choosing the shape.
    pub fn all_mips(self) -> Self {
        let mips = self.most_mips();
        self.mips(mips)
    }

    /// Gives it `samples` samples in each pixel.
    pub fn samples(mut self, samples: u32) -> Self {
        self.samples = samples;
        self
    }

    /// Promises that no shader reads it, and no second depth test reads it or a copy of it.
    /// Multisampled textures need this where [`Capability::SampleShading`] is missing, and depth
    /// targets can be faster with it.
    pub fn target_only(mut self) -> Self {
        self.sampled = false;
        self
    }

    /// Lets it be bound as a storage image.
    pub fn storage(mut self) -> Self {
        self.storage = true;
        self
    }

    /// Width, height, and layers or depth of one mip level.
    pub fn mip_size(&self, mip: u32) -> [u32; 3] {
        let shrink = |size: u32| size.checked_shr(mip).unwrap_or(0).max(1);
        let [width, height, layers] = self.size;
        let layers = if self.kind == TextureKind::D3 { shrink(layers) } else { layers };
        [shrink(width), shrink(height), layers]
    }

    fn most_mips(&self) -> u32 {
        let [width, height, layers] = self.size;
        let depth = if self.kind == TextureKind::D3 { layers } else { 1 };
        width.max(height).max(depth).max(1).ilog2() + 1
    }

    fn check_size(&self, info: &DeviceInfo) -> Result<()> {
        let (name, limits) = (Named("texture", &self.label), &info.limits);
        let [width, height, layers] = self.size;
        if self.size.contains(&0) || self.mips == 0 {
            let reason = format!("{width}x{height}x{layers} with {} mips is empty", self.mips);
            return Err(Error::invalid(name, reason));
        }
        let (edge, most_layers) = match self.kind {
            TextureKind::D2 => (limits.texture_size, 1),
            TextureKind::D2Array => (limits.texture_size, limits.texture_layers),
            TextureKind::Cube => (limits.cube_size, 6),
            TextureKind::CubeArray => (limits.cube_size, limits.texture_layers),
            TextureKind::D3 => (limits.volume_size, limits.volume_size),
        };
        check_limit(name, "the width", width, edge)?;
        check_limit(name, "the height", height, edge)?;
        check_limit(name, "the number of layers", layers, most_layers)?;
        check_limit(name, "the number of mips", self.mips, self.most_mips())?;
        let cubes = matches!(self.kind, TextureKind::Cube | TextureKind::CubeArray);
        if cubes && (width != height || layers % 6 != 0) {
            let found = format!("{layers} layers of {width}x{height}");
            return Err(Error::mismatch(name, "six square layers for each cube", found));
        }
        let factors = [width, height, layers, self.samples, self.format.bytes()];
        let bytes = factors.into_iter().fold(1u64, |bytes, it| bytes.saturating_mul(it.into()));
        check_limit(name, "the size in bytes", bytes, limits.resource_bytes)
    }

    fn check_support(&self, info: &DeviceInfo) -> Result<()> {
        let (name, support) = (Named("texture", &self.label), info.format(self.format));
        check_format(name, self.format, support.sample, "create textures of")?;
        if self.kind == TextureKind::CubeArray {
            info.require(Capability::CubeArrays, name)?;
        }
        if self.kind == TextureKind::D3 && self.format.has_depth() {
            return Err(Error::invalid(name, "a volume cannot hold depth; use an array"));
        }
        if self.storage {
            info.require(Capability::Compute, name)?;
            check_format(name, self.format, support.storage, "make storage images of")?;
        }
        if self.samples == 1 {
            return Ok(());
        }
        if self.samples == 0 || self.kind != TextureKind::D2 || self.mips > 1 || self.storage {
            let reason = "only a 2D texture without mips or storage can have other than 1 sample";
            return Err(Error::invalid(name, reason));
        }
        info.require(Capability::Multisampling, name)?;
        if self.sampled {
            info.require(Capability::SampleShading, format!("{name}, unless `target_only`,"))?;
        }
        let action = format!("keep {} samples of", self.samples);
        check_format(name, self.format, support.renders(self.samples), &action)
    }
}

/// Turns an unset flag of a [`FormatSupport`](crate::FormatSupport) into an error.
pub(crate) fn check_format(
    object: impl ToString,
    format: Format,
    supported: bool,
    action: &str,
) -> Result<()> {
    if supported {
        return Ok(());
    }
    Err(Error::UnsupportedFormat { object: object.to_string(), format, action: action.into() })
}

/// An image, array, cube or volume on the device.
///
/// Clones share the memory, which is freed once the last is dropped and the GPU is done with it.
#[derive(Clone)]
pub struct Texture(pub(crate) Arc<TextureInner>);

pub(crate) struct TextureInner {
    pub id: TextureId,
    pub desc: TextureDesc,
    /// How depth gets into the texture, if the second depth test can tell.
    pub depth_model: Option<DepthModel>,
    /// The bindings through which the second depth test reads it.
    pub second_depth: OnceLock<Owner>,
    pub sample_copier: OnceLock<SampleCopier>,
    pub owner: Owner,
}

impl Device {
    /// Creates a texture of zeros.
    pub fn texture(&self, desc: TextureDesc) -> Result<Texture> {
        let model = self.check_texture(&desc)?;
        self.texture_with_model(desc, model)
    }

    /// For backends: makes a texture of another renderer's image, by handing `handle` to
    /// [`Backend::adopt_texture`](crate::backend::Backend::adopt_texture). Programs call their
    /// backend's `wrap_texture` instead.
    pub fn adopt_texture(&self, desc: TextureDesc, handle: &dyn Any) -> Result<Texture> {
        let model = self.check_texture(&desc)?;
        let id = self.queue().adopt_texture(&desc, handle)?;
        Ok(self.own_texture(id, desc, model))
    }

    /// Also gives the texture's model.
    fn check_texture(&self, desc: &TextureDesc) -> Result<Option<DepthModel>> {
        desc.check_size(self.info())?;
        desc.check_support(self.info())?;
        self.depth_model(desc)
    }

    pub(crate) fn texture_with_model(
        &self,
        desc: TextureDesc,
        model: Option<DepthModel>,
    ) -> Result<Texture> {
        let id = self.queue().create_texture(&desc)?;
        Ok(self.own_texture(id, desc, model))
    }

    fn own_texture(
        &self,
        id: TextureId,
        desc: TextureDesc,
        depth_model: Option<DepthModel>,
    ) -> Texture {
        let owner = Owner::new(self, Resource::Texture(id));
        let (second_depth, sample_copier) = Default::default();
        Texture(Arc::new(TextureInner {
            id,
            desc,
            depth_model,
            second_depth,
            sample_copier,
            owner,
        }))
    }
}

impl Texture {
    /// What the texture was made from.
    pub fn desc(&self) -> &TextureDesc {
        &self.0.desc
    }

    /// Its texels' layout.
    pub fn format(&self) -> Format {
        self.0.desc.format
    }

    /// Width and height of its first mip level.
    pub fn size(&self) -> [u32; 2] {
        [self.0.desc.size[0], self.0.desc.size[1]]
    }

    /// Samples in each pixel.
    pub fn samples(&self) -> u32 {
        self.0.desc.samples
    }

    pub(crate) fn name(&self) -> Named<'_> {
        Named("texture", &self.0.desc.label)
    }

    /// The name with all that a mismatch can be about.
    pub(crate) fn description(&self) -> String {
        let TextureDesc { kind, format, size: [width, height, _], samples, .. } = self.0.desc;
        let sampled = if self.0.desc.sampled { "" } else { ", target only" };
        let storage = if self.0.desc.storage { ", storage" } else { "" };
        let name = self.name();
        format!(
            "{name} ({kind:?}, {format:?}, {width}x{height}, {samples} samples{sampled}{storage})"
        )
    }
}

/// Two handles are equal if they share one texture.
impl PartialEq for Texture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.name())
    }
}
