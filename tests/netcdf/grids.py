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
