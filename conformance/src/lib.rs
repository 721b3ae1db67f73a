//! Occulter's conformance suite: does a driver, or a backend, do what the layer promises?
//!
//! Each [`Case`] compares a device with a reference computed on the CPU. A [`Subject`] is the driver
//! or backend under test, and runs them:
//!
//! ```no_run
//! # use occulter_core::{Device, Options, Result, backend::Backend};
//! # fn my_backend(_: &Options) -> Result<Box<dyn Backend>> { unreachable!() }
//! use occulter_conformance::{Outcome, Subject, cases};
//!
//! let mut subject = Subject::new(|options| Ok(Device::new(my_backend(options)?, options)));
//! for case in cases() {
//!     if let Outcome::Fail(failure) = subject.run(&case) {
//!         panic!("{}: {failure}", case.name());
//!     }
//! }
//! ```

#![forbid(unsafe_code)]

#[macro_use]
mod case;
mod cases;
pub mod compare;
mod context;
mod failure;
pub mod rays;

pub use case::{Case, Need};
pub use cases::cases;
pub use context::{Context, Outcome, Subject};
pub use failure::{Check, Failure, Image, Pictures, WrongPixel};
