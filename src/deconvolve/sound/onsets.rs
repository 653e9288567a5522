//! Which spikes of the NNLS solution start a sound.
//!
//! A sound's envelope ripples and beats, and NNLS gives a spike for each ripple. So the gain of
//! a spike is how far the tops after it rise over the tops before it, had those decayed as
//! sounds here do. An envelope's noise grows with its level, so that is a ratio.

use crate::deconvolve::stats::{median, quantile};

/// Frames averaged before tops are taken.
const SMOOTHING: usize = 3;
/// In frames: the least and the most time that an attack is given.
const LEAST_ATTACK: f64 = 10.0;
const MOST_ATTACK: f64 = 45.0;
/// In frames: tops are remembered for this long at least, the period of a deep note.
const MEMORY: usize = 60;
/// The noise of ln(ratio) lies between these.
const LEAST_NOISE: f64 = 0.11;
const MOST_NOISE: f64 = 0.25;
/// Power below this share of the loudest is silence.
const SILENCE: f64 = 1e-4;

pub(super) struct Power {
    /// Each frame averaged with those before it.
    smooth: Vec<f64>,
    /// The same, with every top decaying no faster than `decay`.
    held: Vec<f64>,
    /// In frames: the time in which the power of a typical sound falls by e.
    pub decay: f64,
    pub attack: usize,
    pub silence: f64,
}

pub(super) struct Onset {
    /// The first frame of the sound.
    pub frame: usize,
    pub power: f64,
    pub gain: f64,
}

impl Power {
    pub fn new(power: &[f64]) -> Self {
        let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
        let smooth: Vec<f64> =
            (0..power.len()).map(|k| mean(&power[(k + 1).saturating_sub(SMOOTHING)..=k])).collect();
        let decay = decay(&smooth);
        let (keep, mut level) = ((-1.0 / decay).exp(), 0.0);
        let held = smooth.iter().map(|&power| {
            level = f64::max(level * keep, power);
            level
        });
        let silence = SILENCE * smooth.iter().copied().fold(f64::MIN_POSITIVE / SILENCE, f64::max);
        Self {
            held: held.collect(),
            smooth,
            decay,
            attack: (2.5 * decay).clamp(LEAST_ATTACK, MOST_ATTACK) as usize,
            silence,
        }
    }

    /// The level that the noise of a frame grows with.
    pub fn level(&self, frame: usize) -> f64 {
        self.held[(frame + SMOOTHING).min(self.held.len() - 1)].max(self.held[frame]) + self.silence
    }

    fn top(&self, start: usize, length: usize) -> f64 {
        self.smooth.iter().skip(start).take(length).copied().fold(0.0, f64::max)
    }

    /// What was sounding before `frame`. A recording that starts loud and decays starts with a sound.
    fn before(&self, frame: usize) -> f64 {
        if frame < SMOOTHING {
            let early =
                (0..10).map(|k| k * MEMORY / 2).filter(|k| k + self.attack <= self.smooth.len());
            return early
                .map(|k| self.top(k, self.attack))
                .fold(self.top(0, self.attack), f64::min);
        }
        let recent = self.attack.min(frame).min(self.decay.ceil() as usize + SMOOTHING);
        self.held[frame - 1].max(self.top(frame - recent, recent) * 0.7).max(self.steady(frame))
    }

    /// The tops of whatever goes on without decaying, such as hum or hiss.
    fn steady(&self, frame: usize) -> f64 {
        let block = self.attack.min(MEMORY / 4);
        let tops = (1..=MEMORY / block)
            .filter_map(|k| Some(self.top(frame.checked_sub(k * block)?, block)));
        tops.reduce(f64::min).unwrap_or(0.0)
    }

    /// How much ln(top) jitters around `frame`, apart from steady decay.
    fn noise(&self, frame: usize) -> f64 {
        const BLOCKS: usize = 16;
        let block = (self.attack / 2).max(SMOOTHING);
        let starts = (frame.saturating_sub(BLOCKS / 2 * block)..self.smooth.len())
            .step_by(block)
            .take(BLOCKS);
        let logs: Vec<f64> =
            starts.map(|start| (self.top(start, block) + self.silence).ln()).collect();
        median(logs.windows(3).map(|log| (log[0] - 2.0 * log[1] + log[2]).abs()))
            .clamp(LEAST_NOISE, MOST_NOISE)
    }

    /// Merges spikes, given by their frames, into onsets. `slack` is the dictionary's step.
    pub fn onsets(&self, spikes: impl Iterator<Item = usize>, slack: usize) -> Vec<Onset> {
        /// The share of its rise at which a sound has begun.
        const BEGUN: f64 = 0.1;
        /// In standard deviations: a rise that holds back the next one for an attack's time.
        const HOLDS: f64 = 3.0;
        let mut onsets: Vec<Onset> = Vec::new();
        for spike in spikes {
            let start = spike.saturating_sub(slack);
            let (before, after) =
                (self.before(start) + self.silence, self.top(start, self.attack + slack));
            let begun = before + BEGUN * (after - before);
            let Some(frame) = (start..self.smooth.len().min(spike + slack + SMOOTHING))
                .find(|&k| self.smooth[k] > begun)
            else {
                continue;
            };
            // A slow attack is measured from before it began.
            let before = before.min(self.before(frame) + self.silence).min(
                self.before(frame.saturating_sub(self.attack / 2).max(SMOOTHING).min(frame))
                    + self.silence,
            );
            let after = self.top(frame, self.attack);
            let onset = Onset {
                frame,
                power: after - before,
                gain: (after / before).ln() / self.noise(frame),
            };
            match onsets.last_mut() {
                _ if onset.gain < 1.0 => {}
                Some(last) if frame < last.frame + self.attack => {
                    if last.gain < HOLDS && onset.gain > last.gain || onset.power > 4.0 * last.power
                    {
                        *last = onset;
                    }
                }
                _ => onsets.push(onset),
            }
        }
        onsets
    }
}

/// From the loud tops: the time until the power stays below e⁻² of each, halved.
fn decay(power: &[f64]) -> f64 {
    const LONGEST: usize = 600;
    /// "Stays" means for this many frames, longer than the dips of a ripple.
    const STAYS: usize = 8;
    const REACH: usize = 30;
    let loud = 0.05 * power.iter().copied().fold(0.0, f64::max);
    let is_top = |&k: &usize| {
        power[k] > loud
            && power[k.saturating_sub(REACH)..power.len().min(k + REACH)]
                .iter()
                .all(|&other| other <= power[k])
    };
    let time = |top: usize| {
        let mut later = power[top..].windows(STAYS).take(LONGEST);
        later
            .position(|part| part.iter().all(|&other| other < 0.135 * power[top]))
            .unwrap_or(LONGEST) as f64
            / 2.0
    };
    let mut times: Vec<f64> = (0..power.len()).filter(is_top).map(time).collect();
    quantile(&mut times, 0.5).max(2.0)
}
