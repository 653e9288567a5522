"""Trains the survey network on simulated signals alone, and writes its weights for the engine."""

import argparse
import os
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from losses import losses
from network import Cell, Network, View
from simulate import simulate

SEED = 1
STEPS = 20000
SAMPLES_PER_STEP = 12288
# Lengths of signals, each with its share of the steps.
LENGTHS = {48: 0.03, 128: 0.1, 256: 0.16, 512: 0.21, 1024: 0.21, 2048: 0.15, 4096: 0.09, 16384: 0.05}
# In the order of `losses`.
LOSS_WEIGHTS = torch.tensor([1, 0.15, 0.3, 0.05, 0.3, 0.25, 0.4, 0.08])
ENGINE = Path(__file__).parent.parent / "engine/src/deconvolve/survey"


def orthogonalised(matrix: Tensor) -> Tensor:
    """Five Newton-Schulz steps, as in Jordan's Muon optimiser."""
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


def save(network: Network, folder: Path) -> None:
    """The weights, and the outputs for one signal, with which the engine's tests compare its own."""
    (folder / "weights.bin").write_bytes(network.to_bytes())
    x = np.arange(601.0)
    view = View.of((np.sin(x * x) + 0.3 * x + 40 * np.exp(-(((x - 25) / 4) ** 2)))[None], [1, 0] * 10)
    with torch.no_grad():
        states = network(view)
        cells = [network.cells(state).reshape(len(Cell), -1).T for state in states]
        under = network.under_peaks(view, states, 1, [0])
    outputs = torch.cat([part.flatten() for part in [*cells, under]])
    (folder / "expected.bin").write_bytes(outputs.numpy().astype("<f4").tobytes())


def train(steps: int, folder: Path) -> None:
    torch.manual_seed(SEED)
    rng, network = np.random.default_rng(SEED), Network().to(memory_format=torch.channels_last)
    matrices = [p for p in network.parameters() if p.dim() > 1 and len(p) > len(Cell)]
    others = torch.optim.Adam([p for p in network.parameters() if p.dim() == 1 or len(p) <= len(Cell)])
    momenta, recent = [torch.zeros_like(matrix) for matrix in matrices], []
    for step in range(1, steps + 1):
        rate = min(1, step / 50, 1.4 * (1 - step / steps) + 0.01)
        count = int(rng.choice(list(LENGTHS), p=list(LENGTHS.values())) * rng.choice([1, 0.86, 0.73]))
        signals = [simulate(rng, count) for _ in range(np.clip(SAMPLES_PER_STEP // count, 2, 28))]
        parts = losses(network, signals, rng)
        network.zero_grad()
        (parts @ LOSS_WEIGHTS).backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 3).isfinite():
            others.param_groups[0]["lr"] = 2e-3 * rate
            others.step()
            for matrix, momentum in zip(matrices, momenta, strict=True):
                assert matrix.grad is not None
                move = matrix.grad + 0.93 * momentum.mul_(0.93).add_(matrix.grad)
                move = orthogonalised(move.reshape(len(matrix), -1)).reshape(matrix.shape)
                matrix.data.mul_(1 - 1.5e-4 * rate).sub_(0.008 * rate * move)
            recent.append(parts.detach().numpy())
        if step % 250 == 0 or step == steps:
            print(step, len(recent), np.mean(recent, 0).round(3), flush=True)
            save(network, folder)
            recent = []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--into", type=Path, default=ENGINE, help="the folder for the weights")
    arguments = parser.parse_args()
    # More threads gain little on so small a network, and would change the order of the sums.
    torch.set_num_threads(1)
    # Every length of signal compiles kernels of its own.
    os.environ["ONEDNN_PRIMITIVE_CACHE_CAPACITY"] = os.environ["LRU_CACHE_CAPACITY"] = "40000"
    torch.set_flush_denormal(True)
    train(arguments.steps, arguments.into)


if __name__ == "__main__":
    main()
