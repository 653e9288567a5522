//! Stage 3: NNLS over shifted PSFs on the signal above the baseline, the threshold, and the merging
//! of spikes into peaks.

use super::Refiner;
use super::credit::is_likely;
use crate::deconvolve::error::FitError;
use crate::deconvolve::fitting::{Bins, Feature};
use crate::deconvolve::model::{CLASSES, Component, Widths, common_index};
use crate::deconvolve::propose::{Kept, Proposal, Proposer, Sparse};
use crate::deconvolve::settings::{Estimator, Polarity};
use crate::deconvolve::stats::{Weighted, weighted_quantile};
use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::{
    CLEAR_DIP, FIRST_MISFIT, LIKELY_SITE, POSSIBLE_SITE, SHIFTS_PER_FWHM, WORTH_FITTING,
    WORTH_TRYING,
};
use crate::psf::{Profile, slot};

/// From bin to bin, the misfit of a PSF falls by this ratio: about as slowly as its wings, which
/// would otherwise decide the height of a very tall peak.
const FADING: f64 = 0.85;
/// The Lorentzian fraction with which a learned shape starts.
const FIRST_LORENTZIAN: f64 = 0.2;
/// A dip among peaks may become so many times as deep and as wide as it starts.
const DIP_GROWTH: f64 = 1.5;
/// A peak's FWHM stays within this ratio of its site's.
const WIDTH_RANGE: f64 = 3.0;

impl Refiner<'_> {
    pub(super) fn deconvolve(&mut self) -> Result<Sparse, FitError> {
        let mut sparse = Sparse::default();
        if self.estimate.model.population.widths == Widths::Given {
            self.deconvolve_everywhere(&mut sparse)?;
        } else {
            self.deconvolve_at_sites(&mut sparse)?;
        }
        self.estimate.model.sort();
        Ok(sparse)
    }

    /// The same NNLS with all sites in one dictionary, which is kept so that it can be shown.
    pub fn deconvolve_for_show(&mut self) -> Result<Kept, FitError> {
        let mut sparse = Sparse { dictionary: Some(Kept::new()), ..Sparse::default() };
        if self.estimate.model.population.widths == Widths::Given {
            self.deconvolve_everywhere(&mut sparse)?;
        } else {
            let population = &self.estimate.model.population;
            let profile = population.profile(&population.contour_at(0.0));
            for (_, peaks) in self.sites_by_sign() {
                self.proposer(&self.bins_for(&peaks), &profile, 0.0).at_sites(
                    &peaks,
                    population,
                    &mut sparse,
                )?;
            }
        }
        Ok(sparse.dictionary.unwrap_or_default())
    }

    pub(super) fn proposer<'b>(
        &'b self,
        bins: &'b Bins,
        profile: &'b Profile,
        slack: f64,
    ) -> Proposer<'b> {
        Proposer {
            bins,
            profile,
            lines: &self.estimate.model.population.lines,
            method: self.task.settings.method.unwrap_or(Estimator::Nnls),
            slack,
            control: self.control,
        }
    }

    /// The paper's method: the PSF is known, and the dictionary holds every shift of it.
    fn deconvolve_everywhere(&mut self, sparse: &mut Sparse) -> Result<(), FitError> {
        let (data, estimate) = (&self.task.data, &self.estimate);
        let population = &estimate.model.population;
        let fwhm_at = |x: f64| population.fwhm_at(x);
        let bins =
            estimate.bins(data, &estimate.leftover(data), &[], |x| fwhm_at(x) / SHIFTS_PER_FWHM);
        let (profile, mut proposals) =
            (population.profile(&population.contour_at(0.0)), Vec::new());
        let proposer = self.proposer(&bins, &profile, 0.0);
        for &sign in self.task.polarity.signs() {
            let everywhere = std::iter::once(f64::NEG_INFINITY..f64::INFINITY);
            let spikes = proposer.solve(&bins.residual(), sign, everywhere, fwhm_at, sparse)?;
            proposals.extend(proposer.merge(&spikes, self.task.settings.fix_the_psf()));
        }
        let (worth, rejected): (Vec<Proposal>, _) = proposals
            .into_iter()
            .partition(|proposal| proposal.gain >= WORTH_TRYING * self.threshold);
        let peaks = worth.iter().map(|proposal| self.estimate.peak_for(data, proposal)).collect();
        (self.estimate.model.peaks, self.rejected) = (peaks, rejected);
        Ok(())
    }

    /// A peak for each site that points up, and then for each that points down, with whether they
    /// are dips among peaks. Solved together, a dip and a peak in one place would grow against
    /// each other. Absorbance has no dips.
    fn sites_by_sign(&self) -> Vec<(bool, Vec<Component>)> {
        let task = self.task;
        let of_sign = |sign: f64| {
            let is_dip = sign < 0.0 && task.polarity != Polarity::Both;
            let least = if is_dip { LIKELY_SITE } else { POSSIBLE_SITE };
            let sites = task
                .survey
                .sites
                .iter()
                .filter(|site| site.height == sign && site.probability > least);
            (is_dip, sites.map(|site| self.peak_at(site)).collect::<Vec<_>>())
        };
        let signs =
            [1.0, -1.0].into_iter().filter(|&sign| sign > 0.0 || !task.data.frame.is_logarithmic);
        signs.map(of_sign).filter(|(_, peaks)| !peaks.is_empty()).collect()
    }

    /// The dictionary holds a few shifts around each site, of the form that the survey saw.
    fn deconvolve_at_sites(&mut self, sparse: &mut Sparse) -> Result<(), FitError> {
        let mut kept = Vec::new();
        for (is_dip, peaks) in self.sites_by_sign() {
            for (found, mut peak) in self.merged_spikes(&peaks, sparse)?.into_iter().zip(peaks) {
                peak.height = found.height;
                // The survey places the apex of the learned shape, which a formula may not share.
                if !self.estimate.model.population.family.is_learned() {
                    peak.position = found.position;
                }
                peak.site = peak.site.map(|site| Site { height: found.height, ..site });
                let gain = self.survey_significance(&peak).unwrap_or(found.gain);
                if is_dip {
                    (peak.heights.end, peak.widest) =
                        (DIP_GROWTH * -peak.height, DIP_GROWTH * peak.fwhm());
                }
                if gain >= self.threshold * if is_dip { CLEAR_DIP } else { WORTH_FITTING } {
                    kept.push(peak);
                } else if !is_dip && gain > 0.0 {
                    self.rejected.push(Proposal { gain, ..found });
                }
            }
        }
        let population = &mut self.estimate.model.population;
        for slot in [slot::PARAMETER, slot::LORENTZIAN_FRACTION]
            .into_iter()
            .filter(|_| population.family.is_learned())
        {
            let vote = |peak: &Component| Weighted {
                value: peak.contour[slot],
                weight: peak.height.abs().sqrt(),
            };
            population.common[common_index(slot)] =
                weighted_quantile(kept.iter().map(vote).collect(), 0.5).unwrap_or(0.0);
        }
        self.estimate.unlisted = kept.iter().filter(|peak| !is_likely(peak)).cloned().collect();
        self.estimate.model.peaks = kept;
        Ok(())
    }

    /// The signal above the baseline, in bins that suit these peaks.
    fn bins_for(&self, peaks: &[Component]) -> Bins {
        let (data, estimate) = (&self.task.data, &self.estimate);
        let features: Vec<Feature> = peaks.iter().map(Feature::from).collect();
        let mut bins = estimate.bins(data, &estimate.leftover(data), &features, |_| estimate.fwhm);
        // The PSFs are only roughly right, so a share of the signal nearby counts as noise.
        let mut near: Vec<f64> = bins.residual().into_iter().map(f64::abs).collect();
        for _ in ["forwards", "backwards"] {
            (1..near.len()).for_each(|bin| near[bin] = near[bin].max(FADING * near[bin - 1]));
            near.reverse();
        }
        bins.variance
            .iter_mut()
            .zip(near)
            .for_each(|(variance, near)| *variance += (FIRST_MISFIT * near).powi(2));
        bins
    }

    /// What NNLS finds for each of these peaks.
    fn merged_spikes(
        &self,
        peaks: &[Component],
        sparse: &mut Sparse,
    ) -> Result<Vec<Proposal>, FitError> {
        let (bins, population) = (self.bins_for(peaks), &self.estimate.model.population);
        let profile = population.profile(&population.contour_at(0.0));
        let proposer = self.proposer(&bins, &profile, 0.0);
        let likely: Vec<Component> = peaks.iter().filter(|peak| is_likely(peak)).cloned().collect();
        let first = proposer.at_sites(&likely, population, sparse)?;
        if likely.len() == peaks.len() {
            return Ok(first);
        }
        // An unlikely site may be a mere flank of a likely one, and must not take that one's height.
        let (mut first, all) =
            (first.into_iter(), proposer.at_sites(peaks, population, &mut Sparse::default())?);
        let chosen =
            |(peak, beside)| if is_likely(peak) { first.next().unwrap_or(beside) } else { beside };
        Ok(peaks.iter().zip(all).map(chosen).collect())
    }

    /// A peak of height ±1 with the form of this site, and free to differ from the others.
    fn peak_at(&self, site: &Site) -> Component {
        let (data, population) = (&self.task.data, &self.estimate.model.population);
        let proposal =
            Proposal { position: site.position, height: site.height, fwhm: site.fwhm(), gain: 0.0 };
        let mut peak = self.estimate.peak_for(data, &proposal);
        peak.narrowest = peak.narrowest.max(site.fwhm() / WIDTH_RANGE);
        if population.family.is_learned() {
            peak.contour[slot::PARAMETER] = site.asymmetry_parameter();
            peak.contour[slot::LORENTZIAN_FRACTION] =
                FIRST_LORENTZIAN * (1.0 - peak.contour[slot::PARAMETER].abs());
            peak.classes[slot::PARAMETER..slot::SHAPE_CORRECTIONS].fill(CLASSES - 2);
        }
        Component { site: Some(*site), ..peak }
    }
}
