//! The changes that are tried on a site.

use rayon::prelude::*;

use super::super::model::{Component, Psf, Tie};
use super::super::shape_error::Structure;
use super::super::stats::RunningSum;
use super::site::{Proposal, Site, Variant};
use super::{OWN_WIDTH_PRICE, Search, State};

/// A Gaussian's FWHM² over its variance.
const FWHM_SQUARED_PER_VARIANCE: f64 = 8.0 * std::f64::consts::LN_2;

pub(super) struct Verdict {
    pub significance: f64,
    pub proposal: Option<Proposal>,
}

fn best(variants: impl IntoIterator<Item = Variant>) -> Option<Variant> {
    variants.into_iter().min_by(|a, b| a.score.total_cmp(&b.score))
}

fn with(mut peaks: Vec<Component>, more: impl IntoIterator<Item = Component>) -> Vec<Component> {
    peaks.extend(more);
    peaks
}

/// `peak` with this tie, and as near to this width as the tie allows, at the same area.
fn rewidened(psf: &Psf, peak: Component, tie: Tie, fwhm: f64) -> Component {
    let mut changed = Component { tie, anchor: peak.position, stretch: 0.0, tried_at: 0.0, ..peak };
    if let Some(scatter) = psf.stretch_scatter(&changed) {
        let fwhm = fwhm.min(psf.widest(&peak)).max(psf.widths.start);
        changed.stretch = psf.stretch_for(peak.position, fwhm).clamp(-3.0 * scatter, 3.0 * scatter);
    }
    changed.height *= psf.fwhm(&peak) / psf.fwhm(&changed);
    changed
}

/// One peak with the area, the centre and, if its tie allows, the spread of two.
fn merged(psf: &Psf, host: &Component, guest: &Component, tie: Tie) -> Component {
    let (host_width, guest_width) = (psf.fwhm(host), psf.fwhm(guest));
    let area = host.height * host_width + guest.height * guest_width;
    let (share, apart) = (guest.height * guest_width / area, guest.position - host.position);
    let spread = FWHM_SQUARED_PER_VARIANCE * share * (1.0 - share) * apart * apart;
    let fwhm = ((1.0 - share) * host_width.powi(2) + share * guest_width.powi(2) + spread).sqrt();
    let both =
        Component { position: host.position + share * apart, height: area / host_width, ..*host };
    rewidened(psf, both, tie, fwhm)
}

impl Search<'_> {
    /// Tries the model without peak `k`, or without its own width.
    pub(super) fn simplify(&self, state: &State<'_>, k: usize) -> Verdict {
        let (psf, peak) = (&state.model.psf, state.model.peaks[k]);
        let site = Site::around(self, state, &peak);
        let (present, others) = (site.fit(site.peaks.clone()), site.without(k));
        let distance = |other: &Component| {
            (other.position - peak.position).abs() / psf.fwhm(other).max(psf.fwhm(&peak))
        };
        let host = (0..others.len())
            .filter(|&j| others[j].height * peak.height > 0.0 && distance(&others[j]) < 1.2)
            .min_by(|&a, &b| distance(&others[a]).total_cmp(&distance(&others[b])));
        let absorbed = |host: usize, tie: Tie| {
            let mut peaks = others.clone();
            peaks[host] = merged(psf, &others[host], &peak, tie);
            site.fit(peaks)
        };
        let mut without =
            host.map_or_else(|| site.fit(others.clone()), |host| absorbed(host, others[host].tie));
        let gain = (without.cost - present.cost).max(0.0).sqrt() / self.colour(psf, &peak);
        let significance = gain.min(peak.significance);
        if let Some(host) = host.filter(|&host| {
            self.own_widths && others[host].tie == Tie::Tied && without.score > present.score
        }) {
            let widened = absorbed(host, Tie::Own);
            without = if widened.score < without.score { widened } else { without };
        }
        if significance < self.threshold {
            // Its weakness may lie in the baseline, which the site does not refit.
            without.score =
                without.score.min(present.score - (self.threshold.powi(2) - significance.powi(2)));
        }
        let tied = (peak.tie == Tie::Own)
            .then(|| site.fit(with(others, [rewidened(psf, peak, Tie::Tied, psf.fwhm(&peak))])));
        let simpler =
            best(tied.into_iter().chain([without])).filter(|variant| variant.score < present.score);
        let proposal = simpler.map(|variant| {
            let merit = present.score - variant.score;
            site.propose(variant, merit)
        });
        Verdict { significance, proposal }
    }

    /// The misfit under peak `k`, if it could pay for more detail and has not been tried.
    pub(super) fn new_misfit(&self, state: &State<'_>, k: usize) -> Option<f64> {
        let peak = &state.model.peaks[k];
        let misfit = Structure::under(
            &self.task.data,
            &state.model.psf,
            peak,
            &state.residual,
            self.weights,
        )
        .chi_squared;
        let cheapest = if self.own_widths { OWN_WIDTH_PRICE } else { 1.0 };
        let is_new = (misfit - peak.tried_at).abs() > 0.25 * peak.tried_at;
        (is_new && misfit > 0.8 * cheapest * self.threshold.powi(2)).then_some(misfit)
    }

    /// Tries peak `k` with its own width, as two halves, and with a shoulder.
    pub(super) fn elaborate(&self, state: &State<'_>, k: usize) -> Option<Proposal> {
        let (psf, peak) = (&state.model.psf, state.model.peaks[k]);
        let (site, fwhm) = (Site::around(self, state, &peak), psf.fwhm(&peak));
        let (present, others) = (site.fit(site.peaks.clone()), site.without(k));
        let part = |offset: f64, share: f64, fwhm: f64| {
            rewidened(
                psf,
                Component { position: peak.position + offset, height: share * peak.height, ..peak },
                Tie::Tied,
                fwhm,
            )
        };
        let half = psf.fwhm(&part(0.0, 1.0, 0.8 * fwhm));
        let offset = ((fwhm * fwhm - half * half).max(0.0) / FWHM_SQUARED_PER_VARIANCE)
            .sqrt()
            .max(0.15 * fwhm);
        let mut starts =
            vec![with(others.clone(), [part(-offset, 0.5, half), part(offset, 0.5, half)])];
        let rows =
            Structure::under(&self.task.data, psf, &peak, &state.residual, self.weights).rows;
        let size = (rows.len() / 9).max(1);
        let surplus = |&start: &usize| {
            (start..start + size).map(|i| state.residual[i] * self.weights[i]).sum::<f64>()
                * peak.height.signum()
        };
        if let Some(start) = (rows.start..(rows.end + 1).saturating_sub(size))
            .max_by(|a, b| surplus(a).total_cmp(&surplus(b)))
        {
            let (row, x) = (start + size / 2, &self.task.data.x);
            let share = (2.0 * state.residual[row] / peak.height).clamp(0.02, 0.3);
            starts.push(with(
                others.clone(),
                [
                    Component { height: (1.0 - 0.5 * share) * peak.height, ..peak },
                    part(x[row] - peak.position, share, half),
                ],
            ));
        }
        if self.own_widths && peak.tie == Tie::Tied {
            starts.push(with(others, [Component { tie: Tie::Own, ..peak }]));
        }
        let richer = best(starts.into_iter().map(|peaks| site.fit(peaks)))?;
        let merit = present.score - richer.score;
        (merit > 0.0).then(|| site.propose(richer, merit))
    }

    /// New peaks where the residual still looks like the PSF: the columns that NNLS would admit
    /// next. `spent` holds the places that were tried before, and gains these.
    pub(super) fn additions(&self, state: &State<'_>, spent: &mut Vec<f64>) -> Vec<Proposal> {
        /// A box sees this share of a peak's gain, or more.
        const SEEN: f64 = 0.8;
        let (data, psf) = (&self.task.data, &state.model.psf);
        let pull = RunningSum::new(state.residual.iter().zip(self.weights).map(|(r, w)| r * w * w));
        let information = RunningSum::new(self.weights.iter().map(|w| w * w));
        let mut found: Vec<(f64, Component)> = Vec::new();
        let spread = psf.scatter.min(0.6);
        let stretches =
            if spread > 0.15 { vec![-1.5 * spread, 0.0, 1.5 * spread] } else { vec![0.0] };
        for stretch in stretches {
            let (mut start, mut size, mut size_until) = (0, 1, 0);
            while start < data.len() {
                if start >= size_until {
                    size = (1.2 * stretch.exp() * psf.trend.fwhm(data.x[start])
                        / data.step_at_row(start))
                    .round()
                    .max(1.0) as usize;
                    size_until = start + 256;
                }
                let end = data.len().min(start + size);
                let (pull, information) = (pull.over(start, end), information.over(start, end));
                if information > 0.0
                    && pull * pull > information * (SEEN * self.threshold).powi(2)
                    && self.task.signs().contains(&pull.signum())
                {
                    found.push((
                        pull * pull / information,
                        Component::new(
                            data.x[(start + end - 1) / 2],
                            1.3 * pull / information,
                            stretch,
                        ),
                    ));
                }
                start += size.div_ceil(4);
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut taken = vec![false; data.len()];
        let mut take = |position: f64, reach: f64| {
            let was_taken = taken[data.row_at(position)];
            if !was_taken {
                taken[data.row_at(position - reach)..=data.row_at(position + reach)].fill(true);
            }
            !was_taken
        };
        spent.iter().for_each(|&position| _ = take(position, 0.7 * psf.trend.fwhm(position)));
        found.retain(|(_, peak)| take(peak.position, 2.0 * psf.fwhm(peak)));
        spent.extend(found.iter().map(|(_, peak)| peak.position));
        let trial = |(_, peak): &(f64, Component)| {
            let site = Site::around(self, state, peak);
            let (present, richer) =
                (site.fit(site.peaks.clone()), site.fit(with(site.peaks.clone(), [*peak])));
            let merit = present.score - richer.score;
            (merit > 0.0).then(|| site.propose(richer, merit))
        };
        found.par_iter().filter_map(trial).collect()
    }
}
