"""The shapes of simulated peaks."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfc, erfcx

from draws import Array, Rng, chance, gaussian, log_uniform

GRID = np.sinh(np.linspace(-6, 6, 601))


@dataclass
class Shape:
    """A table with its apex at offset 0, height 1 and FWHM 1."""

    offsets: Array
    values: Array
    left: float  # the half width on the left; that on the right is 1 - left

    def at(self, offsets: Array) -> Array:
        return np.interp(offsets, self.offsets, self.values, 0, 0)


def emg(t: Array, tail: float) -> Array:
    """A Gaussian of FWHM 1, convolved with a decay that is `tail` standard deviations long."""
    z = t * 2.3548
    u = (1 / tail - z) / np.sqrt(2)
    early = np.exp(-np.minimum(z * z / 2, 200)) * erfcx(np.maximum(u, 0))
    late = np.exp(np.clip(0.5 / tail**2 - z / tail, -200, 0)) * erfc(u)
    return np.where(u >= 0, early, late) / tail


def formula(rng: Rng) -> Array:
    t = GRID
    match rng.choice(8, p=[0.17, 0.28, 0.23, 0.15, 0.08, 0.05, 0.03, 0.01]):
        case 0:
            return gaussian(t)
        case 1:  # a pseudo-Voigt, with unlike sides now and then
            eta = min(rng.uniform(0.1, 1.3), 1)
            u = t / np.where(t > 0, log_uniform(rng, 1, 2) if chance(rng, 0.4) else 1, 1)
            return eta / (1 + 4 * u * u) + (1 - eta) * gaussian(u)
        case 2:  # tailing, with a second and slower tail now and then
            slow = log_uniform(rng, 0.02, 0.6) if chance(rng, 0.5) else 0
            return emg(t, log_uniform(rng, 0.3, 3)) + slow * emg(t, rng.uniform(4, 15))
        case 3:  # log-normal
            skew = rng.uniform(0.05, 0.6)
            distance = np.abs(np.log(np.maximum(1 + 2 * skew * t, 1e-12)) / skew)
            return np.exp2(-np.minimum(distance ** (rng.uniform(1.5, 2.6) if chance(rng, 0.5) else 2), 300))
        case 4:  # an overloaded column, after Haarhoff and van der Linde
            return gaussian(t) / (1 / np.expm1(rng.uniform(1, 8)) + 0.5 * erfc(-t * 1.665))
        case 5:  # from a cusp to a flat top
            return np.exp2(-np.minimum(np.abs(2 * t) ** rng.uniform(1.2, 3.2), 300))
        case 6:
            return emg(t, log_uniform(rng, 3, 20))
        case _:  # a quick rise and a straight fall
            return np.asarray(erfc(-t / log_uniform(rng, 0.02, 0.3)) * np.clip(1 - t / 2, 0, 1.01))


def tabulated(values: Array) -> Shape:
    values = values / values.max()
    top = int(values.argmax())
    a, b, c = values[top - 1 : top + 2]
    apex = np.interp(top + 0.5 * (a - c) / (a - 2 * b + c - 1e-12), np.arange(len(GRID)), GRID)
    start, end = GRID[values >= 0.5][[0, -1]]
    left = float(np.clip((apex - start) / (end - start), 0.02, 0.98))
    return Shape((GRID - apex) / (end - start), values, left)


def peak_shape(rng: Rng) -> Shape:
    values = formula(rng)
    if chance(rng, 0.4):  # no real peak follows a formula
        along = np.arcsinh(2 * GRID)
        waves = sum(np.sin(rng.uniform(1, 6) * along + rng.uniform(0, 7)) for _ in range(3))
        values = values * np.exp(log_uniform(rng, 0.005, 0.06) * waves * np.minimum(0.3 + along**2 / 2, 3))
    return tabulated(values[::-1] if chance(rng, 0.4) else values)


def transient_shape(rng: Rng) -> Shape:
    """A quick rise and a slow decay, as of calcium in a cell."""
    tail = log_uniform(rng, 6, 50)
    return tabulated(emg(GRID, tail) + (rng.random() * emg(GRID, 3 * tail) if chance(rng, 0.4) else 0))
