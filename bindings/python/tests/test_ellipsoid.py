"""The Earth's real shape, against closed forms and GeographicLib."""

import json
import os
import subprocess

import numpy as np
import pytest
import sphquad
import xarray as xr
from geographiclib.geodesic import Geodesic
from numpy.testing import assert_allclose

pytestmark = pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning")
EARTH = Geodesic.WGS84
LON, LAT = np.arange(2.5, 360, 5), np.arange(-87.5, 90, 5)


def zone(lat):
    """The area between the equator and a parallel."""
    e, sine = np.sqrt(EARTH.f * (2 - EARTH.f)), np.sin(np.radians(lat))
    shape = sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e
    return np.pi * EARTH.a**2 * (1 - e * e) * shape


@pytest.fixture
def grid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    field = (("lat", "lon"), LAT[:, None] ** 2 + 0 * LON, {"grid_mapping": "crs"})
    about = {"semi_major_axis": EARTH.a, "inverse_flattening": 1 / EARTH.f}
    data = xr.Dataset({"t": field, "crs": ((), 0, about)}, {"lat": LAT, "lon": LON})
    data.to_netcdf("a.nc")
    return data


def command(words):
    words = [os.environ["SPHQUAD"], *words.split()]
    return subprocess.run(words, capture_output=True, text=True, check=False)


def test_boxes_have_their_closed_form(grid):
    rows = zone(LAT + 2.5) - zone(LAT - 2.5)
    assert_allclose(sphquad.areas("a.nc", ellipsoid="wgs84")[::72], rows / 72, rtol=1e-12)
    for source in "a.nc", grid:
        total = sphquad.integrate(source, var="t", ellipsoid=(EARTH.a, 1 / EARTH.f))
        assert_allclose(total, rows @ LAT**2, rtol=1e-12)

    for more in {}, {"degree": 2}, {"at": "centers"}:
        where = {"region": "box:10,46,21,63", "ellipsoid": "wgs84", **more}
        _, summary = sphquad.integrate("a.nc", var="t", report=True, **where)
        assert_allclose(summary.area, (zone(63) - zone(21)) / 10, rtol=1e-12)


def test_nodes_and_regions_move_together():
    count = 4000
    lon, lat = 137.50776 * np.arange(count) % 360, np.degrees(np.arcsin(np.linspace(-1, 1, count)))
    weights = sphquad.weights(lon=lon, lat=lat, ellipsoid="wgs84", region="cap:0,90,60")
    assert_allclose(weights.sum(), zone(90) - zone(30), rtol=1e-12)
    assert_allclose(weights @ zone(lat), (zone(90) ** 2 - zone(30) ** 2) / 2, rtol=1e-10)


def test_a_slanted_side_stays_straight_in_geodetic_latitude(grid):
    ring = [[0, 10], [40, 10], [0, 70], [0, 10]]
    with open("region.json", "w") as file:
        json.dump({"type": "Polygon", "coordinates": [ring]}, file)
    found = sphquad.weights("a.nc", ellipsoid="wgs84", region="region.json").sum()

    nodes, weights = np.polynomial.legendre.leggauss(30)
    assert_allclose(found, weights @ (zone(40 + 30 * nodes) - zone(10)) / 18, rtol=1e-7)


@pytest.mark.parametrize(("size", "most"), [(0.1, 0.03), (1, 3), (10, 300)])
def test_an_edge_is_near_the_geodesic(size, most):
    """A triangle's area is off by 2/3 of its slanted edge times that edge's offset, in metres."""
    offsets = []
    for south in range(0, 80, 5):
        lon, lat = [0, size, 0], [south, south + size, 90]
        ours = sphquad.areas(sphquad.Mesh(lon=lon, lat=lat, cells=[[0, 1, 2]]), ellipsoid="wgs84")
        polygon = EARTH.Polygon()
        for corner in zip(lat, lon, strict=True):
            polygon.AddPoint(*corner)
        length = EARTH.Inverse(lat[0], lon[0], lat[1], lon[1])["s12"]
        offsets.append(1.5 * abs(ours[0] - polygon.Compute()[2]) / length)
    print(size, max(offsets))
    assert most / 10 < max(offsets) < most


def test_written_coordinates_stay_geodetic_and_a_map_knows_its_shape(grid):
    assert "--ellipsoid" in command("integrate a.nc --var t").stderr
    ran = command("remap a.nc lonlat:30 --var t --ellipsoid wgs84 -o b.nc --operator map.nc")
    assert ran.returncode == 0 and "--ellipsoid" not in ran.stderr

    stored = xr.load_dataset("map.nc")
    assert_allclose(stored.yc_a[::72], LAT, atol=1e-12)
    assert_allclose(stored.yv_b[::12, 0], np.arange(-90, 90, 30), atol=1e-12)
    totals = [sphquad.integrate(name, var="t", ellipsoid="wgs84") for name in ("a.nc", "b.nc")]
    assert_allclose(*totals, rtol=1e-12)

    words = "a.nc --at centers --region band:0,40 --operator op.nc"
    assert command(f"weights {words} --ellipsoid wgs84").returncode == 0
    assert command(f"integrate {words} --var t --ellipsoid wgs84").returncode == 0
    assert "made with" in command(f"integrate {words} --var t").stderr
