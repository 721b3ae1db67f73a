//! Render to texture: one pass draws a ring, and the next shows its colour beside its depth.

mod picture;

use occulter::scene::{Brush, Camera, FULL_SCREEN_WGSL, Lens, Light, Material, Mesh, Model, Scene};
use occulter::{Depth, Format, Shader, Targets, TextureDesc};
use picture::{ASPECT, Outcome, Picture, SIZE};

const SIDE_BY_SIDE: &str = "
    @group(0) @binding(0) var color: texture_2d<f32>;
    @group(0) @binding(1) var depth: texture_depth_2d;
    @fragment fn show(@builtin(position) at: vec4f) -> @location(0) vec4f {
        let texel = vec2u(at.xy);
        let nearness = vec4f(vec3f(1.0 - textureLoad(depth, texel, 0)), 1.0);
        return select(textureLoad(color, texel, 0), nearness, 2 * texel.x > textureDimensions(color).x);
    }";

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::orthographic(2.4, ASPECT, 3.5, 6.5);
    let camera = Camera::look_at([0.0, 3.0, 4.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    model.add(Mesh::torus(0.35, 64), Material::new([0.9, 0.3, 0.1]), occulter::scene::IDENTITY);
    let mut scene = Scene::new(&device, &model)?;
    let color = device.texture(TextureDesc::new(Format::Rgba16Float, SIZE))?;
    let depth = device.texture(TextureDesc::new(Format::Depth32Float, SIZE))?;

    let mut commands = device.commands();
    scene.set_lighting(&mut commands, &camera, &[Light::sun([-0.5, 1.0, 1.0])?])?;
    let mut pass = commands.render(Targets::new(&color).depth(&depth).clear())?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, Brush::new(&camera), scene.opaque());
    pass.end()?;

    // The barrier between the passes is the layer's business.
    let show = device.program(Shader::wgsl([FULL_SCREEN_WGSL, SIDE_BY_SIDE].concat()))?;
    let mut pass = commands.render(Targets::new(picture.canvas().color))?;
    pass.set_program(&show);
    pass.set_bindings(&show.bindings().set("color", &color).set("depth", &depth).build()?);
    pass.draw(0..3);
    pass.end()?;
    picture.save(commands, "render_to_texture.png")
}
