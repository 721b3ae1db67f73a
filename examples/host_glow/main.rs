//! A plain glow program gains CSG. It keeps its context, its textures and its state.

mod context;
#[path = "../picture/file.rs"]
mod file;
mod renderer;

use file::{Outcome, SIZE};
use occulter::csg::{Csg, Shape, Solid, Tree};
use occulter::scene::{Brush, Camera, Canvas, Lens, Light, Material, Mesh, Model, Scene, placed};
use occulter::{Format, Options, TextureDesc};
use renderer::Renderer;

fn main() -> Outcome {
    let lens = Lens::perspective(0.7, SIZE[0] as f32 / SIZE[1] as f32, 1.0).far(20.0);
    let camera = Camera::look_at([2.5, 2.5, 4.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let egl = context::make_current(khronos_egl::CONTEXT_OPENGL_CORE_PROFILE_BIT)?;
    let address = |name: &str| egl.get_proc_address(name).map_or(std::ptr::null(), |it| it as _);
    // SAFETY: the context is current until the program ends, and these are its functions.
    let host = unsafe { Renderer::new(address, SIZE, camera.clip_from_world()) }?;

    // SAFETY: as above. The host never deletes its textures, which are as described.
    let (device, color, depth) = unsafe {
        let device = occulter::gl::adopt(address, &Options::new())?;
        let wrap = |name, format| {
            occulter::gl::wrap_texture(&device, name, TextureDesc::new(format, SIZE))
        };
        let color = wrap(host.color.0, Format::Rgba8Srgb)?;
        let depth = wrap(host.depth.0, Format::Depth24Stencil8)?;
        (device, color, depth)
    };
    let mut model = Model::new();
    let mut add = |mesh, color, size| {
        Tree::object(model.add(mesh, Material::new(color), placed([0.0; 3], [size; 3])))
    };
    let tree =
        add(Mesh::cube(), [0.1, 0.2, 0.8], 1.0) - add(Mesh::sphere(64), [0.2, 0.4, 0.9], 1.3);
    let solid = Solid::new(model, tree)?;
    let (shape, mut scene) = (Shape::new(&device, &solid)?, Scene::new(&device, &solid.model)?);

    // The host draws a sheet through the solid before it, and another after it, with no state set again.
    host.draw_sheet(-0.7, [0.8, 0.8, 0.7]);
    let mut commands = device.commands();
    scene.set_lighting(&mut commands, &camera, &[Light::sun([0.3, 1.0, 0.8])?])?;
    let canvas = Canvas::new(&color, &depth);
    Csg::new(&device)?.render(&mut commands, canvas, &camera, &shape, |pass, part| {
        part.draw(pass, &scene, Brush::new(&camera));
    })?;
    device.submit(commands)?;
    host.draw_sheet(0.0, [0.9, 0.2, 0.0]);
    file::write_png("host_glow.png", &host.pixels()?)
}
