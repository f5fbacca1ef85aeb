"""Remapped files and maps, as xarray and NCO see them."""

import subprocess

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

LON, LAT = np.arange(5.0, 360, 10), np.arange(-85.0, 90, 10)


def write_source(desk, order="lat lon", is_masked=False):
    field = 280 + np.cos(np.radians(LAT))[:, None] * np.sin(np.radians(LON))
    if is_masked:
        field[4:9, 3:12] = 1e20
    values = np.stack([field, field]) if order == "lat lon" else np.stack([field.T, field.T])
    time = {"units": "days since 2000-01-01", "calendar": "360_day"}
    variables = {
        "time": ("time", [15.0, 45.0], time),
        "lon": ("lon", LON, {"units": "degrees_east"}),
        "lat": ("lat", LAT, {"units": "degrees_north"}),
        "tas": (f"time {order}", values, {"units": "K", "_FillValue": 1e20}),
    }
    desk.write("source.nc", variables)


def test_xarray_sees_times_units_and_gaps(desk):
    write_source(desk, is_masked=True)
    desk.succeed("remap source.nc lonlat:4 --degree 2 -o out.nc")
    with xr.open_dataset(desk.folder / "out.nc") as out:
        assert out.tas.dims == ("time", "lat", "lon") and out.tas.units == "K"
        assert (out.time.dt.calendar, out.time.dt.month.values.tolist()) == ("360_day", [1, 2])
        assert out.tas.encoding["_FillValue"] == 1e20
        assert_array_equal(out.tas.isnull(), out.covered_fraction == 0)
        assert_allclose(out.covered_fraction[0].sel(lon=30, lat=-20), 0.5, rtol=1e-12)
        assert out.tas.isnull().any() and abs(out.tas - 280).max() < 1.01


@pytest.mark.parametrize(("order", "degree"), [("lat lon", 3), ("lon lat", 0)])
def test_nco_applies_the_map_to_a_regular_grid(desk, order, degree):
    write_source(desk, order, is_masked=degree == 0)
    desk.succeed(f"remap source.nc lonlat:4 --degree {degree} --operator map.nc")
    desk.succeed(f"remap source.nc lonlat:4 --degree {degree} -o ours.nc")
    for words in [
        "ncpdq -a lat,lon source.nc rows.nc",
        "ncks --rnr_thr=0.0 --map map.nc rows.nc theirs.nc",
    ]:
        subprocess.run(words.split(), cwd=desk.folder, check=True)
    with (
        xr.open_dataset(desk.folder / "ours.nc") as ours,
        xr.open_dataset(desk.folder / "theirs.nc") as theirs,
    ):
        assert_array_equal(theirs.lon, ours.lon)
        assert_array_equal(theirs.lat, ours.lat)
        assert_allclose(theirs.tas, ours.tas, rtol=1e-13)


def test_a_map_of_transposed_data_loads_again(desk):
    write_source(desk, "lon lat")
    for place in ["--region bands:50 --degree 2", "--at centers"]:
        desk.succeed(f"weights source.nc {place} --operator map.nc")
        words = "integrate source.nc --per-cell out.npy " + place
        desk.succeed(words)
        built = np.load(desk.folder / "out.npy")
        desk.succeed(words.removesuffix(" --degree 2") + " --operator map.nc")
        assert_allclose(np.load(desk.folder / "out.npy"), built, rtol=1e-14)


@pytest.mark.parametrize("method", ["voronoi", "wls"])
def test_a_stored_operator_gives_one_total_for_each_time(desk, method):
    write_source(desk)
    desk.succeed(f"weights source.nc --method {method} --operator map.nc")
    built = desk.numbers(f"integrate source.nc --at centers --method {method}")
    loaded = desk.numbers("integrate source.nc --at centers --operator map.nc")
    assert loaded.shape == (2, 3)
    assert_allclose(loaded, built, rtol=1e-13)


def test_nco_applies_a_map_to_points_and_missing_cells_give_missing_points(desk4):
    values = np.sin(np.radians(LAT))[:, None] + 0 * LON
    axes = {"lon": ("lon", LON, {"units": "degrees_east"})}
    axes["lat"] = "lat", LAT, {"units": "degrees_north"}
    desk4.write("a.nc", axes | {"f": ("lat lon", values)})
    desk4.succeed("interpolate a.nc lonlat:45 --var f --operator map.nc -o ours.nc")
    subprocess.run(["ncks", "--map", "map.nc", "a.nc", "theirs.nc"], cwd=desk4.folder, check=True)
    ours, theirs = (xr.load_dataset(desk4.folder / name).f for name in ("ours.nc", "theirs.nc"))
    assert_allclose(theirs.values, ours.values.ravel(), atol=1e-14)

    values[:9] = np.nan
    desk4.write("b.nc", axes | {"f": ("lat lon", values)})
    found = desk4.numbers("interpolate b.nc lonlat:45").reshape(4, 8)
    assert np.isnan(found[:2]).all()
    assert_allclose(found[2:], ours.values[2:], atol=1e-3)
