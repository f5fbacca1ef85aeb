"""Units, methods and names, on their way in and out."""

import netCDF4
import numpy as np
import pytest
from grids import AREAS, LAT, LON, SPHERE, grid
from pytest import approx

ONES = np.ones_like(AREAS)


def test_areas_may_be_in_hectares(desk4):
    areas = ("lat lon", AREAS * 6371e3**2 / 1e4, {"units": "ha"})
    desk4.write("a.nc", grid(f=("lat lon", ONES), size=areas))
    assert desk4.numbers("integrate a.nc --var f --areas a.nc:size")[-1] == approx(SPHERE)


@pytest.mark.parametrize(("zone", "time"), [("-600", "06:00"), ("+530", "18:30")])
def test_a_time_zone_may_have_three_digits(desk4, zone, time):
    units = {"units": f"days since 2000-01-02 00:00:00 {zone}"}
    desk4.write("a.nc", grid(f=("time lat lon", ONES[None]), time=("time", [0.0], units)))
    assert f"T{time}:00" in desk4.succeed("integrate a.nc --dates")


@pytest.mark.parametrize(
    ("label", "name"),
    [("2t", "2t"), ("tempe\u0301rature", "temp\u00e9rature"), ("温度", "温度"), ("a/b c", "a_b_c")],
)
def test_legal_names_stay_as_they_are(desk4, label, name):
    rows = [f"{lon},{lat},1" for lon in LON for lat in LAT]
    (desk4.folder / "a.csv").write_text("\n".join([f"lon,lat,{label}", *rows]), encoding="utf-8")
    desk4.succeed("interpolate a.csv lonlat:30 -o out.nc")
    with netCDF4.Dataset(desk4.folder / "out.nc") as out:
        assert out[name][0, 0] == approx(1)


def test_results_for_each_cell_keep_a_climatology(desk4):
    time = ("time", [15.0], {"units": "days since 2000-01-01", "climatology": "span"})
    span = ("time two", [[0.0, 3683.0]])
    desk4.write("a.nc", grid(f=("time lat lon", ONES[None]), time=time, span=span))
    desk4.succeed("integrate a.nc --var f --per-cell out.nc")
    with netCDF4.Dataset(desk4.folder / "out.nc") as out:
        assert out[out["time"].climatology][:].tolist() == [[0, 3683]]
        assert out.Conventions == "CF-1.8"


@pytest.mark.parametrize("command", ["integrate a.nc", "remap a.nc lonlat:30"])
def test_a_file_with_64_bit_integers_claims_a_version_that_has_them(desk4, command):
    time = ("time", np.array([2**60 + 1], "u8"), {"units": "nanoseconds since 1970-01-01"})
    desk4.write("a.nc", grid(f=("time lat lon", ONES[None]), time=time))
    desk4.succeed(f"{command} -o out.nc")
    with netCDF4.Dataset(desk4.folder / "out.nc") as out:
        assert (out["time"][0], out.Conventions) == (2**60 + 1, "CF-1.9")


@pytest.mark.parametrize("methods", ["y: x: sum", "x: sum y: sum", "time: mean y: x: sum"])
def test_cell_methods_may_name_the_own_dimensions_of_the_grid(desk4, methods):
    desk4.write("a.nc", grid(dimensions=("x", "y"), f=("y x", ONES, {"cell_methods": methods})))
    assert desk4.numbers("remap a.nc lonlat:30").sum() == approx(648)


@pytest.mark.parametrize("command", ["integrate a.nc --mean", "remap a.nc lonlat:30"])
@pytest.mark.parametrize("part", ["sea_ice", "sea_ice over sea"])
def test_the_output_says_which_part_of_a_cell_a_mean_is_over(desk4, command, part):
    about = {"cell_methods": f"area: time: mean where {part} (comment: mask=siconc)"}
    desk4.write("a.nc", grid(f=("time lat lon", ONES[None], about)))
    desk4.succeed(f"{command} -o out.nc")
    with netCDF4.Dataset(desk4.folder / "out.nc") as out:
        assert out["f"].cell_methods == f"time: mean area: mean where {part}"
