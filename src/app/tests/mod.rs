//! The window, driven as a user drives it: by labels, keys and the pointer. No display is needed.

mod axes;
mod correcting;
mod driver;
mod figures;
mod keeping;
mod keys;
mod layout;
mod opening;
mod series;
mod sharing;
mod tour;
mod trusting;
mod viewing;
