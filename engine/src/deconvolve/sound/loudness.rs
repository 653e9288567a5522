//! What the envelope of all bands together says: how sounds decay, and when exactly they start.

use std::ops::Range;

use crate::deconvolve::stats::quantile;

/// Frames that are averaged into a level.
const SMOOTHING: usize = 3;
/// In frames: the most time that an attack is given.
const ATTACK: usize = 20;
/// Power below this share of the loudest is silence.
const SILENCE: f64 = 1e-4;
/// Share of the greatest power from which a top tells of the decay.
const LOUD: f64 = 0.05;
/// e⁻².
const FALLEN: f64 = 0.135;

/// The RMS amplitude of each frame.
#[derive(Clone, Copy)]
pub(super) struct Loudness<'a>(pub &'a [f64]);

/// Where the power steps up.
pub(super) struct Step {
    pub frame: usize,
    pub power: f64,
}

impl Loudness<'_> {
    /// The mean power, as far as the frames exist.
    pub fn mean(self, frames: Range<usize>) -> f64 {
        let part = &self.0[frames.start.min(self.0.len())..frames.end.min(self.0.len())];
        part.iter().map(|y| y * y).sum::<f64>() / part.len().max(1) as f64
    }

    /// The sharpest step among these frames, if it is more than the ripple of a deep note.
    pub fn step(self, frames: Range<usize>, silence: f64) -> Option<Step> {
        const BEFORE: usize = 8;
        const CLEAR: f64 = 4.0;
        /// The share of its rise at which a sound has begun.
        const BEGUN: f64 = 0.1;
        let before = |frame: usize| self.mean(frame.saturating_sub(BEFORE)..frame) + silence;
        let after = |frame: usize| self.mean(frame..frame + SMOOTHING);
        let ratio = |frame: usize| after(frame) / before(frame);
        let frame = frames.max_by(|&a, &b| ratio(a).total_cmp(&ratio(b)))?;
        let top = (frame..frame + ATTACK).map(after).fold(0.0, f64::max);
        let (old, power) = (before(frame), top - before(frame));
        let has_begun =
            |&k: &usize| self.mean((k + 1).saturating_sub(SMOOTHING)..k + 1) > old + BEGUN * power;
        let begun = (frame..frame + ATTACK + SMOOTHING).find(has_begun)?;
        (ratio(frame) > CLEAR).then_some(Step { frame: begun, power })
    }
}

/// The power of the samples that are fitted.
pub(super) struct Power {
    /// Each frame averaged with those before it.
    smooth: Vec<f64>,
    /// In frames: the time in which the power of a typical sound falls by e.
    pub decay: f64,
    pub silence: f64,
}

impl Power {
    pub fn new(power: &[f64], offset: f64) -> Self {
        let mean = |part: &[f64]| offset + part.iter().sum::<f64>() / part.len() as f64;
        let smooth: Vec<f64> =
            (0..power.len()).map(|k| mean(&power[(k + 1).saturating_sub(SMOOTHING)..=k])).collect();
        let silence = SILENCE * smooth.iter().copied().fold(f64::MIN_POSITIVE / SILENCE, f64::max);
        Self { decay: decay(&smooth), smooth, silence }
    }

    /// What the noise of each frame grows with: mostly the top of the sound, and a little the
    /// frame's own level. Weights in strict proportion to the level would fit a long faint tail at
    /// the cost of the attack.
    pub fn noise_levels(self) -> Vec<f64> {
        /// A top is remembered this many times longer than it sounds.
        const LINGER: f64 = 12.0;
        let Self { smooth: mut levels, decay, silence } = self;
        let [keep, linger] = [decay, LINGER * decay].map(|time| (-time.recip()).exp());
        for k in 1..levels.len() {
            levels[k] = levels[k].max(keep * levels[k - 1]);
        }
        let mut top = 0.0;
        for k in 0..levels.len() {
            let level = levels[(k + SMOOTHING).min(levels.len() - 1)].max(levels[k]) + silence;
            top = level.max(linger * top);
            levels[k] = top * (level / top).sqrt().sqrt();
        }
        levels
    }
}

/// From the loud tops: the time until the power stays below e⁻² of each, halved.
fn decay(power: &[f64]) -> f64 {
    const LONGEST: usize = 600;
    /// "Stays" means for this many frames, longer than the dips of a ripple.
    const STAYS: usize = 8;
    const REACH: usize = 30;
    let loud = LOUD * power.iter().copied().fold(0.0, f64::max);
    let is_top = |&k: &usize| {
        power[k] > loud
            && power[k.saturating_sub(REACH)..power.len().min(k + REACH)]
                .iter()
                .all(|&other| other <= power[k])
    };
    let time = |top: usize| {
        let mut later = power[top..].windows(STAYS).take(LONGEST);
        later
            .position(|part| part.iter().all(|&other| other < FALLEN * power[top]))
            .unwrap_or(LONGEST) as f64
            / 2.0
    };
    let mut times: Vec<f64> = (0..power.len()).filter(is_top).map(time).collect();
    quantile(&mut times, 0.5).max(2.0)
}
