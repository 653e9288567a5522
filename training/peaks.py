"""Where the peaks of a simulated signal stand, and how wide and tall they are."""

from dataclasses import dataclass

import numpy as np

from draws import Array, Rng, chance, either_sign, log_uniform, log_uniforms
from shapes import Shape, peak_shape, transient_shape


@dataclass
class Peak:
    position: float  # in samples
    fwhm: float  # in samples
    height: float  # in standard deviations of the noise; negative for a dip
    shape: Shape

    @property
    def sharpness(self) -> float:
        """The FWHM of a symmetric peak, and four half widths of the steep side of a lopsided one."""
        return max(1.2, 4 * self.fwhm * self.shape.left * (1 - self.shape.left))


def positions(rng: Rng, count: int, width: float) -> Array:
    low, high = (0, count) if chance(rng, 0.5) else (rng.uniform(0, 0.45) * count, rng.uniform(0.55, 1) * count)

    number = int(np.clip((high - low) / (width * log_uniform(rng, 1.2, 110)) + rng.random(), 1, 160))
    if number < 3:
        return np.asarray(count * (0.5 + 0.42 * rng.uniform(-1, 1, number) * max(0.25, 1 - 2 * width / count)))
    if chance(rng, 0.4):  # in clusters
        centres = rng.uniform(low, high, 1 + number // 4)
        return np.asarray(rng.choice(centres, number) + width * rng.uniform(1, 5) * rng.standard_normal(number))
    return rng.uniform(low, high, number)


def chain(rng: Rng, count: int, width: float, tallest: float, shape: Shape) -> list[Peak]:
    """A comb, or like lines from end to end, among which the baseline may never be seen."""
    start, end = (0, count) if chance(rng, 0.65) else (rng.uniform(0, 0.4) * count, rng.uniform(0.6, 1) * count)
    gap = width * log_uniform(rng, 1.1, 2.4 if chance(rng, 0.6) else 7)
    places = start + np.cumsum(gap * (1 + rng.uniform(0.03, 0.35) * rng.uniform(-1, 1, 600)))
    places = places[places < end]
    heights = tallest * rng.uniform(rng.uniform(0.05, 0.7), 1, len(places))
    if len(places) and chance(rng, 0.2):
        heights[rng.integers(len(places))] *= log_uniform(rng, 3, 50)
    widths = width * np.exp(rng.choice([0.01, 0.1, 0.2]) * rng.standard_normal(len(places)))
    return [Peak(*row, shape) for row in zip(places, widths, heights, strict=True)]


def family(rng: Rng, count: int, width: float, tallest: float, shapes: list[Shape]) -> list[Peak]:
    """Peaks of one kind, whose widths may follow a trend and scatter about it."""
    places = positions(rng, count, width)
    places = places[(places > -width) & (places < count + width)]
    if not len(places):
        places = np.array([count / 2])
    trend = rng.choice([0, 0, 1, 1, 2]) * rng.uniform(-0.4, 0.9) * (places / count - 0.5)
    widths = width * np.exp(trend + rng.choice([0.02, 0.12, 0.3, 0.55]) * rng.standard_normal(len(places)))
    heights = log_uniforms(rng, 1 / log_uniform(rng, 1.3, max(4, min(2 * tallest, 3000))), 1, len(places))
    heights *= tallest / heights.max()
    peaks = [Peak(*row, shapes[rng.integers(len(shapes))]) for row in zip(places, widths, heights, strict=True)]
    for host in sorted(peaks, key=lambda peak: -peak.height * rng.random())[: rng.integers(1, 4) * chance(rng, 0.5)]:
        peaks.append(companion(rng, host))
    return peaks


def companion(rng: Rng, host: Peak) -> Peak:
    """A shoulder or a close twin, which has about its host's shape. A smaller one lies further out."""
    share = log_uniform(rng, 0.05, 1) if chance(rng, 0.6) else rng.uniform(0.6, 1)
    distance = (0.7 - 0.2 * np.log(share)) * log_uniform(rng, 1, 1.9) * either_sign(rng)
    fwhm = host.fwhm * np.exp(0.1 * rng.standard_normal())
    return Peak(host.position + distance * host.fwhm, fwhm, share * host.height, host.shape)


def transients(rng: Rng, count: int, width: float, tallest: float) -> list[Peak]:
    """Like pulses that pile up, often in bursts."""
    shape, number = transient_shape(rng), int(np.clip(count / (width * log_uniform(rng, 1, 20)), 2, 120))
    places = rng.uniform(0, count, number)
    if chance(rng, 0.6):
        places = rng.choice(places[: 1 + number // 3], number) + width * rng.uniform(-2, 2, number)
    heights = log_uniforms(rng, 1 / log_uniform(rng, 1.5, 10), 1, number) * tallest
    return [Peak(place, width, height, shape) for place, height in zip(places, heights, strict=True)]


def draw_peaks(rng: Rng, count: int, width: float, tallest: float) -> list[Peak]:
    if 8 < width < count / 10 and chance(rng, 0.2):
        return transients(rng, count, width, tallest if chance(rng, 0.4) else min(tallest, log_uniform(rng, 4, 40)))
    shapes = [peak_shape(rng) for _ in range(3 if chance(rng, 0.35) else 1)]
    peaks = chain(rng, count, width, max(tallest, 15), shapes[0]) if count > 12 * width and chance(rng, 0.15) else []
    peaks = peaks or family(rng, count, width, tallest, shapes)

    def add(position: float, fwhm: float, height: float) -> None:
        peaks.append(Peak(position, min(fwhm, count / 3), height, peak_shape(rng)))

    def anywhere() -> float:
        return count * rng.uniform(0.06, 0.94)

    for _ in range(rng.integers(1, 4) if chance(rng, 0.22) else 0):  # broad bands
        fwhm = min(width * log_uniform(rng, 3, 30), count / rng.uniform(3.5, 8))
        add(anywhere(), fwhm, tallest * log_uniform(rng, 0.05, 4))
    for _ in range(rng.integers(1, 4) if chance(rng, 0.15) else 0):  # sharp lines
        fwhm = max(width * log_uniform(rng, 0.03, 0.4), min(0.4 * width, 3))  # anything narrower is a cosmic ray
        add(anywhere(), fwhm, tallest * log_uniform(rng, 0.02, 5))
    if len(peaks) < 8 and count > 12 * width and chance(rng, 0.1):  # a band under a line
        fwhm = width * log_uniform(rng, 3.5, 12)
        add(peaks[0].position + 0.25 * fwhm * rng.standard_normal(), fwhm, peaks[0].height * rng.uniform(0.2, 1))
    if count > 30 * width and chance(rng, 0.16):  # a solvent peak
        add(
            count * rng.uniform(0.02, 0.3 if chance(rng, 0.7) else 0.9),
            width * log_uniform(rng, 0.7, 4),
            tallest * log_uniform(rng, 10, 1e5 if chance(rng, 0.4) else 1e3),
        )
    if count > 14 * width and chance(rng, 0.17):  # dips: an injection, or lines of the other sign
        deepest = 5 if len(peaks) > 3 and chance(rng, 0.6) else 0.6
        for _ in range(rng.integers(1, 2 + min(3, len(peaks) // 4))):
            add(
                count * rng.random() ** 1.5,
                width * log_uniform(rng, 0.4, 4),
                -tallest * log_uniform(rng, 0.02, deepest),
            )
    for peak in peaks:
        peak.fwhm = float(np.clip(peak.fwhm, 1.3, count / 1.1))
    return peaks


def summed(peaks: list[Peak], count: int) -> Array:
    x, total = np.arange(float(count)), np.zeros(count)
    for peak in peaks:
        near = slice(max(0, int(peak.position - 200 * peak.fwhm)), max(0, int(peak.position + 200 * peak.fwhm)))
        total[near] += peak.height * peak.shape.at((x[near] - peak.position) / peak.fwhm)
    return total
