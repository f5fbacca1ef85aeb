"""CF grids and their data, and what other tools make of our output."""

import subprocess

import numpy as np
import pytest
import xarray as xr
from grids import AREAS, HEIGHT, LAT, LON, grid
from numpy.testing import assert_allclose


def test_regular_grids_have_exact_areas(desk):
    wrapped = np.stack([(LON - 5) % 360, LON + 5], axis=1)
    for variables in [
        grid(),
        grid(lon=np.roll(LON, 7).astype("i2"), lat=LAT.astype("f4")),
        grid(lon_bnds=("lon two", wrapped), lat_bnds=("lat two", LAT[:, None] + [5, -5])),
    ]:
        desk.write("grid.nc", variables)
        assert_allclose(desk.numbers("areas grid.nc"), AREAS.ravel(), rtol=1e-14)
    desk.write("across.nc", grid(v=("lon lat", HEIGHT.T)))
    assert_allclose(desk.numbers("areas across.nc"), AREAS.T.ravel(), rtol=1e-14)


def test_global_grids_cover_the_sphere_once(desk):
    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(32)[0]))
    east, north = np.meshgrid(np.arange(-10.0, 361, 10), LAT)
    corners = {
        "lon_bnds": ("y x nv", east[..., None] + [-5, 5, 5, -5]),
        "lat_bnds": ("y x nv", north[..., None] + [-5, -5, 5, 5]),
    }
    for variables in [
        grid(lon=np.linspace(0, 360, 70, endpoint=False, dtype="f4"), lat=gaussian),
        grid(lon=np.arange(0.0, 361, 10), lat=np.arange(-90.0, 91, 10)),
        grid(east, north, ("y x", "y x"), **corners),
        grid(east, north, ("y x", "y x")),
        grid(east[:, 2:], north[:, 2:], ("y x", "y x")),
    ]:
        desk.write("grid.nc", variables)
        assert desk.numbers("areas grid.nc").sum() == pytest.approx(4 * np.pi, rel=1e-13)
        assert desk.numbers("weights grid.nc").sum() == pytest.approx(4 * np.pi, rel=1e-13)


@pytest.mark.parametrize("lat", [LAT, np.arange(-90.0, 91, 10)])
def test_a_rotated_grid_closes_on_its_own_poles(desk, lat):
    east, north = np.radians(np.meshgrid(LON, lat))
    x, y, z = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    x, z = 0.8 * x + 0.6 * z, 0.8 * z - 0.6 * x
    desk.write("grid.nc", grid(*np.degrees([np.arctan2(y, x), np.arcsin(z)]), ("y x", "y x")))
    assert desk.numbers("areas grid.nc").sum() == pytest.approx(4 * np.pi, rel=1e-13)


def test_a_region_may_be_listed_from_its_middle(desk):
    for reach in (30, 100):
        kept = np.abs(LON - 180) >= 180 - reach
        desk.write("grid.nc", grid(lon=LON[kept]))
        assert_allclose(desk.numbers("areas grid.nc"), AREAS[:, kept].ravel(), rtol=1e-14)


def test_a_region_keeps_the_area_of_the_valid_cells(desk):
    for rows, columns in [(slice(6, 7), slice(3, 4)), (slice(4, 8), slice(2, 7))]:
        values = np.full(AREAS.shape, np.nan)
        values[rows, columns] = 3
        desk.write("data.nc", grid(v=("lat lon", values)))
        area, mean = desk.numbers("integrate data.nc --mean --region box:0,90,0,60")
        assert area == pytest.approx(AREAS[rows, columns].sum(), rel=1e-13)
        assert mean == pytest.approx(3)


def test_bare_points(desk):
    index = np.arange(900)
    height = 1 - (2 * index + 1) / 900
    lon, lat = index * 137.50776405 % 360, np.degrees(np.arcsin(height))
    desk.write("points.nc", grid(lon, lat, ("n", "n"), v=("n", height**2)))
    assert desk.numbers("integrate points.nc --mean")[-1] == pytest.approx(1 / 3, rel=1e-9)


def test_slices_are_labelled_unpacked_and_masked(desk):
    packed = np.zeros((2, 36, 3, 18), "i2") + np.arange(3, dtype="i2")[:, None]
    packed[1, :, 1, :9], packed[1, :, 2] = -99, 77
    about = {"_FillValue": -99, "missing_value": np.int16(77), "scale_factor": 0.5, "add_offset": 9}
    variables = grid(
        time=("time", [10.0, 20.5]),
        level=("level", np.array([0.1, 5, 50], "f4")),
        v=("time lon level lat", packed, about),
    )
    desk.write("data.nc", variables)
    rows = desk.numbers("integrate data.nc --mean")
    assert rows[:, :2].tolist() == [[time, level] for time in (10, 20.5) for level in (0.1, 5, 50)]
    assert_allclose(rows[:, 2], np.array([4, 4, 4, 4, 2, 0]) * np.pi, rtol=1e-14)
    assert_allclose(rows[:, 3], [9, 9.5, 10, 9, 9.5, np.nan], rtol=1e-14)
    assert_allclose(desk.numbers("integrate data.nc --mean --at centers"), rows, rtol=1e-13)


def test_point_values_are_of_high_order_and_data_must_match(desk):
    desk.write("data.nc", grid(v=("lat lon", HEIGHT**2)))
    assert abs(desk.numbers("integrate data.nc --mean")[-1] - 1 / 3) > 1e-4
    assert abs(desk.numbers("integrate data.nc --mean --at centers")[-1] - 1 / 3) < 1e-6
    desk.write("flipped.nc", grid(lat=LAT[::-1], v=("lat lon", HEIGHT)))
    assert "differs from the mesh's" in desk.refusal("integrate data.nc flipped.nc")


def test_xarray_and_nco_use_our_files(desk):
    field = np.stack([HEIGHT**2, np.exp(HEIGHT * np.cos(np.radians(LON)))])
    desk.write("data.nc", grid(time=("time", [0.0, 1.0]), v=("time lat lon", field)))
    assert desk.run("weights data.nc -o weights.nc --operator map.nc").returncode == 0
    assert desk.run("areas data.nc -o areas.nc").returncode == 0
    means = desk.numbers("integrate data.nc --mean --at centers")[:, -1]
    loaded = desk.numbers("integrate data.nc --mean --operator map.nc --per-cell cells.nc")[:, -1]
    assert_allclose(loaded, means, rtol=1e-13)

    subprocess.run(["ncks", "--map=map.nc", "data.nc", "nco.nc"], cwd=desk.folder, check=True)
    data, weights, areas, cells, nco = (
        xr.load_dataset(desk.folder / f"{name}.nc")
        for name in ("data", "weights", "areas", "cells", "nco")
    )
    assert_allclose(data.v.weighted(weights.weights).mean(("lat", "lon")), means, rtol=1e-13)
    assert_allclose(cells["mean"].weighted(areas.area).mean(("lat", "lon")), means, rtol=1e-13)
    assert_allclose(nco.v.values, cells["mean"].values, rtol=1e-12)


def test_nco_applies_an_unstructured_operator(desk):
    index = np.arange(300)
    lon, lat = index * 137.50776405 % 360, np.degrees(np.arcsin(1 - (2 * index + 1) / 300))
    desk.write("data.nc", grid(lon, lat, ("ncol", "ncol"), v=("ncol", np.cos(lat / 30))))
    assert desk.run("weights data.nc --operator map.nc").returncode == 0
    assert desk.run("integrate data.nc --mean --per-cell cells.npy").returncode == 0
    subprocess.run(["ncks", "--map=map.nc", "data.nc", "nco.nc"], cwd=desk.folder, check=True)
    nco = xr.load_dataset(desk.folder / "nco.nc").v.values
    assert_allclose(nco, np.load(desk.folder / "cells.npy"), atol=1e-13)
