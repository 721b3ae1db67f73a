//! The `occulter` command, run as a user runs it. One binary holds all of these tests.

mod devices;
mod sandbox;
mod corpus;
mod demo;
mod examples;
mod render;
mod saved;
mod shot;
