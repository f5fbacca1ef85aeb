"""Cells that a file leaves to be inferred, only names, or gets wrong."""

import numpy as np
import pytest
from grids import AREAS, HEIGHT, LAT, LON, SPHERE, angles, corners, grid, plane
from numpy.testing import assert_allclose


def test_cells_do_not_stretch_over_a_gap(desk):
    for rows, columns in [(np.abs(LAT) > 30, LON >= 0), (LAT != 45, np.abs(LON - 100) > 25)]:
        desk.write("axes.nc", grid(LON[columns], LAT[rows]))
        assert_allclose(desk.numbers("areas axes.nc"), AREAS[rows][:, columns].ravel(), rtol=1e-13)
        desk.write("plane.nc", plane(LON[columns], LAT[rows]))
        area = AREAS[rows][:, columns].sum()
        assert desk.numbers("areas plane.nc").sum() == pytest.approx(area, rel=0.01)
        assert all("gaps" in desk.run(f"areas {name}.nc").stderr for name in ("axes", "plane"))


@pytest.mark.parametrize("placeholder", [0.0, -1.0, 1e20, np.nan])
def test_tiles_of_land_have_no_coordinates(desk, placeholder):
    lon, lat = np.meshgrid(np.arange(-10.0, 11), np.arange(-10.0, 11))
    desk.write("whole.nc", grid(lon, lat, ("y x", "y x")))
    is_land = ((lon > 3) & (lat > 4)) | ((np.abs(lon + 5) < 2) & (np.abs(lat + 5) < 3))
    lon[is_land] = lat[is_land] = placeholder
    desk.write("tiled.nc", grid(lon, lat, ("y x", "y x")))
    expected = desk.numbers("areas whole.nc") * ~is_land.ravel()
    assert_allclose(desk.numbers("areas tiled.nc"), expected, rtol=2e-3)


def test_a_bipolar_cap_without_bounds(desk):
    # Bipolar coordinates on the stereographic plane, whose poles lie on the parallel of 60 degrees.
    along, across = np.meshgrid(np.radians(np.arange(0.0, 360, 4)), np.linspace(0.005, 0.995, 100))
    rim = np.exp(1j * along)
    point = np.tanh(
        np.arctanh(0.99999 * rim).real + 1j * np.arctanh(0.99999 * rim).imag * (1 - across)
    )
    point *= np.tan(np.radians(15))
    lon, lat = angles(2 * point.real, 2 * point.imag, 1 - np.abs(point) ** 2).astype("f4")
    desk.write("cap.nc", grid(lon, lat, ("y x", "y x"), v=("y x", 15.0 + 0 * lat)))
    cap = 2 * np.pi * (1 - np.sin(np.radians(60)))
    assert_allclose(desk.numbers("integrate cap.nc --mean"), [cap, 15], rtol=0.01)


def test_a_few_crossed_cells_are_mended_and_many_refused(desk):
    desk.write("sound.nc", plane(**corners()))
    for rows, is_land in [(slice(5, 6), False), (slice(4, 9), False), (slice(4, 9), True)]:
        bounds, values = corners(), HEIGHT.copy()
        for _, angle in bounds.values():
            angle[rows] = angle[rows][..., [0, 1, 3, 2]]
        values[rows] = np.nan if is_land else 1
        desk.write("crossed.nc", plane(**bounds, v=("y x", values)))
        if rows.stop == 9 and not is_land:
            assert "in doubt" in desk.refusal("integrate crossed.nc")
            continue
        assert "crossed cells" in desk.run("integrate crossed.nc").stderr
        assert_allclose(desk.numbers("areas crossed.nc"), desk.numbers("areas sound.nc"))


def test_bounds_must_be_those_of_their_centres(desk):
    seam = corners()
    seam["lon_bnds"][1][:, 18, 1:3] = 20
    desk.write("seam.nc", plane(**seam))
    desk.write("sound.nc", plane(**corners()))
    assert_allclose(desk.numbers("areas seam.nc"), desk.numbers("areas sound.nc"))

    for bounds in (corners(lon=LON + 10), corners(lat=LAT[::-1])):
        desk.write("bad.nc", plane(**bounds))
        assert "far from their own centres" in desk.refusal("areas bad.nc")
    desk.write("bad.nc", grid(lat_bnds=("lat two", LAT[::-1, None] + [5, -5])))
    assert "not those of its cells" in desk.refusal("areas bad.nc")


@pytest.mark.parametrize("placeholder", [0.0, 1e30])
def test_good_bounds_stand_without_their_centres(desk, placeholder):
    variables = plane(**corners())
    variables["lon"][1][:3] = variables["lat"][1][:3] = placeholder
    desk.write("grid.nc", variables)
    assert desk.numbers("areas grid.nc").sum() == pytest.approx(SPHERE)


def test_bounds_in_other_layouts(desk):
    edges = np.append(LAT + 5, -90)
    for bounds in [("two lat", [edges[:-1], edges[1:]]), ("edges", edges)]:
        desk.write("grid.nc", grid(lat=LAT + 1, lat_bnds=bounds))
        assert_allclose(desk.numbers("areas grid.nc"), AREAS.ravel(), rtol=1e-13)
    first = {name: ("nv y x", np.moveaxis(pair[1], -1, 0)) for name, pair in corners().items()}
    desk.write("grid.nc", plane(**first))
    assert desk.numbers("areas grid.nc").sum() == pytest.approx(SPHERE)


def ring_centres(side):
    """HEALPix centres in ring order, by the formulas of Gorski et al."""
    for ring in range(1, 4 * side):
        quarter = min(ring, 4 * side - ring, side)
        if quarter < side:
            z, shift = np.copysign(1 - quarter**2 / (3 * side**2), 2 * side - ring), 0.5
        else:
            z, shift = (4 * side - 2 * ring) / (3 * side), (ring - side + 1) % 2 / 2
        for place in range(4 * quarter):
            yield 90 * (place + shift) / quarter, np.degrees(np.arcsin(z))


def healpix_centres(desk, about, count):
    mapping = ("", 0, {"grid_mapping_name": "healpix", **about})
    desk.write("sky.nc", {"crs": mapping, "v": ("cell", np.ones(count), {"grid_mapping": "crs"})})
    assert_allclose(desk.numbers("areas sky.nc"), np.full(count, SPHERE / count), rtol=1e-14)
    band = desk.numbers("integrate sky.nc --region band:10,70")[0]
    assert band == pytest.approx(2 * np.pi * (np.sin(np.radians(70)) - np.sin(np.radians(10))))
    desk.succeed("weights sky.nc --method voronoi -o w.csv")
    lon, lat, _ = np.loadtxt(desk.folder / "w.csv", delimiter=",", skiprows=1).T
    return np.c_[(lon + 1e-9) % 360, lat]


def test_healpix_by_rings_and_nested(desk4):
    for side in (1, 3, 4):
        found = healpix_centres(
            desk4, {"healpix_nside": side, "healpix_order": "ring"}, 12 * side**2
        )
        assert_allclose(found, list(ring_centres(side)), atol=1e-8)
    found = healpix_centres(desk4, {"refinement_level": 1, "indexing_scheme": "nested"}, 48)
    in_rings = [13, 5, 4, 0, 15, 7, 6, 1, 17, 9, 8, 2, 19, 11, 10, 3, 28, 20, 27, 12]
    assert_allclose(found[:20], np.array(list(ring_centres(2)))[in_rings], atol=1e-8)


def test_a_reduced_gaussian_grid(desk):
    counts = np.minimum(np.arange(18), np.arange(18)[::-1]) * 4 + 8
    heights = np.repeat(HEIGHT[:, 0], counts)
    is_east = np.concatenate([np.arange(count) % count < count / 2 for count in counts])
    variables = {"lat": grid()["lat"], "reduced_points": ("reduced_points", counts)}
    desk.write(
        "reduced.nc", {**variables, "v": ("rgrid", heights**2), "east": ("rgrid", 1.0 * is_east)}
    )
    assert_allclose(
        desk.numbers("integrate reduced.nc --var v"), [SPHERE, (AREAS * HEIGHT**2).sum()]
    )
    assert_allclose(desk.numbers("integrate reduced.nc --var east --region box:0,90,-90,90"), np.pi)


def test_a_station_with_no_position_is_left_out(desk):
    index = np.arange(400)
    height = 1 - (2 * index + 1) / 400
    lon, lat = index * 137.50776405 % 360, np.degrees(np.arcsin(height))
    desk.write("known.nc", grid(np.delete(lon, [0, 77]), np.delete(lat, [0, 77]), ("n", "n")))
    lon[0], lat[77], height[[0, 77]] = np.nan, -999, 1e6
    desk.write("points.nc", grid(lon, lat, ("n", "n"), v=("n", height**2)))
    expected = np.insert(desk.numbers("weights known.nc"), [0, 76], 0)
    assert_allclose(desk.numbers("weights points.nc"), expected, rtol=1e-9)
    assert_allclose(desk.numbers("integrate points.nc --mean"), [SPHERE, 1 / 3], rtol=1e-5)
    north = desk.numbers("integrate points.nc --mean --region band:0,90")
    assert_allclose(north, [SPHERE / 2, 1 / 3], rtol=1e-4)


@pytest.mark.parametrize("kind", ["spherical", "cartesian"])
def test_sofa_source_positions(desk4, kind):
    points = 1.4 * np.vstack([np.eye(3), -np.eye(3)])
    if kind == "spherical":
        points = np.c_[angles(*points.T).T, np.full(6, 1.4)]
    desk4.write("head.sofa", {"SourcePosition": ("M C", points, {"Type": kind})})
    assert_allclose(desk4.numbers("weights head.sofa"), np.full(6, SPHERE / 6))
