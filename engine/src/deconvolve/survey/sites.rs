//! The places at which the network expects a peak.

use std::collections::BTreeMap;

use super::View;
use super::network::Output;
use crate::deconvolve::tuning::SURE_SITE;

/// The network looks for a peak in the octave in which it is about this many cells wide.
pub(super) const CELLS_PER_WIDTH: f64 = 3.0;
/// A site that is less probable is not worth keeping.
const LEAST_PROBABILITY: f64 = 0.08;
/// Two sites are one if they are this near, in their mean width, and within this ratio of widths.
const SAME_PLACE: f64 = 0.45;
const SAME_WIDTH: f64 = 3.0;
/// The same if one is doubtful. The network often sees a cluster twice: as its lines, and as one band.
const SAME_WIDTH_IN_DOUBT: f64 = 5.0;

/// A place at which the dictionary needs columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::deconvolve) struct Site {
    /// Of the apex.
    pub position: f64,
    /// 4·left·right / (left + right), of its half widths: the FWHM if they are equal.
    pub width: f64,
    /// ln(right half width / left half width)
    pub asymmetry: f64,
    /// ±1, and negative for a dip, until NNLS has found its height.
    pub height: f64,
    pub probability: f64,
}

impl Site {
    pub fn fwhm(&self) -> f64 {
        self.width * (0.5 * self.asymmetry).cosh().powi(2)
    }

    /// The parameter with which the learned shape is about as asymmetric.
    pub fn asymmetry_parameter(&self) -> f64 {
        (1.3 * (0.5 * self.asymmetry).tanh()).clamp(-0.95, 0.95)
    }

    /// `other` is the less probable.
    fn coincides_with(&self, other: &Self) -> bool {
        let ratio = if other.probability > SURE_SITE { SAME_WIDTH } else { SAME_WIDTH_IN_DOUBT };
        (self.position - other.position).abs() < SAME_PLACE * (self.width * other.width).sqrt()
            && (self.width / other.width).ln().abs() < ratio.ln()
    }
}

pub(super) fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// The local maxima of the probability along each octave, in samples.
fn maxima(view: &View) -> Vec<Site> {
    let (mut sites, least) = (Vec::new(), (LEAST_PROBABILITY / (1.0 - LEAST_PROBABILITY)).ln());
    for (octave, outputs) in view.pyramid.octaves.iter().zip(&view.outputs) {
        for (kind, sign) in [(Output::Peak, 1.0), (Output::Dip, -1.0)] {
            let count = octave.y.len();
            let odds = |cell: usize| if cell < count { outputs.at(cell, kind) } else { least };
            let is_maximum = |&cell: &usize| {
                odds(cell) > least
                    && odds(cell) >= odds(cell.wrapping_sub(1))
                    && odds(cell) > odds(cell + 1)
            };
            sites.extend((0..count).filter(is_maximum).map(|cell| {
                let said = |output: Output, most: f64| outputs.at(cell, output).clamp(-most, most);
                let width = CELLS_PER_WIDTH * octave.stride * said(Output::Width, 2.0).exp2();
                Site {
                    position: octave.sample_of(cell) + said(Output::Offset, 1.0) * width,
                    width: width.abs(),
                    asymmetry: width.signum() * said(Output::Asymmetry, 4.0),
                    height: sign,
                    probability: logistic(odds(cell)),
                }
            }));
        }
    }
    sites
}

/// The mean of what the views say of each site, by position and in samples.
pub(super) fn agreed(views: &[View]) -> Vec<Site> {
    let of_view = |(index, view)| maxima(view).into_iter().map(move |site| (index, site));
    let mut all: Vec<(usize, Site)> = views.iter().enumerate().flat_map(of_view).collect();
    all.sort_by(|a, b| b.1.probability.total_cmp(&a.1.probability));
    // Each group holds the most probable site of each view, and is filed under that of all views.
    let mut groups: BTreeMap<(i64, usize), Vec<(usize, Site)>> = BTreeMap::new();
    for (rank, (view, site)) in all.into_iter().enumerate() {
        let reach = SAME_PLACE * SAME_WIDTH_IN_DOUBT.sqrt() * site.width;
        let [start, end] = [-reach, reach + 1.0].map(|by| ((site.position + by).floor() as i64, 0));
        let distance = |group: &[(usize, Site)]| (group[0].1.position - site.position).abs();
        let near = groups.range_mut(start..end).map(|entry| entry.1);
        let nearest = near
            .filter(|group| group[0].1.coincides_with(&site))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        match nearest {
            Some(group) if group[0].1.height != site.height => {}
            Some(group) if group.iter().any(|member| member.0 == view) => {}
            Some(group) => group.push((view, site)),
            None => drop(groups.insert((site.position.floor() as i64, rank), vec![(view, site)])),
        }
    }
    let mean = |group: Vec<(usize, Site)>| {
        let total: f64 = group.iter().map(|member| member.1.probability).sum();
        let mean = |of: fn(&Site) -> f64| {
            group.iter().map(|(_, site)| site.probability * of(site)).sum::<f64>() / total
        };
        Site {
            position: mean(|site| site.position),
            width: mean(|site| site.width.ln()).exp(),
            asymmetry: mean(|site| site.asymmetry),
            height: group[0].1.height,
            probability: total / views.len() as f64,
        }
    };
    let mut sites: Vec<Site> = groups.into_values().map(mean).collect();
    sites.sort_by(|a, b| a.position.total_cmp(&b.position));
    sites
}
