//! Three glass rings pass through each other and an opaque ball, and nothing is sorted.

mod picture;

use occulter::Depth;
use occulter::depth_peeling::Transparency;
use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([0.0, 4.0, 3.5], [0.0; 3], [0.0, 1.0, 0.0], lens)?;

    let mut model = Model::new();
    model.add(Mesh::sphere(32), Material::default(), placed([0.0; 3], [0.55; 3]));
    for (color, place) in [
        ([0.9, 0.1, 0.1], [-0.8, 0.0, 0.4]),
        ([0.1, 0.7, 0.2], [0.8, 0.1, 0.4]),
        ([0.1, 0.3, 0.9], [0.0, -0.1, -0.8]),
    ] {
        let glass = Material::new(color).with_opacity(0.4);
        model.add(Mesh::torus(0.3, 48), glass, placed(place, [1.0; 3]));
    }
    let mut scene = Scene::new(&device, &model)?;
    let mut transparency = Transparency::new(&device)?;

    // What is opaque comes first; then the technique draws the rest as often as it needs.
    let (mut commands, canvas, brush) = (device.commands(), picture.canvas(), Brush::new(&camera));
    scene.set_lighting(&mut commands, &camera, &[Light::sun([-1.0, 2.0, 1.0])?])?;
    let mut pass = commands.render(canvas.targets().clear().clear_color([0.8, 0.8, 0.8, 1.0]))?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, brush, scene.opaque());
    pass.end()?;
    let stats = transparency.render(&mut commands, canvas, &camera, |pass| {
        scene.draw(pass, brush, scene.transparent());
    })?;
    println!("peeled {} layers", stats.layers);
    picture.save(commands, "transparency.png")
}
