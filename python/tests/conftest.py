"""The tests run on the installed package.

UNSMEAR names the program that they compare it with, and UNSMEAR_SAMPLES the folder `sample_data`.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def samples():
    return Path(os.environ.get("UNSMEAR_SAMPLES", "sample_data")).resolve()


@pytest.fixture
def command():
    def run(*arguments):
        line = [os.environ.get("UNSMEAR", "unsmear"), *map(str, arguments), "--format", "json"]
        return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)

    return run


@pytest.fixture
def bands():
    """x, and a function that gives a noisy y with two peaks of these heights, at 30 and 70."""
    x, random = np.linspace(0, 100, 501), np.random.default_rng(1)

    def y(first=10.0, second=4.0):
        peaks = first * np.exp2(-(((x - 30) / 1.5) ** 2)) + second * np.exp2(-(((x - 70) / 1.5) ** 2))
        return 1 + peaks + random.normal(0, 0.03, x.size)

    return x, y
