"""A file's own radius, areas and fractions."""

import numpy as np
import pytest
from grids import AREAS, HEIGHT, LAT, SPHERE, grid
from numpy.testing import assert_allclose

EARTH = 6371000.0
OWN = AREAS * (1 + 0.1 * HEIGHT)
MEASURED = ("lat lon", HEIGHT, {"cell_measures": "volume: volcello area: areacello"})


def test_the_radius_of_a_grid_mapping(desk):
    for about, area in [
        ({"semi_major_axis": 2.0, "inverse_flattening": 0.0}, 4 * SPHERE),
        ({"semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}, 5.10065621724e14),
    ]:
        other = ("", 0, {"earth_radius": 5.0})
        desk.write(
            "data.nc",
            grid(other=other, crs=("", 0, about), v=("lat lon", HEIGHT, {"grid_mapping": "crs"})),
        )
        assert desk.numbers("integrate data.nc")[0] == pytest.approx(area, rel=1e-10)


@pytest.mark.parametrize(
    ("units", "steradian", "sphere"),
    [
        ("m2", EARTH**2, {}),
        ("m**2", 6371229.0**2, {"sphere_radius": 6371229.0}),
        ("km^2", (EARTH / 1e3) ** 2, {}),
        ("", (EARTH * 100) ** 2, {}),
        ("steradian", 1, {}),
    ],
)
def test_cell_measures_give_the_areas(desk4, units, steradian, sphere):
    desk4.write(
        "data.nc",
        grid(areacello=("lat lon", OWN * steradian, {"units": units}), v=MEASURED),
        **sphere,
    )
    expected = np.array([OWN.sum(), (OWN * HEIGHT).sum()])
    assert_allclose(desk4.numbers("integrate data.nc --radius 1"), expected, rtol=1e-13)
    assert_allclose(
        desk4.numbers("integrate data.nc --radius earth"), expected * EARTH**2, rtol=1e-13
    )
    assert "over 1%" in desk4.run("integrate data.nc").stderr


def test_areas_and_fractions_in_other_files(desk):
    land = 50 + 50 * HEIGHT**3
    desk.write("data.nc", grid(v=MEASURED))
    assert "areacello" in desk.run("integrate data.nc").stderr
    areas = ("lat lon", OWN * EARTH**2, {"units": "m2"})
    desk.write(
        "fx.nc",
        grid(areacello=areas, sftlf=("lat lon", land, {"units": "%"}), a=("lat lon", land / 100)),
    )
    weights = OWN * land / 100 * ((LAT > 0) + 0.0)[:, None]
    for fraction in ("fx.nc", "fx.nc:a"):
        found = desk.numbers(
            f"integrate data.nc --areas fx.nc --fraction {fraction} --region band:0,90"
        )
        assert_allclose(found, [weights.sum(), (weights * HEIGHT).sum()], rtol=1e-13)
    assert "fraction is within" in desk.refusal("integrate data.nc --fraction fx.nc:areacello")
    assert "not those of an area" in desk.refusal("integrate data.nc --areas fx.nc:sftlf")
    desk.write("flipped.nc", grid(lat=LAT[::-1], areacello=areas))
    assert "differs" in desk.refusal("integrate data.nc --areas flipped.nc")


def test_nodes_with_areas_of_their_own(desk):
    index = np.arange(200)
    height = 1 - (2 * index + 1) / 200
    areas = SPHERE / 200 * (1 + 0.5 * height)
    points = grid(index * 137.50776405 % 360, np.degrees(np.arcsin(height)), ("n", "n"))
    desk.write(
        "data.nc",
        {**points, "area": ("n", areas), "v": ("n", height, {"cell_measures": "area: area"})},
    )
    assert_allclose(desk.numbers("integrate data.nc"), [SPHERE, areas @ height], rtol=1e-13)


def test_global_areas_serve_a_cut_out(desk4):
    desk4.write("areas.nc", grid(areacello=("lat lon", EARTH**2 * OWN, {"units": "m2"})))
    desk4.write("part.nc", grid(np.arange(-20.0, 30, 10), LAT[2:7], f=("lat lon", np.ones((5, 5)))))
    assert_allclose(desk4.numbers("integrate part.nc --areas areas.nc"), OWN[2:7, :5].sum())

    desk4.write("off.nc", grid(np.arange(-25.0, 20, 10), LAT[2:7], f=("lat lon", np.ones((5, 5)))))
    desk4.write("coarse.nc", grid(np.arange(0.0, 360, 30), LAT[1::3], f=("lat lon", OWN[::3, ::3])))
    for other in "off.nc", "coarse.nc":
        assert "cannot lie on the input" in desk4.refusal(f"integrate {other} --areas areas.nc")


def test_areas_may_lie_along_latitude_alone(desk4):
    areas = ("lat", EARTH**2 * OWN[:, 0], {"units": "m2"})
    desk4.write("a.nc", grid(f=MEASURED, areacello=areas))
    assert_allclose(desk4.numbers("integrate a.nc")[-1], (OWN * HEIGHT).sum())


def test_a_fraction_that_changes_in_any_slice_is_refused(desk4):
    fraction = np.ones((9, 18, 36))
    fraction[2, 0, 0] = 0.5
    desk4.write("a.nc", grid(f=("lat lon", HEIGHT), frac=("time lat lon", fraction)))
    assert "changes with time" in desk4.refusal("integrate a.nc --var f --fraction a.nc")


@pytest.mark.parametrize("methods", ["area: sum", "time: mean lat: lon: sum", "area:sum"])
@pytest.mark.parametrize("degree", [0, 3])
def test_sums_over_cells_keep_their_total(desk4, methods, degree):
    desk4.write("a.nc", grid(f=("lat lon", 2 + HEIGHT, {"cell_methods": methods})))
    desk4.succeed(f"remap a.nc lonlat:12 --degree {degree} -o b.nc")
    assert_allclose(desk4.numbers("remap b.nc lonlat:45").sum(), (2 + HEIGHT).sum())
    assert "holds sums" in desk4.run("integrate a.nc").stderr


@pytest.mark.parametrize(
    ("methods", "warns"),
    [
        ("area: mean where land", True),
        ("area: time: mean where sea_ice (comment: mask=siconc)", True),
        ("area: mean where land over all_area_types time: mean", False),
        ("area: mean (comment: area: mean where land)", False),
    ],
)
def test_a_mean_over_part_of_each_cell_asks_for_its_share(desk4, methods, warns):
    desk4.write("a.nc", grid(f=("lat lon", HEIGHT, {"cell_methods": methods})))
    desk4.write("share.nc", grid(frac=("lat lon", abs(HEIGHT))))
    assert ("--fraction" in desk4.run("integrate a.nc").stderr) == warns
    assert "warning" not in desk4.run("integrate a.nc --fraction share.nc").stderr
