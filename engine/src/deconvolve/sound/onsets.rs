//! One sound for each rise of the bands, with its start, size and brightness.

use std::ops::Range;

use super::THRESHOLD;
use super::attack::Attack;
use super::loudness::{Loudness, Step};
use super::rises::{AUDIBLE, Deconvolved, Deconvolver, Pooling, RISE, Rise};
use crate::acoustics::Bands;
use crate::deconvolve::error::FitError;

/// A band takes part in a sound if its power grows so many times.
const TAKES_PART: f64 = 2.0;
/// In hops: how far back a band's earlier tops are remembered.
const BEAT: usize = 12;
/// A step of the envelope that is so many times what a sound's bands gain is another's ripple.
/// So is one that lifts under half of them.
const FOREIGN: f64 = 10.0;
/// Where all power falls to this share, a sound was cut off. That splashes into other bands too.
const CUT_OFF: f64 = 0.1;
/// In hops: the standard error of a start that only the bands show.
const TIMING: f64 = 0.7;

pub(super) struct Sound {
    /// Its first.
    pub frame: usize,
    /// In frames: from there to its top.
    pub attack: usize,
    /// In σ.
    pub gain: f64,
    /// What it adds to the envelope's power, if it shows there.
    pub step: Option<f64>,
    /// As the bands that it lifts give it.
    pub size: Size,
    /// In frames: the standard error of a start that only the bands show.
    pub frame_se: f64,
    /// The mean frequency of the power that it adds.
    pub centroid: Option<f64>,
}

/// Each error is a share of its value.
pub(super) struct Size {
    pub power: f64,
    pub power_error: f64,
    /// In frames: the time in which the power falls by e.
    pub decay: f64,
    pub decay_error: f64,
}

/// What one band gains by a sound.
#[derive(Clone, Copy)]
struct Gained {
    band: usize,
    power: f64,
}

struct View<'a> {
    bands: &'a Bands,
    silence: f64,
}

/// Returns the outcome for the brief windows too.
pub(super) fn find(
    [brief, fine]: [&Bands; 2],
    loudness: Loudness,
    deconvolver: &Deconvolver,
) -> Result<(Vec<Sound>, Deconvolved), FitError> {
    let strokes = deconvolver.run(brief, Pooling::Mean)?;
    let notes = deconvolver.run(fine, Pooling::RootMeanSquare)?;
    let brief = View { bands: brief, silence: strokes.silence };
    let fine = View { bands: fine, silence: notes.silence };
    let (mut sounds, mut glides) =
        (brief.sounds(&strokes.rises, loudness), fine.sounds(&notes.rises, loudness));
    // One sound may show in both views. The brief one times it better, if it is sure of it.
    let is_beside = |sound: &Sound, others: &[Sound]| {
        let first = others.partition_point(|other| other.frame + fine.length() < sound.frame);
        let mut near =
            others[first..].iter().take_while(|other| other.frame <= sound.frame + fine.length());
        near.any(|other| other.gain >= THRESHOLD.min(sound.gain))
    };
    glides.retain(|glide| !is_beside(glide, &sounds));
    sounds.retain(|sound| sound.gain >= THRESHOLD || !is_beside(sound, &glides));
    sounds.iter_mut().for_each(|sound| sound.centroid = centroid(&brief, &fine, sound.frame));
    for glide in &mut glides {
        glide.centroid = fine.mean_frequency(&fine.lifted_at(glide.frame));
        // This size lacks the partials that stayed within their bands, so it is unsure.
        glide.size.power_error = glide.size.power_error.max(1.0);
    }
    sounds.append(&mut glides);
    sounds.sort_by_key(|sound| sound.frame);
    Ok((with_attacks(sounds, loudness), strokes))
}

/// Gives each sound that swells its true start. What else was heard during the swell is part of it.
fn with_attacks(sounds: Vec<Sound>, loudness: Loudness) -> Vec<Sound> {
    let mut kept: Vec<Sound> = Vec::new();
    for mut sound in sounds {
        match kept.last_mut() {
            Some(last) if sound.frame < last.frame + last.attack => {
                last.gain = last.gain.max(sound.gain);
            }
            _ => {
                if let Some(Attack { start, length, power }) = Attack::at(loudness, sound.frame) {
                    (sound.frame, sound.attack, sound.step) = (start, length, Some(power));
                }
                kept.push(sound);
            }
        }
    }
    kept.sort_by_key(|sound| sound.frame + sound.attack);
    kept
}

fn total(parts: &[Gained]) -> f64 {
    parts.iter().map(|part| part.power).sum()
}

/// The brief windows say which bands are the sound's own, and the fine ones where in them it lies.
fn centroid(brief: &View, fine: &View, frame: usize) -> Option<f64> {
    let (own, mut parts) = (brief.lifted_at(frame), fine.lifted_at(frame));
    parts.retain(|part| {
        let distance = |band: usize| {
            (brief.bands.bands[band].centre - fine.bands.bands[part.band].centre).abs()
        };
        let nearest =
            (0..brief.bands.bands.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        own.iter().any(|own| Some(own.band) == nearest)
    });
    fine.mean_frequency(&parts).or_else(|| brief.mean_frequency(&own))
}

impl View<'_> {
    /// Of a window, in frames.
    fn length(&self) -> usize {
        Bands::OVERLAP * self.bands.hop
    }

    /// Before the recording there is silence.
    fn power(&self, window: Option<usize>, band: usize) -> f64 {
        window.map_or(0.0, |window| self.bands.power(window, band))
    }

    /// The bands that grow from one window to another.
    fn lifted(&self, before: Option<usize>, after: usize) -> Vec<Gained> {
        let gained = |band: usize| {
            let (old, new) = (self.power(before, band), self.bands.power(after, band));
            let floor = self.silence * self.bands.bands[band].width;
            (new > TAKES_PART * (old + floor)).then_some(Gained { band, power: new - old })
        };
        let all: Vec<Gained> = (0..self.bands.bands.len()).filter_map(gained).collect();
        // A few bands that only return to a recent level hold the beats of an older sound.
        let is_new = |&Gained { band, .. }: &Gained| {
            let recent =
                (0..BEAT).map(|back| self.power(before.and_then(|k| k.checked_sub(back)), band));
            self.bands.power(after, band) > TAKES_PART * recent.fold(0.0, f64::max)
        };
        let new: Vec<Gained> = all.iter().copied().filter(is_new).collect();
        if 2 * new.len() > all.len() { new } else { all }
    }

    fn sounds(&self, rises: &[Rise], loudness: Loudness) -> Vec<Sound> {
        let (hop, length) = (self.bands.hop, self.length());
        let sound = |(index, rise): (usize, &Rise)| {
            // Loud sounds count as soon as a window's edge touches them, quiet ones in its middle.
            let about = if rise.window == 0 { 0 } else { rise.window * hop + hop / 2 };
            let near = about.saturating_sub(2 * hop)..loudness.0.len().min(about + 2 * hop + 1);
            let timed = self.half_way(rise.window).unwrap_or(about);
            let is_own = |step: &Step| {
                let lifted = self.lifted_at(step.frame);
                step.power < FOREIGN * total(&lifted)
                    && 2 * lifted.len() >= self.lifted_at(timed).len()
            };
            let step = loudness.step(near, self.silence * AUDIBLE).filter(is_own);
            let frame = step.as_ref().map_or(timed, |step| step.frame).min(loudness.0.len() - 1);
            let later = loudness.mean(frame + length / 2..frame + 3 * length / 2);
            if later < CUT_OFF * loudness.mean(frame.saturating_sub(length)..frame) {
                return None;
            }
            let next = rises[index + 1..].iter().take(100).find(|next| next.gain >= THRESHOLD);
            let end = next.map_or(self.bands.windows(), |next| next.window.saturating_sub(RISE));
            Some(Sound {
                frame,
                attack: 0,
                gain: rise.gain,
                step: step.map(|step| step.power),
                size: self.size(frame, (frame / hop).min(self.bands.windows() - 1)..end),
                frame_se: TIMING * hop as f64,
                centroid: None,
            })
        };
        let mut sounds: Vec<Sound> = rises.iter().enumerate().filter_map(sound).collect();
        sounds.sort_by_key(|sound| sound.frame);
        sounds
    }

    /// The frame in the middle of the window in which the rising bands have come half their way.
    fn half_way(&self, window: usize) -> Option<usize> {
        let first = window.checked_sub(RISE)?;
        let last = (window + Bands::OVERLAP / 2).min(self.bands.windows() - 1);
        let mut lifted = self.lifted(Some(first), last);
        if lifted.is_empty() {
            lifted = self.lifted(Some(first), window);
        }
        let progress = |window: usize| -> f64 {
            let share = |&Gained { band, .. }: &Gained| {
                let top = (first..=last).map(|k| self.bands.power(k, band)).fold(0.0, f64::max);
                let old = self.bands.power(first, band);
                (self.bands.power(window, band) - old) / (top - old)
            };
            lifted.iter().map(share).sum()
        };
        let half = 0.5 * (first..=last).map(progress).fold(0.0, f64::max);
        let past = (first + 1..=last).find(|&window| progress(window) > half)?;
        let back = (progress(past) - half) / (progress(past) - progress(past - 1));
        Some((((past + Bands::OVERLAP / 2) as f64 - back) * self.bands.hop as f64) as usize)
    }

    /// A straight line through the logarithm of what its bands have gained, while that lasts.
    fn size(&self, frame: usize, windows: Range<usize>) -> Size {
        /// In hops.
        const MOST_HOPS: usize = 300;
        /// The share of its first power down to which a sound is followed.
        const FADED: f64 = 0.1;
        let (hop, before) = (self.bands.hop as f64, windows.start.checked_sub(Bands::OVERLAP));
        let lifted = self.lifted_at(frame);
        let sum = |window| {
            lifted.iter().map(|&Gained { band, .. }| self.power(window, band)).sum::<f64>()
        };
        let (old, first) = (sum(before), total(&lifted).max(self.silence));
        let gained = windows.clone().take(MOST_HOPS).map(|window| sum(Some(window)) - old);
        let logs: Vec<f64> =
            gained.take_while(|&power| power > FADED * first).map(f64::ln).collect();
        let count = logs.len() as f64;
        if logs.len() < 3 {
            return Size { power: first, power_error: 1.0, decay: hop, decay_error: 1.0 };
        }
        let (mean, middle) = (logs.iter().sum::<f64>() / count, 0.5 * (count - 1.0));
        let points = || logs.iter().enumerate().map(|(k, log)| (k as f64 - middle, log - mean));
        let spread: f64 = points().map(|(t, _)| t * t).sum();
        let slope = points().map(|(t, log)| t * log).sum::<f64>() / spread;
        // Overlapping windows share their noise.
        let misses: f64 = points().map(|(t, log)| (log - slope * t).powi(2)).sum();
        let variance = Bands::OVERLAP as f64 * misses / (count - 2.0);
        // A note that does not fade is given the time for which it was heard.
        let rate = (-slope).max(count.recip());
        let lead = windows.start as f64 + 0.5 * Bands::OVERLAP as f64 - frame as f64 / hop + middle;
        Size {
            power: (mean - slope.min(0.0) * lead).exp(),
            // What sounded before may have stopped meanwhile.
            power_error: (variance * (count.recip() + lead * lead / spread))
                .sqrt()
                .hypot(old / first)
                .min(2.0),
            decay: hop / rate,
            decay_error: ((variance / spread).sqrt().hypot(rate + slope) / rate)
                .hypot(old / first)
                .min(2.0),
        }
    }

    /// The bands that a sound lifts by starting in this frame.
    fn lifted_at(&self, frame: usize) -> Vec<Gained> {
        let (window, last) = (frame / self.bands.hop, self.bands.windows().checked_sub(1));
        let lifted = |last: usize| {
            let before = window.checked_sub(Bands::OVERLAP).map(|before| before.min(last));
            self.lifted(before, window.saturating_sub(1).min(last))
        };
        last.map(lifted).unwrap_or_default()
    }

    fn mean_frequency(&self, parts: &[Gained]) -> Option<f64> {
        let moment: f64 =
            parts.iter().map(|&Gained { band, power }| self.bands.bands[band].centre * power).sum();
        Some(moment / total(parts)).filter(|mean| mean.is_finite())
    }
}
