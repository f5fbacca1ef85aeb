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
