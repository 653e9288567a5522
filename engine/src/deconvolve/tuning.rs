//! The priors and the main tuning constants, each with its unit and reason. A bound that only one
//! step uses stands at the top of its file. σ is a standard deviation of the noise, and a penalty is
//! in χ².

// The threshold.

/// The paper's M: the margin over the largest gain that noise is expected to give. It can be
/// small, because columns this alike give noise far fewer than p chances.
pub(super) const MARGIN: f64 = 0.22;
/// Shifts of the dictionary in one FWHM.
pub(super) const SHIFTS_PER_FWHM: f64 = 8.0;
/// A short signal has few columns, but also a less certain noise level.
pub(super) const FEWEST_COLUMNS: f64 = 300.0;
/// Share of the threshold from which a proposal is tried: its neighbours hide some of its gain.
pub(super) const WORTH_TRYING: f64 = 0.8;
/// The same for a site: the fit may find more than NNLS did.
pub(super) const WORTH_FITTING: f64 = 0.6;

/// Evidence counts for this much more right beside a peak, where noise has few places to try.
pub(super) const BESIDE: f64 = 1.4;
/// The same for a split that makes two like peaks of a wide one among like peaks: few are tried.
pub(super) const LIKE_PAIR: f64 = 2.2;

/// In σ: a peak at a known place needs less, since the threshold allows for looking everywhere.
pub const SUPPORTED: f64 = 3.0;
/// A peak this many times over or under the threshold needs no trial.
pub(super) const PLAINLY: f64 = 2.0;
/// In FWHM: peaks this close can stand in for each other, and can move each other.
pub(super) const PAIRED: f64 = 1.3;
pub(super) const TOUCHING: f64 = 2.5;
/// A peak carries another if it has this share of that one's height beneath it.
pub(super) const CARRIED: f64 = 0.3;

/// A site that is less probable gets no columns.
pub(super) const POSSIBLE_SITE: f64 = 0.25;
/// From this probability, a site of the survey is listed once its height passes the threshold.
pub(super) const LIKELY_SITE: f64 = 0.55;
/// From this probability the survey is trusted, whatever else a site resembles.
pub(super) const SURE_SITE: f64 = 0.62;
/// In thresholds: a fainter dip among peaks belongs to the baseline.
pub(super) const CLEAR_DIP: f64 = 2.0;

// How peaks differ.

/// The classes of scatter, as shares of the spreads below: from "all alike" to "unrelated".
pub(super) const SCATTERS: [f64; 5] = [0.004, 0.03, 0.1, 0.3, 1.0];
/// Spreads of ln(FWHM), the asymmetry, the Lorentzian fraction and the shape corrections.
pub(super) const SPREADS: [f64; 4] = [1.2, 0.5, 0.6, 1.5];
/// Each node's share of the shape corrections' spread, from the apex outwards: tails vary more than tops.
pub(super) const NODE_SHARES: [f64; 6] = [0.35, 0.35, 0.45, 0.6, 0.8, 1.0];
/// In nodes: shape corrections this close are alike, so the prior allows a tail more readily than a shoulder.
pub(super) const NODE_CORRELATION: f64 = 1.8;
/// The share of a node's variance that is its own.
pub(super) const NODE_NUGGET: f64 = 0.03;
/// Imagined peaks in each class of width scatter. They keep the prior wide while peaks are few.
pub(super) const WIDTH_VOTES: [f64; 5] = [0.2, 0.1, 0.35, 0.7, 0.25];
/// The same for the asymmetry, the Lorentzian fraction and the shape corrections.
pub(super) const SHAPE_VOTES: [f64; 5] = [1.2, 0.2, 0.2, 0.15, 0.08];
/// The odds of each class for what all peaks share: a trend, an asymmetry, a Lorentzian fraction, shape corrections.
pub(super) const COMMON_ODDS: [f64; 5] = [0.45, 0.05, 0.1, 0.2, 0.2];
/// In σ: a weaker peak says nothing of its width, asymmetry, Lorentzian fraction or shape corrections, and takes the common ones.
pub(super) const TELLING_STRENGTH: [f64; 4] = [0.0, 12.0, 12.0, 50.0];
/// The common shape is learned from this many strong peaks.
pub(super) const TEACHERS: usize = 40;
/// In samples: a narrower peak would fall between them.
pub(super) const NARROWEST: f64 = 0.7;

// The misfit of the shapes.

/// The least share of a peak's height that counts as noise while peaks are added and dropped.
pub(super) const LEAST_MISFIT: f64 = 0.002;
/// The same for a peak that has not been fitted yet.
pub(super) const FIRST_MISFIT: f64 = 0.03;
/// In FWHM: the length over which a misfit is correlated.
pub(super) const MISS_LASTS: f64 = 0.25;
/// In σ: where the data lie further below the model, as much may be wrong above it.
pub(super) const BEYOND_NOISE: f64 = 3.0;
/// Share of a learned shape's area beyond two FWHM that may as well be baseline.
pub(super) const FAR_AREA: f64 = 0.25;
/// In the area's own error: the most that this adds where a named formula fits.
pub(super) const TESTED_WINGS: f64 = 0.5;
/// Two peaks are unlike if their half widths differ by this much in the logarithm.
pub(super) const UNLIKE: f64 = 0.3;
/// In FWHM: neighbours this close show no valley between them.
pub(super) const UNRESOLVED: f64 = 0.9;

// The baseline.

/// In FWHM: the closest knots of a baseline that wanders, and of one with a step or a dip.
pub(super) const WANDER_KNOTS: f64 = 1.5;
pub(super) const STEP_KNOTS: f64 = 0.25;
/// In samples: the closest knots of any baseline that wanders.
pub(super) const FINEST_WANDER: f64 = 12.0;
/// The penalty of a lone feature, beyond that of choosing its place.
pub(super) const FEATURE_PENALTY: f64 = 7.0;
/// The penalty of wander at one scale.
pub(super) const WANDER_PENALTY: f64 = 4.0;
/// Wander is judged from this many wavelets on each side.
pub(super) const WANDER_REACH: usize = 24;
/// The variance that a wavelet inherits from those twice as wide; a smooth curve gives 1/256.
pub(super) const INHERITED: f64 = 1.0 / 100.0;
/// The least share of its variance that a wavelet keeps beneath peaks.
pub(super) const STIFFENING: f64 = 0.003;
/// For errors, the baseline gets this many times the variance that it was fitted with.
pub(super) const OPENING: f64 = 4.0;
/// The penalty of a Shirley background under the peaks.
pub(super) const SHIRLEY_PENALTY: f64 = 8.0;

// Bad samples.

/// In σ: the least that counts as an artefact.
pub(super) const OUTSTANDING: f64 = 7.0;

// Irregular peaks.

/// In χ²: formulas serve while a peak's departure from the common shape costs less than this,
/// and while neighbours' widths differ by less than this in the logarithm.
pub(super) const MOST_SHAPE_COST: f64 = 6.8;
pub(super) const MOST_VARIETY: f64 = 0.33;

/// In FWHM: peaks closer than the first are of one shape, and from the second on only wings fuse them.
pub(super) const FUSED: std::ops::Range<f64> = 1.6..2.0;
/// Share of what a peak has in common with others that may as well be theirs.
pub(super) const DISPUTED: f64 = 0.3;
/// Share of a peak's height that counts as noise while a cluster is shared out.
pub(super) const SHARING_MISFIT: f64 = 0.06;

// The noise.

/// In FWHM: noise in boxes this long is what a peak competes with.
pub(super) const NOISE_BOX: f64 = 1.7;
/// In standard errors: a smaller sign of colour, or of change along x, is taken for chance.
pub(super) const COLOUR_DOUBT: f64 = 1.2;
pub(super) const CHANGE_DOUBT: f64 = 3.0;
/// The least noise, as a share of the range: the tables of shapes are no more exact.
pub(super) const LEAST_NOISE: f64 = 1e-7;

// Effort.

/// In σ: a peak is followed down to this level.
pub(super) const NEGLIGIBLE: f64 = 3e-3;
/// Bins in one FWHM under a peak.
pub(super) const BINS_PER_FWHM: f64 = 8.0;
/// Neighbours that may move when a peak is added or dropped.
pub(super) const MOST_NEIGHBOURS: usize = 4;
