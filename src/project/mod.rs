//! Saved work and its edits.
