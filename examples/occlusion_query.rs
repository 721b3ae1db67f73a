//! Occlusion queries: a ball is drawn only if some of its box shows beside a wall.

mod picture;

use occulter::scene::{Brush, Camera, Lens, Light, Material, Mesh, Model, Scene, placed};
use occulter::{ColorMask, Compare, Depth};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([0.0, 0.0, 7.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    let wall =
        model.add(Mesh::cube(), Material::default(), placed([-1.0, 0.0, 1.0], [1.2, 1.2, 0.1]));
    let pairs = [-1.5, 0.3, 2.1].map(|x| {
        let (red, place) = (Material::new([0.9, 0.3, 0.1]), placed([x, 0.0, -1.0], [0.7; 3]));
        [Mesh::cube(), Mesh::sphere(128)].map(|mesh| model.add(mesh, red.clone(), place))
    });
    let mut scene = Scene::new(&device, &model)?;

    let (mut commands, canvas, brush) = (device.commands(), picture.canvas(), Brush::new(&camera));
    scene.set_lighting(&mut commands, &camera, &[Light::sun([0.3, 1.0, 1.0])?])?;
    let mut pass = commands.render(canvas.targets().clear())?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, brush, [wall]);
    pass.set_depth(Depth::test(Compare::Less));
    pass.set_color_mask(ColorMask::NONE);
    let seen = pairs.map(|[bounds, _]| pass.any_samples(|pass| scene.draw(pass, brush, [bounds])));
    pass.end()?;

    let mut pass = commands.render(canvas.targets())?;
    pass.set_depth(Depth::LESS);
    for (query, [_, ball]) in seen.iter().zip(pairs) {
        pass.draw_if(query, |pass| scene.draw(pass, brush, [ball]));
    }
    pass.end()?;
    picture.save(commands, "occlusion_query.png")?;

    for (number, query) in seen.iter().enumerate() {
        println!("ball {number} was {}", if query.wait()? > 0 { "drawn" } else { "skipped" });
    }
    Ok(())
}
