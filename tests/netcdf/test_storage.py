"""Missing, packed and compressed values, as the NetCDF guide has them."""

import netCDF4
import numpy as np
import pytest
from grids import HEIGHT, SPHERE, grid
from numpy.testing import assert_allclose


def created(desk, **variable):
    """An open NetCDF-4 file with a grid and `v(time, lat, lon)`, of which nothing is written."""
    desk.write("data.nc", grid())
    file = netCDF4.Dataset(desk.folder / "data.nc", "a")
    file.createDimension("time", None)
    file.createVariable("time", "f8", "time")
    file.createVariable("v", dimensions=("time", "lat", "lon"), **variable)
    return file


@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
@pytest.mark.parametrize("fill", [None, False])
def test_unwritten_records_are_missing(desk4, kind, fill):
    with created(desk4, datatype=kind, fill_value=fill) as file:
        file["v"][0] = 7
        file["time"][:] = [0, 1, 2]
    rows = desk4.numbers("integrate data.nc --mean")
    assert_allclose(rows[:, 1:], [[SPHERE, 7], [0, np.nan], [0, np.nan]])


@pytest.mark.parametrize("kind", ["i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_default_fill_values_are_missing(desk4, kind):
    with created(desk4, datatype=kind) as file:
        file["v"][0, :9] = 7
    assert_allclose(desk4.numbers("integrate data.nc --mean")[1:], [SPHERE / 2, 7])


@pytest.mark.parametrize(
    ("about", "mean"),
    [
        ({}, -127),
        ({"valid_range": np.array([0, 255], "i2")}, 129),
        ({"valid_range": np.array([0, -1], "i1")}, 129),
        ({"valid_min": 0, "valid_max": 250, "scale_factor": 2.0}, 258),
        ({"valid_range": np.array([-128, 127], "i2")}, -127),
        ({"_Unsigned": "true"}, 129),
    ],
)
def test_a_range_to_255_makes_bytes_unsigned(desk, about, mean):
    desk.write("data.nc", grid(v=("lat lon", np.full(HEIGHT.shape, -127, "i1"), about)))
    assert_allclose(desk.numbers("integrate data.nc --mean"), [SPHERE, mean])


def test_text_need_not_be_utf8(desk):
    variables = grid(v=("lat lon", HEIGHT + 3, {"units": "\u00b0C".encode("latin-1")}))
    desk.write("data.nc", variables, institution="M\u00e9t\u00e9o".encode("latin-1"))
    assert_allclose(desk.numbers("integrate data.nc --mean"), [SPHERE, 3])


def test_zstandard_is_read_and_another_filter_is_named(desk4):
    with created(desk4, datatype="f4", compression="zstd") as file:
        file["v"][0] = 7
    assert_allclose(desk4.numbers("integrate data.nc --mean")[1:], [SPHERE, 7])
    with created(desk4, datatype="f4", compression="bzip2") as file:
        file["v"][0] = 7
    refusal = desk4.refusal("integrate data.nc")
    assert "bzip2" in refusal and "nccopy" in refusal and "corrupt" not in refusal


def test_a_run_that_has_only_begun_in_one_huge_chunk(desk4):
    with created(desk4, datatype="f8", zlib=True, complevel=1, chunksizes=(53000, 18, 36)) as file:
        file["v"][0] = 7
    assert_allclose(desk4.numbers("integrate data.nc --mean")[1:], [SPHERE, 7])


def test_a_long_header(desk):
    many = {f"v{k}": ("lat", HEIGHT[:, 0], {"comment": "x" * 997}) for k in range(300)}
    desk.write("data.nc", grid(**many, v=("lat lon", HEIGHT + 3)))
    assert_allclose(desk.numbers("integrate data.nc --var v --mean"), [SPHERE, 3])


def test_a_value_that_was_packed_at_its_limit_is_valid(desk):
    about = {"scale_factor": np.float32(0.1), "valid_range": np.float32([0, 100])}
    desk.write("a.nc", grid(f=("lat lon", np.full((18, 36), 1000, "i2"), about)))
    assert desk.numbers("integrate a.nc --mean")[-1] == pytest.approx(100, rel=1e-15)
