//! The `occulter` command, run as a user runs it. One binary holds all of these tests.

mod corpus;
mod csg;
mod demo;
mod devices;
mod examples;
mod render;
mod sandbox;
mod saved;
mod shot;
