//! The stages of a fit, one by one.

pub use crate::deconvolve::stages::{Stage, correction, stages};
