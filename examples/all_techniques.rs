//! All five techniques in one frame. Each leaves the depth that the next one needs.

mod picture;

use occulter::csg::{Csg, Shape, Solid, Tree};
use occulter::culling::{Culler, Objects};
use occulter::depth_peeling::Transparency;
use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, Shading, placed};
use occulter::shadow_maps::{Focus, ShadowMaps};
use occulter::shadow_volumes::{Caster, ShadowVolumes};
use picture::{ASPECT, Outcome, Picture, SIZE};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([1.0, 3.5, 6.5], [0.0, 0.6, 0.0], [0.0, 1.0, 0.0], lens)?;
    let sun = Light::sun([-1.0, 1.5, 0.6])?.with_color([0.7, 0.65, 0.55]);
    let lamp = Light::point([3.0, 5.0, 0.5])?.with_color([0.2, 0.3, 0.5]);

    let mut model = Model::new();
    let (ring, ring_place) = (Mesh::torus(0.25, 48), placed([1.8, 1.2, -0.5], [0.8; 3]));
    let (caster, plain) = (Caster::new(&device, &ring)?, Material::default);
    model.add(Mesh::quad(), plain(), placed([0.0; 3], [12.0; 3]));
    model.add(ring, Material::new([0.8, 0.3, 0.1]), ring_place);
    let glass = Material::new([0.1, 0.7, 0.4]).with_opacity(0.35);
    model.add(Mesh::sphere(48), glass, placed([-0.3, 0.7, 1.6], [0.7; 3]));
    let around = |size| placed([-1.3, 0.9, 0.0], [size; 3]);
    let cube = Tree::object(model.add(Mesh::cube(), Material::new([0.1, 0.3, 0.7]), around(0.9)));
    let hollow = Tree::object(model.add(Mesh::sphere(48), plain(), around(1.15)));
    let solid = Solid::new(model, cube - hollow)?;
    let (shape, mut scene) = (Shape::new(&device, &solid)?, Scene::new(&device, &solid.model)?);
    scene.unlist(solid.tree.objects());

    let (mut commands, canvas) = (device.commands(), picture.canvas());
    scene.set_lighting(&mut commands, &camera, &[sun, lamp])?;

    // Shadow maps for the sun, which the solid casts into as well.
    let (mut maps, mut csg) = (ShadowMaps::new(&device)?, Csg::new(&device)?);
    let boxes = scene.opaque().map(|it| scene.bounds(it)).chain([shape.bounds()]);
    maps.update(&mut commands, &Focus::new(&camera, SIZE, boxes)?, &[sun], |pass, view| {
        scene.draw(pass, Brush::new(&view.camera).keep_face_culling(), scene.opaque());
    })?;
    for view in maps.views() {
        csg.cast(&mut commands, maps.target(view), &view.camera, &shape, maps.options.slope_bias)?;
    }
    let shading = Shading::custom(&device, ShadowMaps::WGSL, None)?;
    let brush = Brush::new(&camera).shading(&shading);

    // The opaque meshes that culling lets through, and then the solid, without the lamp.
    let (mut culler, objects) = (Culler::new(&device)?, Objects::of_scene(&scene)?);
    culler.render(&mut commands, canvas.cleared(&camera), &camera, &objects, |pass, batch| {
        pass.set_bindings(maps.bindings());
        scene.draw(pass, brush.without_light(1), batch.iter().copied());
    })?;
    csg.render(&mut commands, canvas, &camera, &shape, |pass, part| {
        pass.set_bindings(maps.bindings());
        part.draw(pass, &scene, brush.without_light(1));
    })?;

    // Shadow volumes add the lamp to the meshes.
    let (mut volumes, casters) = (ShadowVolumes::new(&device)?, [(&caster, ring_place)]);
    volumes.render(&mut commands, canvas, &camera, &[lamp], &casters, |pass, _| {
        pass.set_bindings(maps.bindings());
        scene.draw(pass, brush.light(1), scene.opaque());
    })?;

    // Glass comes last.
    Transparency::new(&device)?.render(&mut commands, canvas, &camera, |pass| {
        pass.set_bindings(maps.bindings());
        scene.draw(pass, brush, scene.transparent());
    })?;
    picture.save(commands, "all_techniques.png")
}
