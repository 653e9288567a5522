"""What lies under the peaks of a simulated signal."""

import numpy as np
from scipy.special import expit

from draws import Array, Rng, chance, either_sign, gaussian, log_uniform, wander


def draw_baseline(rng: Rng, peaks: Array, width: float, tallest: float) -> Array:
    """`peaks` is their sum, and `width` their usual FWHM in samples."""
    count = len(peaks)
    u, total = np.linspace(0, 1, count), np.zeros(count)
    if chance(rng, 0.1):
        return total
    widths = count / width

    def size(most: float) -> float:
        if chance(rng, 0.7):
            return tallest * log_uniform(rng, 0.003, most)
        return min(log_uniform(rng, 2, 100), most * tallest)

    def from_an_end() -> Array:
        return u if chance(rng, 0.65) else 1 - u

    if chance(rng, 0.5):
        total += size(3) * either_sign(rng) * u
    if chance(rng, 0.35):  # a solvent's tail, a continuum, or a start-up
        v = from_an_end() / log_uniform(rng, min(0.3, max(0.003, 1 / widths)), 0.5)
        total += size(15) * (np.exp(-v) if chance(rng, 0.6) else (1 + v) ** -2) * (1 if chance(rng, 0.8) else -0.2)
    if 3.5 < widths < 40 and chance(rng, 0.26):  # steep ends, as in voltammetry, or a band beyond the end
        for v in (u, 1 - u) if chance(rng, 0.5) else (from_an_end(),):
            reach = rng.uniform(0.05, 0.35)
            fall = np.exp(-v / reach) if chance(rng, 0.6) else gaussian(v / (3 * reach) + rng.uniform(0.1, 0.5))
            total += tallest * log_uniform(rng, 0.3, 12) * fall
    if chance(rng, 0.35):  # broad bands leave room for little more than a line
        total += min(1, (0.04 * widths) ** 1.2) * size(3) * wander(rng, count, count * rng.uniform(0.25, 0.8))
    if widths > 40 and chance(rng, 0.2):
        total += size(1.5) * gaussian((u - rng.random()) / log_uniform(rng, max(0.12, 30 / widths), 0.9))
    if widths > 30 and chance(rng, 0.3):
        length = log_uniform(rng, 6, 40)
        total += min(log_uniform(rng, 0.3, 10) * length / 6, 0.05 * tallest) * wander(rng, count, length * width)
    if widths > 10 and chance(rng, 0.3):  # swells that are slight beside the peaks, however far above the noise
        length = log_uniform(rng, 2.5, 25)
        total += tallest * log_uniform(rng, 1e-4, 5e-3) * length * wander(rng, count, length * width)
    if 7 < widths < 50 and chance(rng, 0.12):  # a continuum far taller than the bands on it
        total += tallest * log_uniform(rng, 0.5, 5) * wander(rng, count, max(5 * width, count * rng.uniform(0.3, 0.7)))
    if widths > 20 and chance(rng, 0.1):  # a gradient that starts and ends at a corner
        start, end = np.sort(rng.uniform(-0.1, 1.1, 2)) + np.array([0, 5 / widths])
        corner = log_uniform(rng, 0.05, 3) / widths
        ramp = corner * (np.logaddexp(0, (u - start) / corner) - np.logaddexp(0, (u - end) / corner))
        total += size(3) * either_sign(rng, 0.7) * ramp / (end - start)
    if widths > 10:  # steps: a valve, a glass transition, a filter's edge, a Compton edge
        for _ in range(rng.choice(3, p=[0.66, 0.24, 0.1])):
            after = (from_an_end() - rng.random() ** 1.3) * widths
            fading = np.exp(-np.maximum(after, 0) / log_uniform(rng, 12, 300)) if chance(rng, 0.4) else 1
            if chance(rng, 0.15):  # a continuum that sags, and rises again to its edge
                fading = fading * (1 + rng.uniform(0, 0.8) * np.exp(-np.abs(after) / log_uniform(rng, 3, 15)))
            total += size(0.9) * either_sign(rng, 0.6) * expit(after / log_uniform(rng, 0.02, 4)) * fading
    if chance(rng, 0.2 if widths < 30 else 0.1):  # a Shirley background
        share = np.cumsum(peaks) / (np.abs(peaks).sum() + 1e-9)
        total += either_sign(rng) * min(tallest, np.abs(peaks).max()) * log_uniform(rng, 0.02, 0.4) * share
    return total
