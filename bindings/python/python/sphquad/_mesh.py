"""Meshes."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._grid import Grid, HoldsGrid, resolve
from ._inputs import File, Path, Radius, Reading, cell_table, existing, length
from ._messages import Messages


class Mesh(HoldsGrid):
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
        nodes, _ = resolve(points, Reading(radius=length(radius)), lon, lat)
        if cells is None:
            self._take(nodes)
        else:
            table = cell_table(cells, index_base)
            self._grid = Grid("with_cells", nodes, table.ravel(), table.shape[1])

    def _take(self, grid: Grid) -> None:
        """Triangles do not know what was found in reading their nodes, so that is told at once."""
        self._grid = grid.triangulated()
        if self._grid is not grid:
            Messages([]).add(grid.native.diagnostics())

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
        reading = Reading(names, angles, parallels, radius=length(radius))
        mesh = cls.__new__(cls)
        mesh._take(Grid("read", File(existing(path), is_carried=True), reading))
        return mesh

    @property
    def nodes(self) -> NDArray[np.float64]:
        """The nodes' x y z."""
        return self._grid.native.nodes().reshape(-1, 3)

    @property
    def centers(self) -> NDArray[np.float64]:
        """The cells' centres: the file's, or else the centroids."""
        return self._grid.native.centers().reshape(-1, 3)

    @property
    def cells(self) -> NDArray[np.int64]:
        """Each cell's corners, counter-clockwise, counted from 0 and padded with -1."""
        return self._grid.native.corners().reshape(len(self), -1)

    @property
    def edges(self) -> NDArray[np.int64]:
        """Each edge's two nodes, the cell that its normal leaves, and the one it enters or -1."""
        return self._grid.native.edges().reshape(-1, 4)

    @property
    def radius(self) -> float:
        """The sphere's radius."""
        return self._grid.native.describe()[1]

    @property
    def notes(self) -> list[str]:
        """What was repaired, skipped or inferred."""
        notes: list[str] = Messages([]).told(self._grid.native.diagnostics())["notes"]
        return notes

    def __len__(self) -> int:
        return self._grid.native.describe()[3]

    def __repr__(self) -> str:
        return f"<sphquad.Mesh: {self._grid.native.describe()[0]}>"


# An array of points, a frame, an xarray object, a file or a mesh.
Source = ArrayLike | Mapping[str, ArrayLike] | Path | Mesh
