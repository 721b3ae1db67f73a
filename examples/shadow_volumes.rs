//! A ring casts exact shadows from two coloured lamps.

mod picture;

use occulter::Depth;
use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use occulter::shadow_volumes::{Caster, ShadowVolumes};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([0.0, 4.0, 6.0], [0.0, 0.5, 0.0], [0.0, 1.0, 0.0], lens)?;
    let lights = [
        Light::point([3.0, 5.0, 1.0])?.with_color([0.7, 0.5, 0.3]),
        Light::point([-3.0, 5.0, 2.0])?.with_color([0.3, 0.4, 0.6]),
    ];

    let (ring, place) = (Mesh::torus(0.25, 48), placed([0.0, 1.2, 0.0], [1.0; 3]));
    let caster = Caster::new(&device, &ring)?;
    let mut model = Model::new();
    model.add(ring, Material::new([0.8, 0.3, 0.1]), place);
    model.add(Mesh::cube(), Material::default(), placed([0.0, -0.1, 0.0], [9.0, 0.1, 9.0]));
    let mut scene = Scene::new(&device, &model)?;
    let mut shadows = ShadowVolumes::new(&device)?;

    // Depth and ambient light first; then the technique adds each light where it is not blocked.
    let (mut commands, canvas, brush) = (device.commands(), picture.canvas(), Brush::new(&camera));
    scene.set_lighting(&mut commands, &camera, &lights)?;
    let mut pass = commands.render(canvas.targets().clear())?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, brush.ambient(), scene.opaque());
    pass.end()?;
    shadows.render(
        &mut commands,
        canvas,
        &camera,
        &lights,
        &[(&caster, place)],
        |pass, light| {
            scene.draw(pass, brush.light(light), scene.opaque());
        },
    )?;
    picture.save(commands, "shadow_volumes.png")
}
