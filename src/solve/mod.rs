//! Solvers. They know nothing of peaks.

pub(crate) mod banded;
