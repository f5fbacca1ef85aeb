"""A variable names its own grid, and says how its angles are meant."""

import numpy as np
import pytest
from grids import HEIGHT, LAT, LON, SPHERE, corners, grid, plane
from pytest import approx


def test_data_on_another_grid_is_refused_though_an_axis_is_as_long_as_the_cells(desk4):
    desk4.write("small.nc", grid(LON[:9], LAT[:4]))
    desk4.write("data.nc", grid(f=("lat lon", HEIGHT)))
    assert "data.nc: `f` lies on a grid of its own" in desk4.refusal("integrate small.nc data.nc")


def test_an_unlimited_dimension_need_not_be_time(desk):
    cells = {k: ("time x", *v[1:]) for k, v in plane(f=("y x", 1 + HEIGHT)).items()}
    desk.write("a.nc", cells)
    assert desk.numbers("integrate a.nc") == approx([SPHERE, SPHERE])


@pytest.mark.parametrize("centres", [True, False])
def test_what_lies_on_the_faces_tells_their_dimension(desk4, centres):
    faces = np.array([[k, (k + 1) % 4, pole] for pole in (4, 5) for k in range(4)])
    topology = {"cf_role": "mesh_topology", "node_coordinates": "lon lat"}
    topology["face_node_connectivity"] = "faces"
    mesh = grid([0.0, 90, 180, 270, 0, 0], [0.0, 0, 0, 0, 90, -90], ("node", "node"))
    mesh["f"] = "face", np.ones(8), {"mesh": "mesh", "location": "face"}
    if centres:
        topology["face_coordinates"] = "x y"
        mesh |= {"x": ("face", 45.0 + 90 * faces[:, 0]), "y": ("face", [35.0] * 4 + [-35.0] * 4)}
    desk4.write("a.nc", {**mesh, "mesh": ("", 0, topology), "faces": ("three face", faces.T)})
    assert desk4.numbers("integrate a.nc --var f")[-1] == approx(SPHERE)


def test_each_variable_has_its_own_healpix_pixels(desk4):
    mapping = {"grid_mapping_name": "healpix", "indexing_scheme": "ring", "refinement_level": 2}
    variables = {"crs": ("", 0, mapping)}
    for name, first in ("north", 0), ("south", 152):
        index = {"standard_name": "healpix_index"}
        variables[f"{name}_cell"] = f"{name}_cell", first + np.arange(40), index
        variables[name] = f"{name}_cell", np.ones(40), {"grid_mapping": "crs"}
    desk4.write("a.nc", variables)

    regions = "--region band:0,90 --region band:-90,0"
    lines = desk4.succeed(f"integrate a.nc --var north,south {regions}").splitlines()[1:]
    areas = [float(line.split(",")[-2]) for line in lines]
    assert areas == approx(np.array([40, 0, 0, 40]) * SPHERE / 192, rel=1e-3)


@pytest.mark.parametrize("layout", [grid, plane])
def test_angles_that_could_be_radians_need_the_flag(desk4, layout):
    cells = layout(f=("lat lon" if layout is grid else "y x", 1 + HEIGHT))
    for name in "lon", "lat":
        cells[name] = cells[name][0], np.radians(cells[name][1])
    desk4.write("a.nc", cells)
    desk4.write("b.nc", cells)
    assert "--angles radians" in desk4.refusal("integrate a.nc")
    assert desk4.numbers("integrate a.nc b.nc --angles radians") == approx([SPHERE, SPHERE])
    assert desk4.numbers("integrate a.nc --angles degrees")[0] < 0.01


@pytest.mark.parametrize("listed", ["crs", "other: x y crs: lat lon", "crs:lat lon"])
@pytest.mark.parametrize("layout", [grid, plane])
def test_longitudes_count_from_the_prime_meridian(desk4, layout, listed):
    values = (LON < 175) + 0 * HEIGHT
    cells = layout(crs=("", 0, {"longitude_of_prime_meridian": 95.0}), other=("", 0))
    cells["f"] = "lat lon" if layout is grid else "y x", values, {"grid_mapping": listed}
    desk4.write("a.nc", cells | ({} if layout is grid else corners()))
    desk4.write("b.nc", cells)
    for files in "a.nc", "a.nc b.nc":
        line = desk4.succeed(f"integrate {files} --mean --region box:90,270,-90,90")
        assert float(line.split(",")[-1]) == approx(1)


def test_the_long_form_says_which_mapping_is_for_which_coordinates(desk4):
    pole = {"grid_north_pole_longitude": 0.0, "grid_north_pole_latitude": 0.0}
    about = {"grid_mapping": "plain: x y turned: lat lon"}
    more = {"turned": ("", 0, pole), "plain": ("", 0)}
    more["f"] = "lat lon", 1.0 * (HEIGHT > 0), about
    desk4.write("a.nc", grid(**more))
    line = desk4.succeed("integrate a.nc --mean --region cap:0,0,60")
    assert float(line.split(",")[-1]) == approx(1)
