//! Depth clamp: the near plane cuts a hole in the left ball, and leaves the right one whole.

mod picture;

use occulter::Depth;
use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::orthographic(3.5, ASPECT, 4.3, 7.0);
    let camera = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    let balls = [-1.1, 1.1].map(|x| {
        model.add(Mesh::sphere(64), Material::new([0.9, 0.3, 0.1]), placed([x, 0.0, 0.0], [1.0; 3]))
    });
    let mut scene = Scene::new(&device, &model)?;

    let mut commands = device.commands();
    scene.set_lighting(&mut commands, &camera, &[Light::sun([-0.5, 1.0, 1.0])?])?;
    let mut pass = commands.render(picture.canvas().targets().clear())?;
    pass.set_depth(Depth::LESS);
    for (ball, clamp) in balls.into_iter().zip([false, true]) {
        pass.set_depth_clamp(clamp);
        scene.draw(&mut pass, Brush::new(&camera), [ball]);
    }
    pass.end()?;
    picture.save(commands, "depth_clamp.png")
}
