//! The rise of a sound that swells, as a bowed or blown note does. It is taken to be straight in
//! amplitude, and is learned from where the envelope passes a few shares of its top.

use super::loudness::Loudness;

/// In frames: a shorter attack is instant, and a longer one is no sound's.
const SHORTEST: f64 = 3.0;
const LONGEST_ATTACK: usize = 400;
/// In frames: a start is found at most this late, or this early.
const LATE: usize = 24;
const EARLY: usize = 8;
/// In frames: the stretch that gives a level, and the one that gives the level before the sound.
const SMOOTHING: usize = 3;
const STEADY: usize = 9;
/// The top has been passed once the power falls to this share of it.
const PASSED: f64 = 0.5;
/// The top must have this many times the power that sounded before.
const CLEAR: f64 = 4.0;
/// The shares of the top at which the rise is timed, evenly spaced.
const SHARES: [f64; 5] = [0.2, 0.35, 0.5, 0.65, 0.8];
/// Share of the attack by which they may stray from a straight line.
const STRAIGHT: f64 = 0.15;

pub(super) struct Attack {
    pub start: usize,
    /// In frames.
    pub length: usize,
    /// What it adds to the envelope's.
    pub power: f64,
}

impl Attack {
    /// The standard error of its length, as a share of that. Its start is twice as sure.
    pub const DOUBT: f64 = 0.15;

    /// Of the sound that was found at `frame`; `None` if that starts at once, or is hidden.
    pub fn at(loudness: Loudness, frame: usize) -> Option<Self> {
        let first = frame.checked_sub(LATE + STEADY)? + STEADY;
        let old = loudness.mean(first - STEADY..first);
        let around = |k: usize, length: usize| loudness.mean(k - length / 2..k + length / 2 + 1);
        let (mut top, mut end) = (0.0, frame);
        for k in frame..loudness.0.len().min(frame + LONGEST_ATTACK) {
            let power = around(k, STEADY);
            if power > top {
                (top, end) = (power, k);
            } else if power < PASSED * top && top > CLEAR * old {
                break;
            }
        }
        (top > CLEAR * old).then_some(())?;
        let time = |share: f64| {
            let level = old + share * share * (top - old);
            let past = (first..=end + STEADY / 2).find(|&k| around(k, SMOOTHING) > level)?;
            let [before, after] = [past - 1, past].map(|k| around(k, SMOOTHING).sqrt());
            Some(past as f64 + 0.5 - ((after - level.sqrt()) / (after - before)).clamp(0.0, 1.0))
        };
        let times: Vec<f64> = SHARES.into_iter().map(time).collect::<Option<_>>()?;
        let length = (times[SHARES.len() - 1] - times[0]) / (SHARES[SHARES.len() - 1] - SHARES[0]);
        let start = times[0] - SHARES[0] * length;
        let is_straight = (times.iter().zip(SHARES))
            .all(|(time, share)| (time - start - share * length).abs() < 1.0 + STRAIGHT * length);
        // The smoothing alone gives an instant rise about its own length.
        let length = (length.powi(2) - (SMOOTHING as f64).powi(2)).max(0.0).sqrt();
        let start = (times[0] - SHARES[0] * length).round() as usize;
        (is_straight && length >= SHORTEST && (first..frame + EARLY).contains(&start))
            .then_some(Self { start, length: length.round() as usize, power: top - old })
    }
}
