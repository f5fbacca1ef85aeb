"""Which grid a variable lies on, and whether another file's data lies on it too."""

import numpy as np
import pytest
from grids import AREAS, HEIGHT, LAT, LON, SPHERE, corners, cube, grid, plane
from numpy.testing import assert_allclose

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def square(name, south):
    topology = {
        "cf_role": "mesh_topology",
        "node_coordinates": f"{name}_x {name}_y",
        "face_node_connectivity": f"{name}_faces",
    }
    return {
        name: ("", 0, topology),
        f"{name}_x": (f"{name}_node", [0.0, 1, 1, 0, 2, 2], EAST),
        f"{name}_y": (f"{name}_node", south + np.array([0.0, 0, 1, 1, 0, 1]), NORTH),
        f"{name}_faces": (f"{name}_face four", [[0, 1, 2, 3], [1, 4, 5, 2]]),
    }


def test_data_names_its_mesh_or_a_part_of_it(desk):
    desk.write("meshes.nc", {**square("low", 0), **square("high", 60)})
    cell = np.radians(1) * (np.sin(np.radians(61)) - np.sin(np.radians(60)))
    subset = {"cf_role": "location_index_set", "mesh": "high", "location": "face", "start_index": 1}
    for variables, expected in [
        ({"v": ("n", [1.0, 3], {"mesh": "high", "location": "face"})}, [2 * cell, 2]),
        ({"v": ("high_face", [1.0, 3])}, [2 * cell, 2]),
        ({"set": ("n", [2], subset), "v": ("n", [7.0], {"location_index_set": "set"})}, [cell, 7]),
    ]:
        desk.write("data.nc", variables)
        assert_allclose(desk.numbers("integrate meshes.nc data.nc --mean"), expected, rtol=1e-3)
    desk.write("data.nc", {"v": ("n", [1.0, 3], {"mesh": "third", "location": "face"})})
    assert "`third`" in desk.refusal("integrate meshes.nc data.nc")


def test_a_grid_beside_a_mesh(desk):
    desk.write("both.nc", {**square("low", 0), **grid(v=("lat lon", HEIGHT + 2))})
    ran = desk.run("integrate both.nc --mean")
    assert all(name in ran.stderr for name in ("`lon`", "`lat`", '"v"'))
    assert_allclose(desk.numbers("integrate both.nc --mean"), [SPHERE, 2])


@pytest.mark.parametrize("has_corners", [False, True])
@pytest.mark.parametrize("about", [{}, {"coordinates": "lons lats"}])
def test_tiles_beat_their_placeholder_axes(desk, has_corners, about):
    edges = np.linspace(-45, 45, 13)
    middles = (edges[1:] + edges[:-1]) / 2
    lons, lats = cube(middles)
    variables = {
        **grid(middles, middles),
        "lons": ("nf lat lon", lons, EAST),
        "lats": ("nf lat lon", lats, NORTH),
        "v": ("nf lat lon", np.sin(np.radians(lats)) ** 2, about),
    }
    if has_corners:
        for name, values in zip(["corner_lons", "corner_lats"], cube(edges), strict=True):
            variables[name] = ("nf yc xc", values, EAST if "lon" in name else NORTH)
    desk.write("cube.nc", variables)
    assert_allclose(desk.numbers("integrate cube.nc --mean"), [SPHERE, 1 / 3], rtol=1e-12)


def test_staggered_grids_and_the_masks_of_roms(desk):
    lon, lat = np.meshgrid(np.arange(10.0), np.arange(8.0))
    named = {"standard_name": "grid_longitude_at_cell_center", "units": "degree_east"}
    variables = {
        "lon_u": ("eta xi_u", lon[:, 1:] - 0.5),
        "lat_u": ("eta xi_u", lat[:, 1:]),
        "lon_rho": ("eta xi", lon, named),
        "lat_rho": ("eta xi", lat, {"units": "degree_north"}),
        "mask_rho": ("eta xi", 1.0 * (lon > 4)),
        "temp": ("eta xi", 15.0 * (lon > 4), {"coordinates": "lon_rho lat_rho"}),
        "u": ("eta xi_u", lon[:, 1:], {"coordinates": "lon_u lat_u"}),
    }
    desk.write("roms.nc", variables)
    column = np.radians(1) * (np.sin(np.radians(7.5)) + np.sin(np.radians(0.5)))
    for name, expected in [("temp", [5 * column, 15]), ("u", [9 * column, 5])]:
        assert_allclose(desk.numbers(f"integrate roms.nc --mean --var {name}"), expected, rtol=1e-3)
    assert "--var" in desk.refusal("integrate roms.nc")


def test_degrees_of_temperature_are_no_angles(desk):
    sst = ("lat lon", HEIGHT, {"units": "degrees_celsius"})
    desk.write("two.nc", grid(sst=sst, count=("lat lon", HEIGHT)))
    assert "`sst`, `count`" in desk.refusal("integrate two.nc")


def test_coordinates_may_repeat_in_time_but_not_move(desk):
    lon, lat = np.meshgrid(LON, LAT)
    for drift in (0, 1):
        variables = {
            "XLONG": ("time y x", [lon, lon + drift, lon + 2 * drift], {"units": "degree_east"}),
            "XLAT": ("time y x", [lat] * 3, {"units": "degree_north"}),
            "T2": ("time y x", [HEIGHT + step for step in range(3)], {"coordinates": "XLONG XLAT"}),
        }
        desk.write(f"wrf{drift}.nc", variables)
    assert_allclose(desk.numbers("integrate wrf0.nc --mean")[:, -1], [0, 1, 2], atol=1e-14)
    assert "changes with time" in desk.refusal("integrate wrf1.nc")


@pytest.mark.parametrize("names", [("rlon", "rlat"), ("lon", "lat")])
@pytest.mark.parametrize("turn", [0.0, 30.0])
def test_rotated_axes_are_never_geographic(desk, names, turn):
    pole = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_longitude": -162.0,
        "grid_north_pole_latitude": 39.25,
        "north_pole_grid_longitude": turn,
    }
    axis = np.arange(-19.5, 20)
    variables = {
        names[0]: (names[0], axis + turn, {"units": "degrees"}),
        names[1]: (names[1], axis, {"units": "degrees"}),
        "pole": ("", 0, pole),
        "v": (f"{names[1]} {names[0]}", axis[:, None] + 0 * axis, {"grid_mapping": "pole"}),
    }
    desk.write("rotated.nc", variables)
    area = np.radians(40) * 2 * np.sin(np.radians(20))
    assert_allclose(desk.numbers("integrate rotated.nc --mean"), [area, 0], atol=1e-13)
    cap = desk.numbers("integrate rotated.nc --mean --region cap:18,60.75,5")
    assert_allclose(cap, [2 * np.pi * (1 - np.cos(np.radians(5))), 10], rtol=1e-3)


def test_a_file_with_no_grid_says_what_it_saw(desk):
    variables = {
        "rlon": ("rlon", LON, {"standard_name": "grid_longitude", **EAST}),
        "rlat": ("rlat", LAT, {"standard_name": "grid_latitude", **NORTH}),
        "lat": ("x", LON, {"units": "km"}),
        "v": ("rlat rlon", HEIGHT, {"coordinates": "glon"}),
    }
    desk.write("lost.nc", variables)
    refusal = desk.refusal("integrate lost.nc")
    assert all(part in refusal for part in ("`rlon` is about a rotated", "`km`", "`glon`"))


@pytest.mark.parametrize("scale", [1, 1e-4])
def test_data_that_runs_the_other_way_is_refused(desk, scale):
    lon, lat = 20 + scale * LON[:18], scale * LAT
    bounds = corners(lon, lat, 5 * scale)
    scrip = {
        f"grid_corner_{name}": ("cells nv", bounds[f"{name}_bnds"][1].reshape(-1, 4))
        for name in ("lon", "lat")
    }
    meshes = {"axes": grid(lon, lat), "plane": plane(lon, lat), "scrip": scrip}
    ones = np.ones((18, 18))
    for name, mesh in meshes.items():
        desk.write(f"{name}.nc", mesh)
        for layout, along in [(grid, "lat lon"), (plane, "y x")]:
            desk.write("data.nc", layout(lon, lat, v=(along, ones)))
            assert desk.numbers(f"integrate {name}.nc data.nc --mean")[-1] == pytest.approx(1)
            for other in [(lon, lat[::-1]), (lon[::-1], lat), (np.roll(lon, 3), lat)]:
                desk.write("data.nc", layout(*other, v=(along, ones)))
                assert "one order" in desk.refusal(f"integrate {name}.nc data.nc")


def test_gathered_points_and_zonal_means(desk):
    land = np.flatnonzero(HEIGHT > 0.3)[::2]
    expected = [AREAS.flat[land].sum(), AREAS.flat[land] @ HEIGHT.flat[land]]
    listed = ("land", land, {"compress": "lat lon"})
    desk.write("land.nc", grid(land=listed, v=("land", HEIGHT.flat[land])))
    assert_allclose(desk.numbers("integrate land.nc"), expected)

    expected = [SPHERE, (AREAS * HEIGHT**2).sum()]
    desk.write("one.nc", grid(lon=[0.0], v=("lat lon", HEIGHT[:, :1] ** 2)))
    desk.write("none.nc", {"lat": grid()["lat"], "v": ("lat", HEIGHT[:, 0] ** 2)})
    for name in ("one", "none"):
        assert_allclose(desk.numbers(f"integrate {name}.nc"), expected)
        assert desk.numbers(f"integrate {name}.nc --region cap:7,9,90")[0] == pytest.approx(
            SPHERE / 2
        )


def test_arrays_in_the_shape_of_the_grid(desk4):
    desk4.write("grid.nc", grid())
    expected = [SPHERE, (AREAS * HEIGHT**2).sum()]
    for array in (HEIGHT**2, (HEIGHT**2).T, np.ascontiguousarray((HEIGHT**2).T)):
        np.save(desk4.folder / "v.npy", array)
        assert_allclose(desk4.numbers("integrate grid.nc v.npy"), expected)
    np.savetxt(desk4.folder / "v.txt", HEIGHT**2)
    assert_allclose(desk4.numbers("integrate grid.nc v.txt"), expected)
    np.save(desk4.folder / "v.npy", [HEIGHT + 1, HEIGHT + 2])
    assert_allclose(desk4.numbers("integrate grid.nc v.npy --mean")[:, -1], [1, 2])
