//! The command line, tested from outside.

mod amounts;
mod batch;
#[path = "../common/mod.rs"]
mod common;
mod exports;
mod figures;
mod method;
mod mistakes;
mod replacing;
mod samples;
mod series;
mod settings;
mod traces;
