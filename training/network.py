"""A U-Net whose weights are shared by every octave. The engine's `survey/network.rs` is its twin."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from draws import Array
from pyramid import FEATURES, features, grain, octaves, quantile

CHANNELS = 40


class Cell(IntEnum):
    """What the network says of each cell of each octave."""

    PEAK = 0  # log-odds that an apex lies here
    DIP = 1
    OFFSET = 2  # from the cell to that apex, in widths
    WIDTH = 3  # log2(its width / three cells)
    ASYMMETRY = 4  # ln(right half width / left half width)
    NOISE = 5  # ln(noise in the height of a peak three cells wide, in grains) / 2
    BAD = 6  # log-odds of a bad sample, in the finest octave
    ATTENTION = 7  # ln(weight) of this cell's vote on the polarity
    UPRIGHT = 8  # that vote, as log-odds


class Under(IntEnum):
    """What it says of the baseline, in one octave. Sizes are in grains."""

    PEAKS = 0  # asinh(the peaks' sum) / 4
    PEAKS_ERROR = 1  # ln(its error, in asinh)
    TRUST = 2  # ln(a factor on that error, as the smoother should weigh it) / 2
    CURVATURE = 3  # ln(the baseline's likely second difference) / 4 + 1
    ERROR = 4  # ln(the error of the smoothed baseline) / 3


@dataclass
class View:
    """Signals of one length, as the network sees them."""

    phases: list[int]
    origin: Array
    unit: Array
    levels: list[Array]
    features: list[Tensor]

    @staticmethod
    def of(y: Array, phases: list[int]) -> "View":
        origin, unit = quantile(y, 0.5), grain(y)
        levels = octaves((y - origin) / unit, phases)
        span = np.ptp(levels[0], axis=-1, keepdims=True)
        shown = [torch.from_numpy(features(y, k, span))[:, None].permute(0, 3, 1, 2) for k, y in enumerate(levels)]
        return View(phases, origin, unit, levels, shown)


def convolution(inputs: int, outputs: int, taps: int) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, (1, taps), padding=(0, taps // 2))


class Block(nn.Module):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.enter = convolution(inputs, CHANNELS, 3)
        self.near, self.far = convolution(CHANNELS, CHANNELS, 3), convolution(CHANNELS, CHANNELS, 5)

    def forward(self, x: Tensor) -> Tensor:
        x = self.enter(x)
        x = x + self.far(F.relu(self.near(F.relu(x))))
        return x * torch.rsqrt(1 + (x * x).mean(1, keepdim=True))


def doubled(state: Tensor, phase: int, cells: int) -> Tensor:
    """Linear interpolation onto the next finer octave, which has this many cells."""
    inner = F.interpolate(state, (1, 2 * state.shape[3] - 1), mode="bilinear", align_corners=True)
    return torch.cat([inner[..., :phase], inner, inner[..., -1:][..., : cells - phase - inner.shape[3]]], 3)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.down, self.up = Block(FEATURES + CHANNELS), Block(FEATURES + 2 * CHANNELS)
        self.cells = convolution(CHANNELS, len(Cell), 3)
        self.under = nn.Sequential(nn.Linear(FEATURES + CHANNELS, CHANNELS), nn.ReLU(), nn.Linear(CHANNELS, len(Under)))
        assert self.cells.bias is not None
        self.cells.bias.data[[Cell.PEAK, Cell.DIP, Cell.BAD]] = -3

    def forward(self, view: View) -> list[Tensor]:
        """The state of each octave, as signals x channels x 1 x cells."""
        finest = view.features[0]
        state = torch.zeros(len(finest), 1, finest.shape[3], CHANNELS).permute(0, 3, 1, 2)
        seen = []
        for shown, phase in zip(view.features, view.phases, strict=False):
            seen.append(self.down(torch.cat([shown, state], 1)))
            state = F.avg_pool2d(seen[-1][..., phase:], (1, 3), (1, 2), (0, 1))
        states = [self.up(torch.cat([view.features[-1], seen[-1], torch.zeros_like(seen[-1])], 1))]
        for octave in reversed(range(len(seen) - 1)):
            coarser = doubled(states[0], view.phases[octave], seen[octave].shape[3])
            coarser = coarser.contiguous(memory_format=torch.channels_last)
            states.insert(0, self.up(torch.cat([view.features[octave], seen[octave], coarser], 1)))
        return states

    def under_peaks(self, view: View, states: list[Tensor], octave: int, signals: list[int]) -> Tensor:
        """As signals x cells x `Under`."""
        shown = torch.cat([view.features[octave][signals], states[octave][signals]], 1)
        return torch.as_tensor(self.under(shown[:, :, 0].transpose(1, 2)))

    def to_bytes(self) -> bytes:
        """For each layer its matrix, as outputs x taps x inputs, and its bias: little-endian float32."""
        parts = [p.permute(0, 2, 3, 1) if p.dim() == 4 else p for p in self.parameters()]
        return b"".join(part.detach().numpy().astype("<f4").tobytes() for part in parts)
