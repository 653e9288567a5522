"""A signal at every octave, and what the network is shown of each. The engine's `survey/features.rs` is its twin."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d, maximum_filter1d, minimum_filter1d

from draws import Array

FEATURES = 12


def filtered(y: Array, taps: list[float]) -> Array:
    return np.asarray(correlate1d(y, taps, mode="nearest"))


def halve(y: Array, phase: int) -> Array:
    """The next octave, whose first cell lies on cell `phase` of this one."""
    return filtered(y, [1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16])[..., phase::2]


def quantile(values: Array, share: float) -> Array:
    index = int(share * values.shape[-1])
    return np.partition(values, index)[..., index : index + 1]


def grain(y: Array) -> Array:
    """The unit of y: its noise from sample to sample."""
    span = np.ptp(y, axis=-1, keepdims=True)
    return np.asarray(np.maximum(quantile(np.abs(np.diff(y, 3)), 0.6) / 3.8, 1e-7 * span) + 1e-300)


def octaves(y: Array, phases: list[int]) -> list[Array]:
    levels = [y]
    while (coarser := halve(levels[-1], phases[len(levels) - 1])).shape[-1] >= 3:
        levels.append(coarser)
    return levels


def features(y: Array, octave: int, span: Array) -> NDArray[np.float32]:
    """Numbers of about unit size. `y` is less its median, and both it and its `span` are in grains."""
    slope, curvature = filtered(y, [-0.5, 0, 0.5]), filtered(y, [-0.5, 1, -0.5])
    curvature[..., [0, -1]] = 0
    slopes, curvatures = (np.sqrt(filtered(values**2, [1 / 9] * 9)) + 1e-3 for values in (slope, curvature))
    calm = quantile(np.abs(curvature), 0.4) + 1e-3
    low = minimum_filter1d(y, 13, mode="nearest")
    relief, one = maximum_filter1d(y, 13, mode="nearest") - low + 1e-3, np.ones_like(y)
    columns = [
        slope / slopes,
        curvature / curvatures,
        np.clip(curvature / slopes, -6, 6),
        2 * (y - low) / relief - 1,
        np.arcsinh(slope) / 3,
        np.arcsinh(curvature) / 3,
        np.arcsinh(curvature / calm) / 2,
        np.log(relief / (span + 1e-3)) / 4 + 1,
        np.arcsinh(100 * y / (span + 1e-3)) / 3,
        np.log(relief + 0.1) / 4,
        one * min(octave, 4) / 2 - 1,
        one * min(1, 16 / y.shape[-1]),
    ]
    return np.stack(columns, -1, dtype=np.float32)
