//! Translation to GLSL.

use std::num::NonZeroU32;

use naga::back::glsl;
use naga::valid::ModuleInfo;
use naga::{
    AddressSpace, ArraySize, BinaryOperator, Expression, Handle, Literal, MathFunction, Module,
    ResourceBinding, Scalar, Statement, Type, TypeInner,
};

use super::combine::{COMBINED_GROUP, Pair, combine, drop_levels};
use super::defined::{Writer, define};
use super::ir::{self, Builder, Expr, NOWHERE};
use super::layout::{self, Rules};
use super::link::Linked;
use super::parse::with_causes;
use super::reflect::Place;
use super::{Shaders, Stage};
use crate::Result;
use crate::pipeline::own_layout;
use crate::program::USER_GROUPS;

/// Where the constants pose as a uniform buffer, since naga allows no array among immediates.
const CONSTANTS_BINDING: ResourceBinding = ResourceBinding { group: 8, binding: 0 };

/// The dialect of GLSL that a backend wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GlslOptions {
    /// The number after `#version`.
    pub version: u16,
    /// Whether it is GLSL ES.
    pub es: bool,
    /// Whether clip-space z must be brought into -1..1.
    pub signed_depth: bool,
    /// Whether shaders can read the first instance. If not, it comes from [`Glsl::FIRST_INSTANCE`].
    pub draw_parameters: bool,
    /// Whether draws take a base vertex. If not, it comes from [`Glsl::BASE_VERTEX`].
    pub base_vertex: bool,
}

impl GlslOptions {
    /// What any driver of this version takes.
    pub fn new(version: u16, es: bool) -> Self {
        Self { version, es, signed_depth: true, draw_parameters: false, base_vertex: false }
    }

    /// Whether the language packs normalised numbers of every size.
    fn has_packing(&self) -> bool {
        self.version >= if self.es { 310 } else { 420 }
    }

    /// Whether it counts bits.
    fn has_bit_functions(&self) -> bool {
        self.version >= if self.es { 310 } else { 400 }
    }
}

/// A GL binding point and the entry of a group that fills it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GlslBinding {
    /// The uniforms or blocks, one for each stage that has it, that use the point.
    pub names: Vec<String>,
    /// The group's number, and the index in its layout.
    pub entry: (usize, usize),
    /// For a texture, its sampler likewise. Without one the texture is only loaded.
    pub sampler: Option<(usize, usize)>,
    /// Whether the sampler, which then compares, must keep to the first mip level.
    pub first_mip: bool,
}

/// A program in GLSL. In each list of bindings, the index is the binding point.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Glsl {
    /// The source of each stage.
    pub stages: Vec<(Stage, String)>,
    /// Texture units, which the backend assigns by name.
    pub textures: Vec<GlslBinding>,
    /// Uniform buffers, which the backend assigns by name.
    pub uniforms: Vec<GlslBinding>,
    /// Storage buffers, which the source assigns.
    pub storage: Vec<GlslBinding>,
    /// Image units, which the source assigns.
    pub images: Vec<GlslBinding>,
}

// naga keeps the prefix `_group` for itself, so no shader can have taken these names.
impl Glsl {
    /// The `uvec4` array that holds the constants.
    pub const CONSTANTS: &str = "_group_constants";
    /// The `uint` that holds the base vertex.
    pub const BASE_VERTEX: &str = "_group_base_vertex";
    /// The `uint` that holds the first instance.
    pub const FIRST_INSTANCE: &str = glsl::FIRST_INSTANCE_BINDING;
}

/// The binding point for `entry`, which is added if it is new.
fn point(
    points: &mut Vec<GlslBinding>,
    entry: Place,
    sampler: Option<Place>,
    first_mip: bool,
) -> usize {
    let pair = |place: Place| (place.group, place.entry);
    let (entry, sampler) = (pair(entry), sampler.map(pair));
    let same =
        |it: &GlslBinding| (it.entry, it.sampler, it.first_mip) == (entry, sampler, first_mip);
    points.iter().position(same).unwrap_or_else(|| {
        points.push(GlslBinding { names: Vec::new(), entry, sampler, first_mip });
        points.len() - 1
    })
}

impl Shaders {
    /// The program in GLSL.
    pub fn glsl(&self, options: &GlslOptions) -> Result<Glsl> {
        let (code, mut out, mut pairs) = (&*self.code, Glsl::default(), Vec::new());
        let second = self.variant.second.map(|_| self.variant.samples.into());
        let own = own_layout(second, self.epilogue.as_deref());
        let place = |it: ResourceBinding| {
            let place = match it.group as usize {
                USER_GROUPS => Place::within(USER_GROUPS, &own, it.binding),
                _ => code.interface.place(it),
            };
            place.ok_or_else(|| code.error("a binding was lost"))
        };
        for mut linked in self.link(options.signed_depth, true) {
            let info = linked.finish(code)?;
            define(&mut linked.module, &info, Writer::Glsl);
            combine(&mut linked.module, &mut pairs);
            if !options.has_packing() {
                spell_out_bits(&mut linked.module);
            }
            unpack_buffers(&mut linked.module, code.interface.constant_rows());
            let info = linked.finish(code)?;

            drop_levels(&mut linked.module, &pairs);

            let module = &linked.module;
            let mut binding_map = glsl::BindingMap::default();
            for (_, global) in module.global_variables.iter() {
                let Some(binding) = global.binding.filter(|it| it.group != COMBINED_GROUP) else {
                    continue;
                };
                let points = match (global.space, &module.types[global.ty].inner) {
                    (AddressSpace::Storage { .. }, _) => &mut out.storage,
                    (_, TypeInner::Image { class: naga::ImageClass::Storage { .. }, .. }) => {
                        &mut out.images
                    }
                    _ => continue,
                };
                binding_map.insert(binding, point(points, place(binding)?, None, false) as u8);
            }
            let (source, names) = write(&linked, &info, options, binding_map)
                .map_err(|error| code.error(with_causes(&error)))?;

            let textures = names.texture_mapping.into_iter().map(|(name, it)| (it.texture, name));
            let mut named: Vec<_> = names.uniforms.into_iter().chain(textures).collect();
            named.sort();
            for (global, name) in named {
                let global = &module.global_variables[global];
                let (points, entry, sampler, first_mip) = match global.binding {
                    Some(ResourceBinding { group: COMBINED_GROUP, binding }) => {
                        let Pair { texture, sampler, first_mip } = pairs[binding as usize];
                        (&mut out.textures, texture, sampler, first_mip)
                    }
                    Some(CONSTANTS_BINDING) => continue,
                    Some(binding) if global.space == AddressSpace::Uniform => {
                        (&mut out.uniforms, binding, None, false)
                    }
                    _ => continue,
                };
                let index =
                    point(points, place(entry)?, sampler.map(place).transpose()?, first_mip);
                points[index].names.push(name);
            }
            out.stages.push((linked.stage, source));
        }
        Ok(out)
    }
}

fn write(
    linked: &Linked,
    info: &ModuleInfo,
    options: &GlslOptions,
    binding_map: glsl::BindingMap,
) -> Result<(String, glsl::ReflectionInfo), glsl::Error> {
    let mut writer_flags = glsl::WriterFlags::FORCE_POINT_SIZE;
    writer_flags.set(glsl::WriterFlags::DRAW_PARAMETERS, options.draw_parameters);
    let version = match options.es {
        true => glsl::Version::new_gles(options.version),
        false => glsl::Version::Desktop(options.version),
    };
    let naga_options = glsl::Options { version, writer_flags, binding_map, ..Default::default() };
    let entry = glsl::PipelineOptions {
        shader_stage: linked.stage.naga(),
        entry_point: "main".into(),
        multiview: None,
    };
    let mut source = String::new();
    let policies = Default::default();
    let names =
        glsl::Writer::new(&mut source, &linked.module, info, &naga_options, &entry, policies)?
            .write()?;
    Ok((mend(&source, options), names))
}

/// Corrects what naga's IR cannot say or its writer gets wrong. The names involved are reserved, so
/// none can come from the caller's code.
fn mend(source: &str, options: &GlslOptions) -> String {
    let mut out = String::with_capacity(source.len() + 128);
    let offset_vertices = !options.base_vertex && source.contains("gl_VertexID");
    // One uniform serves both stages.
    let ResourceBinding { group, binding } = CONSTANTS_BINDING;
    let source = ["vs", "fs", "cs"].iter().fold(source.to_owned(), |source, stage| {
        source.replace(&format!("_group_{group}_binding_{binding}_{stage}"), Glsl::CONSTANTS)
    });
    let constants = format!("{{ uvec4 {}", Glsl::CONSTANTS);
    let calls = ["bitCount(", "findMSB(", "findLSB(", "bitfield"];
    let mut lacks_bits = !options.has_bit_functions() && calls.iter().any(|it| source.contains(it));
    for line in source.lines() {
        if lacks_bits
            && !(line.is_empty() || line.starts_with('#') || line.starts_with("precision "))
        {
            for (unsigned, signed) in
                [("uint", "int"), ("uvec2", "ivec2"), ("uvec3", "ivec3"), ("uvec4", "ivec4")]
            {
                out += &include_str!("bits.glsl").replace("UINT", unsigned).replace("SINT", signed);
            }
            lacks_bits = false;
        }
        let mut line = line.to_owned();
        if line.starts_with("void main()") && offset_vertices {
            out += &format!("uniform uint {};\n", Glsl::BASE_VERTEX);
        } else if let Some(extension) = line.strip_prefix("#extension ") {
            // These are core by then, and need not be offered as extensions too.
            let core = ["GL_OES_sample_variables", "GL_EXT_texture_cube_map_array"];
            if options.version >= 320 && core.iter().any(|it| extension.starts_with(it)) {
                continue;
            }
            line = line.replace(" ARB_", " GL_ARB_");
        } else if let Some((_, length)) = line.split_once(&constants) {
            line = format!("uniform uvec4 {}{}", Glsl::CONSTANTS, length.trim_end_matches(" };"));
        } else if line.contains(" other = arg == ") {
            // naga's stand-in for `frexp` is right only from a half upwards. Zero counts as a half.
            line =
                line.replace("log2(arg)", "floor(log2(abs(arg) + 0.5 * (1.0 - sign(abs(arg)))))");
        } else if line.contains("gl_") {
            // softpipe's own is a float, which negation and conversion misread: `epilogue.inputs`.
            line = replace_word(
                &line,
                "gl_FrontFacing",
                "((gl_FrontFacing ? gl_FragCoord.x : -1.0) >= 0.0)",
            );
            // These are signed in GLSL, and the masks are arrays.
            line = replace_word(&line, "gl_SampleID", "uint(gl_SampleID)");
            line = replace_word(&line, "gl_SampleMaskIn", "uint(gl_SampleMaskIn[0])");
            if line.contains("gl_SampleMask = ") {
                line =
                    line.replace("gl_SampleMask = ", "gl_SampleMask[0] = int(").replace(';', ");");
            }
            if offset_vertices {
                line =
                    line.replace("gl_VertexID)", &format!("gl_VertexID) + {}", Glsl::BASE_VERTEX));
            }
        }
        out += &line;
        out.push('\n');
    }
    out
}

/// Spares longer names, such as those that naga gives to its copies of a GLSL shader's built-ins.
fn replace_word(line: &str, word: &str, replacement: &str) -> String {
    let parts_words = |it: char| !(it.is_ascii_alphanumeric() || it == '_');
    let replaced = |part: &str| match part.strip_suffix(parts_words).unwrap_or(part) == word {
        true => part.replacen(word, replacement, 1),
        false => part.to_owned(),
    };
    line.split_inclusive(parts_words).map(replaced).collect()
}

/// Rewrites what naga cannot write for an old GLSL: the packing of normalised numbers, which it
/// refuses, `ldexp`, and leading zeros, which it miscounts through a float.
fn spell_out_bits(module: &mut Module) {
    use MathFunction::*;
    let functions = module.functions.iter_mut().map(|(_, function)| function);
    for function in functions.chain([&mut module.entry_points[0].function]) {
        ir::rebuild(function, |_, expression, arena| {
            let mut add = |expression| arena.append(expression, NOWHERE);
            let math = |fun, arg, arg1, arg2| Expression::Math { fun, arg, arg1, arg2, arg3: None };
            let (fun, arg, signed) = match expression {
                Expression::Math { fun: CountLeadingZeros, arg, .. } => {
                    let reversed = add(math(ReverseBits, arg, None, None));
                    return add(math(CountTrailingZeros, reversed, None, None));
                }
                Expression::Math { fun: Ldexp, arg: left, arg1: Some(expr), .. } => {
                    let exponent = add(Expression::As { expr, target: Scalar::F32 });
                    let right = add(math(Exp2, exponent, None, None));
                    return add(Expression::Binary { op: BinaryOperator::Multiply, left, right });
                }
                Expression::Math { fun: fun @ (Pack2x16unorm | Pack2x16snorm), arg, .. } => {
                    return pack_shorts(&mut add, arg, fun == Pack2x16snorm);
                }
                // naga's own spelling lets the least number fall below -1.
                Expression::Math { fun: Unpack2x16snorm, .. } => {
                    let (unclamped, least) = (add(expression), pair(&mut add, -1.0));
                    return add(math(Max, unclamped, Some(least), None));
                }
                Expression::Math { fun: fun @ (Pack4x8unorm | Unpack4x8unorm), arg, .. } => {
                    (fun, arg, false)
                }
                Expression::Math { fun: fun @ (Pack4x8snorm | Unpack4x8snorm), arg, .. } => {
                    (fun, arg, true)
                }
                other => return add(other),
            };
            let (numbers, integer, pack, unpack) = match signed {
                true => ([-1.0, 1.0, 127.0, 0.5], Scalar::I32, Pack4xI8, Unpack4xI8),
                false => ([0.0, 1.0, 255.0, 0.5], Scalar::U32, Pack4xU8, Unpack4xU8),
            };
            let [least, most, steps, half] = numbers.map(|number| {
                let value = add(Expression::Literal(Literal::F32(number)));
                add(Expression::Splat { size: naga::VectorSize::Quad, value })
            });
            let binary = |op, left, right| Expression::Binary { op, left, right };
            if matches!(fun, Pack4x8unorm | Pack4x8snorm) {
                let clamped = add(math(Clamp, arg, Some(least), Some(most)));
                let scaled = add(binary(BinaryOperator::Multiply, clamped, steps));
                let raised = add(binary(BinaryOperator::Add, scaled, half));
                let rounded = add(math(Floor, raised, None, None));
                let bytes = add(Expression::As { expr: rounded, target: integer });
                return add(math(pack, bytes, None, None));
            }
            let bytes = add(math(unpack, arg, None, None));
            let floats = add(Expression::As { expr: bytes, target: Scalar::F32 });
            let scaled = add(binary(BinaryOperator::Divide, floats, steps));
            add(math(Max, scaled, Some(least), None))
        });
    }
}

fn pair(add: &mut impl FnMut(Expression) -> Expr, number: f32) -> Expr {
    let value = add(Expression::Literal(Literal::F32(number)));
    add(Expression::Splat { size: naga::VectorSize::Bi, value })
}

fn pack_shorts(add: &mut impl FnMut(Expression) -> Expr, arg: Expr, signed: bool) -> Expr {
    let numbers = if signed { [-1.0, 1.0, 32767.0, 0.5] } else { [0.0, 1.0, 65535.0, 0.5] };
    let [least, most, steps, half] = numbers.map(|it| pair(add, it));
    let math = |fun, arg, [arg1, arg2, arg3]: [Option<Expr>; 3]| Expression::Math {
        fun,
        arg,
        arg1,
        arg2,
        arg3,
    };
    let left = add(math(MathFunction::Clamp, arg, [Some(least), Some(most), None]));
    let left = add(Expression::Binary { op: BinaryOperator::Multiply, left, right: steps });
    let raised = add(Expression::Binary { op: BinaryOperator::Add, left, right: half });
    let rounded = add(math(MathFunction::Floor, raised, [None; 3]));
    let expr = add(Expression::As { expr: rounded, target: Scalar::I32 });
    let base = add(Expression::As { expr, target: Scalar::U32 });
    let [low, high] = [0, 1].map(|index| add(Expression::AccessIndex { base, index }));
    let sixteen = add(Expression::Literal(Literal::U32(16)));
    add(math(MathFunction::InsertBits, low, [high, sixteen, sixteen].map(Some)))
}

/// Turns the constants, and each uniform that std140 would lay out differently, into rows of raw
/// words that `main` first unpacks into a private variable.
fn unpack_buffers(module: &mut Module, constant_rows: u32) {
    let mut unpack = Builder::default();
    let globals: Vec<_> = module.global_variables.iter().map(|(at, it)| (at, it.clone())).collect();
    for (private, mut raw) in globals {
        let rows = match raw.space {
            AddressSpace::Immediate => {
                (raw.space, raw.binding) = (AddressSpace::Uniform, Some(CONSTANTS_BINDING));
                constant_rows
            }
            AddressSpace::Uniform if !layout::is_natural(module, raw.ty, Rules::Std140) => {
                layout::used_bytes(module, raw.ty).div_ceil(16)
            }
            _ => continue,
        };
        let Some(rows) = NonZeroU32::new(rows) else { continue };
        let variable = module.global_variables.get_mut(private);
        (variable.space, variable.binding) = (AddressSpace::Private, None);

        let base = ir::add_vec4(module, Scalar::U32);
        let rows = TypeInner::Array { base, size: ArraySize::Constant(rows), stride: 16 };
        let ty = std::mem::replace(&mut raw.ty, ir::add_type(module, rows));
        let words =
            unpack.add(Expression::GlobalVariable(module.global_variables.append(raw, NOWHERE)));
        let value = read(module, &mut unpack, words, ty, 0);
        let pointer = unpack.add(Expression::GlobalVariable(private));
        unpack.push(Statement::Store { pointer, value });
    }
    if !unpack.function.body.is_empty() {
        unpack.function.name = Some("unpack".into());
        let function = module.functions.append(unpack.function, NOWHERE);
        let call = Statement::Call { function, arguments: Vec::new(), result: None };
        module.entry_points[0].function.body.splice(..0, naga::Block::from_vec(vec![call]));
    }
}

/// The value of type `ty` that lies `offset` bytes into `words`.
fn read(
    module: &mut Module,
    body: &mut Builder,
    words: Expr,
    ty: Handle<Type>,
    offset: u32,
) -> Expr {
    let evenly = |part, count: u32, stride: u32| (0..count).map(|at| (part, at * stride)).collect();
    let parts: Vec<_> = match module.types[ty].inner.clone() {
        TypeInner::Vector { size, scalar } => {
            evenly(ir::add_type(module, TypeInner::Scalar(scalar)), size as u32, 4)
        }
        TypeInner::Matrix { columns, rows, scalar } => {
            let column = ir::add_type(module, TypeInner::Vector { size: rows, scalar });
            evenly(column, columns as u32, layout::column_stride(rows))
        }
        TypeInner::Array { base, size: ArraySize::Constant(count), stride } => {
            evenly(base, count.get(), stride)
        }
        TypeInner::Struct { members, .. } => members.iter().map(|it| (it.ty, it.offset)).collect(),
        scalar => {
            let row = body.member(words, offset / 16);
            let pointer = body.member(row, offset / 4 % 4);
            let expr = body.add(Expression::Load { pointer });
            let raw = scalar == TypeInner::Scalar(Scalar::U32);
            return if raw { expr } else { body.add(Expression::Bitcast { expr, ty }) };
        }
    };
    let parts =
        parts.into_iter().map(|(part, at)| read(module, body, words, part, offset + at)).collect();
    body.compose(ty, parts)
}
