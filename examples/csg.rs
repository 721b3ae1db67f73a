//! A rounded cube is drilled, grooved and cut open, with no mesh computed.

mod picture;

use occulter::csg::{Csg, Shape, Solid, Tree};
use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.6, ASPECT, 0.1);
    let camera = Camera::look_at([2.8, 2.4, 4.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;

    let mut model = Model::new();
    let mut add = |mesh, color, size| {
        Tree::object(model.add(mesh, Material::new(color), placed([0.0; 3], size)))
    };
    let cube = add(Mesh::cube(), [0.1, 0.3, 0.7], [1.0; 3]);
    let ball = add(Mesh::sphere(64), [0.7; 3], [1.35; 3]);
    // The hole is exactly as high as the cube.
    let hole = add(Mesh::cylinder(48), [0.8, 0.3, 0.1], [0.5, 1.0, 0.5]);
    let channel = add(Mesh::torus(0.2, 48), [0.8, 0.6, 0.1], [0.95; 3]);
    let solid = Solid::new(model, (cube & ball) - hole - channel)?;

    let (mut shape, mut scene) = (Shape::new(&device, &solid)?, Scene::new(&device, &solid.model)?);
    shape.set_section(Some([0.0, 0.5, 1.0, 0.35]))?;
    let mut csg = Csg::new(&device)?;

    // The technique finds the surface, and asks for the primitives that show to be drawn.
    let (mut commands, canvas) = (device.commands(), picture.canvas());
    scene.set_lighting(&mut commands, &camera, &[Light::sun([0.3, 1.0, 0.8])?])?;
    commands.render(canvas.targets().clear())?.end()?;
    csg.render(&mut commands, canvas, &camera, &shape, |pass, part| {
        part.draw(pass, &scene, Brush::new(&camera));
    })?;
    picture.save(commands, "csg.png")
}
