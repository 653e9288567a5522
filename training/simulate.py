"""Random signals whose parts are known. When a real signal fails, its ingredient belongs here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baselines import draw_baseline
from draws import Array, Rng, chance, gaussian, log_uniform
from noises import detector_noise, digitised, roughness, spoil
from peaks import Peak, draw_peaks, summed
from pyramid import halve

CELLS_PER_WIDTH = 3.0
# Measures the height of a peak that is three cells wide against its own surroundings.
_OFFSETS = np.arange(-8.0, 9.0) / CELLS_PER_WIDTH
_BAND_PASS = gaussian(_OFFSETS) - gaussian(_OFFSETS / 2) / 2
HEIGHT_FILTER = _BAND_PASS / (_BAND_PASS @ gaussian(_OFFSETS / 1.1) / 1.1)


@dataclass
class Site:
    """A peak that the network may report."""

    peak: Peak
    is_due: bool  # if not, it may as well miss it


@dataclass
class Simulated:
    y: Array
    peaks: Array  # their sum
    baseline: Array
    noise: Array  # with the roughness
    is_bad: NDArray[np.bool_]
    width: float  # of a usual peak, in samples
    sites: list[Site]


def height_noise(noise: Array) -> Array:
    """At each cell of one octave: the standard deviation of the height of a peak three cells wide."""
    count, window = len(noise), np.hanning(43)
    squares = np.convolve(noise, HEIGHT_FILTER)[8 : 8 + count] ** 2
    total, weight = (np.convolve(values, window)[21 : 21 + count] for values in (squares, np.ones(count)))
    return np.asarray(np.sqrt(total / weight) + 1e-9)


def sites_of(peaks: list[Peak], total: Array, noise: Array) -> list[Site]:
    """A peak is due if it stands clear of the noise and is no mere part of a neighbour."""
    count = len(total)
    position, fwhm, width, signed = np.array([(p.position, p.fwhm, p.sharpness, p.height) for p in peaks]).T
    height, sample = np.abs(signed), np.clip(position.round().astype(int), 0, count - 1)
    octaves = np.clip(np.log2(np.sqrt(width * fwhm) / CELLS_PER_WIDTH).round(), 0, max(0, int(np.log2(count / 12))))
    noise_sd = np.zeros(len(peaks))
    for octave in range(int(octaves.max()) + 1):
        if np.any(here := octaves == octave):
            noise_sd[here] = height_noise(noise)[sample[here] >> octave]
        noise = halve(noise, 0)
    step = np.maximum(1, (0.4 * width).round().astype(int))
    curvature = (
        2 * total[sample] - total[np.maximum(sample - step, 0)] - total[np.minimum(sample + step, count - 1)]
    ) / signed
    apart, ratio = np.abs(position[:, None] - position), width[:, None] / width
    is_close = (apart < 0.55 * np.maximum(width[:, None], width)) & (ratio < 2.5) & (ratio > 0.4)
    is_hidden = (is_close & (height[:, None] < height)).any(1)
    carried, from_end = np.abs(total[sample]) / height, np.minimum(position, count - 1 - position)
    is_listed = (height > 3 * noise_sd) & ~is_hidden & (from_end > 0) & (carried < 150)
    is_due = (height > 5.5 * noise_sd) & (curvature > 0.1) & (carried < 40) & (from_end > 0.4 * width)
    return [Site(peaks[k], bool(is_due[k])) for k in np.flatnonzero(is_listed)]


def simulate(rng: Rng, count: int) -> Simulated:
    """Its peaks point up, apart from a few dips."""
    is_narrow = chance(rng, 0.62 if count < 3000 else 0.5)
    width = log_uniform(rng, 2, count / 40 + 4) if is_narrow else log_uniform(rng, count / 50 + 2, count / 1.3)
    tallest = log_uniform(rng, 4, 5000) if chance(rng, 0.8) else log_uniform(rng, 1e3, 3e5)
    peaks = draw_peaks(rng, count, width, tallest) if chance(rng, 0.97) else []
    total = summed(peaks, count)
    baseline = draw_baseline(rng, total, width, tallest)
    if not peaks and chance(rng, 0.3):
        baseline = baseline + np.cumsum(rng.standard_normal(count)) * log_uniform(rng, 0.05, 5)
    if peaks and total.min() >= 0 and chance(rng, 0.05):  # bands that saturate, as in transmittance
        scale = log_uniform(rng, 0.3, 4) / (total.max() + 1e-9)
        total = -np.expm1(-scale * total) / scale
    noise = detector_noise(rng, total + baseline, width) + roughness(rng, peaks, total, width, tallest)
    if tallest > 1e3 and chance(rng, 0.12):  # a computed signal
        noise = 1e-4 * noise
    clean = total + baseline
    y = digitised(rng, clean + noise, bool(np.ptp(baseline) < 5 and np.median(total) < 3))
    if np.ptp(y) == 0:
        y = clean + noise
    noise = np.where(y < y.max(), y - clean, noise)
    is_bad = spoil(rng, y, width, tallest)
    return Simulated(y, total, baseline, noise, is_bad, width, sites_of(peaks, total, noise) if peaks else [])
