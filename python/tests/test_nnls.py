import numpy as np
import pytest
import scipy.optimize

import unsmear


@pytest.mark.parametrize("shape", [(1, 1), (30, 8), (40, 40), (20, 60)])
def test_it_stands_in_for_scipy(shape):
    random = np.random.default_rng(sum(shape))
    a, b = random.random(shape), random.normal(size=shape[0])
    (x, length), (expected, expected_length) = unsmear.nnls(a, b), scipy.optimize.nnls(a, b)
    assert x == pytest.approx(expected, abs=1e-9) and length == pytest.approx(expected_length)


def test_it_fails_as_scipy_does():
    for a, b in [([1, 2], [1, 2]), ([[1, 2]], [1, 2]), ([[np.nan]], [1]), ([[1]], [np.inf])]:
        with pytest.raises(ValueError):
            unsmear.nnls(a, b)
    random = np.random.default_rng(0)
    a = random.random((200, 150))
    with pytest.raises(RuntimeError):
        unsmear.nnls(a, a @ (random.random(150) - 0.3), maxiter=1)
