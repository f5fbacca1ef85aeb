"""The same numbers from every layout of a file, on any number of threads."""

import netCDF4
import numpy as np
import pytest
from grids import grid
from numpy.testing import assert_allclose

LON, LAT = np.arange(0.5, 360), np.arange(-89.5, 90)
AREAS = np.radians(1) * np.diff(np.sin(np.radians(np.arange(-90.0, 91))))[:, None] + 0 * LON
VALUES = np.random.default_rng(1).integers(-3, 100, (5, 2, 180, 360)).astype(float)
LAYOUTS = {
    "contiguous": {"contiguous": True},
    "slices": {"chunksizes": (1, 1, 180, 360)},
    "uneven": {"chunksizes": (3, 2, 50, 70), "zlib": True},
    "unshuffled": {"chunksizes": (2, 1, 180, 100), "zlib": True, "shuffle": False},
    "tiny": {"chunksizes": (5, 1, 7, 9)},
    "checksums": {"chunksizes": (2, 1, 90, 360), "fletcher32": True},
}


def check(desk):
    weights = np.where(VALUES == -3, 0, AREAS)
    whole = desk.succeed("integrate data.nc --threads 1")
    assert whole == desk.succeed("integrate data.nc --threads 3")
    expected = np.c_[weights.sum((2, 3)).ravel(), (weights * VALUES).sum((2, 3)).ravel()]
    assert_allclose(desk.numbers("integrate data.nc")[:, -2:], expected, rtol=1e-14)
    assert_allclose(
        desk.numbers("integrate data.nc --per-cell cells.npy")[:, -2:], expected, rtol=1e-14
    )
    box = (weights * VALUES)[..., 100:150, np.r_[:20, 330:360]].sum((2, 3)).ravel()
    assert_allclose(
        desk.numbers("integrate data.nc --region box:-30,20,10,60")[:, -1], box, rtol=1e-13
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("kind", "endian"), [("<f4", "little"), (">i2", "big")])
def test_any_chunks(desk4, layout, kind, endian):
    desk4.write("data.nc", grid(LON, LAT))
    with netCDF4.Dataset(desk4.folder / "data.nc", "a") as file:
        names = [file.createDimension(*pair).name for pair in [("time", 5), ("level", 2)]]
        about = {"fill_value": -3, "endian": endian, **LAYOUTS[layout]}
        file.createVariable("v", kind, [*names, "lat", "lon"], **about)[:] = VALUES
    check(desk4)


@pytest.mark.parametrize("order", ["time level lat lon", "lat time lon level"])
def test_any_order_of_dimensions(desk, order):
    axes = [["time", "level", "lat", "lon"].index(name) for name in order.split()]
    values = (order, VALUES.astype("i1").transpose(axes), {"_FillValue": -3})
    desk.write("data.nc", grid(LON, LAT, v=values, time=("time", np.arange(5, dtype="i2"))))
    check(desk)


def test_boxes_on_a_grid_agree_with_the_general_cutting(desk4):
    desk4.write("data.nc", grid(LON[::-1] - 180, LAT[20:], v=("lon lat", VALUES[0, 0, 20:].T)))
    for region in ["box:170.3,-20.2,-80,33.3", "band:-30.1,90", "box:-400,-40,0.2,0.3"]:
        quick = desk4.numbers(f"integrate data.nc --region {region}")
        cut = desk4.numbers(f"integrate data.nc --region {region} --per-cell cells.npy")
        assert_allclose(quick, cut, rtol=1e-12)
