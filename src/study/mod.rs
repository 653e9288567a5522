//! The paper's experiments.

mod simulate;

pub(crate) use simulate::{Simulated, Simulation, simulate};
