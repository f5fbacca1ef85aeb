"""A ten-degree grid, and its exact areas."""

import numpy as np

SPHERE = 4 * np.pi
LON, LAT = np.arange(0.0, 360, 10), np.arange(85.0, -90, -10)
BANDS = np.sin(np.radians(LAT + 5)) - np.sin(np.radians(LAT - 5))
AREAS = np.outer(BANDS, np.full(36, np.radians(10)))
HEIGHT = np.outer(np.sin(np.radians(LAT)), np.ones(36))


def grid(lon=LON, lat=LAT, dimensions=("lon", "lat"), **more):
    return {
        "lon": (dimensions[0], lon, {"units": "degrees_east"}),
        "lat": (dimensions[1], lat, {"units": "degrees_north"}),
        **more,
    }


def plane(lon=LON, lat=LAT, **more):
    """The same kind of grid, with two-dimensional coordinates and no bounds."""
    return grid(*np.meshgrid(lon, lat), ("y x", "y x"), **more)


def corners(lon=LON, lat=LAT, half=5.0):
    east, north = np.meshgrid(lon, lat)
    return {
        "lon_bnds": ("y x nv", east[..., None] + half * np.array([-1, 1, 1, -1])),
        "lat_bnds": ("y x nv", north[..., None] + half * np.array([-1, -1, 1, 1])),
    }


def angles(x, y, z):
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def cube(places):
    """The longitudes and latitudes of six tiles, at some angles from their middles."""
    a, b = np.meshgrid(*[np.tan(np.radians(places))] * 2)
    one = np.ones_like(a)
    faces = [(one, a, b), (-a, one, b), (-one, -a, b), (a, -one, b), (-b, a, one), (b, a, -one)]
    return angles(*np.stack(faces, axis=1))
