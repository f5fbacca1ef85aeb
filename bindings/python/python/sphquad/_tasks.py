"""What an integral or a remapping is asked to do, as the native side takes it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _variables
from ._inputs import Path, Reading, Settings, existing, is_path, length, read, shape_name
from ._mesh import resolve
from ._native import Input
from ._settings import MethodKeywords, settings_of

# Areas or fractions: FILE or FILE:VAR, or values and their units.
Measure = str | tuple[NDArray[np.float64], str]


class SharedKeywords(MethodKeywords, total=False):
    """Those of both `integrate` and `remap`."""

    missing: float | None
    decibels: bool
    areas: Path | ArrayLike | None
    fraction: Path | ArrayLike | None
    operator: Path | None
    columns: Sequence[str] | None
    angles: Literal["degrees", "radians"] | None
    parallels: bool
    antipodal: bool
    triangles: Path | None
    index_base: int | None


class IntegrateKeywords(SharedKeywords, total=False):
    """Those of `Integrator`."""

    samples: Any
    error: bool
    fill_gaps: bool
    neighbors: int | None
    exact_degree: int | Literal["auto"] | None


class RemapKeywords(SharedKeywords, total=False):
    """Those of `Remapper`."""

    bounded: bool


@dataclass(frozen=True)
class Task:
    """All that the weights depend on, beside the grid."""

    settings: Settings
    cells: Input | None
    target: Input | None
    is_remapping: bool
    is_interpolating: bool
    missing: float | None
    fill_gaps: bool
    decibels: bool
    error: bool
    bounded: bool
    per_cell: bool
    operator: Path | None
    areas: Measure | None
    fraction: Measure | None
    sums: bool = False


@dataclass(frozen=True)
class Points:
    """A target at whose samples values are wanted."""

    given: Any

    def read(self) -> Input:
        if is_path(self.given):
            return Input.read_points(os.fspath(self.given), Reading())
        return grid_of(self.given, Reading())


@dataclass(frozen=True)
class Files:
    """The files of one call."""

    data: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    dates: bool = False
    output: Path | None = None
    per_cell: Path | None = None
    plot: Path | None = None


def paths(data: object) -> list[str] | None:
    """The files that some data is, if it is one or a list of them."""
    listed = data if isinstance(data, list | tuple) else [data]
    found = [existing(path) for path in listed if is_path(path)]
    return found if found and len(found) == len(listed) else None


def check_outputs(outputs: Sequence[object], inputs: Sequence[object]) -> None:
    """Refuses to write over a file that is read."""
    read_ = {os.path.realpath(path) for path in inputs if is_path(path)}
    for path in filter(is_path, outputs):
        if os.path.realpath(path) in read_:
            raise ValueError(f"{os.fspath(path)} is also an input; write to another path")


def names(var: str | Sequence[str] | None) -> list[str]:
    """The variables that are named."""
    return [] if var is None else [var] if isinstance(var, str) else list(var)


def reading_of(options: Mapping[str, Any], **more: Any) -> Reading:
    """How the grid that holds the samples is read."""
    columns = options.get("columns")
    reading = Reading(
        columns=None if columns is None else list(columns),
        angles=options.get("angles"),
        antipodal=bool(options.get("antipodal")),
        by=tuple(names(options.get("by"))),
        **more,
    )
    return reading if options.get("samples") is not None else _of_cells(reading, options)


def _of_cells(reading: Reading, options: Mapping[str, Any]) -> Reading:
    return replace(
        reading,
        parallels=bool(options.get("parallels")),
        radius=length(options.get("radius")),
        ellipsoid=shape_name(options.get("ellipsoid")),
        triangles=options.get("triangles"),
        index_base=options.get("index_base"),
    )


def grid_of(source: Any, reading: Reading) -> Input:
    """A file, an xarray object, a list of variables, a `Mesh` or an array of points."""
    if isinstance(source, Input):
        return source.antipodal() if reading.antipodal else source
    if is_path(source):
        return read(source, reading)
    if _variables.is_xarray(source):
        name = reading.variable if _variables.is_dataset(source) else _variables.own_name(source)
        return Input.read_variables(_variables.of_xarray(source), replace(reading, variable=name))
    if isinstance(source, list) and source and isinstance(source[0], _variables.Variable):
        return Input.read_variables(source, reading)
    found, _ = resolve(source, radius=reading.radius, ellipsoid=reading.ellipsoid)
    return found.antipodal() if reading.antipodal else found


def task_of(source: Any, target: Any, options: Mapping[str, Any], per_cell: bool) -> Task:
    """Leaves out the areas and fractions that are arrays, which only a grid can put in order."""
    settings, cells, goal = settings_of(options), None, None
    if options.get("samples") is not None:
        cells = grid_of(source, _of_cells(Reading(), options))
    if isinstance(target, Points):
        goal = target.read()
    elif target is not None:
        if settings.regions:
            raise TypeError("remap has no region; pass it as the target")
        plain = Reading(parallels=bool(options.get("parallels")))
        goal = (
            Input.read_target(os.fspath(target), plain)
            if is_path(target)
            else grid_of(target, plain)
        )
        settings = settings if goal else replace(settings, regions=(os.fspath(target),))
    areas, fraction = options.get("areas"), options.get("fraction")
    return Task(
        settings=settings,
        cells=cells,
        target=goal,
        is_remapping=target is not None,
        is_interpolating=isinstance(target, Points),
        missing=options.get("missing"),
        fill_gaps=bool(options.get("fill_gaps")),
        decibels=bool(options.get("decibels")),
        error=bool(options.get("error")),
        bounded=bool(options.get("bounded")),
        per_cell=per_cell or target is not None,
        operator=options.get("operator"),
        areas=os.fspath(areas) if is_path(areas) else None,
        fraction=os.fspath(fraction) if is_path(fraction) else None,
    )
