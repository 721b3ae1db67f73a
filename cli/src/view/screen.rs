//! A device that shows its frames in the window.

use std::sync::Arc;

use occulter::scene::Film;
use occulter::{Device, Surface, Vsync};
use winit::window::Window;

use crate::failure::{Outcome, warn};
use crate::render::flags::Flags;

pub struct Screen {
    pub device: Device,
    pub surface: Surface,
    film: Option<Film>,
}

impl Screen {
    pub fn open(window: &Arc<Window>, flags: &Flags, vsync: Vsync) -> Outcome<Self> {
        let device = occulter::open_with(&flags.device.options()?.window(window.clone()))?;
        let mut surface = device.surface(window.clone(), window.inner_size().into())?;
        if let Err(error) = surface.set_vsync(vsync) {
            warn(error);
        }
        Ok(Self { device, surface, film: None })
    }

    /// The targets for a window that now has `size`.
    pub fn film(&mut self, flags: &Flags, size: [u32; 2]) -> Outcome<Film> {
        self.surface.resize(size);
        let kept = self.film.take().filter(|it| it.picture().size() == size);
        let film = kept.map_or_else(|| flags.film(&self.device, size), Ok)?;
        Ok(self.film.insert(film).clone())
    }
}
