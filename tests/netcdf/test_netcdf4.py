"""What only NetCDF-4 has: groups, chunks that were never written, and filters."""

import netCDF4
import numpy as np
import pytest
from grids import LAT, LON, SPHERE


def add_axes(group, lon=LON, lat=LAT):
    for name, values, units in ("lon", lon, "degrees_east"), ("lat", lat, "degrees_north"):
        group.createDimension(name, len(values))
        group.createVariable(name, "f8", name).units = units
        group[name][:] = values


@pytest.mark.parametrize("fill", [None, False])
@pytest.mark.parametrize(
    "filters", [{}, {"zlib": True}, {"fletcher32": True}, {"compression": "zstd"}]
)
def test_a_chunk_that_was_never_written_is_missing_under_any_filter(desk4, fill, filters):
    with netCDF4.Dataset(desk4.folder / "a.nc", "w") as file:
        add_axes(file)
        more = {"fill_value": fill, **filters}
        file.createVariable("f", "i1", ("lat", "lon"), chunksizes=(9, 12), **more)[:9] = 2
        file.createVariable("g", "i1", ("lon", "lat"), chunksizes=(12, 9), **more)[:, :9] = 2
    for name in "fg":
        assert desk4.numbers(f"integrate a.nc --var {name}") == pytest.approx([SPHERE / 2, SPHERE])


@pytest.mark.parametrize("kind", ["i2", "f4", "f8"])
def test_szip_with_a_checksum(desk4, kind):
    values = np.arange(18 * 36).reshape(18, 36) // 7
    with netCDF4.Dataset(desk4.folder / "a.nc", "w") as file:
        add_axes(file)
        szip = {"compression": "szip", "szip_coding": "nn", "szip_pixels_per_block": 8}
        file.createVariable("f", kind, ("lat", "lon"), fletcher32=True, **szip)[:] = values
        file.createVariable("g", kind, ("lat", "lon"))[:] = values
    assert desk4.succeed("integrate a.nc --var f") == desk4.succeed("integrate a.nc --var g")


def test_each_group_has_its_own_grid(desk4):
    with netCDF4.Dataset(desk4.folder / "a.nc", "w") as file:
        for name, lat in ("all", LAT), ("north", LAT[:9]):
            group = file.createGroup(name)
            add_axes(group, lat=lat)
            group.createDimension("level", 2)
            group.createVariable("level", "f8", "level")[:] = [5, 6]
            group.createGroup("data").createVariable("f", "f8", ("level", "lat", "lon"))[:] = 1
    assert desk4.numbers("integrate a.nc --var all/data/f")[:, -1] == pytest.approx(SPHERE)
    assert desk4.numbers("integrate a.nc --var /north/data/f")[:, -1] == pytest.approx(SPHERE / 2)
    assert "`all/data/f`" in desk4.refusal("integrate a.nc --var f")

    desk4.succeed("remap a.nc lonlat:30 --var all/data/f -o b.nc")
    assert desk4.numbers("integrate b.nc")[:, -1] == pytest.approx(SPHERE)


@pytest.mark.parametrize("listed", ["/where/x /where/y", "../where/x ../where/y"])
def test_coordinates_in_another_group(desk4, listed):
    with netCDF4.Dataset(desk4.folder / "a.nc", "w") as file:
        file.createDimension("j", 9)
        file.createDimension("i", 36)
        for name, lat in ("decoy", LAT[:9] / 2), ("where", LAT[:9]):
            group = file.createGroup(name)
            places = zip(
                "xy", np.meshgrid(LON, lat), ["degrees_east", "degrees_north"], strict=True
            )
            for axis, values, units in places:
                group.createVariable(axis, "f8", ("j", "i")).units = units
                group[axis][:] = values
        field = file.createGroup("product").createVariable("f", "f8", ("j", "i"))
        field[:], field.coordinates = 1, listed
    assert desk4.numbers("integrate a.nc")[-1] == pytest.approx(SPHERE / 2, rel=0.01)


def test_a_variable_may_have_the_name_of_a_dimension(desk4):
    with netCDF4.Dataset(desk4.folder / "a.nc", "w") as file:
        add_axes(file)
        file.createDimension("f", 2)
        file.createVariable("f", "f8", ("lat", "lon"))[:] = 1
    assert desk4.numbers("integrate a.nc --var f")[-1] == pytest.approx(SPHERE)
