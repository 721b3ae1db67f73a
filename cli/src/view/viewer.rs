//! What the window shows, and how the user changes it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ValueEnum;
use glam::Vec3;
use occulter::Vsync;
use occulter::scene::Film;
use winit::window::Window;

use super::keys::{self, Action, Setting};
use super::screen::Screen;
use super::{orbit, panel};
use crate::devices::check_silence;
use crate::failure::{Failure, Outcome, warn};
use crate::output::{Outputs, print};
use crate::render::camera::Pose;
use crate::render::encode::Picture;
use crate::render::flags::Flags;
use crate::render::renderer::Renderer;
use crate::render::stage::{Input, Stage};
use crate::render::{FrameStats, timed_frame};

/// The inputs, and the stage that the flags make of them.
pub struct Subject {
    flags: Flags,
    inputs: Vec<Input>,
    stage: Stage,
}

impl Subject {
    pub fn load(flags: &Flags) -> Outcome<Self> {
        let inputs = Input::open_all(&flags.inputs)?;
        let stage = Stage::new(inputs.clone(), flags, false)?;
        Ok(Self { flags: flags.clone(), inputs, stage })
    }

    fn center(&self) -> glam::DVec3 {
        Vec3::from(self.stage.bounds().center()).as_dvec3() + self.stage.origin()
    }

    fn scale(&self) -> f64 {
        self.stage.bounds().diagonal().into()
    }
}

pub struct Viewer {
    window: Arc<Window>,
    subject: Subject,
    pose: Pose,
    /// Made when a frame needs them, so that many changes in a row cost one rebuild.
    screen: Option<Screen>,
    renderer: Option<Renderer>,
    vsync: Vsync,
    output: PathBuf,
    shows_panel: bool,
    saves: bool,
    /// How the last reload or save went.
    notice: String,
}

impl Viewer {
    pub fn new(
        window: Arc<Window>,
        mut subject: Subject,
        vsync: Vsync,
        output: PathBuf,
    ) -> Outcome<Self> {
        let Subject { flags, stage, .. } = &mut subject;
        let pose = flags.camera.pose(stage, flags.size);
        if flags.techniques.lights.is_empty() {
            flags.techniques.lights.push(stage.sun(&pose));
        }
        let screen = Screen::open(&window, flags, vsync)?;
        flags.device.backend = Some(screen.device.info().api);
        let (screen, renderer, notice) = (Some(screen), None, String::new());
        let (shows_panel, saves) = (true, false);
        Ok(Self {
            window,
            subject,
            pose,
            screen,
            renderer,
            vsync,
            output,
            shows_panel,
            saves,
            notice,
        })
    }

    pub fn close(self) -> Outcome {
        self.screen.map_or(Ok(()), |it| check_silence(&it.device))
    }

    pub fn act(&mut self, action: Action) -> Outcome {
        let (center, scale) = (self.subject.center(), self.subject.scale());
        let (Subject { flags, stage, .. }, size) = (&mut self.subject, self.window.inner_size());
        match action {
            Action::Move(it) => {
                it.apply(&mut self.pose, &mut flags.camera, stage.up, size.height, scale)
            }
            Action::Frame => {
                self.pose =
                    flags.camera.whole(stage, [size.width, size.height].map(|it| it.max(1)));
                flags.camera.ortho = flags.camera.ortho.and(Some(scale as f32));
            }
            Action::Light(right, raise) => {
                let light = &mut flags.techniques.lights[0];
                *light = orbit::turn_light(*light, center, stage.up, [right, raise]);
            }
            Action::Slide(steps) => self.slide_section(steps * scale / 50.0)?,
            Action::Switch(Setting::Backend) => self.next_backend()?,
            Action::Switch(setting) => self.switch(setting)?,
            Action::Reload => self.reload(),
            Action::Save => self.saves = true,
            Action::Panel => self.shows_panel = !self.shows_panel,
            Action::Redraw | Action::Quit => {}
        }
        self.window.request_redraw();
        Ok(())
    }

    pub fn draw(&mut self) -> Outcome {
        let Subject { flags, stage, .. } = &self.subject;
        let size: [u32; 2] = self.window.inner_size().into();
        let Some(screen) = self.screen.as_mut().filter(|_| !size.contains(&0)) else {
            return Ok(());
        };
        let (film, device) = (screen.film(flags, size)?, screen.device.clone());
        let lights = stage.lights(&flags.techniques.lights, &self.pose)?;
        let renderer = match &mut self.renderer {
            Some(renderer) => renderer,
            none => none.insert(Renderer::new(&device, stage, flags, Vec::new())?),
        };
        renderer.lights = lights;
        let camera = flags.camera.camera(stage, &self.pose, size)?;
        let stats = timed_frame(&device, renderer, &film, &camera)?;
        if std::mem::take(&mut self.saves) {
            let saved = self.save(&device, &film).map(|it| format!("saved {}", it.display()));
            self.tell(saved);
        }

        let mut commands = device.commands();
        if self.shows_panel {
            let zoom = self.window.scale_factor().round().max(1.0) as u32;
            panel::draw(&mut commands, film.picture(), &self.panel(&stats), zoom)?;
        }
        self.window.pre_present_notify();
        if let Some(screen) = &mut self.screen {
            screen.surface.present(commands, film.picture())?.wait()?;
        }
        self.window.set_title(&self.title(&stats));
        Ok(())
    }

    fn switch(&mut self, setting: Setting) -> Outcome {
        let (center, back) =
            (self.subject.center(), (self.pose.eye - self.pose.target).normalize());
        let Subject { flags, inputs, stage } = &mut self.subject;
        let scene = &mut flags.techniques;
        match setting {
            Setting::Backend => {}
            Setting::Shadows => advance(&mut scene.shadows),
            Setting::Transparency => advance(&mut scene.glass.transparency),
            Setting::Culling => advance(&mut scene.culling),
            Setting::Opacity => scene.opacity = scene.opacity.xor(Some(0.4)),
            Setting::Ground => scene.ground = !scene.ground,
            Setting::Section => {
                scene.section = scene.section.xor(Some(back.extend(back.dot(center)).into()));
            }
        }
        self.renderer = None;
        if matches!(setting, Setting::Opacity | Setting::Ground | Setting::Section) {
            *stage = Stage::new(inputs.clone(), flags, false)?;
        }
        Ok(())
    }

    fn slide_section(&mut self, distance: f64) -> Outcome {
        let Subject { flags, inputs, stage } = &mut self.subject;
        let Some(plane) = &mut flags.techniques.section else { return Ok(()) };
        plane[3] += distance;
        if !stage.move_section(*plane) {
            (*stage, self.renderer) = (Stage::new(inputs.clone(), flags, false)?, None);
        }
        Ok(self.renderer.iter_mut().try_for_each(|it| it.set_section(stage.section))?)
    }

    /// Goes on to the next backend that works, which may be this one again.
    fn next_backend(&mut self) -> Outcome {
        // A window has one surface at a time.
        self.renderer = None;
        self.screen.take().map_or(Ok(()), |it| check_silence(&it.device))?;
        let (flags, apis) = (&mut self.subject.flags, occulter::apis());
        let later = apis.iter().cycle().skip_while(|&&it| Some(it) != flags.device.backend).skip(1);
        for api in Vec::from_iter(later.take(apis.len())) {
            flags.device.backend = Some(*api);
            self.screen =
                Screen::open(&self.window, flags, self.vsync).inspect_err(|it| warn(it)).ok();
            if self.screen.is_some() {
                return Ok(());
            }
        }
        Err(Failure::driver("no backend can use the window any more"))
    }

    /// A file that cannot be read leaves the picture as it is.
    fn reload(&mut self) {
        let loaded = Subject::load(&self.subject.flags).map(|subject| {
            (self.subject, self.renderer) = (subject, None);
            "reloaded".into()
        });
        self.tell(loaded);
    }

    fn save(&self, device: &occulter::Device, film: &Film) -> Outcome<PathBuf> {
        let (file, mut outputs) = (free_name(&self.output), Outputs::default());
        self.subject.flags.inputs.iter().for_each(|input| outputs.protect(input));
        outputs.add(&file, &Picture::read(device, film)?.png()?)?;
        outputs.commit()?;
        print(format_args!("{}\n", file.display())).map(|()| file)
    }

    fn tell(&mut self, outcome: Outcome<String>) {
        self.notice = outcome.inspect_err(|it| warn(it)).unwrap_or_else(|it| it.to_string());
    }

    fn value(&self, setting: Setting) -> String {
        let Flags { device, techniques: scene, .. } = &self.subject.flags;
        let switch = |is_on| if is_on { "on" } else { "off" }.into();
        match setting {
            Setting::Backend => device.backend.map(|it| it.to_string()).unwrap_or_default(),
            Setting::Shadows => name(&scene.shadows),
            Setting::Transparency => name(&scene.glass.transparency),
            Setting::Opacity => scene.opacity.map_or("own".into(), |it| it.to_string()),
            Setting::Culling => name(&scene.culling),
            Setting::Ground => switch(scene.ground),
            Setting::Section => switch(scene.section.is_some()),
        }
    }

    fn title(&self, FrameStats { ms, triangles, .. }: &FrameStats) -> String {
        let file = self.subject.flags.inputs[0].file_name().unwrap_or_default().display();
        let settings = Setting::ALL.map(|(it, _, name)| format!("{name} {}", self.value(it)));
        format!("{file}: {ms:.1} ms, {triangles} triangles; {}", settings.join(", "))
    }

    fn panel(&self, FrameStats { ms, draws, triangles, queries, passes }: &FrameStats) -> String {
        let mut lines = vec![
            format!("{ms:.1} ms, {triangles} triangles"),
            format!("{draws} draws, {passes} passes, {queries} queries\n"),
        ];
        let setting = |(it, key, name): (_, &str, _)| {
            format!("{} {name:13}{}", key.to_uppercase(), self.value(it))
        };
        lines.extend(Setting::ALL.map(setting));
        lines.extend([String::new(), keys::OTHERS.join("\n")]);
        // The whole of a long message is on standard error.
        lines.extend(self.notice.lines().take(1).map(|it| it.chars().take(120).collect()));
        lines.join("\n")
    }
}

fn advance<T: ValueEnum + PartialEq>(value: &mut T) {
    let all = T::value_variants();
    *value =
        all[all.iter().position(|it| it == value).map_or(0, |at| (at + 1) % all.len())].clone();
}

fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|it| it.get_name().into()).unwrap_or_default()
}

/// `pattern`, with `{}` replaced by the first number that names no file.
pub fn free_name(pattern: &Path) -> PathBuf {
    let Some(pattern) = pattern.to_str().filter(|it| it.contains("{}")) else {
        return pattern.into();
    };
    let mut names = (0u64..).map(|it| PathBuf::from(pattern.replace("{}", &it.to_string())));
    names.find(|it| !it.exists()).unwrap_or_default()
}
