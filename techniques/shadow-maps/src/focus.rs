//! Where shadows are wanted.

use occulter_core::Result;
use occulter_scene::{Bounds, Camera};

/// The part of the world that the maps' texels are spent on.
///
/// A box for each object gives sharper shadows than one around all, and the boxes of the visible
/// objects alone give the sharpest. Empty boxes are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Focus {
    pub(crate) camera: Option<Camera>,
    pub(crate) picture: [u32; 2],
    pub(crate) receivers: Vec<Bounds>,
    pub(crate) casters: Option<Vec<Bounds>>,
}

impl Focus {
    /// What `camera` sees of `receivers`, in a picture of `size`.
    pub fn new(
        camera: &Camera,
        size: [u32; 2],
        receivers: impl IntoIterator<Item = Bounds>,
    ) -> Result<Self> {
        Ok(Self { camera: Some(*camera), picture: size, ..Self::fixed(receivers)? })
    }

    /// All of `receivers`, for maps that serve any camera. A sun then has one cascade.
    pub fn fixed(receivers: impl IntoIterator<Item = Bounds>) -> Result<Self> {
        let receivers = gather("shadow receiver", receivers)?;
        Ok(Self { camera: None, picture: [512; 2], receivers, casters: None })
    }

    /// Promises that every caster lies in these boxes. Maps then cover only where a shadow can fall,
    /// and their near planes lie before all casters. Without it, casters may be anywhere.
    pub fn casters(self, casters: impl IntoIterator<Item = Bounds>) -> Result<Self> {
        Ok(Self { casters: Some(gather("shadow caster", casters)?), ..self })
    }

    /// The box around receivers and casters.
    pub(crate) fn bounds(&self) -> Bounds {
        union(self.receivers.iter().chain(self.casters.iter().flatten()))
    }
}

fn union<'a>(boxes: impl IntoIterator<Item = &'a Bounds>) -> Bounds {
    boxes.into_iter().copied().fold(Bounds::EMPTY, Bounds::union)
}

/// Checks the boxes, and joins neighbours in the list until fitting to them is cheap.
fn gather(what: &str, boxes: impl IntoIterator<Item = Bounds>) -> Result<Vec<Bounds>> {
    const MOST: usize = 64;
    let boxes = boxes.into_iter().enumerate().filter(|(_, it)| *it != Bounds::EMPTY);
    let checked = boxes.map(|(index, it)| it.check(format_args!("{what} {index}")).map(|()| it));
    let boxes: Vec<_> = checked.collect::<Result<_>>()?;
    Ok(boxes.chunks(boxes.len().div_ceil(MOST).max(1)).map(union).collect())
}
