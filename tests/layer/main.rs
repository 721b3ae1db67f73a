//! What the layer promises of a whole process, on each backend. One binary holds these tests.

mod allocations;
mod cache;
mod host;
mod ledger;
mod stress;

use occulter::{Device, Options};

/// A device of each backend.
fn devices(options: &Options) -> impl Iterator<Item = Device> {
    occulter::apis().iter().map(|&api| occulter::open_with(&options.clone().api(api)).unwrap())
}
