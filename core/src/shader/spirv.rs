//! Translation to SPIR-V.

use std::collections::HashMap;

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};

use super::defined::{Writer, define};
use super::parse::with_causes;
use super::{Shaders, Stage};
use crate::Result;

impl Shaders {
    /// A SPIR-V 1.3 module for each stage, whose entry point is `main`. Groups are descriptor sets
    /// and constants are push constants. The code counts on robust buffer access.
    pub fn spirv(&self) -> Result<Vec<(Stage, Vec<u32>)>> {
        // Left open, naga packs bytes with 8-bit integers, which crash SwiftShader.
        let capabilities = {
            use spv::Capability::*;
            [
                Shader,
                DerivativeControl,
                ImageQuery,
                ImageCubeArray,
                SampledCubeArray,
                SampleRateShading,
                StorageImageExtendedFormats,
            ]
        };
        let options = spv::Options {
            lang_version: (1, 3),
            capabilities: Some(capabilities.into_iter().collect()),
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
            let mut info = linked.finish(&self.code)?;
            if define(&mut linked.module, &info, Writer::SpirV) {
                info = linked.finish(&self.code)?;
            }
            let words = spv::write_vec(&linked.module, &info, &options, None);
            let words = words.map_err(|error| self.code.error(with_causes(&error)))?;
            Ok((linked.stage, with_sample_mask_arrays(words)))
        });
        stages.collect()
    }
}

// From the SPIR-V specification, sections 2.3 and 3.
const HEADER_WORDS: usize = 5;
/// The header's word that holds the first unused id.
const ID_BOUND: usize = 3;
const OP_TYPE_ARRAY: u32 = 28;
const OP_TYPE_POINTER: u32 = 32;
const OP_CONSTANT: u32 = 43;
const OP_VARIABLE: u32 = 59;
const OP_LOAD: u32 = 61;
const OP_STORE: u32 = 62;
const OP_ACCESS_CHAIN: u32 = 65;
const OP_DECORATE: u32 = 71;
const BUILT_IN: u32 = 11;
const SAMPLE_MASK: u32 = 20;

/// The opcode and operands of each instruction of a module.
fn instructions(module: &[u32]) -> impl Iterator<Item = (u32, &[u32])> {
    let mut rest = &module[HEADER_WORDS..];
    std::iter::from_fn(move || {
        let length = *rest.first()? as usize >> 16;
        let (first, operands) = rest.split_off(..length)?.split_first()?;
        Some((first & 0xffff, operands))
    })
}

/// naga 31 declares sample masks as scalars, where Vulkan demands arrays
/// (VUID-SampleMask-SampleMask-04359). This makes each an array of one, reached by access chains.
fn with_sample_mask_arrays(module: Vec<u32>) -> Vec<u32> {
    if !instructions(&module).any(|it| matches!(it, (OP_DECORATE, [_, BUILT_IN, SAMPLE_MASK]))) {
        return module;
    }
    let mut bound = module[ID_BOUND];
    let mut new_id = || {
        bound += 1;
        bound - 1
    };
    let mut out = module[..HEADER_WORDS].to_vec();
    let mut emit = |op: u32, operands: &[u32]| {
        out.push((operands.len() as u32 + 1) << 16 | op);
        out.extend(operands);
    };
    // Decorations come before types, types before variables, and variables before their uses.
    let (mut masks, mut pointees, mut elements) = (Vec::new(), HashMap::new(), HashMap::new());
    for (op, operands) in instructions(&module) {
        let mut operands = operands.to_vec();
        match (op, &mut operands[..]) {
            (OP_DECORATE, &mut [variable, BUILT_IN, SAMPLE_MASK]) => masks.push(variable),
            (OP_TYPE_POINTER, &mut [pointer, _, pointee]) => _ = pointees.insert(pointer, pointee),
            (OP_VARIABLE, [pointer, variable, class]) if masks.contains(variable) => {
                let uint = pointees[pointer];
                let [zero, one, array, array_pointer] = [(); 4].map(|()| new_id());
                emit(OP_CONSTANT, &[uint, zero, 0]);
                emit(OP_CONSTANT, &[uint, one, 1]);
                emit(OP_TYPE_ARRAY, &[array, uint, one]);
                emit(OP_TYPE_POINTER, &[array_pointer, *class, array]);
                elements.insert(*variable, (std::mem::replace(pointer, array_pointer), zero));
            }
            (OP_LOAD, [_, _, variable, ..]) | (OP_STORE, [variable, ..]) => {
                if let Some(&(pointer, zero)) = elements.get(variable) {
                    let element = new_id();
                    emit(OP_ACCESS_CHAIN, &[pointer, element, *variable, zero]);
                    *variable = element;
                }
            }
            _ => {}
        }
        emit(op, &operands);
    }
    out[ID_BOUND] = bound;
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sample_masks_become_arrays() {
        let source = "@fragment
            fn main(@builtin(sample_mask) mask: u32) -> @builtin(sample_mask) u32 { return mask & 5; }";
        let module = naga::front::wgsl::parse_str(source).unwrap();
        let info = crate::shader::parse::validate(&module).unwrap();
        let words = spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();
        let words = with_sample_mask_arrays(words);

        let all = |wanted| instructions(&words).filter(move |it| it.0 == wanted).map(|it| it.1);
        let masks: Vec<_> = all(OP_VARIABLE).collect();
        assert_eq!(masks.len(), 2);
        for (mask, (op, place)) in masks.into_iter().zip([(OP_LOAD, 2), (OP_STORE, 0)]) {
            let pointee = all(OP_TYPE_POINTER).find(|it| it[0] == mask[0]).unwrap()[2];
            assert!(all(OP_TYPE_ARRAY).any(|it| it[0] == pointee));
            let element = all(OP_ACCESS_CHAIN).find(|it| it[2] == mask[1]).unwrap()[1];
            assert!(element < words[ID_BOUND]);
            assert!(all(op).all(|it| it[place] == element));
        }
    }
}
