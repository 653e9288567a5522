//! The file parsers, on bytes.
