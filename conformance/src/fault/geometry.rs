//! Faults in draws, their inputs and rasterisation.

use occulter_core::backend::{BindingKind, BindingsDesc, Bound, Command, CommandList, Pass};
use occulter_core::{Address, Compare, Cull, Filter, Rect, Topology, Winding};

use super::Bug::{self, Pipeline, Sampler};
use super::fragment::on;
use super::{Fault, confuse, fault, mistake};

#[rustfmt::skip]
pub(super) const FAULTS: &[Fault] = &[
    // What a flip of y does to a backend that forgets to make up for it.
    fault("winding-reversed", "cull.*",
        on!(Command::SetFrontFace(it) => confuse(it, [Winding::Clockwise, Winding::CounterClockwise]))),
    fault("front-face-ignored", "cull.*",
        on!(Command::SetFrontFace(it) => *it = Winding::CounterClockwise)),
    fault("cull-ignored", "cull.*",
        on!(Command::SetCull(it) => *it = Cull::None)),
    fault("cull-faces-swapped", "cull.*",
        on!(Command::SetCull(it) => confuse(it, [Cull::Front, Cull::Back]))),
    fault("scissor-ignored", "scissor.*",
        Bug::Command(|it, pass| if let Command::SetScissor(rect) = it { *rect = Rect::of_size(pass.size) })),
    fault("scissor-from-bottom", "scissor.*",
        Bug::Command(|it, pass| if let Command::SetScissor(rect) = it { from_bottom(rect, pass) })),
    fault("scissor-includes-right-edge", "scissor.*",
        Bug::Command(|it, pass| if let Command::SetScissor(rect) = it { widen(rect, pass) })),
    fault("viewport-from-bottom", "viewport.*",
        Bug::Command(|it, pass| if let Command::SetViewport(rect) = it { from_bottom(rect, pass) })),
    fault("viewport-origin-ignored", "viewport.*",
        on!(Command::SetViewport(rect) => (rect.x, rect.y) = (0, 0))),

    fault("strip-drawn-as-list", "*strip*",
        Pipeline(|it| mistake(&mut it.topology, Topology::TriangleStrip, Topology::Triangles))),
    fault("first-vertex-ignored", "draw.*",
        on!(Command::Draw { first, .. } => *first = 0)),
    fault("first-index-ignored", "draw.*",
        on!(Command::DrawIndexed { first, .. } => *first = 0)),
    fault("base-vertex-ignored", "draw.*",
        on!(Command::DrawIndexed { base_vertex, .. } => *base_vertex = 0)),
    fault("first-instance-ignored", "draw.*",
        on!(Command::Draw { first_instance, .. } | Command::DrawIndexed { first_instance, .. } => *first_instance = 0)),
    fault("only-one-instance", "draw.*",
        on!(Command::Draw { instances, .. } | Command::DrawIndexed { instances, .. } => *instances = 1.min(*instances))),
    fault("only-one-indirect-draw", "draw.*indirect*",
        on!(Command::DrawIndirect { count, .. } => *count = 1.min(*count))),
    fault("vertex-buffer-offset-ignored", "vertex.layout.*",
        on!(Command::SetVertexBuffer { offset, .. } => *offset = 0)),
    fault("index-buffer-offset-ignored", "draw.*",
        on!(Command::SetIndexBuffer { offset, .. } => *offset = 0)),
    fault("dispatch-is-one-dimensional", "compute.*",
        Bug::List(flatten_dispatches)),

    fault("constants-stale", "constants.*",
        Bug::List(keep_first_constants)),
    fault("uniform-offset-ignored", "bindings.offset.*",
        Bug::Bindings(ignore_uniform_offsets)),
    fault("sampler-never-filters", "sampling.filter*",
        Sampler(|it| (it.magnify, it.minify, it.anisotropy) = (Filter::Nearest, Filter::Nearest, 1))),
    fault("sampler-mirror-repeats", "sampling.address.*",
        Sampler(|it| it.address.iter_mut().for_each(|it| mistake(it, Address::Mirror, Address::Repeat)))),
    fault("sampler-compare-reversed", "depth_texture.compare.*",
        Sampler(|it| it.compare = it.compare.map(Compare::reversed))),
];

fn from_bottom(rect: &mut Rect, pass: &Pass) {
    rect.y = pass.size[1].saturating_sub(rect.y + rect.height);
}

fn widen(rect: &mut Rect, pass: &Pass) {
    rect.width += u32::from(rect.x + rect.width < pass.size[0]);
}

fn flatten_dispatches(list: &mut CommandList) {
    for command in &mut list.commands {
        if let Command::Dispatch([_, y, z]) = command {
            (*y, *z) = (1.min(*y), 1.min(*z));
        }
    }
}

/// A draw's constants reach the driver only along with a pipeline. Dispatches are spared, since the
/// core uses them to keep indirect draws within bounds.
fn keep_first_constants(list: &mut CommandList) {
    let (mut in_pass, mut fresh) = (false, false);
    list.commands.retain(|command| {
        match command {
            Command::BeginPass(_) => in_pass = true,
            Command::EndPass => in_pass = false,
            Command::SetPipeline(_) => fresh = true,
            Command::SetConstants { .. } => return std::mem::take(&mut fresh) || !in_pass,
            _ => {}
        }
        true
    });
}

fn ignore_uniform_offsets(desc: &mut BindingsDesc) {
    for (entry, bound) in desc.layout.entries.iter().zip(&mut desc.entries) {
        if let (BindingKind::Uniform { .. }, Bound::Buffer { offset, .. }) = (entry.kind, bound) {
            *offset = 0;
        }
    }
}
