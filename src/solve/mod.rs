//! Solvers. They know nothing of peaks.
