//! Two-pass hierarchical Z, with the hierarchy tested on the CPU as in GigaWalk.

use occulter_core::{Format, Result};

use crate::frame::Frame;
use crate::history::History;
use crate::pyramid::{Pyramid, TILE};
use crate::tiles::Tiles;

/// Drawing this many objects in vain costs about as much as another pyramid.
const FEW: usize = 256;

pub(crate) struct TwoPass {
    tiles: Tiles,
    /// By object: whether this frame has drawn it.
    drawn: Vec<bool>,
}

impl TwoPass {
    pub fn new() -> Self {
        let tiles = Tiles::new(include_str!("farthest.wgsl"), Format::R32Uint, TILE);
        Self { tiles, drawn: Vec::new() }
    }

    /// Draws what can be seen, and lists it in `visible`.
    pub fn render(
        &mut self,
        frame: &mut Frame,
        history: &mut History,
        visible: &mut Vec<usize>,
    ) -> Result<()> {
        let (job, hierarchy) = (frame.job, frame.job.hierarchy());
        self.drawn.clear();
        self.drawn.resize(hierarchy.len(), false);

        let mut expected = history.advance(job.objects).to_vec();
        expected.retain(|&object| job.wants(&hierarchy.bounds(object)));
        self.enqueue(frame, &expected);
        loop {
            let pyramid = self.pyramid(frame)?;
            visible.clear();
            let shows = |bounds: &_| job.wants(bounds) && !pyramid.hides(job.frustum, bounds);
            hierarchy.search(shows, |object| visible.push(object));

            // After a jump nearly all seems new. Its nearest part then goes first, to hide the rest.
            let is_new = |&object: &usize| !self.drawn[object] && job.objects.occludes(object);
            let mut new: Vec<_> = visible.iter().copied().filter(is_new).collect();
            let most = FEW.max(frame.enqueued().saturating_sub(expected.len()) * 2);
            if new.len() <= most {
                self.enqueue(frame, &new);
                break;
            }
            job.sort_front_to_back(&mut new);
            self.enqueue(frame, &new[..most]);
        }
        expected.iter().for_each(|&object| history.hide(object));
        visible.iter().for_each(|&object| history.show(object));
        Ok(())
    }

    fn enqueue(&mut self, frame: &mut Frame, objects: &[usize]) {
        for &object in objects {
            self.drawn[object] = true;
            frame.enqueue(object);
        }
    }

    /// Draws the queue, and waits for the pyramid of its depth.
    fn pyramid(&mut self, frame: &mut Frame) -> Result<Pyramid> {
        frame.draw_queue()?;
        let cells = self.tiles.read(frame.commands, frame.job.depth, frame.job.frustum.sign)?;
        frame.commands.flush()?;
        frame.stats.passes += 1;
        frame.stats.waits += 1;
        Ok(Pyramid::new(self.tiles.count(frame.job.frustum.size), cells.wait()?))
    }
}
