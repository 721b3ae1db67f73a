//! Two-sided depth: a second test drops the nearest surface, and shows what is inside a box.

mod picture;

use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use occulter::{Compare, Depth, Targets, TextureDesc};
use picture::{ASPECT, Outcome, Picture, SIZE};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([2.5, 2.5, 4.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    model.add(Mesh::cube(), Material::default(), placed([0.0; 3], [1.0; 3]));
    model.add(Mesh::sphere(48), Material::new([0.9, 0.3, 0.1]), placed([0.0; 3], [0.7; 3]));
    let mut scene = Scene::new(&device, &model)?;

    let (mut commands, canvas) = (device.commands(), picture.canvas());
    let brush = Brush::new(&camera).keep_face_culling();
    scene.set_lighting(&mut commands, &camera, &[Light::sun([0.3, 1.0, 0.6])?])?;
    let nearest = device.texture(TextureDesc::new(canvas.depth.format(), SIZE))?;
    let mut pass = commands.render(Targets::depth_only(&nearest).clear())?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, brush, scene.opaque());
    pass.end()?;

    // The same shaders, and no epsilon: a surface is never behind itself.
    let mut pass = commands.render(canvas.targets().clear())?;
    pass.set_depth(Depth::LESS.and(Compare::Greater, &nearest));
    scene.draw(&mut pass, brush, scene.opaque());
    pass.end()?;
    picture.save(commands, "two_sided_depth.png")
}
