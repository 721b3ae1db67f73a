//! Translation to SPIR-V.

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};

use super::parse::with_causes;
use super::{Shaders, Stage};
use crate::Result;

impl Shaders {
    /// A SPIR-V 1.3 module for each stage, whose entry point is `main`. Groups are descriptor sets
    /// and constants are push constants. The code counts on robust buffer access.
    pub fn spirv(&self) -> Result<Vec<(Stage, Vec<u32>)>> {
        let options = spv::Options {
            lang_version: (1, 3),
            flags: spv::WriterFlags::FORCE_POINT_SIZE,
            bounds_check_policies: BoundsCheckPolicies {
                index: BoundsCheckPolicy::Restrict,
                image_load: BoundsCheckPolicy::Restrict,
                buffer: BoundsCheckPolicy::Unchecked,
                binding_array: BoundsCheckPolicy::Unchecked,
            },
            ..Default::default()
        };
        let stages = self.link(false, false).into_iter().map(|mut linked| {
            let info = linked.finish(&self.code)?;
            let words = spv::write_vec(&linked.module, &info, &options, None);
            Ok((linked.stage, words.map_err(|error| self.code.error(with_causes(&error)))?))
        });
        stages.collect()
    }
}
