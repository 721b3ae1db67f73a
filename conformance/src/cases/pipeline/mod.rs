//! The per-fragment pipeline: what a draw does to colour, depth, stencil and queries.
//!
//! Most cases are a [`Script`], whose outcome comes from the model.

mod bias;
mod blend;
mod clamp;
mod clear;
mod condition;
mod depth;
mod epilogue;
mod indices;
mod inputs;
mod invariance;
mod multisample;
mod orientation;
mod query;
mod random;
mod raster;
mod references;
mod second_depth;
mod stencil;
mod thin;

use occulter_core::{Capability, Compare, Format, Query, Rect, RenderPass};

use crate::Case;
use crate::case::Cases;
use crate::model::{Load, Pass, Script};

pub fn add(cases: &mut Cases) {
    stencil::add(cases);
    depth::add(cases);
    second_depth::add(cases);
    references::add(cases);
    epilogue::add(cases);
    clamp::add(cases);
    bias::add(cases);
    query::add(cases);
    condition::add(cases);
    blend::add(cases);
    raster::add(cases);
    thin::add(cases);
    clear::add(cases);
    inputs::add(cases);
    indices::add(cases);
    orientation::add(cases);
    invariance::add(cases);
    multisample::add(cases);
    random::add(cases);
}

const STENCIL_FORMATS: [Format; 2] = [Format::Depth24Stencil8, Format::Depth32FloatStencil8];
const DEPTH_FORMATS: [Format; 5] = [
    Format::Depth16,
    Format::Depth24,
    Format::Depth32Float,
    Format::Depth24Stencil8,
    Format::Depth32FloatStencil8,
];
/// One for each way of storing depth.
const PRECISIONS: [Format; 3] = [Format::Depth16, Format::Depth24, Format::Depth32Float];

impl Cases {
    /// Adds a case that runs `script` on the device and on the model.
    fn script(
        &mut self,
        name: impl Into<String>,
        description: &'static str,
        script: impl Into<Script>,
    ) -> &mut Case {
        let script = script.into();
        let needs = script.needs();
        self.add(name, description, move |cx| script.check(cx)).needs_all(needs)
    }
}

/// Whether a case takes a capability as the driver offers it, or masks it to get the emulation.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Path {
    Native,
    Emulated,
}

impl Path {
    const BOTH: [Self; 2] = [Self::Native, Self::Emulated];

    fn mask(self, capability: Capability) -> Option<Capability> {
        (self == Self::Emulated).then_some(capability)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Face {
    Front,
    Back,
}

impl Face {
    const BOTH: [Self; 2] = [Self::Front, Self::Back];
}

/// What an occlusion query asks.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Ask {
    Any,
    Count,
}

impl Ask {
    const BOTH: [Self; 2] = [Self::Any, Self::Count];

    fn exact(self) -> bool {
        self == Self::Count
    }

    fn need(self) -> Capability {
        if self.exact() { Capability::ExactOcclusion } else { Capability::OcclusionQuery }
    }

    fn of(self, pass: &mut RenderPass, record: impl FnOnce(&mut RenderPass)) -> Query {
        if self.exact() { pass.count_samples(record) } else { pass.any_samples(record) }
    }

    /// The answer when `samples` pass.
    fn answer(self, samples: u32) -> u64 {
        if self.exact() { samples.into() } else { samples.min(1).into() }
    }
}

/// Which end of the depth range is near.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Z {
    Normal,
    Reversed,
}

impl Z {
    const BOTH: [Self; 2] = [Self::Normal, Self::Reversed];

    fn pick<T>(self, normal: T, reversed: T) -> T {
        if self == Self::Normal { normal } else { reversed }
    }

    /// The test that the nearer surface passes.
    fn nearer(self) -> Compare {
        self.pick(Compare::Less, Compare::Greater)
    }

    /// The distances at which depth is zero and one.
    fn planes(self) -> [f32; 2] {
        self.pick([1.0, 9.0], [9.0, 1.0])
    }

    /// A pass that starts with everything far away.
    fn cleared(self) -> Pass {
        Pass { depth: Load::Clear(self.pick(1.0, 0.0)), ..Pass::cleared() }
    }
}

fn holds_pixel(rect: Rect, x: u32, y: u32) -> bool {
    (rect.x..rect.x + rect.width).contains(&x) && (rect.y..rect.y + rect.height).contains(&y)
}
