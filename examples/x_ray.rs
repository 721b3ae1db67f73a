//! An X-ray of a pipe in a hollow ball: the thickness along each ray, from the layers in depth order.

mod picture;

use occulter::depth_peeling::Layers;
use occulter::scene::{
    Brush, Camera, FULL_SCREEN_WGSL, Lens, Material, Mesh, Model, Scene, placed,
};
use occulter::{Blend, Format, Shader, Targets, TextureDesc};
use picture::{ASPECT, Outcome, Picture, SIZE};

const FILM: &str = "@group(0) @binding(0) var thickness: texture_2d<f32>;
    @fragment fn expose(@builtin(position) at: vec4f) -> @location(0) vec4f {
        let absorbed = 1.0 - exp(-4.0 * textureLoad(thickness, vec2i(at.xy), 0).x);
        return vec4f(absorbed * absorbed * vec3f(0.8, 0.95, 1.1), 1.0);
    }";

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::orthographic(4.4, ASPECT, 3.0, 7.0);
    let camera = Camera::look_at([0.0, 3.0, 4.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;

    // Each surface is the border between matter and air, whichever way it is wound.
    let mut model = Model::new();
    let (ball, pipe) = (Mesh::sphere(64), |tube| Mesh::torus(tube, 64));
    for (mesh, size) in [(ball.clone(), 1.95), (ball, 1.85), (pipe(0.45), 1.1), (pipe(0.25), 1.1)] {
        model.add(mesh, Material::default(), placed([0.0; 3], [size; 3]));
    }
    let scene = Scene::new(&device, &model)?;
    let thickness = device.texture(TextureDesc::new(Format::R16Float, SIZE))?;
    let add = device.program(Shader::wgsl(Layers::wgsl(1) + include_str!("x_ray.wgsl")))?;
    let mut layers = Layers::new(&device)?;
    layers.options = layers.options.unoccluded();

    let mut commands = device.commands();
    let stats = layers.visit(
        &mut commands,
        picture.canvas().depth,
        &camera,
        |pass| scene.draw(pass, Brush::new(&camera), scene.opaque()),
        |commands, layer| {
            let mut pass = commands.render(Targets::new(&thickness))?;
            pass.set_blend(Blend::ADD);
            pass.set_program(&add);
            layer.bindings.into_iter().for_each(|it| pass.set_bindings(it));
            pass.set_constants(&if layer.index % 2 == 0 { -1f32 } else { 1.0 });
            pass.draw(0..3);
            pass.end()
        },
    )?;
    println!("visited {} layers", stats.layers);

    let film = device.program(Shader::wgsl([FULL_SCREEN_WGSL, FILM].concat()))?;
    let mut pass = commands.render(Targets::new(picture.canvas().color))?;
    pass.set_program(&film);
    pass.set_bindings(&film.bindings().set("thickness", &thickness).build()?);
    pass.draw(0..3);
    pass.end()?;
    picture.save(commands, "x_ray.png")
}
