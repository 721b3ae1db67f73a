//! The `occulter` command.

fn main() {}
