//! The priors and the main tuning constants, each with its unit and reason. A bound that only one
//! step uses stands at the top of its file. σ is a standard deviation of the noise, and a price is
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

/// Evidence counts for this much more right beside a peak, where noise has few places to try.
pub(super) const BESIDE: f64 = 1.4;
/// The same for a split that makes two like peaks of a wide one among like peaks: few are tried.
pub(super) const LIKE_PAIR: f64 = 2.2;

/// In σ: a peak at a known place needs less, since the threshold allows for looking everywhere.
pub(super) const SUPPORTED: f64 = 3.0;
/// A peak this many times over or under the threshold needs no trial.
pub(super) const PLAINLY: f64 = 2.0;
/// In FWHM: peaks this close can stand in for each other, and can move each other.
pub(super) const PAIRED: f64 = 1.3;
pub(super) const TOUCHING: f64 = 2.5;
/// A peak carries another if it has this share of that one's height beneath it.
pub(super) const CARRIED: f64 = 0.3;

// How peaks differ.

/// The classes of scatter, as shares of the spreads below: from "all alike" to "unrelated".
pub(super) const SCATTERS: [f64; 5] = [0.004, 0.03, 0.1, 0.3, 1.0];
/// Spreads of ln(FWHM), the lean, the wings and the bends.
pub(super) const SPREADS: [f64; 4] = [1.2, 0.5, 0.6, 1.5];
/// Each node's share of the bends' spread, from the apex outwards: feet vary more than tops.
pub(super) const BEND_SHARES: [f64; 6] = [0.35, 0.35, 0.45, 0.6, 0.8, 1.0];
/// In nodes: bends this close are alike, so a tail is cheap and a shoulder dear.
pub(super) const BEND_MEMORY: f64 = 1.8;
/// The share of a bend's variance that is its own.
pub(super) const BEND_NUGGET: f64 = 0.03;
/// Imagined peaks in each class of width scatter. They keep the prior wide while peaks are few.
pub(super) const WIDTH_VOTES: [f64; 5] = [0.2, 0.1, 0.35, 0.7, 0.25];
/// The same for the lean, the wings and the bends.
pub(super) const SHAPE_VOTES: [f64; 5] = [1.2, 0.2, 0.2, 0.15, 0.08];
/// The odds of each class for what all peaks share: a trend, a lean, wings, bends.
pub(super) const COMMON_ODDS: [f64; 5] = [0.45, 0.05, 0.1, 0.2, 0.2];
/// In σ: a weaker peak says nothing of its width, lean, wings or bends, and takes the common ones.
pub(super) const TELLING_STRENGTH: [f64; 4] = [0.0, 12.0, 12.0, 50.0];
/// The common shape is learned from this many strong peaks.
pub(super) const TEACHERS: usize = 40;
/// In samples: a narrower peak would fall between them.
pub(super) const NARROWEST: f64 = 0.7;

// What no profile follows.

/// Share of a peak's height that counts as noise while peaks are added and dropped.
pub(super) const MISFIT: f64 = 0.002;
/// The same for a peak that has not been fitted yet.
pub(super) const FIRST_MISFIT: f64 = 0.03;
/// In FWHM: how long a miss lasts.
pub(super) const MISS_LASTS: f64 = 0.25;
/// Share of the misfit that reaches out along a Lorentzian.
pub(super) const MISFIT_WINGS: f64 = 0.1;
/// In σ: where the data lie further below the model, as much may be wrong above it.
pub(super) const MIRRORED: f64 = 3.0;
/// Share of a learned shape's area beyond two FWHM that may as well be baseline.
pub(super) const FAR_AREA: f64 = 0.25;
/// In the area's own error: the most that this adds where a named formula fits.
pub(super) const TESTED_WINGS: f64 = 0.5;
/// A band shows in full under narrower lines if it has this share of their area.
pub(super) const PEDESTAL: f64 = 0.5;
/// Two peaks are unlike if their half widths differ by this much in the logarithm.
pub(super) const UNLIKE: f64 = 0.3;
/// In FWHM: neighbours this close show no valley between them.
pub(super) const UNRESOLVED: f64 = 0.9;
/// In σ: the strength of a peak from which the misfit of its profile rises out of the noise.
pub(super) const MISFIT_SHOWS: f64 = 80.0;
/// A shoulder shows in full if it stands out in the curvature by this share of its own.
pub(super) const SHOWS: f64 = 0.4;

// The baseline.

/// Share of a peak by which the baseline is hidden beneath it.
pub(super) const COVER: f64 = 0.3;
/// Below this share of its height, a fitted peak hides nothing.
pub(super) const FOOT: f64 = 0.004;
/// Share of a peak's height that may lie in unknown wings: before and after it is fitted.
pub(super) const COVER_WINGS: [f64; 2] = [0.1, 0.001];
/// In FWHM: the closest knots of a baseline that wanders, and of one with a step or a dip.
pub(super) const WANDER_KNOTS: f64 = 1.5;
pub(super) const STEP_KNOTS: f64 = 0.25;
/// In samples: the closest knots of any baseline that wanders.
pub(super) const FINEST_WANDER: f64 = 12.0;
/// The price of a lone feature, beyond that of choosing its place.
pub(super) const FEATURE_PRICE: f64 = 7.0;
/// The price of wander at one scale.
pub(super) const WANDER_PRICE: f64 = 4.0;
/// Wander is judged from this many wavelets on each side.
pub(super) const WANDER_REACH: usize = 24;
/// The variance that a wavelet inherits from those twice as wide; a smooth curve gives 1/256.
pub(super) const INHERITED: f64 = 1.0 / 100.0;
/// In FWHM: the baseline under a peak may not sink below the data this near.
pub(super) const FLOOR_REACH: f64 = 6.0;
/// The least share of its variance that a wavelet keeps beneath peaks.
pub(super) const STIFFENING: f64 = 0.003;
/// For errors, the baseline gets this many times the variance that it was fitted with.
pub(super) const OPENING: f64 = 4.0;
/// The price of a shelf under the peaks.
pub(super) const SHELF_PRICE: f64 = 8.0;

// The survey.

/// A box filter answers most to a Gaussian when its boxes are this many FWHM long.
pub(super) const BOX_PER_FWHM: f64 = 1.15;
/// A band curves back up on both sides by this share of its top's curvature; a step does not.
pub(super) const RETURNS: f64 = 0.12;
/// A bump stands by itself if nothing beside it curves the other way by this share.
pub(super) const STANDS: f64 = 0.8;
/// A broad bump waits for the next round if narrower ones make up this share of it.
pub(super) const CLUSTER: f64 = 0.35;
/// In typical FWHM: a wider bump must have a top of its own, or stand on a plain baseline.
pub(super) const WIDE: f64 = 2.5;
/// In typical FWHM: a wider bump is a band, and must stand on a plain baseline.
pub(super) const BROAD: f64 = 10.0;
/// On a plain baseline, nothing beside a band curves the other way by this share.
pub(super) const PLAIN: f64 = 0.62;
/// In σ: the least that counts as an artefact, or as a vote on the polarity.
pub(super) const OUTSTANDING: f64 = 7.0;

// The outline.

/// In χ²: formulas serve while a peak's departure from the common shape costs less than this,
/// and while neighbours' widths differ by less than this in the logarithm.
pub(super) const MOST_BURDEN: f64 = 6.8;
pub(super) const MOST_VARIETY: f64 = 0.33;
/// From this strain, no further round could bring it under 1.
pub(super) const HOPELESS: f64 = 1.6;
/// Two crests are apart if the curvature between them falls by this share, and so turns round.
pub(super) const CREST_DEPTH: f64 = 1.05;
/// A finer crest with less than this share of a peak's is a ripple on its top.
pub(super) const RIPPLE: f64 = 0.05;
/// In samples: a narrower crest may be one or two wild samples.
pub(super) const GLITCH_FWHM: f64 = 2.5;
/// In a crest's height / FWHM²: how far the baseline may bend over beneath it.
pub(super) const FLOOR_BEND: f64 = 3e-4;

/// In FWHM: crests closer than the first are of one shape, and from the second on only wings fuse them.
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

/// Smooth noise is tried as packed peaks if its finest detail is under this share of it.
pub(super) const PACKED: f64 = 0.12;
/// The curvature of packed peaks has less kurtosis than this. Noise has 3; lone peaks, far more.
pub(super) const PACKED_KURTOSIS: f64 = 5.0;
/// The skewness of that curvature, times √tops, that smooth noise seldom reaches: about 2 sd.
pub(super) const PACKED_SKEW: f64 = 1.15;

// Effort.

/// In σ: a peak is followed down to this level.
pub(super) const NEGLIGIBLE: f64 = 3e-3;
/// Bins in one FWHM under a peak.
pub(super) const BINS_PER_FWHM: f64 = 8.0;
/// Rounds of proposing and judging.
pub(super) const MOST_ROUNDS: usize = 5;
/// Neighbours that may move when a peak is added or dropped.
pub(super) const MOST_NEIGHBOURS: usize = 4;
