//! A walk down a street draws about one in a hundred of a city's objects.

mod picture;

use occulter::culling::{Culler, Objects};
use occulter::scene::{Brush, Camera, City, Lens, Light, Scene};
use picture::{ASPECT, Outcome, Picture};

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let mut scene = Scene::new(&device, &City::FULL.model())?;
    // Any boxes will do; these are the scene's.
    let objects = Objects::of_scene(&scene)?;
    let mut culler = Culler::new(&device)?;

    for step in 0..4 {
        let [eye, target] = City::FULL.walk(step as f32 / 1000.0);
        let lens = Lens::perspective(1.0, ASPECT, 0.1).reversed();
        let camera = Camera::look_at(eye, target, [0.0, 1.0, 0.0], lens)?;
        let mut commands = device.commands();
        scene.set_lighting(&mut commands, &camera, &[Light::sun(City::SUN)?])?;

        let targets = picture.canvas().cleared(&camera).clear_color([0.5, 0.7, 1.0, 1.0]);
        let stats = culler.render(&mut commands, targets, &camera, &objects, |pass, batch| {
            scene.draw(pass, Brush::new(&camera), batch.iter().copied());
        })?;
        device.submit(commands)?;
        println!("frame {step} drew {} of {} objects", stats.drawn, scene.objects().len());
    }
    picture.save(device.commands(), "culling.png")
}
