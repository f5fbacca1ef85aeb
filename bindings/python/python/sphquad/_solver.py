"""One polynomial on each cell, for a finite-volume solver."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._grid import Grid, grid_of
from ._inputs import Radius, Reading, Settings, length, reals
from ._mesh import Source
from ._messages import Messages
from ._results import sparse
from ._settings import bounding_of, settings_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Reals = NDArray[np.float64]
Quantity = Literal["value", "gradient", "laplacian"]

_ORDERS = {"value": 0, "gradient": 1, "laplacian": 2}


def cells_of(mesh: Source, radius: Radius | None, messages: Messages) -> Grid:
    """A source's own cells, or else its triangles."""
    grid, _ = grid_of(mesh, Reading(radius=length(radius)))
    messages.add(grid.native.diagnostics())
    return grid.triangulated()


class Reconstruction:
    """One polynomial on each cell of a mesh, of degree 3 by default.

    The data is the cells' averages, or with `at` the values at "nodes" or "centers", or those at
    some `samples`. `operator` is the sparse array from data to coefficients, of which each cell
    has `terms`. Derivatives are along the sphere, and a gradient is a vector of x y z.

    For a time loop, pass `stable=True`: fits to cell averages whose upwind fluxes let no mode grow.
    `degree_caps` has a highest degree for each cell, and implies it. The Laplacian is not safe in a
    time loop; use `Transport.normal_gradients` for diffusion.

    With `bounded=True`, `coefficients` and `evaluate` keep each polynomial within the range of the
    data nearby. "smooth" widens that where the data shows a smooth peak. `operator` has no bounds.
    """

    def __init__(
        self,
        mesh: Source,
        *,
        at: Literal["nodes", "centers", "cells"] | None = None,
        samples: Source | None = None,
        degree: int | None = None,
        connected: bool = False,
        stable: bool = False,
        degree_caps: ArrayLike | None = None,
        bounded: bool | Literal["range", "smooth"] = False,
        radius: Radius | None = None,
        threads: int | None = None,
    ) -> None:
        messages = Messages(["at", "samples", "degree", "connected", "radius"])
        points = None if samples is None else grid_of(samples, Reading())[0]
        if at is None and samples is None:
            at = "cells"
        fits = {
            "degree": degree,
            "connected": connected,
            "stable": stable,
            "degree_caps": degree_caps,
        }
        given = {"at": at, "threads": threads, **fits}

        grid = cells_of(mesh, radius, messages)
        messages.add(self._build(grid, points, settings_of(given), bounding_of(bounded)))

    def _build(
        self, grid: Grid, samples: Grid | None, settings: Settings, bounding: str | None
    ) -> list[Any]:
        """Makes the operator, and returns the diagnostics."""
        self._recipe = grid, samples, settings, bounding
        parts, self._basis, found = _native.Basis.reconstruct(*self._recipe)
        self.operator = sparse(*parts)
        self.terms = self._basis.terms
        return found

    def __getstate__(self) -> tuple[Any, ...]:
        return self._recipe

    def __setstate__(self, recipe: tuple[Any, ...]) -> None:
        self._build(*recipe)

    def coefficients(self, data: ArrayLike) -> Reals:
        """`operator @ data`, within any bounds. The data's first axis is the samples'."""
        values = reals("data", data)
        samples = self.operator.shape[1]
        if values.shape[:1] != (samples,):
            raise ValueError(f"data of shape {values.shape} for {samples} samples")

        found: Reals = np.ravel(self.operator @ values.reshape(samples, -1))
        self._basis.limit(values.ravel(), found)
        return found.reshape(self.operator.shape[:1] + values.shape[1:])

    def basis(
        self, quantity: Quantity, points: ArrayLike | None = None, cells: ArrayLike | None = None
    ) -> "csr_array":
        """The sparse array from coefficients to a quantity, to keep for a time loop.

        It is for some `points`, each in the cell that it lies in unless `cells` names that; or
        else for the average over each cell. A gradient has three rows for each.
        """
        return self._rows(quantity, points, cells)[0]

    def evaluate(
        self,
        data: ArrayLike,
        quantity: Quantity = "value",
        points: ArrayLike | None = None,
        cells: ArrayLike | None = None,
    ) -> Reals:
        """A quantity of data whose first axis is the samples', at the places of `basis`.

        A gradient's x y z follow the places' axis. A masked cell gives NaN.
        """
        coefficients = self.coefficients(data)
        matrix, sizes = self._rows(quantity, points, cells)
        results: Reals = matrix @ coefficients.reshape(len(coefficients), -1)
        results[sizes == 0] = np.nan
        places = (-1, 3) if quantity == "gradient" else (-1,)
        return results.reshape(places + coefficients.shape[1:])

    def _rows(
        self, quantity: Quantity, points: ArrayLike | None, cells: ArrayLike | None
    ) -> tuple["csr_array", Reals]:
        if quantity not in _ORDERS:
            raise ValueError(f"quantity must be one of {list(_ORDERS)}, not {quantity!r}")
        if points is None and cells is not None:
            raise TypeError("cells= names the cells of some points, and there are none")
        if cells is not None and np.any(np.asarray(cells) < 0):
            raise ValueError("a cell's number is negative")

        places = None if points is None else grid_of(points, Reading())[0]
        numbers = None if cells is None else np.ravel(cells).tolist()
        parts, sizes = self._basis.operator(_ORDERS[quantity], places, numbers)
        return sparse(*parts), sizes
