//! A node's descendants as its proxy (CHC++, section 6).

use occulter_scene::{Content, Node};

use crate::frame::Job;
use crate::proxies::{Proxy, proxy};

const MOST_LEVELS: u32 = 3;
/// Smaller boxes are worth drawing while their area is within this factor of their node's.
const MOST_AREA: f32 = 1.4;

/// Adds the boxes to query `node` by: none if it cannot matter. Fails if one reaches the near plane.
pub(super) fn add(job: &Job, node: Node, tight: bool, boxes: &mut Vec<Proxy>) -> Option<()> {
    let cheap = |&levels: &u32| area_below(node, levels) <= MOST_AREA * area_below(node, 0);
    let levels = (1..=MOST_LEVELS).take_while(|levels| tight && cheap(levels)).count();
    add_below(job, node, levels as u32, boxes)
}

fn area_below(node: Node, levels: u32) -> f32 {
    match node.content() {
        Content::Children(pair) if levels > 0 => {
            pair.iter().map(|&it| area_below(it, levels - 1)).sum()
        }
        _ => {
            let [x, y, z] = node.bounds().size();
            x * y + y * z + z * x
        }
    }
}

fn add_below(job: &Job, node: Node, levels: u32, boxes: &mut Vec<Proxy>) -> Option<()> {
    match node.content() {
        Content::Children(pair) if levels > 0 => {
            let mut wanted = pair.into_iter().filter(|it| job.wants(&it.bounds()));
            wanted.try_for_each(|it| add_below(job, it, levels - 1, boxes))
        }
        _ => proxy(job.frustum, &node.bounds()).map(|it| boxes.push(it)),
    }
}
