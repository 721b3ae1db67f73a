//! A low sun and a spot light cast filtered shadows, with no setting touched.

mod picture;

use occulter::Depth;
use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, Shading, placed};
use occulter::shadow_maps::{Focus, ShadowMaps};
use picture::{ASPECT, Outcome, Picture, SIZE};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([3.0, 3.0, 7.0], [0.0, 0.5, 0.0], [0.0, 1.0, 0.0], lens)?;
    let lights = [
        Light::sun([-1.0, 0.4, 0.3])?.with_color([1.0, 0.8, 0.6]),
        Light::spot([3.0, 5.0, 2.0], [-3.0, -5.0, -1.0], 0.8)?.with_color([0.2, 0.3, 0.5]),
    ];

    let mut model = Model::new();
    model.add(Mesh::quad(), Material::default(), placed([0.0; 3], [60.0; 3]));
    for row in 0..12 {
        let place = placed([-1.5, 1.0, 2.0 - 3.0 * row as f32], [0.3, 1.0, 0.3]);
        model.add(Mesh::cylinder(32), Material::new([0.8, 0.3, 0.1]), place);
    }
    model.add(Mesh::torus(0.25, 48), Material::default(), placed([0.7, 1.0, 1.0], [0.8; 3]));
    let mut scene = Scene::new(&device, &model)?;
    let mut maps = ShadowMaps::new(&device)?;
    // Any shader can take `ShadowMaps::WGSL`; this one is the default material.
    let shading = Shading::custom(&device, ShadowMaps::WGSL, None)?;

    let mut commands = device.commands();
    let focus = Focus::new(&camera, SIZE, scene.opaque().map(|it| scene.bounds(it)))?;
    maps.update(&mut commands, &focus, &lights, |pass, view| {
        scene.draw(pass, Brush::new(&view.camera).keep_face_culling(), scene.opaque());
    })?;

    scene.set_lighting(&mut commands, &camera, &lights)?;
    let mut pass = commands.render(picture.canvas().targets().clear())?;
    pass.set_depth(Depth::LESS);
    pass.set_bindings(maps.bindings());
    scene.draw(&mut pass, Brush::new(&camera).shading(&shading), scene.opaque());
    pass.end()?;
    picture.save(commands, "shadow_maps.png")
}
