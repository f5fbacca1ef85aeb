"""What a finite-volume solver is built from."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._grid import Grid, grid_of
from ._inputs import Radius, Reading, Settings, length, reals
from ._mesh import Source
from ._messages import Messages
from ._results import sparse
from ._settings import settings_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Reals = NDArray[np.float64]
Quantity = Literal["value", "gradient", "laplacian"]
Bounds = Literal["neighbours", "neighbors"] | tuple[ArrayLike, ArrayLike] | None

_ORDERS = {"value": 0, "gradient": 1, "laplacian": 2}


def _cells(mesh: Source, radius: Radius | None, messages: Messages) -> Grid:
    """A source's own cells, or else its triangles."""
    grid, _ = grid_of(mesh, Reading(radius=length(radius)))
    messages.add(grid.native.diagnostics())
    return grid.triangulated()


class Reconstruction:
    """One polynomial on each cell of a mesh, of degree 3 by default.

    The data is the cells' averages, or with `at` the values at "nodes" or "centers", or those at
    some `samples`. `operator` is the sparse array from data to coefficients, of which each cell
    has `terms`. Derivatives are along the sphere, and a gradient is a vector of x y z.
    """

    def __init__(
        self,
        mesh: Source,
        *,
        at: Literal["nodes", "centers", "cells"] | None = None,
        samples: Source | None = None,
        degree: int | None = None,
        connected: bool = False,
        radius: Radius | None = None,
        threads: int | None = None,
    ) -> None:
        messages = Messages(["at", "samples", "degree", "connected", "radius"])
        points = None if samples is None else grid_of(samples, Reading())[0]
        if at is None and samples is None:
            at = "cells"
        given = {"at": at, "degree": degree, "connected": connected, "threads": threads}

        messages.add(self._build(_cells(mesh, radius, messages), points, settings_of(given)))

    def _build(self, grid: Grid, samples: Grid | None, settings: Settings) -> list[Any]:
        """Makes the operator, and returns the diagnostics."""
        self._recipe = grid, samples, settings
        parts, self._basis, found = _native.Basis.reconstruct(grid, samples, settings)
        self.operator = sparse(*parts)
        self.terms = self._basis.terms
        return found

    def __getstate__(self) -> tuple[Any, ...]:
        return self._recipe

    def __setstate__(self, recipe: tuple[Any, ...]) -> None:
        self._build(*recipe)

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
        values = reals("data", data)
        samples = self.operator.shape[1]
        if values.shape[:1] != (samples,):
            raise ValueError(f"data of shape {values.shape} for {samples} samples")

        matrix, sizes = self._rows(quantity, points, cells)
        results: Reals = matrix @ (self.operator @ values.reshape(samples, -1))
        results[sizes == 0] = np.nan
        places = (-1, 3) if quantity == "gradient" else (-1,)
        return results.reshape(places + values.shape[1:])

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


class Transport:
    """Conservative transport of cell averages, in a wind that may change at every step.

    The state is `density`, of shape (cells,), and the mixing `ratios`, of shape (cells,) or
    (cells, tracers). A wind is the velocity along the `normals` at the `points`, or one number for
    each of the mesh's edges. Edge i has the points from `offsets[i]` up to `offsets[i + 1]`, with
    some `weights`. Coasts are walls.

    `bounds` is None, "neighbours", or a pair (low, high) that broadcasts against the ratios.
    """

    def __init__(
        self,
        mesh: Source,
        *,
        degree: int | None = None,
        connected: bool = False,
        radius: Radius | None = None,
        threads: int | None = None,
    ) -> None:
        messages = Messages(["degree", "connected", "radius"])
        given = {"degree": degree, "connected": connected, "threads": threads}
        self._build(_cells(mesh, radius, messages), settings_of(given))
        messages.add(self._native.diagnostics())

    def __getstate__(self) -> tuple[Any, ...]:
        return self._recipe

    def __setstate__(self, recipe: tuple[Any, ...]) -> None:
        self._build(*recipe)

    def _build(self, grid: Grid, settings: Settings) -> None:
        self._recipe = grid, settings
        self._native = _native.Transport(grid, settings)
        _, _, _, self._cells = grid.native.describe()

        (points, normals, self.weights), offsets = self._native.rule()
        self.points = points.reshape(-1, 3)
        self.normals = normals.reshape(-1, 3)
        self.offsets = offsets.astype(np.int64)

    def wind(self, velocity: ArrayLike) -> Reals:
        """The wind of a velocity that is given as x y z at each of the `points`."""
        along: Reals = np.einsum("...k,...k", reals("velocity", velocity), self.normals)
        return along

    def longest_step(self, wind: ArrayLike) -> float:
        """The step in which a wind would just empty some cell. Take a little less."""
        return self._native.longest_step(reals("wind", wind).ravel())

    def step(
        self,
        dt: float,
        winds: Sequence[ArrayLike] | Reals,
        density: Reals,
        ratios: Reals,
        bounds: Bounds = None,
    ) -> None:
        """Advances the state in place, in the winds of the step's start, middle and end.

        One wind stands for all three.
        """
        three = [winds] * 3 if np.ndim(winds[0]) == 0 else list(winds)
        if len(three) != 3:
            raise ValueError(f"a step takes one wind or three, not {len(three)}")
        self._advance(
            dt, [reals("wind", np.asarray(wind)) for wind in three], density, ratios, bounds
        )

    def fluxes(self, wind: ArrayLike, averages: ArrayLike) -> Reals:
        """The upwind flux through each edge, of averages whose first axis is the cells'."""
        values = reals("averages", averages)
        self._check_first_axis("averages", values, self._cells)
        fluxes = self._native.fluxes(reals("wind", wind).ravel(), values.ravel())
        return fluxes.reshape((len(self.offsets) - 1, *values.shape[1:]))

    def update(
        self,
        dt: float,
        mass_fluxes: ArrayLike,
        tracer_fluxes: ArrayLike,
        density: Reals,
        ratios: Reals,
        bounds: Bounds = None,
    ) -> None:
        """The limiter alone: as `step`, from the fluxes of the mass and of each tracer's mass."""
        fluxes = [reals("mass_fluxes", mass_fluxes), reals("tracer_fluxes", tracer_fluxes)]
        self._check_first_axis("tracer_fluxes", fluxes[1], len(self.offsets) - 1)
        self._advance(dt, fluxes, density, ratios, bounds)

    def _advance(
        self, dt: float, drivers: list[Reals], density: Reals, ratios: Reals, bounds: Bounds
    ) -> None:
        for name, array in ("density", density), ("ratios", ratios):
            if not (type(array) is np.ndarray and array.dtype == np.float64 and array.flags.carray):
                raise TypeError(f"{name} changes in place, so it must be a C array of float64")
            self._check_first_axis(name, array, self._cells)

        flat = [driver.ravel() for driver in drivers]
        self._native.advance(dt, flat, density.ravel(), ratios.ravel(), _limits(bounds, ratios))

    @staticmethod
    def _check_first_axis(name: str, array: Reals, length: int) -> None:
        if array.shape[:1] != (length,):
            raise ValueError(f"{name} has the shape {array.shape}; its first axis must be {length}")


def _limits(bounds: Bounds, ratios: Reals) -> tuple[bool, tuple[Reals, Reals] | None]:
    """Bounds, as the native side takes them."""
    if bounds is None or (isinstance(bounds, str) and bounds in ("neighbours", "neighbors")):
        return bounds is not None, None
    if isinstance(bounds, str) or len(bounds) != 2:
        raise ValueError(f'bounds must be None, "neighbours" or (low, high), not {bounds!r}')

    ends = [reals("bounds", end) for end in bounds]
    is_by_cell = any(np.ndim(end) == ratios.ndim for end in bounds)
    shape = ratios.shape if is_by_cell else ratios.shape[1:] or (1,)
    low, high = (np.array(np.broadcast_to(end, shape)).ravel() for end in ends)
    return False, (low, high)
