//! Incremental updates (section 5.1 of the paper).
//!
//! Each map remembers which of its cells are complete. Changes to objects take cells out of that set,
//! so it also serves a camera that moves, whose receiver mask keeps reaching new cells.

use glam::Vec2;
use occulter_core::{Device, Result, Targets, Texture};
use occulter_shadow_maps::{LightView, Method, Options};

use super::Call;
use super::mask::Mask;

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

/// What has to be drawn of one map.
pub(super) struct Work {
    pub cells: Mask,
    /// Whether the map must be cleared first. If not, those cells have been erased.
    pub clears: bool,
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

    /// What is still right in the maps. Unless [`end`](Self::end) follows, nothing will be next time.
    pub fn begin(&mut self, call: &Call, wanted: bool) -> Contents {
        let Call { maps, objects, .. } = call;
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
            let cells =
                moved.iter().filter_map(|it| complete.cells(&frustum.corners(it), Vec2::ZERO));
            cells.for_each(|cells| stale.add(cells));
            complete.join(&stale, |complete, stale| complete & !stale);
        }
        contents
    }

    pub fn end(&mut self, call: &Call, contents: Contents) {
        self.last = Some((contents, call.objects.stamp(call.commands)));
    }

    /// What must be drawn for all of `wanted` to be right in the map of `view`, if anything.
    pub fn open(
        &mut self,
        call: &mut Call,
        contents: &mut Contents,
        view: &LightView,
        wanted: Mask,
    ) -> Result<Option<Work>> {
        let Call { commands, maps, stats, .. } = call;
        contents.views.retain(|(known, _)| known.layer != view.layer || known == view);
        let Some((_, complete)) = contents.views.iter_mut().find(|(known, _)| known == view) else {
            contents.views.push((*view, wanted.clone()));
            return Ok(Some(Work { cells: wanted, clears: true }));
        };
        let mut missing = wanted.clone();
        missing.join(complete, |wanted, complete| wanted & !complete);
        if missing.is_empty() {
            return Ok(None);
        }
        // A midpoint map is made whole from two others.
        if maps.options.method == Method::Midpoint {
            complete.clone_from(&wanted);
            return Ok(Some(Work { cells: wanted, clears: true }));
        }
        complete.join(&missing, |complete, missing| complete | missing);

        self.eraser.upload_rectangles(commands, &missing.rectangles(), [missing.size; 2])?;
        let mut pass = commands.render(Targets::depth_only(maps.target(view)))?;
        self.eraser.erase(&mut pass);
        stats.passes += 1;
        pass.end().map(|()| Some(Work { cells: missing, clears: false }))
    }
}
