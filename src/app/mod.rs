//! The window.

pub(crate) fn run(_files: Vec<std::path::PathBuf>) -> Result<(), String> {
    Err("the window is not built yet".into())
}
