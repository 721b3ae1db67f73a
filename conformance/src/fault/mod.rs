//! Bugs to inject into a sound backend, to show that the suite notices them.
//!
//! Everything here is built on the core's public items, as a wrapper from outside would be. A fault
//! changes what is drawn or reported, but hands the real backend only work that is still valid.

mod drills;
mod faulty;
mod fragment;
mod geometry;
mod memory;
mod queries;

use occulter_core::backend::{
    Backend, BindingsDesc, Command, CommandList, Outputs, Pass, PipelineDesc, Transfer,
};
use occulter_core::{Aspect, SamplerDesc, Stencil, StencilFace};

use drills::Drill;
use faulty::Faulty;

/// One realistic bug of a driver or a backend.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    name: &'static str,
    caught_by: &'static str,
    bug: Bug,
}

/// Where a fault strikes, and what it does there.
#[derive(Clone, Copy, Debug)]
enum Bug {
    /// Edits the stencil state.
    Stencil(fn(&mut Stencil)),
    /// Edits the stencil state of each face.
    Face(fn(&mut StencilFace)),
    /// Edits each command inside a pass.
    Command(fn(&mut Command, &Pass)),
    Pass(fn(&mut Pass)),
    Transfer(fn(&mut Transfer)),
    /// Edits a whole list, for bugs that drop or move commands.
    List(fn(&mut CommandList)),
    Pipeline(fn(&mut PipelineDesc)),
    Sampler(fn(&mut SamplerDesc)),
    Bindings(fn(&mut BindingsDesc)),
    /// Edits what a submission produced, given its list.
    Outputs(fn(&mut Outputs, &CommandList)),
    /// Edits each image of this aspect that is read back, given the bytes in a row.
    Image(Aspect, fn(&mut [u8], usize)),
    /// Answers each query with what its slot held in the submission before.
    StaleQueries,
    Drill(Drill),
}

const fn fault(name: &'static str, caught_by: &'static str, bug: Bug) -> Fault {
    Fault { name, caught_by, bug }
}

impl Fault {
    /// Every fault that gives wrong results.
    pub fn all() -> impl Iterator<Item = Self> {
        let tables = [fragment::FAULTS, geometry::FAULTS, queries::FAULTS, memory::FAULTS];
        tables.into_iter().flatten().copied()
    }

    /// One of [`Fault::all`], or a drill for whatever runs the suite: `drill-crash`, `drill-hang`
    /// and `drill-device-lost` strike at an occlusion query, and `drill-flake` fails some cases
    /// unless they run alone.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().chain(drills::FAULTS.iter().copied()).find(|fault| fault.name == name)
    }

    /// The name, which says what goes wrong.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A glob of cases of which at least one fails under this fault, on a device that has every
    /// capability natively.
    pub fn caught_by(&self) -> &'static str {
        self.caught_by
    }

    /// Gives `backend` this bug.
    pub fn inject(&self, backend: Box<dyn Backend>) -> Box<dyn Backend> {
        Box::new(Faulty::new(backend, self.bug))
    }
}

/// Writes `to` over `value` if that is `from`.
fn mistake<T: PartialEq>(value: &mut T, from: T, to: T) {
    if *value == from {
        *value = to;
    }
}

/// Turns either of `pair` into the other.
fn confuse<T: PartialEq + Copy>(value: &mut T, pair: [T; 2]) {
    if let Some(index) = pair.iter().position(|it| it == value) {
        *value = pair[1 - index];
    }
}
