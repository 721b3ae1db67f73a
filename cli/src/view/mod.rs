//! `occulter view`: the window and its events.

mod keys;
mod orbit;
mod panel;
mod screen;
mod viewer;
mod watch;

use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec2;
use occulter::Vsync;
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use self::keys::Action;
use self::orbit::Motion;
use self::viewer::{Subject, Viewer};
use self::watch::Watch;
use crate::failure::{Failure, Outcome};
use crate::output::Outputs;
use crate::render::flags::Flags;

/// The flags of `view`.
#[derive(clap::Args)]
#[command(after_help = keys::help().join("\n"))]
pub struct Args {
    /// Where the key P saves a picture. `{}` becomes the first number that is free
    #[arg(short, long, value_name = "OUT.png", default_value = "occulter-{}.png")]
    output: PathBuf,
    /// When a frame replaces the one on the screen
    #[arg(long, value_name = "MODE", default_value = "on")]
    vsync: VsyncFlag,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum VsyncFlag {
    /// At a refresh
    On,
    /// At a refresh, skipping frames that a newer one overtakes
    Newest,
    /// At a refresh, or at once if it is late
    Adaptive,
    /// At once
    Off,
}

impl From<VsyncFlag> for Vsync {
    fn from(flag: VsyncFlag) -> Self {
        match flag {
            VsyncFlag::On => Self::On,
            VsyncFlag::Newest => Self::Newest,
            VsyncFlag::Adaptive => Self::Adaptive,
            VsyncFlag::Off => Self::Off,
        }
    }
}

pub fn run(args: &Args) -> Outcome {
    Outputs::default().check_picture(&viewer::free_name(&args.output))?;
    // Before loading, so that a change meanwhile is seen.
    let watch = Watch::new(&args.flags.inputs);
    let subject = Some(Subject::load(&args.flags)?);
    let events = EventLoop::new().map_err(|_| {
        Failure::driver(
            "there is no display to open a window on; `occulter render` takes the same flags and \
             writes a picture",
        )
    })?;
    let pointer = Pointer::default();
    let mut app = App { args, subject, viewer: None, watch, pointer, outcome: Ok(()) };
    events.run_app(&mut app).map_err(|it| Failure::driver(format!("the display: {it}")))?;
    app.outcome
}

struct App<'a> {
    args: &'a Args,
    /// Until there is a window.
    subject: Option<Subject>,
    viewer: Option<Viewer>,
    watch: Watch,
    pointer: Pointer,
    outcome: Outcome,
}

#[derive(Default)]
struct Pointer {
    at: DVec2,
    held: Option<MouseButton>,
    shift: bool,
}

impl Pointer {
    /// What `event` does to the camera.
    fn follow(&mut self, event: &WindowEvent) -> Option<Motion> {
        /// What a touchpad scrolls for one notch of a wheel.
        const NOTCH: f64 = 40.0;
        match *event {
            WindowEvent::ModifiersChanged(keys) => self.shift = keys.state().shift_key(),
            WindowEvent::MouseInput { state, button, .. } => {
                self.held = state.is_pressed().then_some(button);
            }
            WindowEvent::CursorMoved { position, .. } => {
                let from = std::mem::replace(&mut self.at, DVec2::new(position.x, position.y));
                let orbits = self.held? == MouseButton::Left && !self.shift;
                return Some(if orbits { Motion::Orbit } else { Motion::Pan }(self.at - from));
            }
            WindowEvent::MouseWheel { delta, .. } => {
                return Some(Motion::Zoom(match delta {
                    MouseScrollDelta::LineDelta(_, lines) => lines.into(),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / NOTCH,
                }));
            }
            _ => {}
        }
        None
    }
}

impl App<'_> {
    fn open(&mut self, events: &ActiveEventLoop) -> Outcome {
        let Some(subject) = self.subject.take() else { return Ok(()) };
        let size = PhysicalSize::<u32>::from(self.args.flags.size);
        let wanted = Window::default_attributes().with_title("occulter").with_inner_size(size);
        let window = events.create_window(wanted);
        let window = window.map_err(|it| Failure::driver(format!("the window: {it}")))?;
        let (output, vsync) = (self.args.output.clone(), self.args.vsync.into());
        self.viewer = Some(Viewer::new(Arc::new(window), subject, vsync, output)?);
        Ok(())
    }

    fn handle(&mut self, events: &ActiveEventLoop, event: &WindowEvent) -> Outcome {
        let Some(viewer) = &mut self.viewer else { return Ok(()) };
        let action = match event {
            WindowEvent::RedrawRequested => return viewer.draw(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => Some(Action::Quit),
            WindowEvent::Resized(_) => Some(Action::Redraw),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                keys::action(&event.logical_key).filter(|_| event.state.is_pressed())
            }
            _ => self.pointer.follow(event).map(Action::Move),
        };
        if action == Some(Action::Quit) {
            events.exit();
        }
        action.map_or(Ok(()), |it| viewer.act(it))
    }

    fn attempt(&mut self, events: &ActiveEventLoop, step: impl FnOnce(&mut Self) -> Outcome) {
        if !events.exiting() {
            self.outcome = step(self).inspect_err(|_| events.exit());
        }
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.attempt(events, |app| app.open(events));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.attempt(events, |app| app.handle(events, &event));
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.attempt(events, |app| match &mut app.viewer {
            Some(viewer) if app.watch.poll() => viewer.act(Action::Reload),
            _ => Ok(()),
        });
        events.set_control_flow(ControlFlow::WaitUntil(self.watch.next_look()));
    }

    /// The device goes while its display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        if let (Some(viewer), Ok(())) = (self.viewer.take(), &self.outcome) {
            self.outcome = viewer.close();
        }
    }
}
