"""How far the network is from the truth of some simulated signals."""

import numpy as np
import torch
import torch.nn.functional as F
from scipy.ndimage import maximum_filter1d
from torch import Tensor

from draws import Array, Rng, gaussian
from network import Cell, Network, Under, View
from pyramid import octaves
from simulate import CELLS_PER_WIDTH, Simulated, height_noise
from smoother import Whittaker

UPSIDE_DOWN = 0.16  # the share of the signals that are turned over, and only teach the polarity
WEIGHT = 5  # the row of a target that holds each cell's weight


def first_samples(view: View) -> Array:
    """The sample on which the first cell of each octave lies."""
    steps = [phase << octave for octave, phase in enumerate(view.phases)]
    return np.r_[0.0, np.cumsum(steps)][: len(view.levels)]


def importance(signal: Simulated) -> Array:
    heights = np.array([abs(site.peak.height) for site in signal.sites])
    return np.where([site.is_due for site in signal.sites], 1 + 2 * np.sqrt(heights / heights.max()), 0.2)


def site_targets(signal: Simulated, view: View) -> Array:
    """For the cells of all octaves, end to end: the first five of `Cell`, and a weight."""
    sizes = np.array([level.shape[1] for level in view.levels])
    starts, targets = np.r_[0, np.cumsum(sizes)], np.zeros((6, sizes.sum()))
    targets[WEIGHT] = 1
    if not signal.sites:
        return targets
    peaks = [site.peak for site in signal.sites]
    position, width, height, left = np.array([(p.position, p.sharpness, p.height, p.shape.left) for p in peaks]).T
    position, width = position[:, None, None], width[:, None, None]
    ideal = np.clip(np.log2(width / CELLS_PER_WIDTH), 0, len(sizes) - 1)
    octave = (ideal.round() + np.arange(-1, 2)[:, None]).astype(int) + np.zeros(7, int)
    known = np.clip(octave, 0, len(sizes) - 1)
    stride, first = 2.0**known, first_samples(view)[known]
    cell = ((position - first) / stride).round().astype(int) + np.arange(-3, 4)
    offset = position - first - cell * stride
    value = np.exp(-0.5 * (offset / np.maximum(0.2 * width, 0.7 * stride)) ** 2)
    value *= np.clip(1.7 - 1.2 * np.abs(octave - ideal), 0, 1)
    kept = (octave == known) & (cell >= 0) & (cell < sizes[known]) & (value > 0.02)
    order = np.argsort(value[kept])  # the nearest peak is written last
    index, peak = (starts[known] + cell)[kept][order], np.nonzero(kept)[0][order]
    targets[(height[peak] < 0).astype(int), index] = value[kept][order]
    targets[Cell.OFFSET, index] = (offset / width)[kept][order]
    targets[Cell.WIDTH, index] = np.log2(width / stride / CELLS_PER_WIDTH)[kept][order]
    targets[Cell.ASYMMETRY, index] = np.log(1 / left - 1)[peak]
    targets[WEIGHT, index] = importance(signal)[peak]
    return targets


def site_losses(said: Tensor, signals: list[Simulated], view: View) -> tuple[Tensor, Tensor]:
    """For where the sites are, and for their offsets, widths and asymmetries."""
    want = torch.tensor(np.array([site_targets(signal, view) for signal in signals]), dtype=torch.float32)
    share = torch.tensor([(1 + sum(site.is_due for site in signal.sites)) ** -0.7 for signal in signals])
    weight = want[:, WEIGHT] * share[:, None] / len(signals)
    # The quality focal loss of Li and others (2020).
    missed = F.binary_cross_entropy_with_logits(said[:, :2], want[:, :2], reduction="none")
    missed = missed * (said[:, :2].sigmoid() - want[:, :2]).square()
    off = (said[:, 2:5] - want[:, 2:5]).abs() * torch.tensor([3, 0.7, 0.3])[:, None]
    return (weight * missed.sum(1)).sum(), (weight * want[:, :2].amax(1) ** 2 * off.sum(1)).sum()


def smoothed_baseline(y: Array, said: Tensor) -> Tensor:
    """`said` is cells x `Under`. The engine's `survey/baseline.rs` does the same."""
    said = said.double()
    most = np.arcsinh(np.ptp(y))
    peaks = (4 * said[:, Under.PEAKS].detach()).clamp(-most, most)
    log_sd = peaks.cosh().log() + said[:, Under.PEAKS_ERROR].detach().clamp(-4, 3) + 2 * said[:, Under.TRUST]
    log_curvature = 4 * said[:, Under.CURVATURE] - 4
    curve = Whittaker.apply(torch.from_numpy(y) - peaks.sinh(), log_sd.clamp(-6, 20), log_curvature.clamp(-16, 16))
    return torch.as_tensor(curve)


def baseline_losses(said: Tensor, y: Array, truth: Array, weight: Array) -> Tensor:
    """For the peaks' sum, the baseline, and its error. `truth` holds peaks, baseline and noise at each cell."""
    peaks, baseline, noise = truth
    error = said[:, Under.PEAKS_ERROR].clamp(-4, 3)
    sum_loss = (4 * said[:, Under.PEAKS] - torch.from_numpy(np.arcsinh(peaks))).abs() * torch.exp(-error) + error
    matters = torch.from_numpy(0.5 * np.maximum(noise, 1e-2) + 0.004 * maximum_filter1d(np.abs(peaks), 5))
    miss = (smoothed_baseline(y, said) - torch.from_numpy(baseline)).abs()
    own_error = 3 * said[:, Under.ERROR] - torch.log(miss.detach() + 0.1 * matters)
    losses = torch.stack([sum_loss, torch.log1p(miss / matters), own_error.abs()])
    return (losses @ torch.from_numpy(weight / weight.sum())).float()


def cell_weights(signal: Simulated, samples: Array) -> Array:
    """The baseline matters most under the peaks. `samples` are the cells' places."""
    weight = np.zeros(len(samples))
    for site, size in zip(signal.sites, importance(signal) if signal.sites else [], strict=True):
        reach = max(site.peak.fwhm, samples[1] - samples[0])
        weight += size / reach * gaussian((samples - site.peak.position) / (2 * reach))
    return np.asarray(weight / (weight.sum() + 1e-9) + 0.7 / len(samples))


def baseline_octave(rng: Rng, signal: Simulated, view: View) -> int:
    """About that of the narrower peaks, as the engine chooses it."""
    widths = [site.peak.sharpness for site in signal.sites] or [signal.width]
    octave = int(np.log2(np.quantile(widths, 0.25) / CELLS_PER_WIDTH) + rng.uniform(-1.2, 0.4))
    return int(np.clip(octave, 0, max(0, len(view.levels) - 4)))


def losses(network: Network, signals: list[Simulated], rng: Rng) -> Tensor:
    """Sites, their forms, noise, bad samples, polarity, the peaks' sum, the baseline and its error."""
    upright = max(1, int(rng.binomial(len(signals), 1 - UPSIDE_DOWN)))
    signs = np.where(np.arange(len(signals)) < upright, 1, -1)
    view = View.of(signs[:, None] * np.array([signal.y for signal in signals]), rng.integers(0, 2, 20).tolist())
    states = network(view)
    said = torch.cat([network.cells(state)[:, :, 0] for state in states], 2)
    votes = (said[:, Cell.ATTENTION].mul(3).softmax(1) * said[:, Cell.UPRIGHT]).sum(1)
    has_peaks = torch.tensor([float(bool(signal.sites)) for signal in signals])
    polarity = F.binary_cross_entropy_with_logits(3 * votes, torch.tensor(signs > 0).float(), has_peaks)

    said, signals = said[:upright], signals[:upright]
    parts = np.array([[s.peaks, s.baseline - origin, s.noise] for s, origin in zip(signals, view.origin, strict=False)])
    truths = octaves(parts / view.unit[:upright, None], view.phases)
    for truth in truths:
        truth[:, 2] = [height_noise(noise) for noise in truth[:, 2]]
    noise = torch.tensor(np.log(np.concatenate([truth[:, 2] for truth in truths], 1) + 1e-2), dtype=torch.float32)
    by_octave = torch.cat([torch.full((truth.shape[2],), 1 / truth.shape[2]) for truth in truths]) / len(truths)
    is_bad = torch.tensor(np.array([signal.is_bad for signal in signals])).float()
    bad = F.binary_cross_entropy_with_logits(said[:, Cell.BAD, : is_bad.shape[1]], is_bad, reduction="sum") / upright

    chosen, under = [baseline_octave(rng, signal, view) for signal in signals], []
    for octave in set(chosen):
        members = [k for k in range(upright) if chosen[k] == octave]
        samples = first_samples(view)[octave] + (np.arange(view.levels[octave].shape[1]) << octave)
        for k, cells in zip(members, network.under_peaks(view, states, octave, members), strict=True):
            under.append(
                baseline_losses(cells, view.levels[octave][k], truths[octave][k], cell_weights(signals[k], samples))
            )
    level = ((2 * said[:, Cell.NOISE] - noise).abs() @ by_octave).mean()
    return torch.stack([*site_losses(said, signals, view), level, bad, polarity, *torch.stack(under).mean(0)])
