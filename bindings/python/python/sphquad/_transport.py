"""Transport of tracers, for a finite-volume solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._grid import Grid
from ._inputs import Radius, Settings, count, reals, whole_numbers
from ._mesh import Source
from ._messages import Messages
from ._settings import settings_of
from ._solver import Reals, cells_of

Bounds = Literal["neighbours", "neighbors"] | tuple[ArrayLike, ArrayLike] | None


@dataclass(frozen=True)
class _Model:
    """A model's grid, as the native side takes it."""

    levels: int | None
    wet_levels: list[int] | None
    areas: list[float] | None
    edges: list[list[int]] | None


class Transport:
    """Conservative transport of cell averages, in a wind that may change at every step.

    The state is `density`, of shape (cells,), and the mixing `ratios`, of shape (cells,) or
    (cells, tracers). A wind is the velocity along the `normals` at the `points`, or one number for
    each of the mesh's edges. Edge i has the points from `offsets[i]` up to `offsets[i + 1]`, with
    some `weights`. Coasts are walls.

    `bounds` is None, "neighbours", or a pair (low, high). Each of those is a number, one number for
    each tracer, or an array with the ratios' axes.

    With `levels`, the state, the winds and the fluxes all gain a last axis of that length. Each
    cell then has so many `wet_levels` from the top, and values below are neither read nor written.
    `areas` are a model's own, and so are `edges`: pairs of nodes, with the normal to the right of
    the way from the first to the second. `degree_caps` has a highest degree for each cell.
    """

    def __init__(
        self,
        mesh: Source,
        *,
        degree: int | None = None,
        degree_caps: ArrayLike | None = None,
        levels: int | None = None,
        wet_levels: ArrayLike | None = None,
        areas: ArrayLike | None = None,
        edges: ArrayLike | None = None,
        connected: bool = False,
        radius: Radius | None = None,
        threads: int | None = None,
    ) -> None:
        messages = Messages(["degree", "connected", "radius"])
        given = {
            "degree": degree,
            "degree_caps": degree_caps,
            "connected": connected,
            "threads": threads,
        }
        if wet_levels is not None and levels is None:
            raise TypeError("wet_levels= needs levels=")
        if edges is not None and np.shape(edges)[1:] != (2,):
            raise ValueError(f"edges has the shape {np.shape(edges)}, and must be (edges, 2)")

        model = _Model(
            levels=count("levels", levels),
            wet_levels=whole_numbers("wet_levels", wet_levels),
            areas=None if areas is None else reals("areas", areas).ravel().tolist(),
            edges=whole_numbers("edges", edges),
        )
        self._build(cells_of(mesh, radius, messages), model, settings_of(given))
        messages.add(self._native.diagnostics())

    def __getstate__(self) -> tuple[Any, ...]:
        return self._recipe

    def __setstate__(self, recipe: tuple[Any, ...]) -> None:
        self._build(*recipe)

    def _build(self, grid: Grid, model: _Model, settings: Settings) -> None:
        self._recipe = grid, model, settings
        self._native = _native.Transport(grid, model, settings)
        self._level_axis = () if model.levels is None else (model.levels,)
        _, _, _, self._cells = grid.native.describe()

        (points, normals, self.weights), offsets = self._native.rule()
        self.points = points.reshape(-1, 3)
        self.normals = normals.reshape(-1, 3)
        self.offsets = offsets.astype(np.int64)

    def wind(self, velocity: ArrayLike) -> Reals:
        """The wind of a velocity that is given as x y z at each of the `points`.

        With levels, the velocity has the shape (points, levels, 3), or else serves every level.
        """
        vectors = reals("velocity", velocity)
        if self._level_axis and vectors.ndim == 3:
            along: Reals = np.einsum("...lk,...k->...l", vectors, self.normals)
            return along

        along = np.einsum("...k,...k", vectors, self.normals)
        return np.repeat(along[:, None], *self._level_axis, axis=1) if self._level_axis else along

    def longest_step(self, wind: ArrayLike) -> float:
        """The step in which a wind would just empty some cell. Take a little less."""
        return self._native.longest_step(self._flat_wind(wind))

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
        is_one = np.ndim(winds[0]) == len(self._level_axis)
        three = [winds] * 3 if is_one else list(winds)
        if len(three) != 3:
            raise ValueError(f"a step takes one wind or three, not {len(three)}")
        self._advance(
            dt, [self._flat_wind(np.asanyarray(wind)) for wind in three], density, ratios, bounds
        )

    def step_by_fluxes(
        self,
        dt: float,
        mass_fluxes: ArrayLike,
        thickness: Reals,
        ratios: Reals,
        bounds: Bounds = None,
    ) -> None:
        """As `step`, by a model's own mean flux of mass through each edge.

        The thickness takes the place of the density, and changes by just those fluxes.
        """
        self._advance(dt, [self._on_edges("mass_fluxes", mass_fluxes)], thickness, ratios, bounds)

    def fluxes(self, wind: ArrayLike, averages: ArrayLike) -> Reals:
        """The upwind flux through each edge, of averages whose first axis is the cells'."""
        return self._through_edges(self._flat_wind(wind), averages)

    def normal_gradients(self, averages: ArrayLike) -> Reals:
        """For diffusion: each edge's integral of the normal gradient, with a penalty on jumps.

        Times minus the diffusivity, it is a flux that conserves mass and is stable in time.
        """
        return self._through_edges(None, averages)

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
        of_mass = self._on_edges("mass_fluxes", mass_fluxes)
        of_tracers = self._on_edges("tracer_fluxes", tracer_fluxes)
        self._advance(dt, [of_mass, of_tracers], density, ratios, bounds)

    def _through_edges(self, wind: Reals | None, averages: ArrayLike) -> Reals:
        values = reals("averages", averages)
        self._check_axes("averages", values, self._cells)
        fluxes = self._native.fluxes(wind, values.ravel())
        return fluxes.reshape((len(self.offsets) - 1, *values.shape[1:]))

    def _flat_wind(self, wind: ArrayLike) -> Reals:
        values = reals("wind", wind)
        if self._level_axis:
            self._check_axes("wind", values, len(values))
        return values.ravel()

    def _on_edges(self, name: str, fluxes: ArrayLike) -> Reals:
        values = reals(name, fluxes)
        self._check_axes(name, values, len(self.offsets) - 1)
        return values.ravel()

    def _advance(
        self, dt: float, drivers: list[Reals], density: Reals, ratios: Reals, bounds: Bounds
    ) -> None:
        for name, array in ("density", density), ("ratios", ratios):
            if not (type(array) is np.ndarray and array.dtype == np.float64 and array.flags.carray):
                raise TypeError(f"{name} changes in place, so it must be a C array of float64")
            self._check_axes(name, array, self._cells)

        limits = _limits(bounds, ratios, has_levels=bool(self._level_axis))
        self._native.advance(dt, drivers, density.ravel(), ratios.ravel(), limits)

    def _check_axes(self, name: str, array: Reals, length: int) -> None:
        if array.shape[:1] != (length,):
            raise ValueError(f"{name} has the shape {array.shape}; its first axis must be {length}")
        if self._level_axis and array.shape[1:][-1:] != self._level_axis:
            levels = self._level_axis[0]
            raise ValueError(f"{name} has the shape {array.shape}; its last axis must be {levels}")


def _limits(
    bounds: Bounds, ratios: Reals, has_levels: bool
) -> tuple[bool, tuple[Reals, Reals] | None]:
    """Bounds, as the native side takes them."""
    if bounds is None or (isinstance(bounds, str) and bounds in ("neighbours", "neighbors")):
        return bounds is not None, None
    if isinstance(bounds, str) or len(bounds) != 2:
        raise ValueError(f'bounds must be None, "neighbours" or (low, high), not {bounds!r}')

    ends = [reals("bounds", end) for end in bounds]
    is_by_cell = any(np.ndim(end) == ratios.ndim for end in bounds)
    tracers = ratios.shape[1:-1] if has_levels else ratios.shape[1:]
    if is_by_cell and has_levels:
        # Each tracer's number serves all its levels.
        ends = [end if end.ndim == ratios.ndim else end[..., None] for end in ends]
    shape = ratios.shape if is_by_cell else tracers or (1,)
    low, high = (np.array(np.broadcast_to(end, shape)).ravel() for end in ends)
    return False, (low, high)
