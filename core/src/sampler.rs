//! Samplers.

use std::sync::Arc;

use crate::backend::{Resource, SamplerId};
use crate::error::{Named, check_limit};
use crate::lifetime::Owner;
use crate::{Capability, Compare, Device, Result};

/// How texels, or mip levels, are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// The nearest one is taken.
    Nearest,
    /// The nearest ones are interpolated.
    Linear,
}

/// What lies outside 0..1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Address {
    /// The edge texel.
    Clamp,
    /// The texture again.
    Repeat,
    /// The texture again, mirrored every other time.
    Mirror,
}

/// Describes a [`Sampler`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SamplerDesc {
    /// Names the sampler in errors and debuggers.
    pub label: String,
    /// When texels are larger than pixels.
    pub magnify: Filter,
    /// When texels are smaller than pixels.
    pub minify: Filter,
    /// Between mip levels.
    pub mip: Filter,
    /// Along u, v and w.
    pub address: [Address; 3],
    /// Makes it a comparison sampler, which tests a reference (on the left) against depth texels.
    pub compare: Option<Compare>,
    /// The most that a footprint may be stretched, from 1 (off) to 16.
    pub anisotropy: u32,
}

impl SamplerDesc {
    /// Uses `filter` throughout, and clamps.
    pub fn new(filter: Filter) -> Self {
        Self {
            label: String::new(),
            magnify: filter,
            minify: filter,
            mip: filter,
            address: [Address::Clamp; 3],
            compare: None,
            anisotropy: 1,
        }
    }

    /// Names the sampler in errors and debuggers.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Uses `address` along every axis.
    pub fn address(mut self, address: Address) -> Self {
        self.address = [address; 3];
        self
    }

    /// Makes it a comparison sampler.
    pub fn compare(mut self, compare: Compare) -> Self {
        self.compare = Some(compare);
        self
    }

    /// Filters anisotropically, up to this ratio.
    pub fn anisotropy(mut self, ratio: u32) -> Self {
        self.anisotropy = ratio;
        self
    }

    /// Whether it interpolates texel values, which not every format allows.
    pub(crate) fn filters(&self) -> bool {
        let linear = [self.magnify, self.minify, self.mip].contains(&Filter::Linear);
        self.compare.is_none() && (linear || self.anisotropy > 1)
    }
}

/// How a shader samples a texture. Clones share one object.
#[derive(Clone)]
pub struct Sampler(pub(crate) Arc<SamplerInner>);

pub(crate) struct SamplerInner {
    pub id: SamplerId,
    pub desc: SamplerDesc,
    pub owner: Owner,
}

impl Device {
    /// Creates a sampler.
    pub fn sampler(&self, mut desc: SamplerDesc) -> Result<Sampler> {
        if desc.compare.is_some() && !self.info().has(Capability::FilteredComparison) {
            [desc.magnify, desc.minify, desc.mip] = [Filter::Nearest; 3];
        }
        let name = Named("sampler", &desc.label);
        if desc.anisotropy > 1 {
            self.info().require(Capability::Anisotropy, name)?;
            check_limit(name, "the anisotropy", desc.anisotropy, 16u32)?;
        }
        let id = self.queue().create_sampler(&desc)?;
        let owner = Owner::new(self, Resource::Sampler(id));
        Ok(Sampler(Arc::new(SamplerInner { id, desc, owner })))
    }
}

impl Sampler {
    pub(crate) fn name(&self) -> Named<'_> {
        Named("sampler", &self.0.desc.label)
    }
}

impl std::fmt::Debug for Sampler {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.name())
    }
}
