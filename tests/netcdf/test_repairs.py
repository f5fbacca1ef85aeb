"""Grids whose cells repeat, or whose corners do not agree with their centres."""

import numpy as np
import pytest
from grids import AREAS, LAT, LON, SPHERE, corners, grid, plane
from pytest import approx

WITH_HALO = np.arange(-5.0, 370, 10)


def with_halo(kind, outer):
    """A grid with one more column at each side, in which the values are `outer` and not 1."""
    values = np.ones((18, 38))
    values[:, [0, -1]] = outer
    if kind == "axes":
        return grid(WITH_HALO, f=("lat lon", values))
    if kind == "columns first":
        return grid(WITH_HALO, f=("lon lat", values.T))
    bounds = corners(WITH_HALO) if kind == "corners" else {}
    return plane(WITH_HALO, f=("y x", values), **bounds)


KINDS = ["axes", "columns first", "centres", "corners"]


@pytest.mark.parametrize("outer", [0, np.nan])
@pytest.mark.parametrize("kind", KINDS)
def test_of_a_cell_and_its_copy_the_inner_one_counts(desk4, kind, outer):
    desk4.write("a.nc", with_halo(kind, outer))
    assert desk4.numbers("integrate a.nc") == approx([SPHERE, SPHERE])


@pytest.mark.parametrize("first", range(4))
def test_a_corner_at_the_origin_is_no_padding_though_a_halo_repeats_it(desk4, first):
    cells = plane(WITH_HALO % 360, f=("y x", np.ones((18, 38))))
    for name, (along, values) in corners(WITH_HALO).items():
        wrapped = values % 360 if name == "lon_bnds" else values
        cells[name] = along, np.roll(wrapped, first, axis=-1)
    desk4.write("a.nc", cells)
    assert desk4.numbers("integrate a.nc")[-1] == approx(SPHERE)


@pytest.mark.parametrize("kind", KINDS)
def test_the_copies_in_a_target_get_values_too(desk4, kind):
    desk4.write("source.nc", grid(f=("lat lon", np.cos(np.radians(LON)) + 0 * AREAS)))
    desk4.write("target.nc", with_halo(kind, 0))
    values = desk4.numbers("remap source.nc target.nc")
    values = values.reshape(38, 18).T if kind == "columns first" else values.reshape(18, 38)
    assert np.isfinite(values).all()
    assert (values[:, :2] == values[:, -2:]).all()


@pytest.mark.parametrize("width", [2, 4])
def test_corners_past_a_pole_are_moved_back_to_it(desk4, width):
    lat = np.arange(-90.0, 91, 10)
    bounds = {k: (v[0], v[1][..., :: 4 // width]) for k, v in corners(lat=lat).items()}
    desk4.write("a.nc", plane(lat=lat, f=("y x", np.ones((19, 36))), **bounds))
    assert desk4.numbers("integrate a.nc")[-1] == approx(SPHERE)
    assert "past a pole" in desk4.run("integrate a.nc").stderr


def test_pairs_of_bounds_are_boxes_only_if_they_tile(desk4):
    def place(x, y):
        return np.degrees(np.arctan2(x, -y)), 90 - np.degrees(2 * np.arctan(np.hypot(x, y) / 2))

    x, y = np.meshgrid(*[np.arange(-0.39, 0.4, 0.02)] * 2)
    bare = grid(*place(x, y), ("y x", "y x"), f=("y x", 1 + 0 * x))
    lons = np.stack([place(x + shift, y)[0] for shift in (-0.01, 0.01)], axis=-1)
    lats = np.stack([place(x, y + shift)[1] for shift in (-0.01, 0.01)], axis=-1)
    desk4.write("a.nc", {**bare, "lon_bnds": ("y x two", lons), "lat_bnds": ("y x two", lats)})
    area = (0.02**2 / (1 + (x * x + y * y) / 4) ** 2).sum()
    assert desk4.numbers("integrate a.nc")[-1] == approx(area, rel=1e-3)
