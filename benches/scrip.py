"""Grids of quadrilaterals for the benchmarks, and their SCRIP files."""

from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


def unit(points: Reals) -> Reals:
    return np.asarray(points / np.linalg.norm(points, axis=-1, keepdims=True))


def angles(points: Reals) -> tuple[Reals, Reals]:
    """Longitudes and latitudes in radians."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def _cells(lattice: Reals) -> Reals:
    corners = [lattice[:-1, :-1], lattice[:-1, 1:], lattice[1:, 1:], lattice[1:, :-1]]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def cubed_sphere(n: int) -> Reals:
    """Each cell's four corners, counter-clockwise."""
    along = np.tan(np.pi / 4 * np.linspace(-1, 1, n + 1))
    a, b = np.meshgrid(along, along)
    face = _cells(unit(np.stack([np.ones_like(a), a, b], axis=-1)))
    opposite = -face[:, ::-1]
    return np.concatenate(
        [np.roll(side, k, axis=-1) for side in (face, opposite) for k in range(3)]
    )


def lonlat(rows: int) -> Reals:
    """The same for a grid whose edges are taken as great circles."""
    lon, lat = np.meshgrid(np.linspace(0, 2, 2 * rows + 1), np.linspace(-0.5, 0.5, rows + 1))
    ring = np.cos(np.pi * lat)
    xyz = [ring * np.cos(np.pi * lon), ring * np.sin(np.pi * lon), np.sin(np.pi * lat)]
    return _cells(np.stack(xyz, axis=-1))


def write(path: Path, cells: Reals) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        for name, length in ("size", len(cells)), ("corners", 4), ("rank", 1):
            file.createDimension(f"grid_{name}", length)
        file.createVariable("grid_dims", "i4", "grid_rank")[:] = len(cells)
        file.createVariable("grid_imask", "i4", "grid_size")[:] = 1

        for kind, points in ("center", cells.mean(axis=1)), ("corner", cells):
            for name, values in zip(("lon", "lat"), angles(points), strict=True):
                along = ("grid_size", "grid_corners")[: values.ndim]
                variable = file.createVariable(f"grid_{kind}_{name}", "f8", along)
                variable.units = "degrees"
                variable[:] = np.degrees(values)
