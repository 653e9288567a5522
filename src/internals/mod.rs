//! Entry points for benchmarks and fuzzing. They may change in any release.

pub mod engine;
pub mod parsers;
#[cfg(feature = "gui")]
pub mod window;
