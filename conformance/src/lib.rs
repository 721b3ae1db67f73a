//! Occulter's conformance suite: does a driver, or a backend, do what the layer promises?
//!
//! Each [`Case`] compares a device with a reference computed on the CPU. A [`Suite`] runs them on a
//! backend, from that backend's own tests:
//!
//! ```no_run
//! # use occulter_core::{Options, Result, backend::Backend};
//! # fn my_backend(_: &Options) -> Result<Box<dyn Backend>> { unreachable!() }
//! let results = occulter_conformance::Suite::new().run("mine", my_backend)?;
//! assert!(results.passed(), "{results}");
//! # Ok::<(), occulter_conformance::run::Error>(())
//! ```

#![forbid(unsafe_code)]

#[macro_use]
mod case;
mod cases;
pub mod compare;
mod context;
mod failure;
mod fault;
mod model;
pub mod rays;
pub mod report;
pub mod run;
mod steps;

pub use case::{Case, Need};
pub use cases::cases;
pub use context::{Context, Outcome, Subject};
pub use failure::{Check, Failure, Image, Pictures, WrongPixel};
pub use fault::Fault;
pub use run::Suite;
