"""The noise of a simulated signal, and what its instrument does to it."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from draws import Array, Rng, chance, either_sign, gaussian, log_uniform, wander
from peaks import Peak


def coloured(rng: Rng, count: int, width: float) -> Array:
    """Noise of unit variance: white, filtered or smoothed, perhaps drifting or with a ripple."""
    f, kind = np.fft.rfftfreq(count), rng.random()
    length = max(0.7, width * log_uniform(rng, 0.03, 0.7))
    if kind < 0.5:
        gain = np.ones(len(f))
    elif kind < 0.7:
        gain = (1 + (2 * f * length) ** 2) ** -rng.uniform(0.5, 1)
    else:
        gain = log_uniform(rng, 0.001, 0.2) + np.exp(-np.minimum((1.5 * f * length) ** rng.choice([2, 4, 12]), 50))
    if chance(rng, 0.2):
        gain = gain * np.sqrt(1 + log_uniform(rng, 0.01, 0.3) / (width * np.maximum(f, 0.01 / width)))
    period = max(2.2, width * log_uniform(rng, 0.1, 3))
    if period < count / 12 and chance(rng, 0.1):
        line = gaussian((f * period - 1) / max(log_uniform(rng, 0.01, 0.6), 2 * period / count)) ** 2
        gain = np.sqrt(gain**2 + log_uniform(rng, 0.3, 100) * line * np.sum(gain**2) / (line.sum() + 1e-9))
    white = rng.standard_t(4, count) / 1.4 if chance(rng, 0.08) else rng.standard_normal(count)
    return np.fft.irfft(gain / np.sqrt(np.mean(gain**2)) * np.fft.rfft(white), count)


def detector_noise(rng: Rng, clean: Array, width: float) -> Array:
    count, kind = len(clean), rng.random()
    above = np.maximum(clean - np.quantile(clean, 0.02), 0)
    if kind < 0.14:  # counts, down to mostly zeros
        dark = log_uniform(rng, 0.05, 300)
        per_unit = max(1, np.sqrt(dark))
        expected = np.minimum(dark + per_unit * above, 1e15)
        return np.asarray((rng.poisson(expected) - expected) / per_unit)
    level = np.ones(count)
    if kind < 0.36:
        level = np.sqrt(1 + above / log_uniform(rng, 1, 300))
    elif kind < 0.48:
        level = np.hypot(1, log_uniform(rng, 0.002, 0.12) * above)
    if chance(rng, 0.15):
        level = level * np.exp(rng.uniform(0.2, 1.2) * np.abs(wander(rng, count, count / 3)))
    if count > 12 * width and chance(rng, 0.06):  # a far noisier end, where the detector is blind
        end = expit((rng.uniform(0.03, 0.3) - np.linspace(0, 1, count)) / log_uniform(rng, 0.003, 0.05))
        level = level * (1 + log_uniform(rng, 3, 300) * end[:: int(either_sign(rng))])
    noise = coloured(rng, count, width)
    if chance(rng, 0.07):  # skewed, as in a spectrum of magnitude or power
        noise = np.abs(noise) ** rng.uniform(1, 2)
        noise = (noise - noise.mean()) / noise.std()
    return level * noise


def roughness(rng: Rng, peaks: list[Peak], total: Array, width: float, tallest: float) -> Array:
    """What is neither a peak nor white noise, and repeats from scan to scan. `total` is the peaks' sum."""
    count = len(total)
    x, rough = np.arange(float(count)), np.zeros(count)
    if count > 12 * width and chance(rng, 0.42):  # a baseline that is uneven at the peaks' own width, in bursts
        size = max(0.3, min(tallest * log_uniform(rng, 1e-5, 3e-3), log_uniform(rng, 20, 500)))
        bursts = np.exp(0.6 * wander(rng, count, 6 * width))
        rough += size * wander(rng, count, max(2, width * log_uniform(rng, 0.3, 3))) * bursts
    # Chemical noise: countless tiny peaks. Were some far taller than the rest, they would be real ones.
    if count > 40 * width and tallest > 100 and chance(rng, 0.08):
        grass = np.exp(rng.uniform(0.3, 0.55) * wander(rng, count, max(1.5, width * log_uniform(rng, 0.5, 1.3))))
        level = min(log_uniform(rng, 2, 15), 0.005 * tallest) * np.exp(0.5 * wander(rng, count, count / 4))
        rough += level * (grass - np.median(grass))
    if width > 15 and chance(rng, 0.12):  # fringes or fine structure on broad bands
        period = max(3, width * log_uniform(rng, 0.03, 0.18))
        waves = (
            np.sin(6.28 * x / period + wander(rng, count, 5 * period))
            if chance(rng, 0.4)
            else wander(rng, count, period / 2)
        )
        rough += log_uniform(rng, 0.001, 0.02) * waves * (total + rng.random() * tallest * chance(rng, 0.3))
    if width < 12 and chance(rng, 0.13):  # the ringing of a truncated Fourier transform
        period, size, fading = max(2, width * rng.uniform(0.6, 1.8)), log_uniform(rng, 0.001, 0.04), rng.uniform(1, 6)
        for peak in sorted(peaks, key=lambda peak: -peak.height)[:8]:
            t = np.abs(x - peak.position) / period
            rough += size * peak.height * np.cos(6.28 * t) / (1 + t / fading)
    return rough


def digitised(rng: Rng, y: Array, is_flat: bool) -> Array:
    """`is_flat` says that most of the signal is a level baseline."""
    kind = rng.random()
    if kind < 0.08:
        step = log_uniform(rng, 0.3, 4)
        return np.round(y / step) * step
    if kind < 0.2 and is_flat:  # cut off at zero, or thresholded
        least = np.quantile(y, rng.uniform(0.1, 0.6))
        return np.where(y < least + rng.choice([0, 2.5]), least, y)
    if 0.2 < kind < 0.24:  # a clipped top
        return np.asarray(np.minimum(y, y.min() + rng.uniform(0.5, 0.95) * np.ptp(y)))
    return y


def spoil(rng: Rng, y: Array, width: float, tallest: float) -> NDArray[np.bool_]:
    """Puts cosmic rays, dropouts and wild ends into `y`, and returns where they are."""
    count, before = len(y), y.copy()
    if chance(rng, 0.06):
        y[-rng.integers(2)] += either_sign(rng) * tallest * log_uniform(rng, 0.3, 30)
    if width > 4 and chance(rng, 0.2):
        for start in rng.integers(0, count, rng.integers(1, 6)):
            ray = y[start : start + rng.integers(1, 4 if width > 8 else 2)]
            ray += either_sign(rng, 0.8) * log_uniform(rng, 8, 4 * tallest + 10) * rng.uniform(0.4, 1, len(ray))
    if width > 4 and chance(rng, 0.06):
        zero = y.min() - rng.choice([0, log_uniform(rng, 0.1, 10)]) * tallest
        for start in rng.choice(count, rng.integers(1, 5), p=(y - zero + 1e-9) / np.sum(y - zero + 1e-9)):
            y[start : start + rng.integers(1, 2 + min(7, int(width / 3)))] = zero
    return np.abs(y - before) > 6
