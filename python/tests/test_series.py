import pickle

import pandas
import pytest

import unsmear


def test_a_series_is_that_of_the_command_line(samples, command):
    runs, amounts = samples / "series", samples / "amounts.csv"
    expected = command("series", runs, "--amounts", amounts, "--weights", "1/x", "--internal-standard", "2.7")
    assert unsmear.series(runs, amounts, weights="1/x", internal_standard=2.7).to_dict() == expected
    table = unsmear.series(runs, pandas.read_csv(amounts), weights="1/x", internal_standard=2.7)
    assert table.to_dict()["components"] == expected["components"]


def test_arrays_calibrate_and_the_saved_method_gives_the_same_amounts(bands, tmp_path):
    x, y = bands
    runs = [(x, y(2 * amount)) for amount in (1.25, 2.5, 5.125, 4)]
    found = pickle.loads(pickle.dumps(unsmear.series(runs, {"drug@30": [1.25, 2.5, 5.125, None]})))
    assert found.amounts["drug"][3] == pytest.approx(4, rel=0.01)
    assert len(found.to_pandas().query("component == 'drug'")) == 4 and "drug" in found._repr_html_()

    method = tmp_path / "method.toml"
    found.save_method(method)
    assert unsmear.series(runs[3:], settings=method).amounts["drug"][0] == found.amounts["drug"][3]
    assert unsmear.fit(*runs[3], settings=method).peaks[0].name == "drug"


def test_mistakes_raise_and_lose_nothing(bands, samples, tmp_path):
    x, y = bands
    with pytest.raises(unsmear.Error, match="one for each run"):
        unsmear.series([(x, y()), (x, y())], {"drug@30": [1]})
    with pytest.raises(FileNotFoundError, match="absent"):
        unsmear.series([(x, y()), tmp_path / "absent.csv"])
    data = tmp_path / "data.csv"
    data.write_bytes(before := (samples / "raman.csv").read_bytes())
    with pytest.raises(unsmear.Error, match="holds a signal"):
        unsmear.series([(x, y())]).save_method(data)
    assert data.read_bytes() == before
