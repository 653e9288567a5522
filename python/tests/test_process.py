"""Living beside Python's threads, signals and forks."""

import multiprocessing
import signal
import sys
import threading

import numpy as np
import pytest

import unsmear


def test_another_thread_runs_during_a_fit_and_can_interrupt_it(bands, monkeypatch):
    x, y = bands
    has_begun, outcomes, fit = threading.Event(), [], unsmear._native.fit

    def watched(*arguments):
        has_begun.set()
        # If the signal came only after the fit, this would have its outcome.
        outcomes.extend(fit(*arguments))

    def interrupt():
        has_begun.wait()
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(unsmear._native, "fit", watched)
    threading.Thread(target=interrupt).start()
    # So long that the other thread runs only if the GIL is given up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(KeyboardInterrupt):
            unsmear.fit(x, np.tile(y(), (5000, 1)))
    finally:
        sys.setswitchinterval(interval)
    monkeypatch.undo()
    assert outcomes == [] and len(unsmear.fit(x, y()).peaks) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
def test_a_forked_worker_can_fit_after_its_parent_has(bands):
    x, y = bands
    rows = np.array([y(), y(), y()])
    expected = unsmear.fit(x, rows).to_pandas()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(unsmear.fit, (x, rows)).get(timeout=600).to_pandas().equals(expected)
