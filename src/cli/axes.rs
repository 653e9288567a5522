//! The flags that put a signal on other axes.

use super::values::{OrAuto, auto_or, auto_or_one_of, number, switch};
use crate::axes::{Axes, KnownLine, Scale};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Axes (applied in this order; other options are in the new units)")]
pub(super) struct AxesArgs {
    /// What the file's x is, such as 'Wavelength (nm)'
    #[arg(long, value_name = "TEXT", value_parser = auto_or(text))]
    x_label: Option<OrAuto<String>>,
    /// What the file's y is, such as 'Transmittance (%)'
    #[arg(long, value_name = "TEXT", value_parser = auto_or(text))]
    y_label: Option<OrAuto<String>>,
    /// Convert x to this scale
    #[arg(long, value_name = "SCALE", value_parser = auto_or_one_of::<Scale>(), ignore_case = true)]
    x_as: Option<OrAuto<Scale>>,
    /// What --x-as needs, if the file lacks it: the laser in nm, the beam in Å, the photons in eV
    /// or the magnet in MHz
    #[arg(long, value_name = "VALUE", value_parser = auto_or(number))]
    excitation: Option<OrAuto<f64>>,
    /// A peak that stands at SEEN belongs at KNOWN; one sets a reference, and more calibrate x
    #[arg(long, value_name = "SEEN=KNOWN", value_parser = auto_or(line), allow_hyphen_values = true)]
    x_line: Vec<OrAuto<KnownLine>>,
    /// Turn transmittance into absorbance
    #[arg(long, value_name = "true|false", value_parser = auto_or(switch))]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    absorbance: Option<OrAuto<bool>>,
}

fn text(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

fn line(text: &str) -> Result<KnownLine, String> {
    let (seen, known) = text.split_once('=').ok_or("give two positions, such as 7.31=7.26")?;
    Ok(KnownLine { seen: number(seen)?, known: number(known)? })
}

impl AxesArgs {
    /// The flags overrule `base`.
    pub fn over(&self, base: &Axes) -> Axes {
        Axes {
            x_label: OrAuto::choose(&self.x_label, &base.x_label),
            y_label: OrAuto::choose(&self.y_label, &base.y_label),
            x_as: OrAuto::choose(&self.x_as, &base.x_as),
            excitation: OrAuto::choose(&self.excitation, &base.excitation),
            lines: OrAuto::list(&self.x_line, &base.lines, |line| line),
            absorbance: OrAuto::choose(&self.absorbance, &Some(base.absorbance))
                .unwrap_or_default(),
        }
    }
}
