//! Stencil: front faces count up and back faces count down, which finds where a plane cuts a ring.

mod picture;

use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use occulter::{ColorMask, Compare, Depth, Stencil, StencilFace, StencilOp};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([0.0, 3.0, 3.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    let ring = model.add(Mesh::torus(0.3, 64), Material::default(), placed([0.0; 3], [1.0; 3]));
    let plane = placed([0.0, 0.1, 0.0], [1.6; 3]);
    let table = model.add(Mesh::quad(), Material::new([0.2, 0.3, 0.5]), plane);
    let cut = model.add(Mesh::quad(), Material::new([0.9, 0.3, 0.1]), plane);
    let mut scene = Scene::new(&device, &model)?;

    let (mut commands, brush) = (device.commands(), Brush::new(&camera).keep_face_culling());
    scene.set_lighting(&mut commands, &camera, &[Light::sun([0.0, 1.0, 0.5])?])?;
    let mut pass = commands.render(picture.canvas().targets().clear())?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, brush, [table]);

    // A ray that enters the ring before the plane, and has not left it, ends inside.
    let counting = |step| StencilFace::KEEP.on_pass(step);
    let (enter, leave) = (counting(StencilOp::IncrementWrap), counting(StencilOp::DecrementWrap));
    pass.set_stencil(Stencil::two_sided(enter, leave));
    pass.set_depth(Depth::test(Compare::Less));
    pass.set_color_mask(ColorMask::NONE);
    scene.draw(&mut pass, brush, [ring]);

    pass.set_stencil(Stencil::both(StencilFace::test(Compare::NotEqual, 0)));
    pass.set_depth(Depth::EQUAL);
    pass.set_color_mask(ColorMask::all());
    scene.draw(&mut pass, brush, [cut]);
    pass.end()?;
    picture.save(commands, "stencil.png")
}
