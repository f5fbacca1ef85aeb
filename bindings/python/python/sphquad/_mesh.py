"""Meshes."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _inputs
from ._inputs import Ellipsoid, Path, Radius, Reading
from ._native import Input


class Mesh:
    """Cells on a sphere.

    `cells` has one row of node indices for each cell, counted from `index_base` and padded at
    the end with anything below it. Without `cells`, the nodes are triangulated.
    """

    def __init__(
        self,
        points: ArrayLike | None = None,
        cells: ArrayLike | None = None,
        *,
        lon: ArrayLike | None = None,
        lat: ArrayLike | None = None,
        index_base: int = 0,
        radius: Radius | None = None,
    ) -> None:
        nodes, _ = resolve(points, lon, lat, radius)
        if cells is not None:
            table = _inputs.cell_table(cells, index_base)
            nodes = nodes.with_cells(table.ravel(), table.shape[1])
        self._input = nodes.triangulated()

    @classmethod
    def read(
        cls,
        path: Path,
        *,
        columns: Sequence[str] | None = None,
        angles: Literal["degrees", "radians"] | None = None,
        parallels: bool = False,
        radius: Radius | None = None,
    ) -> Self:
        """Reads any file that the command does. Bare nodes are triangulated."""
        names = None if columns is None else list(columns)
        reading = Reading(names, angles, parallels, radius=_inputs.length(radius))
        mesh = cls.__new__(cls)
        mesh._input = _inputs.read(path, reading).triangulated()
        return mesh

    @property
    def nodes(self) -> NDArray[np.float64]:
        """The nodes' x y z."""
        return self._input.nodes().reshape(-1, 3)

    @property
    def centers(self) -> NDArray[np.float64]:
        """The cells' centres: the file's, or else the centroids."""
        return self._input.centers().reshape(-1, 3)

    @property
    def cells(self) -> NDArray[np.int64]:
        """Each cell's corners, counter-clockwise, counted from 0 and padded with -1."""
        return self._input.corners().reshape(len(self), -1)

    @property
    def edges(self) -> NDArray[np.int64]:
        """Each edge's two nodes, the cell that its normal leaves, and the one it enters or -1."""
        return self._input.edges().reshape(-1, 4)

    @property
    def radius(self) -> float:
        """The sphere's radius."""
        return self._input.describe()[1]

    @property
    def notes(self) -> list[str]:
        """What was repaired, skipped or inferred."""
        return self._input.describe()[3]

    def __len__(self) -> int:
        return self._input.describe()[2]

    def __repr__(self) -> str:
        return f"<sphquad.Mesh: {self._input.describe()[0]}>"


Source = ArrayLike | Path | Mesh


def resolve(
    source: Source | None,
    lon: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    radius: Radius | None = None,
    ellipsoid: Ellipsoid | None = None,
) -> tuple[Input, tuple[int, ...] | None]:
    """The native form of any source, and the shape of its nodes if they were an array."""
    shape: tuple[int, ...] | None = None
    if source is None:
        found, shape = _inputs.from_lonlat(lon, lat)
    elif lon is not None or lat is not None:
        raise TypeError("pass points or lon= and lat=, not both")
    elif isinstance(source, Mesh):
        found = source._input
    elif isinstance(source, str) or hasattr(source, "__fspath__"):
        found = _inputs.read(source)  # type: ignore[arg-type]
    else:
        found, shape = _inputs.from_points(source)
    if (name := _inputs.shape_name(ellipsoid)) is not None:
        found = found.on_ellipsoid(name)
    size = _inputs.length(radius)
    return (found if size is None else found.with_radius(size)), shape
