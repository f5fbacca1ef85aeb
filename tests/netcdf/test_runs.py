"""A run of several files and variables, its dates, and the files that are made of it."""

import csv
import subprocess

import cftime
import numpy as np
import pytest
import xarray as xr
from grids import HEIGHT, LAT, SPHERE, grid
from numpy.testing import assert_allclose

DAYS = "days since 2000-01-01"


def write(desk, name, times, values=None, units=DAYS, calendar="360_day", lat=LAT, **more):
    """`t` is `values`, or else the time, plus the height; `u` has two levels."""
    field = np.add.outer(np.array(times if values is None else values, float), HEIGHT)
    variables = grid(
        lat=lat,
        time=("time", times, {"units": units, "calendar": calendar}),
        depth=("depth", [5.0, 50.0], {"units": "m", "positive": "down"}),
        t=("time lat lon", field, {"units": "K", "standard_name": "air_temperature"}),
        u=("time depth lat lon", np.stack([2 * field, 3 * field], axis=1)),
        **more,
    )
    desk.write(name, variables)


def rows(desk, words):
    return list(csv.reader(desk.succeed(words).splitlines()))


def test_files_are_joined_in_the_order_of_their_times(desk):
    desk.write("grid.nc", grid())
    write(desk, "a.nc", [0.0, 30.0])
    write(desk, "b.nc", [0.0, 720.0], [360, 390], units="hours since 2001-1-1 00:00:00")
    write(desk, "c.nc", [15.0])
    for files in ("grid.nc b.nc c.nc a.nc", "b.nc a.nc c.nc", "a.nc a.nc b.nc c.nc"):
        found = desk.numbers(f"integrate {files} --var t --mean")
        assert_allclose(found, [[day, SPHERE, day] for day in (0, 15, 30, 360, 390)], atol=1e-13)
    ran = desk.run("integrate a.nc b.nc --var t")
    assert len(ran.stdout.splitlines()) == 3 and "name it twice" in ran.stderr
    assert "times that repeat" in desk.run("integrate grid.nc a.nc a.nc --var t").stderr


def test_a_file_that_does_not_belong_is_refused_by_name(desk4):
    write(desk4, "a.nc", [0.0])
    write(desk4, "flipped.nc", [1.0], lat=LAT[::-1])
    write(desk4, "leap.nc", [1.0], calendar="standard")
    desk4.write("other.nc", grid(v=("lat lon", HEIGHT)))
    for name in ("flipped.nc", "leap.nc", "other.nc"):
        words = f"integrate a.nc a.nc {name} --var t -o out.nc --per-cell cells.nc"
        assert name in desk4.refusal(words)
        assert not [*desk4.folder.glob("out*"), *desk4.folder.glob("cells*")]


def test_several_variables(desk4):
    write(desk4, "a.nc", [1.0, 2.0])
    found = rows(desk4, "integrate a.nc --var t,u --mean")
    assert found[0] == ["variable", "time", "depth", "area", "mean"]
    assert [row[:3] for row in found[2:4]] == [["t", "2", ""], ["u", "1", "5"]]
    assert_allclose([float(row[-1]) for row in found[1:]], [1, 2, 2, 3, 4, 6])


@pytest.mark.parametrize(
    "calendar",
    ["standard", "gregorian", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"],
)
def test_dates_are_those_of_cftime(desk4, calendar):
    times = np.sort(np.random.default_rng(1).integers(0, 24 * 200_000, 40)) / 24
    for units in ("days since 1500-02-28 12:00", "days since 1850-1-1T00:00:00 -06:00"):
        write(desk4, "a.nc", times, units=units, calendar=calendar)
        expected = cftime.num2date(np.round(24 * times), units.replace("days", "hours"), calendar)
        labels = [row[0] for row in rows(desk4, "integrate a.nc --var t --dates")[1:]]
        assert labels == [date.isoformat() for date in expected]


@pytest.mark.parametrize(
    ("units", "calendar", "times", "labels"),
    [
        ("months since 2000-01-01", "standard", [1.0, 13.5], ["2000-02-01T00", "2001-02-15T00"]),
        ("day as %Y%m%d.%f", "standard", [20000229.75], ["2000-02-29T18:00:00"]),
        (
            "s since 2016-12-31 23:59:59",
            "utc",
            [1.0, 2.0],
            ["2016-12-31T23:59:60", "2017-01-01T00:00:00"],
        ),
    ],
)
def test_dates_in_other_units(desk4, units, calendar, times, labels):
    write(desk4, "a.nc", times, units=units, calendar=calendar)
    for row, label in zip(rows(desk4, "integrate a.nc --var t --dates")[1:], labels, strict=True):
        assert row[0].startswith(label)


def test_distinct_64_bit_times_stay_distinct(desk4):
    times = np.datetime64("2020-01-01", "ns") + np.arange(3)
    data = xr.Dataset({"v": (("time", "lat", "lon"), [HEIGHT] * 3)}, {"time": times, **grid()})
    encoding = {"time": {"units": "nanoseconds since 1970-01-01", "dtype": "i8"}}
    data.to_netcdf(desk4.folder / "a.nc", encoding=encoding)
    assert [int(row[0]) for row in rows(desk4, "integrate a.nc")[1:]] == times.tolist()
    assert [np.datetime64(row[0]) for row in rows(desk4, "integrate a.nc --dates")[1:]] == list(
        times
    )
    desk4.succeed("integrate a.nc -o series.nc")
    assert (xr.load_dataset(desk4.folder / "series.nc").time.values == times).all()


def test_netcdf_output_keeps_what_describes_it(desk4):
    bounds = ("time two", [[0.0, 30], [30, 60]])
    write(desk4, "a.nc", [15.0, 59.0], time_bnds=bounds)
    words = "integrate a.nc --var t,u --mean --region bands:60"
    desk4.succeed(f"{words} -o series.nc --per-cell cells.nc --plot profile.png")
    desk4.succeed("remap a.nc lonlat:30 --var t,u -o remapped.nc")
    for name, variable in [("series", "u"), ("cells", "u_mean"), ("remapped", "u")]:
        data = xr.load_dataset(desk4.folder / f"{name}.nc")
        assert data.time.values[1] == cftime.Datetime360Day(2000, 2, 30)
        assert data.depth.positive == "down" and data.time.standard_name == "time"
        assert "_FillValue" in data[variable].encoding and data.lat.standard_name == "latitude"
        assert name == "remapped" or data.feature_name.values[1] == "band:-30,30"
        flat = data[variable].isel(time=1, depth=1).values.ravel()
        assert flat.mean() == pytest.approx(3 * 59)
    shown = subprocess.run(
        ["cdo", "-s", "showdate", "-timsort", "series.nc"], cwd=desk4.folder, capture_output=True
    )
    assert shown.stdout.split() == [b"2000-01-16", b"2000-02-30"]


def test_fractions_are_written_if_any_time_needs_them(desk4):
    values = np.array([HEIGHT, HEIGHT, np.where(HEIGHT > 0.9, np.nan, HEIGHT)])
    for count in (2, 3):
        desk4.write("a.nc", grid(v=("time lat lon", values[:count])))
        ran = desk4.run("remap a.nc lonlat:30 -o out.nc")
        data = xr.load_dataset(desk4.folder / "out.nc")
        assert ("covered_fraction" in data) == (count == 3) == ("1 of 3 slices" in ran.stderr)
    assert (data.covered_fraction.min(("lat", "lon")) == 1).values.tolist() == [True, True, False]


def test_a_series_is_drawn_and_numbers_stay_numbers(desk4):
    write(desk4, "a.nc", [15.0, 45.0, 75.0])
    ring = "[[[0,0],[9,0],[9,9],[0,0]]]"
    features = ",".join(
        f'{{"type":"Feature","properties":{{"name":"{name}"}},'
        f'"geometry":{{"type":"Polygon","coordinates":{ring}}}}}'
        for name in ("-30", "-3+A1")
    )
    (desk4.folder / "r.json").write_text(f'{{"type":"FeatureCollection","features":[{features}]}}')
    found = rows(desk4, "integrate a.nc --var t --mean --region r.json --plot series.svg")
    assert [row[1] for row in found[1:3]] == ["-30", "'-3+A1"]
    drawn = (desk4.folder / "series.svg").read_text()
    assert "mean of t" in drawn and "2000-02-" in drawn and "-3+A1" in drawn
