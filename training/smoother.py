"""Whittaker's smoother with its gradient, so that the network learns the weights that make a good baseline."""

from typing import Any

import numpy as np
import torch
from scipy.linalg.lapack import dgbtrf, dgbtrs
from torch import Tensor

from draws import Array


class Whittaker(torch.autograd.Function):
    """Minimises the sum of (y - b)^2 / exp(2 log_sd) and (second difference of b)^2 / exp(2 log_curvature).

    The normal equations of a stiff curve are too ill-conditioned, so b is solved for together with
    the Lagrange multiplier of each second difference, in alternate unknowns.
    """

    @staticmethod
    def forward(context: Any, y: Tensor, log_sd: Tensor, log_curvature: Tensor) -> Tensor:
        middle = log_sd.mean()
        weight, slack = torch.exp(2 * (middle - log_sd)).numpy(), torch.exp(2 * (log_curvature - middle)).numpy()
        bands = np.zeros((10, 2 * len(y)), order="F")  # LAPACK's storage, with the diagonal in row 6
        bands[6, ::2], bands[6, 1::2] = weight, -slack
        inner = 2 * np.arange(1, len(y) - 1) + 1
        for offset, tap in ((-3, 1), (-1, -2), (1, 1)):
            bands[6 + offset, inner] = bands[6 - offset, inner + offset] = tap
        factor, pivots, _ = dgbtrf(bands, 3, 3)

        def solve(values: Array) -> tuple[Array, Array]:
            solution = dgbtrs(factor, 3, 3, np.c_[values, np.zeros(len(values))].ravel(), pivots)[0]
            return solution[::2], solution[1::2]

        curve, multipliers = solve(weight * y.numpy())
        context.solve, context.by_sd, context.by_curvature = solve, weight * (curve - y.numpy()), slack * multipliers
        return torch.from_numpy(curve.copy())

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[None, Tensor, Tensor]:
        adjoint, multipliers = context.solve(gradients[0].numpy())
        return (
            None,
            torch.from_numpy(2 * adjoint * context.by_sd),
            torch.from_numpy(2 * multipliers * context.by_curvature),
        )
