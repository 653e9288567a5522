//! The window's frames, without a display.
