//! The layouts that a backend is told of match the SPIR-V that it is given, as read by
//! `spirv-reflect`, which shares no code with naga.

use occulter_core::backend::{BindingKind, PipelineDesc};
use occulter_core::{
    Compare, Depth, Format, NumberKind, ProgramDesc, Shader, Stage, Targets, TextureDesc,
    TextureKind,
};
use spirv_reflect::ShaderModule;
use spirv_reflect::types::{
    ReflectBlockVariable, ReflectDecorationFlags, ReflectDescriptorBinding, ReflectDescriptorType,
    ReflectDimension, ReflectInterfaceVariable, ReflectTypeFlags,
};

use crate::stub;

const VERTEX: &str = "@vertex fn place() -> @builtin(position) vec4f { return vec4f(); }";

/// The pipeline of a program, with a second depth test so that the core's own group is in it.
fn pipeline(desc: impl Into<ProgramDesc>) -> PipelineDesc {
    let (device, state) = stub::open();
    let program = device.program(desc).unwrap();
    let [color, depth] = [Format::Rgba32Float, Format::Depth32Float]
        .map(|format| device.texture(TextureDesc::new(format, [1, 1])).unwrap());
    let mut commands = device.commands();
    let mut pass = commands.render(Targets::new(&color)).unwrap();
    pass.set_program(&program);
    pass.set_depth(Depth::OFF.and(Compare::Less, &depth));
    // A draw gets its pipeline before it finds that nothing is bound.
    pass.draw(0..3);
    state.lock().unwrap().pipelines.pop().unwrap_or_else(|| panic!("{:?}", pass.end()))
}

fn fragment(declarations: &str, body: &str) -> PipelineDesc {
    let main = format!("@fragment fn shade() -> @location(0) vec4f {{ {body} return vec4f(); }}");
    pipeline(Shader::wgsl([declarations, VERTEX, &main].join("\n")))
}

fn reflect(pipeline: &PipelineDesc, stage: Stage) -> ShaderModule {
    let (_, words) =
        pipeline.shaders.spirv().unwrap().into_iter().find(|it| it.0 == stage).unwrap();
    ShaderModule::load_u32_data(&with_buffer_blocks(words)).unwrap()
}

/// `spirv-reflect` 0.2 passes over the storage class `StorageBuffer`, so this spells it as SPIR-V
/// 1.0 does: as `Uniform`, with the decoration `BufferBlock` for `Block`.
fn with_buffer_blocks(mut words: Vec<u32>) -> Vec<u32> {
    const POINTER: u32 = 32;
    const VARIABLE: u32 = 59;
    const DECORATE: u32 = 71;
    const STORAGE_BUFFER: u32 = 12;
    const UNIFORM: u32 = 2;
    const BLOCK: u32 = 2;
    const BUFFER_BLOCK: u32 = 3;
    let next = |&at: &usize| Some(at + (words[at] >> 16) as usize).filter(|&it| it < words.len());
    let starts: Vec<_> = std::iter::successors(Some(5), next).collect();
    let mut stored = Vec::new();
    // Backwards, since decorations come before the types that they are of.
    for at in starts.into_iter().rev() {
        match (words[at] & 0xffff, &mut words[at + 1..]) {
            (POINTER, [_, class @ STORAGE_BUFFER, pointee, ..]) => {
                *class = UNIFORM;
                stored.push(*pointee);
            }
            (VARIABLE, [_, _, class @ STORAGE_BUFFER, ..]) => *class = UNIFORM,
            (DECORATE, [ty, block @ BLOCK, ..]) if stored.contains(ty) => *block = BUFFER_BLOCK,
            _ => {}
        }
    }
    words
}

/// The place, in words, of every number in a block.
fn words(block: &ReflectBlockVariable) -> Vec<u32> {
    let (matrix, vector) = (&block.numeric.matrix, &block.numeric.vector);
    let element: Vec<_> = if !block.members.is_empty() {
        block
            .members
            .iter()
            .flat_map(|it| words(it).into_iter().map(|at| at + it.offset / 4))
            .collect()
    } else if matrix.column_count > 0 {
        let column = |at| (0..matrix.row_count).map(move |row| at * matrix.stride / 4 + row);
        (0..matrix.column_count).flat_map(column).collect()
    } else {
        (0..vector.component_count.max(1)).collect()
    };
    let starts = (0..block.array.dims.iter().product()).map(|at: u32| at * block.array.stride / 4);
    starts.flat_map(|start| element.iter().map(move |at| start + at)).collect()
}

fn check_binding(found: &ReflectDescriptorBinding, told: BindingKind) {
    use ReflectDescriptorType::*;
    let shape = |kind| match kind {
        TextureKind::D2 => (ReflectDimension::Type2d, 0),
        TextureKind::D2Array => (ReflectDimension::Type2d, 1),
        TextureKind::Cube => (ReflectDimension::Cube, 0),
        TextureKind::CubeArray => (ReflectDimension::Cube, 1),
        _ => (ReflectDimension::Type3d, 0),
    };
    let (image, end) = (&found.image, words(&found.block).into_iter().max().unwrap() * 4 + 4);
    match (found.descriptor_type, told) {
        (UniformBuffer, BindingKind::Uniform { size }) => assert_eq!(size, end),
        (StorageBuffer, BindingKind::Storage { size, .. }) => {
            assert!((end..end + 16).contains(&size))
        }
        (SampledImage, BindingKind::Texture { kind, multisampled, .. }) => {
            assert_eq!(((image.dim, image.arrayed), image.ms == 1), (shape(kind), multisampled));
        }
        (StorageImage, BindingKind::Image { kind, format, .. }) => {
            assert_eq!((image.dim, image.arrayed), shape(kind));
            let name = format!("{:?}", image.image_format).replace('_', "");
            assert_eq!(name, format!("{format:?}").replace("Unorm", "").to_uppercase());
        }
        (Sampler, BindingKind::Sampler { .. }) => {}
        (found, told) => panic!("{found:?} in SPIR-V, but {told:?} in the layout"),
    }
}

/// Checks that the fragment stage has just the bindings of the layouts, and returns them in order.
fn bindings(pipeline: &PipelineDesc) -> Vec<ReflectDescriptorBinding> {
    let mut found = reflect(pipeline, Stage::Fragment).enumerate_descriptor_bindings(None).unwrap();
    found.sort_by_key(|it| (it.set, it.binding));
    let groups = (0..).zip(&pipeline.groups);
    let told: Vec<_> =
        groups.flat_map(|(set, it)| it.entries.iter().map(move |it| (set, it))).collect();
    assert_eq!(found.len(), told.len());
    for (found, (set, entry)) in found.iter().zip(told) {
        assert_eq!((found.set, found.binding), (set, entry.binding));
        check_binding(found, entry.kind);
    }
    found
}

#[test]
fn every_kind_of_binding_is_where_the_layout_says() {
    let types = [
        "texture_2d<u32>",
        "texture_2d_array<f32>",
        "texture_cube<f32>",
        "texture_cube_array<f32>",
        "texture_3d<i32>",
        "texture_multisampled_2d<f32>",
        "texture_depth_2d",
        "texture_depth_cube",
        "texture_storage_2d<rgba8unorm, write>",
        "texture_storage_2d_array<r32uint, read_write>",
        "texture_storage_3d<rgba32float, read>",
    ];
    let mut declarations = String::from(
        "@group(2) @binding(255) var how: sampler;
        @group(0) @binding(0) var test: sampler_comparison;",
    );
    let mut body = String::from(
        "_ = textureSample(a2, how, vec3f()); _ = textureSampleCompare(a6, test, vec2f(), 0.0);",
    );
    for (at, ty) in types.iter().enumerate() {
        declarations += &format!("@group({}) @binding({}) var a{at}: {ty};", at % 3, 40 - at);
        body += &format!("_ = textureDimensions(a{at});");
    }
    assert_eq!(bindings(&fragment(&declarations, &body)).len(), types.len() + 3);
}

#[test]
fn members_lie_where_wgsl_puts_them() {
    let blocks: [(&str, &[u32]); 7] = [
        ("a: f32, b: vec2f, c: u32", &[0, 2, 3, 4]),
        ("a: vec3f, b: f32, c: f32, d: vec3i", &[0, 1, 2, 3, 4, 8, 9, 10]),
        ("a: f32, b: mat2x2f, c: f32", &[0, 2, 3, 4, 5, 6]),
        ("a: mat2x3f, b: f32", &[0, 1, 2, 4, 5, 6, 8]),
        ("a: f32, b: Part, c: f32", &[0, 4, 8, 9, 10, 12]),
        ("a: array<vec3f, 2>, b: f32", &[0, 1, 2, 4, 5, 6, 8]),
        ("a: array<Part, 2>, b: f32", &[0, 4, 5, 6, 8, 12, 13, 14, 16]),
    ];
    for (members, expected) in blocks {
        let with = |variable: &str| {
            let types = format!("struct Part {{ x: f32, y: vec3f }} struct Block {{ {members} }}");
            fragment(&format!("{types} {variable} block: Block;"), "_ = block.a;")
        };
        for space in ["uniform", "storage"] {
            let found = bindings(&with(&format!("@group(0) @binding(0) var<{space}>")));
            assert_eq!(words(&found[0].block), expected, "{space} {{ {members} }}");
        }
        if !members.contains("array") {
            let module = reflect(&with("var<immediate>"), Stage::Fragment);
            let found = module.enumerate_push_constant_blocks(None).unwrap();
            assert_eq!(words(&found[0]), expected, "constants {{ {members} }}");
        }
    }
}

#[test]
fn members_lie_where_glsl_puts_them() {
    let source = "#version 450
        layout(set = 1, binding = 2) uniform Block { float a; vec3 b; float c[2]; float d; } block;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(block.d); }";
    let desc =
        ProgramDesc::new(Shader::wgsl(VERTEX)).fragment(Shader::glsl(Stage::Fragment, source));
    assert_eq!(words(&bindings(&pipeline(desc))[0].block), [0, 4, 5, 6, 8, 12, 16]);
}

/// The location, kind and components of each variable that is not built in.
fn ports(variables: Vec<ReflectInterfaceVariable>) -> Vec<(u32, NumberKind, u32)> {
    let port = |it: &ReflectInterfaceVariable| {
        let float =
            it.type_description.as_ref().unwrap().type_flags.contains(ReflectTypeFlags::FLOAT);
        let integer = [NumberKind::Uint, NumberKind::Sint][it.numeric.scalar.signedness as usize];
        let kind = if float { NumberKind::Float } else { integer };
        (it.location, kind, it.numeric.vector.component_count.max(1))
    };
    let own = variables
        .iter()
        .filter(|it| !it.decoration_flags.contains(ReflectDecorationFlags::BUILT_IN));
    let mut ports: Vec<_> = own.map(port).collect();
    ports.sort_by_key(|it| it.0);
    ports
}

#[test]
fn attributes_varyings_and_outputs_meet() {
    let pipeline = pipeline(Shader::wgsl(
        "struct Out { @builtin(position) p: vec4f, @location(3) a: vec2f, @location(1) b: f32 }
        @vertex fn place(@location(7) a: vec3f, @location(2) b: u32, @location(4) c: vec2i) -> Out {
            return Out(vec4f(a, f32(b)), vec2f(c), 0.0);
        }
        @fragment fn shade(@location(3) taken: vec2f) -> @location(0) vec2f { return taken; }",
    ));
    let [vertex, fragment] = [Stage::Vertex, Stage::Fragment].map(|it| reflect(&pipeline, it));
    let attributes = pipeline.vertex_buffers[0].attributes.iter();
    let told: Vec<_> =
        attributes.map(|it| (it.location, it.format.kind(), it.format.components())).collect();
    assert_eq!(ports(vertex.enumerate_input_variables(None).unwrap()), told);
    let varyings = [(3, NumberKind::Float, 2)];
    assert_eq!(ports(vertex.enumerate_output_variables(None).unwrap()), varyings);
    assert_eq!(ports(fragment.enumerate_input_variables(None).unwrap()), varyings);
    assert_eq!(
        ports(fragment.enumerate_output_variables(None).unwrap()),
        [(0, NumberKind::Float, 4)]
    );
}
