//! When NNLS can be trusted.
