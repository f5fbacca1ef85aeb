"""The rarer ways in which CF lets a file count its times."""

import cftime
import netCDF4
import numpy as np
import pytest
from grids import HEIGHT, grid


def write(desk, name, times, units, field=None, more=None, **about):
    values = np.add.outer(np.zeros(len(times)), HEIGHT)
    time = "time", times, {"units": units, **about}
    desk.write(name, grid(time=time, t=("time lat lon", values, field or {}), **(more or {})))


def dates(desk, files="a.nc"):
    lines = desk.succeed(f"integrate {files} --dates").splitlines()[1:]
    return [line.split(",")[0] for line in lines]


@pytest.mark.filterwarnings("ignore::cftime.CFWarning")
@pytest.mark.parametrize("calendar", ["standard", "julian", "proleptic_gregorian", "noleap"])
def test_negative_years_are_counted_as_cftime_counts_them(desk4, calendar):
    times = np.array([0.0, 500_000, 1_721_423, 1_721_424, 2_451_545])
    units = "days since -4713-01-01 12:00"
    write(desk4, "a.nc", times, units, calendar=calendar)
    assert dates(desk4) == [date.isoformat() for date in cftime.num2date(times, units, calendar)]


@pytest.mark.parametrize(
    ("units", "times", "expected"),
    [
        ("months since 2000-01-31", [1.0, 2, 13], ["2000-02-29", "2000-03-31", "2001-02-28"]),
        ("days since 20000101", [0.0, 31], ["2000-01-01", "2000-02-01"]),
        ("hours since 20000131T1200", [12.0], ["2000-02-01"]),
        ("seconds since 1970-01-01", np.float32([4_417_977_600 - 3 * 86400]), ["2109-12-29"]),
        ("minutes since 1800-01-01", np.float32([150_001_920 + 1440]), ["2085-03-16"]),
        ("hours since 0001-01-01 05:00", np.float32([17_522_899]), ["2000-01-01"]),
    ],
)
def test_midnights(desk4, units, times, expected):
    write(desk4, "a.nc", times, units)
    assert dates(desk4) == [f"{day}T00:00:00" for day in expected]


def test_a_calendar_of_the_files_own_is_used_and_kept(desk4):
    months = np.int32([34, 31, 32, 30, 29, 27, 28, 28, 28, 32, 32, 34])
    own = {"month_lengths": months, "leap_year": np.int32(1), "leap_month": np.int32(1)}
    write(desk4, "a.nc", [34.0, 35, 366 + 34], "days since 1-1-1", calendar="126 kyr B.P.", **own)
    desk4.succeed("remap a.nc lonlat:30 -o b.nc")
    for name in "a.nc", "b.nc":
        assert [date[:10] for date in dates(desk4, name)] == [
            "0001-01-35",
            "0001-02-01",
            "0002-02-01",
        ]


def test_calendars_that_agree_on_the_times_are_joined(desk4):
    write(desk4, "a.nc", [730_121.0], "days since 0001-01-01", calendar="standard")
    write(desk4, "b.nc", [1.0], "days since 2000-01-01", calendar="proleptic_gregorian")
    write(desk4, "old.nc", [1.0], "days since 1500-01-01", calendar="proleptic_gregorian")
    assert [date[:10] for date in dates(desk4, "a.nc a.nc b.nc")] == ["2000-01-01", "2000-01-02"]
    assert "calendar" in desk4.refusal("integrate a.nc a.nc old.nc")


@pytest.mark.parametrize("command", ["integrate a.nc --mean", "remap a.nc lonlat:30"])
def test_output_keeps_what_was_done_in_time(desk4, command):
    methods = "time: minimum within years (interval: 1 hr) time: mean over years"
    bounds = {"seasons": ("time two", [[0.0, 3650], [90, 3740]])}
    field = {"cell_methods": f"{methods} lat: lon: mean"}
    write(desk4, "a.nc", [45.0, 135], "days since 2000-1-1", field, bounds, climatology="seasons")
    desk4.succeed(f"{command} -o b.nc")
    with netCDF4.Dataset(desk4.folder / "b.nc") as file:
        assert file["t"].cell_methods == f"{methods} area: mean"
        assert file[file["time"].climatology][:].tolist() == bounds["seasons"][1]


@pytest.mark.parametrize(
    ("days", "marks"),
    [
        (0.3, ["2000-01-17 12:00"]),
        (4, ["2000-01-18", "2000-01-21"]),
        (40, ["2000-02-01", "2000-02-15"]),
        (400, ["2000-04", "2001-01"]),
        (9000, ["2005", "2020"]),
    ],
)
def test_the_dates_on_a_plot_are_round(desk4, days, marks):
    time = ("time", np.linspace(16.3, 16.3 + days, 7), {"units": "days since 2000-01-01"})
    desk4.write("a.nc", grid(time=time, f=("time lat lon", np.ones((7, 18, 36)))))
    desk4.succeed("integrate a.nc --plot a.svg")
    assert set(marks) <= set((desk4.folder / "a.svg").read_text().splitlines())
