//! The area of a profile at height 1.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use super::{Blend, Profile, Slopes, slot};

/// Points of the quadrature, on both sides together.
const POINTS: usize = 256;
const STEP: f64 = 2.0 * FRAC_PI_2 / POINTS as f64;

/// In FWHM, rising. The midpoint rule in the angle, whose tangent is the offset, is exact for a
/// Lorentzian.
static OFFSETS: LazyLock<[f64; POINTS]> =
    LazyLock::new(|| std::array::from_fn(|point| ((point as f64 + 0.5) * STEP - FRAC_PI_2).tan()));

/// In FWHM: the stretch that a point stands for.
fn length_at(offset: f64) -> f64 {
    STEP * (1.0 + offset * offset)
}

impl Profile {
    pub fn area(&self) -> f64 {
        let others = self.lines.iter().map(|line| line.share * line.profile.area());
        self.own_share * self.line_area() + others.sum::<f64>()
    }

    /// Of the main line alone.
    pub fn line_area(&self) -> f64 {
        if let Some(area) = self.tabled_area() {
            return area.value;
        }
        let mut values = OFFSETS.map(|offset| offset * self.fwhm);
        self.replace_offsets(&mut values);
        let slices = OFFSETS.iter().zip(values).map(|(&offset, value)| length_at(offset) * value);
        self.fwhm * slices.sum::<f64>()
    }

    pub fn area_slopes(&self) -> Slopes {
        let mut own = self.tabled_area().unwrap_or_else(|| {
            let mut sum = Slopes::default();
            for offset in *OFFSETS {
                sum.add(self.fwhm * length_at(offset), &self.smooth(offset * self.fwhm));
            }
            Slopes { value: self.line_area(), by_position: 0.0, ..sum }
        });
        own.by_contour[slot::WIDTH] = own.value;
        let mut area = Slopes::default();
        area.add(self.own_share, &own);
        self.lines.iter().for_each(|line| area.add(line.share, &line.profile.area_slopes()));
        area
    }

    /// The family's tables hold the area of a line that is neither corrected nor transmitted.
    fn tabled_area(&self) -> Option<Slopes> {
        let Blend { forms: [first, second], share, rate, by_broadening } = &self.blend;
        (self.warps.is_none() && self.absorbance == 0.0).then(|| {
            let (mut area, change) = (Slopes::default(), second.area - first.area);
            area.value = self.fwhm * (first.area + share * change);
            area.by_contour[slot::PARAMETER] = self.fwhm * rate * change;
            area.by_contour[slot::BROADENING] =
                by_broadening.as_ref().map_or(0.0, |slope| self.fwhm * slope.area);
            area
        })
    }
}
