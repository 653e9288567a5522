"""Random numbers and curves that all parts of the simulator use."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

Array = NDArray[np.float64]
Rng = np.random.Generator


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def log_uniforms(rng: Rng, low: float, high: float, size: int) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def chance(rng: Rng, probability: float) -> bool:
    return rng.random() < probability


def either_sign(rng: Rng, positive: float = 0.5) -> float:
    return 1.0 if chance(rng, positive) else -1.0


def gaussian(t: Array) -> Array:
    """Of height 1 and FWHM 1."""
    return np.exp2(-4 * np.minimum(t * t, 200))


def wander(rng: Rng, count: int, length: float) -> Array:
    """A smooth random curve of about unit size, with knots `length` samples apart."""
    knots = (np.arange(-2, count / length + 3) - rng.random()) * length
    return np.asarray(CubicSpline(knots, rng.standard_normal(len(knots)))(np.arange(count)))
