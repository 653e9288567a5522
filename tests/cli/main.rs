//! The command line, tested from outside.

mod batch;
#[path = "../common/mod.rs"]
mod common;
mod exports;
mod figures;
mod mistakes;
mod samples;
mod series;
mod settings;
