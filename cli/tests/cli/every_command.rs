//! A small frame that puts every kind of command into a capture, and the picture that it must give.
//!
//! `samples/frame-1.capture` holds it as the first release wrote it.

use occulter::*;

const DRAW: &str = "
    struct Look { color: vec4f, depth: vec4f }
    var<immediate> look: Look;
    @group(0) @binding(0) var tint: texture_2d<f32>;
    @group(0) @binding(1) var nearest: sampler;
    @vertex fn vertex(@location(0) at: vec2f) -> @builtin(position) vec4f {
        return vec4f(at, look.depth.x, 1.0);
    }
    @fragment fn fragment() -> @location(0) vec4f {
        return look.color * textureSample(tint, nearest, vec2f(0.5));
    }";
const FILL_ARGS: &str = "
    var<immediate> given: vec4u;
    @group(0) @binding(0) var<storage, read_write> args: vec4u;
    @compute @workgroup_size(1) fn main() { args = given; }";
const ADD: &str = "
    @group(0) @binding(0) var<uniform> added: vec4f;
    @fragment fn main(@location(0) color: vec4f) -> @location(0) vec4f { return color + added; }";

/// One row, whose pixels each show one thing.
pub const PICTURE: [[u8; 4]; 10] = [
    [255, 0, 0, 255],   // An indexed draw under a stencil test.
    [0, 255, 0, 255],   // A condition that holds.
    [0, 0, 0, 255],     // One that does not.
    [0, 0, 255, 255],   // Indirect arguments from a compute program.
    [255, 255, 0, 255], // A second depth test that one of two draws passes.
    [0, 255, 255, 255], // Depth clamp.
    [51, 102, 0, 255],  // A constant blend.
    [255, 0, 255, 255], // An epilogue.
    [0, 0, 0, 255],     // Culling.
    [255, 0, 0, 255],   // A viewport, and a strip.
];

/// A white texel that has been through every transfer.
fn white(commands: &mut Commands) -> Result<Texture> {
    let device = commands.device().clone();
    let texture =
        |size, mips| device.texture(TextureDesc::new(Format::Rgba8Unorm, size).mips(mips));
    let (large, copy, tint) = (texture([2, 2], 2)?, texture([1, 1], 1)?, texture([1, 1], 1)?);
    let buffer = device.buffer(BufferDesc::new(32))?;
    commands.write_texture(&large, &[u32::MAX; 4])?;
    commands.generate_mipmaps(&large)?;
    commands.copy_texture(large.mip(1), &copy)?;
    commands.copy_texture_to_buffer(&copy, &buffer)?;
    commands.copy_buffer(buffer.slice(..4), buffer.slice(16..))?;
    commands.copy_buffer_to_texture(buffer.slice(16..), &tint)?;
    commands.read_buffer(&buffer)?;
    Ok(tint)
}

pub fn draw(device: &Device) -> Result<Vec<[u8; 4]>> {
    let mut commands = device.commands();
    let tint = commands.group("transfers", white)?;
    commands.flush()?.wait()?;
    device.wait_idle()?;

    let args = device.buffer(BufferDesc::new(16))?;
    let fill = device.compute_program(Shader::wgsl(FILL_ARGS))?;
    let bound = fill.bindings().set("args", &args).build()?;
    commands.compute(&fill).bindings(&bound).constants(&[3u32, 1, 0, 0]).dispatch([1; 3])?;

    let desc = |format| TextureDesc::new(format, [10, 1]);
    let picture = device.texture(desc(Format::Rgba8Unorm).label("picture"))?;
    let samples = device.texture(desc(Format::Rgba8Unorm).samples(4).target_only())?;
    let [depth, layer] = ["depth", "layer"].map(|it| desc(Format::Depth24Stencil8).label(it));
    let (depth, layer) = (device.texture(depth)?, device.texture(layer)?);
    commands.render(Targets::new(&samples).clear_color([0, 0, 0, 1]).resolve(&picture))?.end()?;
    commands.render(Targets::depth_only(&layer).clear_depth(0.5))?.end()?;

    let program = device.program(Shader::wgsl(DRAW).label("flat").entry("vertex"))?;
    let nearest = device.sampler(SamplerDesc::new(Filter::Nearest))?;
    let bindings = program.bindings().set("tint", &tint).set("nearest", &nearest).build()?;
    let vertices = device.buffer_with("corners", &[[-1f32, -1.0], [3.0, -1.0], [-1.0, 3.0]])?;
    let indices = device.buffer_with("indices", &[0u16, 1, 2])?;
    let blue = device.buffer_with("blue", &[0f32, 0.0, 1.0, 0.0])?;
    let epilogue = device.epilogue(Shader::wgsl(ADD))?.bind([("added", &blue)])?;

    let targets = Targets::new(&picture).depth(&depth).clear_depth(1.0).clear_stencil(7);
    let mut pass = commands.render(targets.discard_depth())?;
    let column = |pass: &mut RenderPass, x, [red, green, blue]: [f32; 3], depth: f32| {
        pass.set_scissor(Rect::new(x, 0, 1, 1));
        pass.set_constants(&[red, green, blue, 1.0, depth, 0.0, 0.0, 0.0]);
    };
    let paint = |pass: &mut RenderPass, x, color, depth| {
        column(pass, x, color, depth);
        pass.draw(0..3);
    };
    pass.set_program(&program);
    pass.set_bindings(&bindings);
    pass.set_vertex_buffer(0, &vertices);
    pass.set_index_buffer(&indices, IndexFormat::U16);
    let [front, back] = [Compare::Equal, Compare::Never].map(|it| StencilFace::test(it, 7));
    pass.set_stencil(Stencil::two_sided(front, back));
    let seen = pass.count_samples(|pass| {
        column(pass, 0, [1.0, 0.0, 0.0], 0.5);
        pass.draw_indexed(0..3);
        paint(pass, 0, [1.0; 3], 2.0);
    });
    let unseen = pass.any_samples(|pass| paint(pass, 0, [1.0; 3], 2.0));
    pass.draw_if(&seen, |pass| paint(pass, 1, [0.0, 1.0, 0.0], 0.5));
    pass.draw_if(&unseen, |pass| paint(pass, 2, [1.0; 3], 0.5));
    column(&mut pass, 3, [0.0, 0.0, 1.0], 0.5);
    pass.draw_indirect(&args);
    pass.set_depth(Depth::LESS.and(Compare::Greater, &layer));
    pass.set_depth_bias(DepthBias { constant: 2.0, slope: 0.0 });
    paint(&mut pass, 4, [1.0, 1.0, 0.0], 0.75);
    paint(&mut pass, 4, [1.0; 3], 0.25);
    pass.set_depth(Depth::OFF);
    pass.set_depth_clamp(true);
    paint(&mut pass, 5, [0.0, 1.0, 1.0], 2.0);
    pass.set_blend(Blend::new(BlendFactor::Constant, BlendOp::Add, BlendFactor::One));
    pass.set_blend_constant([0.2, 0.4, 0.0, 0.0]);
    paint(&mut pass, 6, [1.0; 3], 0.5);
    pass.set_blend(Blend::REPLACE);
    pass.set_epilogue(Some(&epilogue));
    paint(&mut pass, 7, [1.0, 0.0, 0.0], 0.5);
    pass.set_epilogue(None);
    pass.set_stencil(Stencil::OFF);
    pass.set_front_face(Winding::Clockwise);
    pass.set_cull(Cull::Back);
    paint(&mut pass, 8, [1.0; 3], 0.5);
    pass.set_cull(Cull::None);
    pass.set_topology(Topology::TriangleStrip);
    pass.set_viewport(Rect::new(9, 0, 1, 1));
    column(&mut pass, 9, [1.0, 0.0, 0.0], 0.5);
    pass.set_scissor(Rect::new(8, 0, 2, 1));
    pass.draw(0..3);
    pass.end()?;
    let pixels = commands.read_texture(&picture)?;
    device.submit(commands)?;
    pixels.wait()
}
