//! What the examples share: targets to draw into, and saving them as a PNG.

mod file;

pub use file::{Outcome, SIZE};
use occulter::scene::{Canvas, Film};
use occulter::{Commands, Device};

/// The pictures' width over their height.
pub const ASPECT: f32 = SIZE[0] as f32 / SIZE[1] as f32;

/// A colour target, and one for depth and stencil.
pub struct Picture(Film);

impl Picture {
    /// Makes the targets.
    pub fn new(device: &Device) -> occulter::Result<Self> {
        Film::new(device, SIZE, 1).map(Self)
    }

    /// The targets.
    pub fn canvas(&self) -> Canvas<'_> {
        self.0.canvas()
    }

    /// Submits `commands`, and writes what they drew to the file `name`.
    pub fn save(&self, mut commands: Commands, name: &str) -> Outcome {
        let picture = self.0.resolve(&mut commands)?;
        let pixels = commands.read_texture(picture)?;
        commands.device().clone().submit(commands)?;
        file::write_png(name, &pixels.wait()?)
    }
}
