"""CF's discrete sampling geometries, divided by their times."""

import numpy as np
import pytest
from grids import grid

COUNT = 150
SINES = 1 - (2 * np.arange(COUNT) + 1) / COUNT
PLACES = 137.50776 * np.arange(COUNT) % 360, np.degrees(np.arcsin(SINES))
DAYS = {"units": "days since 2000-01-01"}

# Station 3 never reports, and the first ten miss the second day.
VALUES = np.add.outer(10 * SINES, [15.0, 25, 35])
VALUES[3] = VALUES[:10, 1] = np.nan
STATION, DAY = np.nonzero(np.isfinite(VALUES))


def layout(kind):
    about = {"coordinates": "time lat lon"}
    stations = grid(*PLACES, ("station", "station"))
    if kind == "orthogonal":
        return stations | {
            "time": ("time", [0.0, 1, 2], DAYS),
            "t": ("station time", VALUES, about),
        }

    order = np.argsort(-DAY, kind="stable") if kind != "contiguous" else slice(None)
    station, day = STATION[order], DAY[order]
    rows = {"time": ("obs", 1.0 * day, DAYS), "t": ("obs", VALUES[station, day], about)}
    if kind == "contiguous":
        counts = np.bincount(station, minlength=COUNT)
        return stations | rows | {"size": ("station", counts, {"sample_dimension": "obs"})}
    if kind == "indexed":
        return stations | rows | {"owner": ("obs", station, {"instance_dimension": "station"})}
    return grid(PLACES[0][station], PLACES[1][station], ("obs", "obs")) | rows


@pytest.mark.parametrize("kind", ["orthogonal", "contiguous", "indexed", "points"])
def test_each_time_is_from_its_own_stations(desk4, kind):
    desk4.write("a.nc", layout(kind), featureType="point" if kind == "points" else "timeSeries")
    expected = np.array([[day, 4 * np.pi, 15 + 10 * day] for day in range(3)])
    assert desk4.numbers("integrate a.nc --mean --by time") == pytest.approx(expected, rel=5e-3)
    assert "2000-01-03T00:00:00," in desk4.succeed("integrate a.nc --by time --dates")
    assert ("--by" in desk4.run("integrate a.nc").stderr) == (kind != "orthogonal")


def test_a_key_may_belong_to_the_stations(desk4):
    variables = layout("indexed") | {"network": ("station", np.arange(COUNT) % 2)}
    desk4.write("a.nc", variables, featureType="timeSeries")
    found = desk4.numbers("integrate a.nc --var t --mean --by network --by time")
    assert found[:, -1] == pytest.approx([15, 25, 35] * 2, rel=0.01)


def test_counts_that_do_not_fit_are_refused(desk4):
    variables = layout("contiguous")
    variables["size"][1][0] += 1
    desk4.write("a.nc", variables)
    assert "do not fit" in desk4.refusal("integrate a.nc")


@pytest.mark.parametrize("along", ["station obs", "obs station"])
def test_stations_with_their_own_times_go_by_those(desk4, along):
    number = np.arange(100)
    lon, lat = 137.508 * number % 360, np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 100)))
    times = np.add.outer(number % 2, [0.0, 1, 2])
    times[::7, -1] = np.nan
    times = times if along == "station obs" else times.T
    stations = {
        "lon": ("station", lon, {"units": "degrees_east"}),
        "lat": ("station", lat, {"units": "degrees_north"}),
        "when": (along, times, {"units": "days since 2000-01-01"}),
        "network": ("station", number // 2 % 2),
        "t": (along, 10 * times, {"coordinates": "lon lat when"}),
    }
    desk4.write("a.nc", stations)

    integrate = "integrate a.nc --var t --mean"
    assert desk4.numbers(f"{integrate} --by when")[:, -1] == pytest.approx([0, 10, 20, 30])
    by_both = desk4.numbers(f"{integrate} --by when --by network --method voronoi")
    assert by_both[:, -1] == pytest.approx(np.repeat([0, 10, 20, 30], 2))
    assert "its own `when`" in desk4.run(integrate).stderr
    assert "its own `when`" not in desk4.run(f"{integrate} --by when").stderr
    assert len(desk4.numbers("weights a.nc")) == 100
