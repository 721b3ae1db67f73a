//! Incremental updates (section 5.1 of the paper).
//!
//! Each map remembers which of its cells are complete. Changes to objects take cells out of that set,
//! so it also serves a camera that moves, whose receiver mask keeps reaching new cells.

use glam::Vec2;
use occulter_core::{Commands, Device, Result, Targets, Texture};
use occulter_shadow_maps::{LightView, Method, Options, ShadowMaps};

use super::CasterStats;
use super::mask::Mask;
use crate::Objects;
use crate::frustum::{Frustum, ROUNDING};
use crate::objects::Stamp;
use crate::proxies::Proxies;

/// What the layers of one texture hold.
pub(super) struct Contents {
    texture: Texture,
    options: Options,
    /// Each with its complete cells.
    views: Vec<(LightView, Mask)>,
}

pub(super) struct KeptMaps {
    eraser: Proxies,
    last: Option<(Contents, Stamp)>,
}

impl KeptMaps {
    pub fn new(device: &Device) -> Result<Self> {
        Ok(Self { eraser: Proxies::new(device)?, last: None })
    }

    pub fn forget(&mut self) {
        self.last = None;
    }

    /// What is still right in `maps`. Unless [`end`](Self::end) follows, nothing will be next time.
    pub fn begin(&mut self, maps: &ShadowMaps, objects: &Objects, wanted: bool) -> Contents {
        let (texture, options) = (maps.texture().clone(), maps.options);
        let same = |it: &Contents| wanted && it.texture == texture && it.options == options;
        let Some((mut contents, stamp)) = self.last.take().filter(|(it, _)| same(it)) else {
            return Contents { texture, options, views: Vec::new() };
        };
        let Some(changes) = objects.changes_since(Some(stamp)) else {
            return Contents { views: Vec::new(), ..contents };
        };
        let moved: Vec<_> = changes.flat_map(|it| it.bounds).filter(|it| !it.is_empty()).collect();
        for (view, complete) in &mut contents.views {
            let frustum = Frustum::new(&view.camera, [complete.size; 2], ROUNDING);
            let mut stale = Mask::empty(complete.size);
            let cells = moved.iter().filter_map(|it| complete.cells(&frustum.corners(it), Vec2::ZERO));
            cells.for_each(|cells| stale.add(cells));
            complete.join(&stale, |complete, stale| complete & !stale);
        }
        contents
    }

    pub fn end(&mut self, contents: Contents, stamp: Stamp) {
        self.last = Some((contents, stamp));
    }

    /// Gives the cells of `view` that must be drawn for all of `wanted` to be right, and whether the
    /// map must be cleared for that. If not, those cells have been erased.
    pub fn open(
        &mut self,
        commands: &mut Commands,
        maps: &ShadowMaps,
        view: &LightView,
        wanted: Mask,
        contents: &mut Contents,
        stats: &mut CasterStats,
    ) -> Result<(Mask, bool)> {
        contents.views.retain(|(known, _)| known.layer != view.layer || known == view);
        let Some((_, complete)) = contents.views.iter_mut().find(|(known, _)| known == view) else {
            contents.views.push((*view, wanted.clone()));
            return Ok((wanted, true));
        };
        let mut missing = wanted.clone();
        missing.join(complete, |wanted, complete| wanted & !complete);
        if missing.is_empty() {
            return Ok((missing, false));
        }
        // A midpoint map is made whole from two others.
        if maps.options.method == Method::Midpoint {
            complete.clone_from(&wanted);
            return Ok((wanted, true));
        }
        complete.join(&missing, |complete, missing| complete | missing);

        self.eraser.upload_rectangles(commands, &missing.rectangles(), [missing.size; 2])?;
        let mut pass = commands.render(Targets::depth_only(maps.target(view)))?;
        self.eraser.erase(&mut pass);
        stats.passes += 1;
        pass.end().map(|()| (missing, false))
    }
}
