//! Each shape as a bare function. Height, apex, width and area are worked out from it.

pub(super) mod asymmetric;
pub(super) mod decay;
pub(super) mod doniach;
pub(super) mod emg;
pub(super) mod gaussian;
pub(super) mod lorentzian;
pub(super) mod pearson;
pub(super) mod pseudo_voigt;
pub(super) mod transient;
pub(super) mod two_sided;
pub(super) mod voigt;

pub(super) struct Formula {
    /// A function of t and the parameter with one maximum, about 1 wide, of any height.
    pub value: fn(f64, f64) -> f64,
    pub parameter: Option<Parameter>,
    /// The apex lies within this distance of t = 0.
    pub apex_within: f64,
}

/// A formula convolved with a Gaussian, whose width is a second parameter from 0 to 1.
pub(super) struct Broadening {
    pub value: fn(f64, f64, f64) -> f64,
    pub parameter: Parameter,
}

/// A number that changes a shape, scaled so that a step of 1 is a large one.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub least: f64,
    pub typical: f64,
    pub most: f64,
    /// Of the quantity that is reported, which `meaning` makes of the number.
    pub name: &'static str,
    pub meaning: fn(f64) -> f64,
}
