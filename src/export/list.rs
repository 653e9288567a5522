//! What every form of peak list holds.

use serde::Serialize;
use serde_json::{Value, json};

use super::ExportError;
use super::number::Rounded;
use super::text::plain;
use crate::choice::Choice;
use crate::deconvolve::{
    Edits, Fit, Interval, Noise, Peak, Polarity, Quality, Settings, Suitability,
};
use crate::derived::Outcome;
use crate::diagnose::Diagnostics;
use crate::psf::Shape;
use crate::signal::{Axis, Coordinate, Description};

/// A finished fit, with what it was made from.
#[derive(Clone, Copy)]
pub(crate) struct Report<'a> {
    /// The file, as the user named it.
    pub source: &'a str,
    pub about: &'a Description,
    /// As given: what is `None` here was found from the data.
    pub settings: &'a Settings,
    pub edits: &'a Edits,
    pub fit: &'a Fit,
    /// The reader's warnings; the fit's own are added to them.
    pub warnings: &'a [String],
    /// The file's SHA-256, if it is known.
    pub checksum: Option<&'a str>,
}

/// One signal's part of a peak list. It holds no curves, so a batch can keep thousands.
pub(crate) enum Entry {
    Fitted(Box<PeakList>),
    Failed { source: String, error: String },
}

impl Entry {
    pub fn failed(source: &str, error: &str) -> Self {
        Self::Failed { source: plain(source).into(), error: plain(error).into() }
    }
}

/// All its text is [`plain`].
pub(crate) struct PeakList {
    pub(super) source: String,
    pub(super) trace: String,
    pub(super) x_axis: Axis,
    pub(super) y_axis: Axis,
    pub(super) settings: Vec<(&'static str, Setting)>,
    pub(super) edits: Edits,
    pub(super) quality: Quality,
    pub(super) noise_correlation: f64,
    pub warnings: Vec<String>,
    pub(super) peaks: Vec<Peak>,
    pub(super) derived: Vec<Outcome>,
    pub(super) coordinates: Vec<Coordinate>,
    pub(super) area_percents: Vec<f64>,
    pub(super) suitability: Vec<Suitability>,
    /// Whether the text table has those too.
    pub shows_suitability: bool,
    pub diagnostics: Option<Diagnostics>,
}

/// The value that a setting had in the fit.
#[derive(Serialize)]
pub(super) struct Setting {
    pub value: Value,
    /// False if the value was found from the data.
    pub given: bool,
}

impl Report<'_> {
    #[cfg(feature = "gui")]
    pub fn entry(&self) -> Entry {
        Entry::Fitted(Box::new(self.list()))
    }

    /// The file, with the trace unless that only repeats its name.
    pub(super) fn title(&self) -> String {
        let file = self.source.rsplit(['/', '\\']).next().unwrap_or(self.source);
        let trace = if file.contains(&self.about.name) { "" } else { &self.about.name };
        plain(&super::text::with_unit(file, trace)).into()
    }

    pub(super) fn require_curves(&self, what: &'static str) -> Result<(), ExportError> {
        if self.fit.is_sketch {
            return Err(ExportError::encoding(
                what,
                "the project holds only the peak list; fit it again",
            ));
        }
        Ok(())
    }

    pub fn list(&self) -> PeakList {
        let axis = |axis: &Axis| Axis::new(plain(&axis.name), plain(&axis.unit));
        let mut peaks = self.fit.peaks.clone();
        for name in peaks.iter_mut().filter_map(|peak| peak.name.as_mut()) {
            *name = plain(name).into();
        }
        for parameter in peaks.iter_mut().flat_map(|peak| &mut peak.parameters) {
            parameter.name = plain(&parameter.name).into();
        }
        let mut derived = crate::derived::of_fit(&self.settings.derived, self.fit);
        let missing: Vec<String> = derived.iter().filter_map(Outcome::warning).collect();
        derived.iter_mut().for_each(|one| one.name = plain(&one.name).into());
        let warnings = self.warnings.iter().chain(&self.fit.warnings).chain(&missing);
        let coordinate = |one: &Coordinate| Coordinate { axis: axis(&one.axis), value: one.value };
        PeakList {
            source: plain(self.source).into(),
            trace: plain(&self.about.name).into(),
            x_axis: axis(&self.about.x_axis),
            y_axis: axis(&self.about.y_axis),
            settings: self.settings_in_use(),
            edits: self.edits.clone(),
            quality: self.fit.quality.clone(),
            noise_correlation: self.fit.found.noise_correlation,
            warnings: warnings.map(|warning| plain(warning).into()).collect(),
            area_percents: area_percents(self.fit),
            suitability: (0..peaks.len()).map(|index| Suitability::of(self.fit, index)).collect(),
            shows_suitability: false,
            peaks,
            derived,
            coordinates: self.about.coordinates.iter().map(coordinate).collect(),
            diagnostics: None,
        }
    }

    fn settings_in_use(&self) -> Vec<(&'static str, Setting)> {
        let (given, found, x) = (self.settings, &self.fit.found, &self.fit.curves.x);
        let noise = match found.noise {
            Noise::Constant | Noise::Sd(_) => "constant",
            Noise::Poisson => "poisson",
            Noise::Varying => "varying",
            Noise::Column => "column",
        };
        let shape = found.shape.map_or("measured", Choice::name);
        let psf = given.psf.as_ref().map(|psf| plain(&psf.source));
        let range =
            given.range.as_ref().map_or([x.first().copied(), x.last().copied()], Interval::ends);
        let stretches = |all: &[Interval]| all.iter().map(Interval::ends).collect::<Vec<_>>();
        let exclude = stretches(&given.exclude);
        let standard = given.standard.as_ref().map(|standard| plain(&standard.source));
        let peaks: Vec<f64> = given.peaks.iter().map(|peak| peak.position).collect();
        let lines: Vec<_> = given.axes.lines.iter().map(|line| [line.seen, line.known]).collect();
        let derived: Vec<String> = given
            .derived
            .iter()
            .map(|one| plain(&format!("{}={}", one.name, one.expression)).into())
            .collect();
        let constraints = [
            ("standard", json!(standard), standard.is_some()),
            ("broadening", json!(given.broadening), given.broadening.is_some()),
            ("derived", json!(derived.join("; ")), !derived.is_empty()),
            ("multiplet", json!(given.multiplet), given.multiplet.is_some()),
            ("peaks", json!(peaks), !peaks.is_empty()),
            ("only_peaks", json!(true), given.only_peaks),
            ("stiffness", json!(given.stiffness), given.stiffness.is_some()),
            ("anchors", json!(given.anchors), !given.anchors.is_empty()),
            ("integrate", json!(stretches(&given.integrate)), !given.integrate.is_empty()),
            ("drops", json!(given.drops), !given.drops.is_empty()),
            ("skims", json!(stretches(&given.skims)), !given.skims.is_empty()),
            ("x_as", json!(given.axes.x_as), given.axes.x_as.is_some()),
            ("excitation", json!(given.axes.excitation), given.axes.excitation.is_some()),
            ("x_lines", json!(lines), !lines.is_empty()),
            ("absorbance", json!(true), given.axes.absorbance),
        ];
        [
            ("shape", json!(shape), given.shape.is_some() || psf.is_some() || standard.is_some()),
            ("psf", json!(psf), psf.is_some()),
            ("fwhm", json!(found.fwhm), given.fwhm.is_some()),
            ("width", json!(found.width), given.width.is_some()),
            ("baseline", json!(found.baseline), given.baseline.is_some()),
            ("noise", json!(noise), given.noise.is_some()),
            ("noise_sd", json!(found.noise_sd), matches!(given.noise, Some(Noise::Sd(_)))),
            ("polarity", json!(found.polarity), given.polarity.is_some()),
            ("range", json!(range), given.range.is_some()),
            ("exclude", json!(exclude), !exclude.is_empty()),
            ("threshold", json!(found.threshold), given.threshold.is_some()),
            ("envelope", json!(found.envelope), given.envelope.is_some()),
            ("method", json!(found.method), given.method.is_some()),
        ]
        .into_iter()
        .chain(constraints.into_iter().filter(|setting| setting.2))
        .map(|(name, value, given)| (name, Setting { value, given }))
        .collect()
    }
}

/// Each peak's share of the total area. A dip among peaks has none, unless peaks may point both
/// ways; then dips count by their size.
pub(crate) fn area_percents(fit: &Fit) -> Vec<f64> {
    let counted = |peak: &Peak| match fit.found.polarity {
        Polarity::Up => peak.area.max(0.0),
        Polarity::Down => (-peak.area).max(0.0),
        Polarity::Both => peak.area.abs(),
    };
    let total: f64 = fit.peaks.iter().map(counted).sum();
    let percent = |peak: &Peak| if total > 0.0 { counted(peak) / total * 100.0 } else { 0.0 };
    fit.peaks.iter().map(percent).collect()
}

impl PeakList {
    /// Empty unless both axes have a unit: half of a product would mislead.
    pub(super) fn area_unit(&self) -> String {
        match (self.y_axis.unit.as_str(), self.x_axis.unit.as_str()) {
            ("", _) | (_, "") => String::new(),
            (y, x) => format!("{y}·{x}"),
        }
    }
}

/// The parameters of a shape that was given, such as "η 0.31 ± 0.02".
pub(crate) fn shape_text(peak: &Peak) -> String {
    let shown = peak.parameters.iter().filter(|_| peak.shape != Some(Shape::Learned));
    shown
        .map(|one| format!("{} {}", one.symbol(), Rounded::new(one.value, one.se)))
        .collect::<Vec<_>>()
        .join(", ")
}

pub(super) fn flag_names(peak: &Peak) -> String {
    peak.flags.iter().map(|flag| flag.name()).collect::<Vec<_>>().join(" ")
}

/// One cell of a spreadsheet.
#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Text(&'a str),
    Count(usize),
    Number(f64),
}

impl Cell<'_> {
    pub fn optional(number: Option<f64>) -> Self {
        Self::Number(number.unwrap_or(f64::NAN))
    }
}

/// The columns of the spreadsheet forms, in the order of [`for_each_row`].
pub(super) const COLUMNS: [&str; 40] = [
    "source",
    "trace",
    "peak",
    "name",
    "position",
    "position_se",
    "height",
    "height_se",
    "area",
    "area_se",
    "area_percent",
    "fwhm",
    "fwhm_se",
    "significance",
    "flags",
    "x_unit",
    "y_unit",
    "error",
    "shape",
    "parameter_1",
    "parameter_1_value",
    "parameter_1_se",
    "parameter_2",
    "parameter_2_value",
    "parameter_2_se",
    "tailing",
    "plates",
    "resolution",
    "signal_to_noise",
    "drop_area",
    "net_counts",
    "net_counts_se",
    "decay_time",
    "centroid",
    "own_fwhm",
    "own_fwhm_se",
    "variable",
    "variable_2",
    "value",
    "value_se",
];

/// Gives one row for each peak and each derived result, and one for each file that failed.
pub(super) fn for_each_row<E>(
    entries: &[Entry],
    mut take: impl FnMut([Cell; COLUMNS.len()]) -> Result<(), E>,
) -> Result<(), E> {
    use Cell::{Count, Number, Text};
    for entry in entries {
        match entry {
            Entry::Failed { source, error } => {
                take(COLUMNS.map(|column| match column {
                    "source" => Text(source),
                    "error" => Text(error),
                    _ => Text(""),
                }))?;
            }
            Entry::Fitted(list) => {
                let [variable, variable_2] =
                    [0, 1].map(|k| Cell::optional(list.coordinates.get(k).map(|one| one.value)));
                for (index, peak) in list.peaks.iter().enumerate() {
                    let [first, second] = [0, 1].map(|k| match peak.parameters.get(k) {
                        Some(one) => [Text(&one.name), Number(one.value), Number(one.se)],
                        None => [Text(""); 3],
                    });
                    let [
                        tailing,
                        plates,
                        resolution,
                        ratio,
                        drop_area,
                        counts,
                        counts_se,
                        decay_time,
                        centroid,
                    ] = list.suitability[index].values().map(Cell::optional);
                    take([
                        Text(&list.source),
                        Text(&list.trace),
                        Count(index + 1),
                        Text(peak.name.as_deref().unwrap_or_default()),
                        Number(peak.position),
                        Number(peak.position_se),
                        Number(peak.height),
                        Number(peak.height_se),
                        Number(peak.area),
                        Number(peak.area_se),
                        Number(list.area_percents[index]),
                        Number(peak.fwhm),
                        Number(peak.fwhm_se),
                        Number(peak.significance),
                        Text(&flag_names(peak)),
                        Text(&list.x_axis.unit),
                        Text(&list.y_axis.unit),
                        Text(""),
                        Text(peak.shape.map_or("", Choice::name)),
                        first[0],
                        first[1],
                        first[2],
                        second[0],
                        second[1],
                        second[2],
                        tailing,
                        plates,
                        resolution,
                        ratio,
                        drop_area,
                        counts,
                        counts_se,
                        decay_time,
                        centroid,
                        Cell::optional(peak.own_width.map(|own| own.fwhm)),
                        Cell::optional(peak.own_width.map(|own| own.se)),
                        variable,
                        variable_2,
                        Text(""),
                        Text(""),
                    ])?;
                }
                for Outcome { name, value } in &list.derived {
                    let [value, se] = value.clone().unwrap_or([f64::NAN; 2]);
                    take(COLUMNS.map(|column| match column {
                        "source" => Text(&list.source),
                        "trace" => Text(&list.trace),
                        "name" => Text(name),
                        "variable" => variable,
                        "variable_2" => variable_2,
                        "value" => Number(value),
                        "value_se" => Number(se),
                        _ => Text(""),
                    }))?;
                }
            }
        }
    }
    Ok(())
}
