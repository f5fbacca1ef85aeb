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


def patch_with(spoil, flat=False):
    """A region of 20 by 30 cells of one degree, with its corners spoilt, and its true area."""
    lon, lat = np.arange(100.5, 130), np.arange(-9.5, 10)
    cells = plane(lon, lat, f=("y x", np.ones((20, 30))), **corners(lon, lat, 0.5))
    spoil(cells["lon_bnds"][1], cells["lat_bnds"][1])
    if flat:
        for name, (along, values, *about) in cells.items():
            cells[name] = (
                along.replace("y x", "cell"),
                values.reshape(600, *values.shape[2:]),
                *about,
            )
    return cells, np.radians(30) * 2 * np.sin(np.radians(10))


def junk(lons, lats):
    lons[0, -1, 2:] = 284.5, 0.07


def crossed_junk(lons, lats):
    junk(lons, lats)
    lats[0, -1] = np.roll(lats[0, -1], 1)


def halved(lons, lats):
    lons[:, 12, [0, 3]] /= 2


def a_little_off(lons, lats):
    lats[5, 5, 0] -= 4


def short_of_their_centres(lons, lats):
    lons[:, -1, 1:3] -= 0.7


def triangles(lons, lats):
    lons[..., 1] = lons[..., 0]


def half_as_high(lons, lats):
    lats[:] = (lats + lats.mean(axis=-1, keepdims=True)) / 2


def shrunk(lons, lats):
    for angles in (lons, lats):
        angles[:] = 0.8 * angles + 0.2 * angles.mean(axis=-1, keepdims=True)


def one_shared_corner(lons, lats):
    for k, (row, column) in enumerate([(8, 8), (8, 7), (7, 7), (7, 8)]):
        lons[row, column, k] += 1.4
        lats[row, column, k] += 1.2


NEAR = [short_of_their_centres, triangles, half_as_high, shrunk, one_shared_corner]


@pytest.mark.parametrize("spoil", [junk, crossed_junk, halved, a_little_off, *NEAR])
def test_bad_corners_in_an_array_are_made_from_the_centres(desk4, spoil):
    cells, area = patch_with(spoil)
    desk4.write("a.nc", cells)
    assert desk4.numbers("integrate a.nc")[-1] == approx(area, rel=1e-4)
    assert "warning: cells whose corners do not agree" in desk4.run("integrate a.nc").stderr


@pytest.mark.parametrize("spoil", [junk, crossed_junk])
def test_a_cell_with_bad_corners_in_a_list_is_left_out(desk4, spoil):
    cells, area = patch_with(spoil, flat=True)
    desk4.write("a.nc", cells)
    assert desk4.numbers("integrate a.nc")[-1] == approx(area * 599 / 600, rel=1e-4)
    assert "left out: 1," in desk4.run("integrate a.nc").stderr


def scrip(lon, lat, half, kind="f8", **more):
    """The cells about some axes, as a SCRIP file of rank 2."""
    east, north = np.meshgrid(lon, lat)
    lons, lats = (values.reshape(-1, 4) for _, values in corners(lon, lat, half).values())
    degrees = {"units": "degrees"}
    return {
        "grid_dims": ("grid_rank", [len(lon), len(lat)]),
        "grid_center_lon": ("grid_size", east.ravel().astype(kind), degrees),
        "grid_center_lat": ("grid_size", north.ravel().astype(kind), degrees),
        "grid_corner_lon": ("grid_size grid_corners", lons.astype(kind), degrees),
        "grid_corner_lat": ("grid_size grid_corners", lats.astype(kind), degrees),
        **more,
    }


@pytest.mark.parametrize("along", ["grid_size", "nj ni"])
def test_a_scrip_file_with_a_variable_keeps_its_corners_and_mask(desk4, along):
    is_north = AREAS * 0 + (LAT > 0)[:, None]
    depth = (along, 100 * is_north.reshape(648 if along == "grid_size" else (18, 36)))
    mask = ("grid_size", is_north.ravel().astype("i4"))
    desk4.write("a.nc", scrip(LON, LAT, 5, depth=depth, grid_imask=mask))
    assert desk4.numbers("integrate a.nc --mean") == approx([SPHERE / 2, 100])


@pytest.mark.parametrize("noise", [1e-7, 1e-5])
def test_corners_that_nearly_meet_are_joined(desk4, noise):
    step = ("grid_size", (np.add.outer(LAT, LON) % 100 > 50).ravel().astype("f8"))
    cells = scrip(LON, LAT, 5, f=step)
    desk4.write("exact.nc", cells)
    for name in ("grid_corner_lon", "grid_corner_lat"):
        cells[name][1][:] += np.random.default_rng(len(cells)).uniform(-noise, noise, (648, 4))
    desk4.write("shaken.nc", cells)

    counts = [desk4.run(f"areas {name}.nc").stderr.splitlines()[0] for name in ("exact", "shaken")]
    assert all("614 nodes" in line for line in counts), counts
    assert desk4.numbers("areas shaken.nc").sum() == approx(SPHERE, rel=1e-13)


def test_the_corners_of_thin_cells_at_a_pole_stay_apart(desk4):
    desk4.write(
        "a.nc", scrip(np.arange(10.005, 10.4, 0.01), np.arange(89.905, 90, 0.01), 0.005, "f4")
    )
    area = np.radians(0.4) * (1 - np.cos(np.radians(0.1)))
    assert desk4.numbers("areas a.nc").sum() == approx(area, rel=1e-4)
    assert "warning" not in desk4.run("areas a.nc").stderr


@pytest.mark.parametrize("seam", [0, 180])
def test_corners_that_were_averaged_across_the_seam_are_remade(desk4, seam):
    cells = plane(LON + 5, f=("y x", np.ones((18, 36))), **corners(LON + 5))
    lons = cells["lon_bnds"][1]
    lons[lons % 360 == seam] = 180 - seam
    desk4.write("a.nc", cells)
    assert desk4.numbers("integrate a.nc")[-1] == approx(SPHERE, rel=1e-12)


@pytest.mark.parametrize("share", [0, 0.3, 0.5])
def test_sound_cells_of_any_shape_are_left_alone(desk4, share):
    """They are stretched, wide enough for a great circle to bulge past a centre, and off centre."""
    east, north = np.cumsum([0, 60, 20, 70, 5, 9]), np.cumsum([40, 1, 3, 0.5, 8, 30, 7.5])
    lon, lat = (ends[:-1] + share * np.diff(ends) for ends in (east, north))
    lons, lats = (
        np.stack([ends[:-1, :-1], ends[:-1, 1:], ends[1:, 1:], ends[1:, :-1]], axis=-1)
        for ends in np.meshgrid(east, north)
    )
    desk4.write("a.nc", plane(lon, lat, lon_bnds=("y x nv", 1.0 * lons), lat_bnds=("y x nv", lats)))
    assert "agree" not in desk4.run("areas a.nc").stderr


def test_an_array_whose_shape_is_stated_the_wrong_way_round_keeps_its_cells(desk4):
    cells = scrip(np.arange(100.5, 130), np.arange(-9.5, 10), 0.5)
    desk4.write("right.nc", cells)
    desk4.write("wrong.nc", {**cells, "grid_dims": ("grid_rank", [20, 30])})
    assert (desk4.numbers("areas wrong.nc") == desk4.numbers("areas right.nc")).all()


@pytest.mark.parametrize("degree", [2, 3, 5])
def test_it_does_not_matter_which_corner_a_cell_lists_first(desk4, degree):
    lon, lat = np.arange(2.5, 120, 5), np.arange(-37.5, 60, 5)
    east, north = (np.radians(angles).ravel() for angles in np.meshgrid(lon, lat))
    is_sea = np.sin(5 * east) * np.cos(7 * north) < 0.4
    cells = scrip(lon, lat, 2.5, f=("grid_size", np.cos(3 * east + north)))
    cells["grid_imask"] = "grid_size", is_sea.astype("i4")
    desk4.write("a.nc", cells)
    for name in ("grid_corner_lon", "grid_corner_lat"):
        cells[name][1][:] = np.roll(cells[name][1], 1, axis=-1)
    desk4.write("b.nc", cells)

    a, b = (desk4.numbers(f"remap {name}.nc lonlat:4 --degree {degree}") for name in "ab")
    assert a == approx(b, abs=1e-6, nan_ok=True)


def test_cells_that_meet_across_a_pole_of_their_grid_are_left_alone(desk4):
    """The rows run along meridians and over the pole, as at the poles of a tripolar grid."""
    lon, colatitude = np.arange(0.0, 181, 10), np.array([-40, -20, -5, 0, 5, 20, 40.0])

    def places(lon, colatitude):
        east, down = np.meshgrid(lon, colatitude, indexing="ij")
        return east + 180 * (down < 0), 90 - abs(down)

    lons, lats = (
        np.stack([ends[:-1, :-1], ends[:-1, 1:], ends[1:, 1:], ends[1:, :-1]], axis=-1)
        for ends in places(lon, colatitude)
    )
    centres = places(lon[:-1] + 5, (colatitude[:-1] + colatitude[1:]) / 2)
    bounds = {"lon_bnds": ("y x nv", lons), "lat_bnds": ("y x nv", lats)}
    desk4.write("a.nc", grid(*centres, ("y x", "y x"), **bounds))
    assert "agree" not in desk4.run("areas a.nc").stderr
