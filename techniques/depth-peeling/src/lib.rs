//! Exact transparency with the caller's own shaders, on Occulter.

#![forbid(unsafe_code)]
