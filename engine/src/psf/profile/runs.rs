//! A profile at many offsets at once, to the same bits as one by one. Each step is a loop of its
//! own, so that it vectorises and its divisions overlap; that halves the time.

use multiversion::multiversion;

use super::{Profile, lorentzian};
use crate::psf::form::Place;

/// Offsets that go through the steps together.
const BATCH: usize = 32;

impl Profile {
    /// The values at sorted `x`, with the apex at `apex`.
    pub fn sampled(&self, x: &[f64], apex: f64) -> Vec<f64> {
        let mut values: Vec<f64> = x.iter().map(|x| x - apex).collect();
        if self.lines.is_empty() {
            self.replace_offsets(&mut values);
        } else {
            values.iter_mut().for_each(|offset| *offset = self.at(*offset));
        }
        values
    }

    /// Replaces sorted offsets by the values of the main line there.
    pub fn replace_offsets(&self, offsets: &mut [f64]) {
        if self.rise > 0.0 || self.absorbance > 0.0 {
            offsets.iter_mut().for_each(|offset| *offset = self.line_at(*offset));
        } else {
            replace_offsets(self, offsets);
        }
    }

    #[inline(always)]
    fn replace_in_core(&self, offsets: &mut [f64]) {
        let (side, distance) =
            (|offset: f64| usize::from(offset >= 0.0), |offset: f64| offset.abs() * self.per_fwhm);
        let (mut values, mut places) = ([0.0; BATCH], [Place::default(); BATCH]);
        for offsets in offsets.chunks_mut(BATCH) {
            let values = &mut values[..offsets.len()];
            for (value, &offset) in values.iter_mut().zip(&*offsets) {
                *value = match &self.warps {
                    Some(warps) => warps[side(offset)].at(distance(offset)).0,
                    None => distance(offset),
                };
            }
            for ((place, &warped), &offset) in places.iter_mut().zip(&*values).zip(&*offsets) {
                *place = Place::new(side(offset), warped);
            }
            let pairs = values.iter_mut().zip(&places);
            if self.blend.share == 0.0 {
                pairs.for_each(|(value, &place)| *value = self.blend.forms[0].value(place));
            } else {
                pairs.for_each(|(value, &place)| *value = self.blend.value(place));
            }
            for (offset, &core) in offsets.iter_mut().zip(&*values) {
                *offset = self.with_lorentzian(core, distance(*offset));
            }
        }
    }

    /// The value at `distance` FWHM from the apex, where the core has the value `core`.
    #[inline(always)]
    pub(super) fn with_lorentzian(&self, core: f64, distance: f64) -> f64 {
        if self.lorentzian_fraction == 0.0 {
            return core;
        }
        (core + self.lorentzian_fraction * (lorentzian(distance) - core)).max(0.0)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn replace_offsets(profile: &Profile, offsets: &mut [f64]) {
    let [left_end, right_end] = profile.core_ends;
    let start =
        offsets.partition_point(|&offset| offset < 0.0 && -offset * profile.per_fwhm >= left_end);
    let (left, rest) = offsets.split_at_mut(start);
    let (core, right) =
        rest.split_at_mut(rest.partition_point(|offset| offset * profile.per_fwhm < right_end));
    profile.replace_in_core(core);
    for wing in [left, right] {
        for offset in wing {
            *offset = profile.with_lorentzian(0.0, offset.abs() * profile.per_fwhm);
        }
    }
}
