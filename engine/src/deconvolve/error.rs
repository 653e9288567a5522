//! Why a fit fails.

/// Why a signal could not be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FitError {
    /// A setting is impossible for any signal; the text gives the remedy.
    #[error("{0}")]
    Setting(String),
    /// The signal, or the part of it that the settings leave, cannot be fitted; the text gives
    /// the remedy.
    #[error("{0}")]
    Data(String),
    /// The caller stopped the fit.
    #[error("the fit was cancelled")]
    Cancelled,
}
