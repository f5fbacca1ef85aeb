"""Units, methods and names, on their way in and out."""

import netCDF4
import numpy as np
import pytest
from grids import AREAS, LAT, LON, SPHERE, grid
from pytest import approx

ONES = np.ones_like(AREAS)


def test_areas_may_be_in_hectares(desk4):
    areas = ("lat lon", AREAS * 6371e3**2 / 1e4, {"units": "ha"})
    desk4.write("a.nc", grid(f=("lat lon", ONES), size=areas))
    assert desk4.numbers("integrate a.nc --var f --areas a.nc:size")[-1] == approx(SPHERE)


@pytest.mark.parametrize(("zone", "time"), [("-600", "06:00"), ("+530", "18:30")])
def test_a_time_zone_may_have_three_digits(desk4, zone, time):
    units = {"units": f"days since 2000-01-02 00:00:00 {zone}"}
    desk4.write("a.nc", grid(f=("time lat lon", ONES[None]), time=("time", [0.0], units)))
    assert f"T{time}:00" in desk4.succeed("integrate a.nc --dates")
