//! Reads signals from files.
