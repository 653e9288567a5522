import pickle
import shutil

import numpy as np
import pytest

import unsmear


@pytest.mark.parametrize("name", ["chromatogram.csv", "raman.csv", "knocks.wav"])
def test_the_numbers_are_those_of_the_command_line(samples, command, name):
    expected, signal = command("fit", samples / name), unsmear.read(samples / name)
    assert unsmear.fit(samples / name).to_dict() == expected
    assert unsmear.fit(signal).to_dict() == expected
    assert unsmear.fit(pickle.loads(pickle.dumps(signal))).to_dict() == expected


def test_arrays_and_keywords_mean_what_the_file_and_the_flags_do(samples, command):
    path = samples / "chromatogram.csv"
    flags = "--shape emg --range 2: --exclude 5:6 --exclude 8.5:9.5 --peak a@2.6 --peak b@7.8 --only-peaks=false"
    expected = command("fit", path, *flags.split(), "--derive", "r=area(a)/area(b)")
    result = unsmear.fit(
        *unsmear.read(path),
        shape="emg",
        range=(2, None),
        exclude=np.array([[5, 6], [8.5, 9.5]]),
        peak={"a": np.float64(2.6), "b": 7.8},
        only_peaks=False,
        derive={"r": "area(a)/area(b)"},
        fwhm=None,
    )
    assert result.to_dict()["peaks"] == expected["peaks"]
    assert result.derived["r"] == (expected["derived"][0]["value"], expected["derived"][0]["se"])
    assert result.settings["shape"] == "emg" and result.settings["polarity"] == "up"


def test_a_result_holds_peaks_and_curves_that_add_up(bands):
    x, y = bands
    result = unsmear.fit(x, y())
    assert result.peaks.position == pytest.approx([30, 70], abs=0.03)
    assert result.peaks[1].height == result.peaks["height"][1] == pytest.approx(4, abs=0.05)
    curves = result.curves
    assert curves.baseline + result.peak_curve(0) + result.peak_curve(1) == pytest.approx(curves.fit, abs=0.011)
    assert np.std(curves.residual) == pytest.approx(0.03, rel=0.15)
    assert result.warnings == [] and result.quality["residual_is_noise"]


def test_each_row_is_fitted_as_if_alone(bands):
    x, y = bands
    rows = np.asfortranarray([y(first) for first in (5, 10, 20)])
    results = unsmear.fit(x, rows)
    assert [one.peaks.area.tolist() for one in results] == [unsmear.fit(x, row).peaks.area.tolist() for row in rows]
    table = results.to_pandas()
    assert table["signal"].tolist() == [0, 0, 1, 1, 2, 2]
    assert table["height"][::2].tolist() == pytest.approx([5, 10, 20], abs=0.06)


def test_any_array_of_numbers_will_do_and_gaps_are_skipped(bands):
    x, y = bands
    counts = np.round(1000 * y())
    expected = unsmear.fit(x, counts).peaks.area
    for same in counts.astype(int), counts.astype(">f4"), counts.tolist():
        assert unsmear.fit(x, same).peaks.area.tolist() == expected.tolist()
    assert unsmear.fit(x[::-1], counts[::-1]).peaks.area == pytest.approx(expected)
    assert unsmear.fit(counts).peaks.position == pytest.approx([150, 350], abs=0.2)
    masked = unsmear.fit(x, np.ma.masked_where(x == 50, np.where(x == 50, 1e9, counts)))
    assert masked.warnings == ["skipped 1 sample without a value"]
    assert masked.peaks.area == pytest.approx(expected, rel=1e-3)
    assert unsmear.fit(x, counts, errors=30).settings["noise"] == "column"


def test_a_result_goes_into_pandas_a_plot_a_notebook_and_a_pickle(bands):
    from matplotlib.figure import Figure

    x, y = bands
    result = pickle.loads(pickle.dumps(unsmear.fit(x, y(), peak={"<b>$^": 30}, x_label="Time (s)")))
    assert result.to_pandas().loc[0, "name"] == "<b>$^"
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "2 peaks" in repr(result) and "±" in repr(result)
    figure = Figure()
    ax = result.plot(figure.add_subplot())
    figure.draw_without_rendering()
    assert (ax.get_xlabel(), len(ax.collections)) == ("Time (s)", 2)


def test_no_peaks_are_an_empty_table():
    result = unsmear.fit(np.random.default_rng(2).normal(size=400))
    assert len(result.peaks) == 0 and "area" in result.to_pandas() and "0 peaks" in result._repr_html_()


def test_mistakes_raise_with_the_cause(bands, tmp_path):
    x, y = bands
    for arguments, settings, message in [
        ((x, y()), {"shape": "square"}, "invalid value 'square' for 'shape'"),
        ((x, y()), {"fwhm": -1}, "fwhm"),
        ((x, y()), {"shap": "voigt"}, "similar argument exists: 'shape'"),
        ((x, y()), {"x_as": "nm"}, "with x_label"),
        ((x, y()[1:]), {}, "one x for each value"),
        ((x, np.array([y(), y()]).T), {}, "transpose y"),
        ((x, y() + 1j), {}, "complex"),
        ((x, np.array([y(), np.nan * x])), {}, "row 1"),
        (([], []), {}, "no samples"),
        (([1, 2], [3, 4]), {}, "samples"),
    ]:
        with pytest.raises(unsmear.Error, match=message):
            unsmear.fit(*arguments, **settings)
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        unsmear.read(tmp_path / "absent.csv")


def test_traces_are_picked_and_a_folder_is_many_signals(bands, samples, tmp_path):
    x, y = bands
    table = np.column_stack([x, y(), y(20)])
    np.savetxt(tmp_path / "two.csv", table, delimiter=",", header="Time (min),A,B", comments="")
    assert unsmear.read(tmp_path / "two.csv", y="B", x_as="s").x[-1] == 6000
    assert [one.y.tolist() for one in unsmear.read_all(tmp_path / "two.csv")] == table.T[1:].tolist()
    shutil.copy(samples / "raman.csv", tmp_path)
    assert [len(result.peaks) for result in unsmear.fit([tmp_path])] == [11, 2]
    with pytest.raises(unsmear.Error, match="give it in a list"):
        unsmear.fit(tmp_path)
