//! A plain ash program gains exact transparency. It keeps its device, its queue and its images.

#[path = "../picture/file.rs"]
mod file;
mod renderer;

use ash::vk::Handle;
use file::{Outcome, SIZE};
use occulter::depth_peeling::Transparency;
use occulter::scene::{Brush, Camera, Canvas, Lens, Light, Material, Mesh, Model, Scene, placed};
use occulter::vulkan::{Host, adopt, wrap_texture};
use occulter::{Format, Options, TextureDesc};
use renderer::{LAYOUT, Renderer};

fn main() -> Outcome {
    let host = Renderer::new(SIZE)?;
    host.draw_bars(0.5)?;
    add_glass(&host)?;
    file::write_png("host_ash.png", &host.pixels()?)
}

fn add_glass(host: &Renderer) -> Outcome {
    let objects = Host::new(
        host.entry.static_fn().get_instance_proc_addr as _,
        host.instance.handle().as_raw(),
        host.physical.as_raw(),
        host.device.handle().as_raw(),
    );
    // SAFETY: the host outlives this function, has no other thread, and has made its device and its
    // images as these two functions demand.
    let (device, color, depth) = unsafe {
        let device = adopt(&objects.queue(host.family, 0), &Options::new())?;
        let wrap = |image: ash::vk::Image, format| {
            wrap_texture(&device, image.as_raw(), LAYOUT.as_raw(), TextureDesc::new(format, SIZE))
        };
        let (color, depth) =
            (wrap(host.color, Format::Rgba8Srgb)?, wrap(host.depth, Format::Depth32Float)?);
        (device, color, depth)
    };

    // The host's bars, at depth 0.5, pass through the middle of the rings.
    let lens = Lens::orthographic(3.4, SIZE[0] as f32 / SIZE[1] as f32, 2.0, 8.0);
    let camera = Camera::look_at([0.0, 3.0, 4.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    for (color, x) in [([0.9, 0.1, 0.1], -0.6), ([0.1, 0.3, 0.9], 0.6)] {
        let glass = Material::new(color).with_opacity(0.4);
        model.add(Mesh::torus(0.3, 48), glass, placed([x, 0.1 * x, 0.0], [1.1; 3]));
    }
    let mut scene = Scene::new(&device, &model)?;

    let (mut commands, canvas) = (device.commands(), Canvas::new(&color, &depth));
    scene.set_lighting(&mut commands, &camera, &[Light::sun([-1.0, 2.0, 1.0])?])?;
    Transparency::new(&device)?.render(&mut commands, canvas, &camera, |pass| {
        scene.draw(pass, Brush::new(&camera), scene.transparent());
    })?;
    // The host needs no barrier and no wait: its next submission comes after this one.
    device.submit(commands)?;
    Ok(())
}
