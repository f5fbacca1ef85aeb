"""Error bars in NetCDF output, and on real fields."""

import importlib
import os
from pathlib import Path

import netCDF4
import numpy as np
import pytest

TOOLS = Path(__file__).parents[3] / "shared" / "tools"


@pytest.fixture
def stations(desk4):
    """Three times at random stations: two smooth, and the last with noise."""
    random = np.random.default_rng(0)
    lon, height = random.uniform(0, 360, 500), random.uniform(-1, 1, 500)
    values = np.exp(height) + random.normal(size=(3, 500)) * [[0], [0], [1]]
    desk4.write(
        "in.nc",
        {
            "time": ("time", [0.0, 1, 2], {"units": "days since 2000-01-01"}),
            "lon": ("n", lon, {"units": "degrees_east"}),
            "lat": ("n", np.degrees(np.arcsin(height)), {"units": "degrees_north"}),
            "t": ("time n", values, {"units": "K", "standard_name": "air_temperature"}),
        },
    )
    return desk4


def test_the_bar_is_a_cf_standard_error(stations):
    printed = stations.numbers("integrate in.nc --mean --error")
    stations.succeed("integrate in.nc --mean --error -o out.nc --plot out.svg")
    with netCDF4.Dataset(stations.folder / "out.nc") as file:
        bar = file[file["t"].ancillary_variables]
        assert (bar.standard_name, bar.units) == ("air_temperature standard_error", "K")
        np.testing.assert_allclose(bar[:], printed[:, -1], rtol=0.01)

    assert printed[0, -1] < 1e-5 and 0.04 < printed[2, -1] < 0.1
    assert "<polygon" in (stations.folder / "out.svg").read_text()


def test_auto_chooses_once_for_a_series(stations):
    auto, areas = (stations.numbers(f"integrate in.nc --method {m}") for m in ("auto", "voronoi"))
    np.testing.assert_array_equal(auto, areas)


@pytest.mark.skipif(not TOOLS.is_dir(), reason="needs ../shared")
def test_the_bar_is_calibrated_on_real_fields(monkeypatch):
    monkeypatch.syspath_prepend(TOOLS)
    yardstick = importlib.import_module("calibrate")
    monkeypatch.setattr(yardstick, "TRIALS", 24)
    names = ("topography", "temperature with noise", "a month's warming")
    fields = {name: field for name, field in yardstick.fields().items() if name in names}
    layouts = {name: nodes for name, nodes in yardstick.layouts().items() if name != "orbit"}

    command = os.environ["SPHQUAD"]
    pairs = [pair for cap in (None, 30) for pair in yardstick.pairs(command, fields, layouts, cap)]
    bar, covered, auto = np.array([pair[1:] for pair in pairs]).T
    assert np.mean((bar >= 0.4) & (bar <= 2.5)) >= 0.85 and bar.min() >= 0.35, pairs
    assert covered.min() >= 0.7 and covered.mean() >= 0.88, pairs
    assert np.mean(auto <= 1.2) >= 0.85 and auto.max() <= 1.5, pairs
