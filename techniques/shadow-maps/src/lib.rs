//! Shadow maps that need no tuning, on Occulter.

#![forbid(unsafe_code)]
