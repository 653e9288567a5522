//! The stages of a fit, one by one.
