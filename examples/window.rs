//! A ring turns in a window, until that is closed or for as many frames as the argument says.

use std::error::Error;
use std::sync::Arc;

use occulter::scene::{Brush, Camera, Film, IDENTITY, Lens, Light, Material, Mesh, Model, Scene};
use occulter::{Depth, Device, Options, Surface};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

struct Renderer {
    window: Arc<Window>,
    device: Device,
    surface: Surface,
    film: Film,
    scene: Scene,
}

impl Renderer {
    fn new(events: &ActiveEventLoop) -> Outcome<Self> {
        let window = Arc::new(events.create_window(Window::default_attributes())?);
        let device = occulter::open_with(&Options::from_env()?.window(window.clone()))?;
        let surface = device.surface(window.clone(), window.inner_size().into())?;
        let mut model = Model::new();
        model.add(Mesh::torus(0.35, 64), Material::new([0.9, 0.3, 0.1]), IDENTITY);
        let (film, scene) = (Film::new(&device, [1, 1], 4)?, Scene::new(&device, &model)?);
        Ok(Self { window, device, surface, film, scene })
    }

    fn draw(&mut self, frame: u32) -> Outcome {
        let Self { window, device, surface, film, scene } = self;
        surface.resize(window.inner_size().into());
        let size = surface.size().map(|side| side.max(1));
        if film.picture().size() != size {
            *film = Film::new(device, size, 4)?;
        }
        let (sin, cos) = (0.8 + frame as f32 / 60.0).sin_cos();
        let lens = Lens::perspective(0.7, size[0] as f32 / size[1] as f32, 0.1);
        let camera =
            Camera::look_at([0.0, 4.0 * sin, 4.0 * cos], [0.0; 3], [0.0, cos, -sin], lens)?;

        let mut commands = device.commands();
        scene.set_lighting(&mut commands, &camera, &[Light::sun([-1.0, 1.0, 1.0])?])?;
        let mut pass = commands.render(film.canvas().targets().clear())?;
        pass.set_depth(Depth::LESS);
        scene.draw(&mut pass, Brush::new(&camera), scene.opaque());
        pass.end()?;
        let picture = film.resolve(&mut commands)?;
        surface.present(commands, picture)?;
        window.request_redraw();
        Ok(())
    }
}

struct App {
    renderer: Outcome<Option<Renderer>>,
    frame: u32,
    frames: u32,
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.renderer = Renderer::new(events).map(Some).inspect_err(|_| events.exit());
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        if let (WindowEvent::RedrawRequested, Ok(Some(renderer))) = (&event, &mut self.renderer) {
            match renderer.draw(self.frame) {
                Ok(()) => self.frame += 1,
                Err(error) => self.renderer = Err(error),
            }
        }
        if event == WindowEvent::CloseRequested
            || self.frame >= self.frames
            || self.renderer.is_err()
        {
            events.exit();
        }
    }
}

fn main() -> Outcome {
    let frames = std::env::args().nth(1).map_or(Ok(u32::MAX), |it| it.parse())?;
    let mut app = App { renderer: Ok(None), frame: 0, frames };
    EventLoop::new()?.run_app(&mut app)?;
    app.renderer?;
    println!("showed {} frames", app.frame);
    Ok(())
}
