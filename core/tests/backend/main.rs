//! What the core gives a backend and makes of its answers, seen through one that draws nothing.

mod failures;
mod reflection;
mod stub;
