"""A wind that blows across the poles, as a rotation about the x axis does."""

import netCDF4
import numpy as np
import pytest
from grids import LAT, LON, grid
from pytest import approx


def wind(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return -np.sin(lat) * np.cos(lon), np.sin(lon) + 0 * lat


@pytest.fixture
def winds(desk4):
    u, v = wind(*np.meshgrid(LON, LAT))
    east, north = ({"standard_name": f"{way}ward_wind"} for way in ("east", "north"))
    variables = {"u": (u, east), "v": (v, north), "u9": (9 * u, east), "v9": (9 * v, north)}
    times = {k: ("time lat lon", [x, 2 * x], about) for k, (x, about) in variables.items()}
    desk4.write("a.nc", grid(**times))
    return desk4


def read(desk, *names):
    with netCDF4.Dataset(desk.folder / "out.nc") as out:
        return np.array([out[name][1] for name in names])


@pytest.mark.parametrize("options", ["", "--missing -9", "--error"])
def test_two_components_are_carried_as_one_vector(winds, options):
    lon, lat = np.array([[0, 90], [70, 90], [33, 87], [200, 82], [123, -89.5], [40, 10]]).T
    np.savetxt(winds.folder / "at.txt", np.c_[lon, lat])
    ran = winds.run(f"interpolate a.nc at.txt --var u,u9,v9,v --at centers -o out.nc {options}")
    assert "as one vector" in ran.stderr and "as a scalar" not in ran.stderr
    assert read(winds, "u", "v") == approx(2 * np.array(wind(lon, lat)), abs=2e-3)
    assert read(winds, "u9", "v9") == approx(18 * np.array(wind(lon, lat)), abs=2e-2)


def test_the_derivatives_are_those_of_the_components(winds):
    (winds.folder / "at.txt").write_text("30 70\n200 -20\n")
    winds.succeed("interpolate a.nc at.txt --var u,v --at centers --gradient -o out.nc")
    lon, lat = np.radians([[30, 200], [70, -20]])
    slopes = [np.tan(lat) * np.sin(lon), -np.cos(lat) * np.cos(lon), np.cos(lon) / np.cos(lat)]
    found = read(winds, "u_eastward", "u_northward", "v_eastward")
    assert found == approx(2 * np.array(slopes), abs=1e-3)


@pytest.mark.parametrize("options", ["", "--degree 3", "--degree 2 --bounded"])
def test_a_cell_at_a_pole_keeps_the_speed(winds, options):
    corners = {"lon_bnds": ("lon two", [[0, 120], [120, 240], [240, 360]])}
    corners["lat_bnds"] = "lat two", [[70, 80], [80, 90]]
    winds.write("to.nc", grid([60.0, 180, 300], [75.0, 85], **corners))
    winds.succeed(f"remap a.nc to.nc --var u,v -o out.nc {options}")
    assert np.hypot(*read(winds, "u", "v"))[1] == approx(2, rel=0.02)


def test_one_component_gets_a_warning_only_where_east_turns(winds):
    for lat, turns in [(84, True), (0, False)]:
        (winds.folder / "at.txt").write_text(f"30 {lat}\n")
        assert ("vector" in winds.run("interpolate a.nc at.txt --var u").stderr) == turns
    assert "vector" in winds.run("remap a.nc lonlat:60 --var u --bounded").stderr
    assert "vector" not in winds.run("remap a.nc bands:30 --var u").stderr


def test_components_are_paired_by_their_units_and_names(winds):
    with netCDF4.Dataset(winds.folder / "a.nc", "a") as file:
        file["u"].units, file["v"].units, file["v9"].units = "m s**-1", "m/s", "m/s"
    assert "as a scalar" not in winds.run("remap a.nc lonlat:60 --var u,v -o out.nc").stderr
    assert "as a scalar" in winds.run("remap a.nc lonlat:60 --var u,v9 -o out.nc").stderr
