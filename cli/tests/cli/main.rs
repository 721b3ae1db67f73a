//! The `occulter` command, run as a user runs it. One binary holds all of these tests.

mod completions;
mod conform;
mod corpus;
mod csg;
mod culling;
mod demo;
mod devices;
mod display;
mod every_command;
mod examples;
mod faults;
mod info;
mod maps;
mod render;
mod replay;
mod sandbox;
mod saved;
mod shot;
mod surface;
mod transparency;
mod view;
