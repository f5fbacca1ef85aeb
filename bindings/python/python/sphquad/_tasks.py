"""What an integral or a remapping is asked to do, as the native side takes it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._grid import Grid, grid_of
from ._inputs import File, Path, Reading, Settings, is_path
from ._settings import (
    MethodKeywords,
    anchored,
    bounding_of,
    missing_number,
    reading_of_cells,
    settings_of,
)

# Areas or fractions: FILE or FILE:VAR, or values and their units.
Given = tuple[NDArray[np.float64], str]
Measure = str | Given


class SharedKeywords(MethodKeywords, total=False):
    """Those of both `integrate` and `remap`."""

    missing: float | str | None
    decibels: bool
    areas: Path | ArrayLike | None
    fraction: Path | ArrayLike | None
    operator: Path | None


class IntegrateKeywords(SharedKeywords, total=False):
    """Those of `Integrator`."""

    samples: Any
    error: bool
    fill_gaps: bool
    neighbors: int | None
    exact_degree: int | Literal["auto"] | None


class RemapKeywords(SharedKeywords, total=False):
    """Those of `Remapper`."""

    bounded: bool | Literal["range", "smooth"]
    max_distance: float | str | None


@dataclass(frozen=True)
class Points:
    """A target at whose samples values are wanted, with or without their gradient or error."""

    given: Any
    gradient: bool = False
    error: bool = False

    def read(self, angles: str | None) -> Grid:
        """`angles` settles the points' unit too, if they leave that open."""
        try:
            return grid_of(self.given, Reading(for_points=True))[0]
        except ValueError:
            if angles is None:
                raise
            return grid_of(self.given, Reading(angles=angles, for_points=True))[0]


@dataclass(frozen=True)
class Task:
    """All that the weights depend on, beside the grid."""

    settings: Settings
    cells: Grid | None
    target: Grid | None
    is_remapping: bool
    is_interpolating: bool
    missing: float | None
    fill_gaps: bool
    decibels: bool
    error: bool
    bounding: str | None
    gradient: bool
    per_cell: bool
    max_distance: str | None
    operator: Path | None
    areas: Measure | None
    fraction: Measure | None


def task_of(source: Any, target: Any, options: Mapping[str, Any], per_cell: bool) -> Task:
    """Leaves out the areas and fractions that are arrays, which only a grid can put in order."""
    settings, cells, goal = settings_of(options), None, None
    if options.get("samples") is not None:
        cells, _ = grid_of(source, reading_of_cells(options))
    if target is not None and settings.regions:
        raise TypeError("remap and interpolate have no region; pass it as the target")

    if isinstance(target, Points):
        goal = target.read(options.get("angles"))
    elif target is not None:
        plain = Reading(parallels=bool(options.get("parallels")))
        goal = Grid.of_target(target, plain) if is_path(target) else grid_of(target, plain)[0]
        if goal is None:
            settings = replace(settings, regions=(anchored(target),))

    areas, fraction, operator, distance = map(
        options.get, ("areas", "fraction", "operator", "max_distance")
    )
    return Task(
        settings=settings,
        cells=cells,
        target=goal,
        is_remapping=target is not None,
        is_interpolating=isinstance(target, Points),
        missing=missing_number(options),
        fill_gaps=bool(options.get("fill_gaps")),
        decibels=bool(options.get("decibels")),
        error=target.error if isinstance(target, Points) else bool(options.get("error")),
        bounding=bounding_of(options.get("bounded")),
        gradient=isinstance(target, Points) and target.gradient,
        per_cell=per_cell or target is not None,
        max_distance=None if distance is None else str(distance),
        operator=None if operator is None else File(operator),
        areas=os.path.abspath(areas) if is_path(areas) else None,
        fraction=os.path.abspath(fraction) if is_path(fraction) else None,
    )
