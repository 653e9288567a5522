//! The `unsmear` program.

fn main() {}
