"""Nodes and cells from any source, which pickle as the way to make them again."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _frames, _variables
from ._inputs import (
    File,
    Reading,
    degrees,
    existing,
    is_angle,
    is_path,
    points_along_last_axis,
    reals,
)
from ._native import Input

Shape = tuple[int, ...] | None


class Grid:
    """The native input that one of its static methods makes of some arguments.

    Only those are pickled, and of a dataset only the variables that describe its grid.
    """

    def __init__(self, method: str, *arguments: Any) -> None:
        self._method, self._arguments = method, arguments
        self._native: Input | None = getattr(Input, method)(*arguments)

    @property
    def native(self) -> Input:
        """After unpickling, it is made on first use."""
        if self._native is None:
            self._native = getattr(Input, self._method)(*self._arguments)
        return self._native

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_native": None}

    @classmethod
    def of_target(cls, spec: Any, reading: Reading) -> Self | None:
        """The cells of a file or of "lonlat:STEP", unless the words name a region."""
        grid = cls("read_target", _file_or_words(spec), reading)
        return None if grid._native is None else grid

    def files(self) -> list[File]:
        """The files that it was read from."""
        found = [argument for argument in self._arguments if isinstance(argument, File)]
        for argument in self._arguments:
            if isinstance(argument, Grid):
                found += argument.files()
        return found

    def finished(self, reading: Reading) -> "Grid":
        """The same with its radius, its antipodes and whatever else holds for every format."""
        reading = replace(
            reading, columns=None, angles=None, variable=None, data=None, for_points=False
        )
        return self if reading == Reading() else Grid("finished", self, reading)

    def triangulated(self) -> "Grid":
        """The same with its own cells, or else its Delaunay triangles."""
        _, _, _, cells = self.native.describe()
        return self if cells else Grid("triangulated", self)


class HoldsGrid:
    """What a `Mesh` is to the rest of the package."""

    _grid: Grid


def _file_or_words(spec: Any) -> Any:
    return File(spec) if os.path.exists(spec) else spec


def grid_of(source: Any, reading: Reading, keeps_data: bool = False) -> tuple[Grid, Shape]:
    """The grid of any source, and the shape of its nodes if they were an array.

    Unless it `keeps_data`, a frame's grid holds only the columns that it needs.
    """
    if isinstance(source, HoldsGrid):
        if reading.columns is not None:
            raise TypeError("columns= names the columns of a table, and this is a Mesh")
        return source._grid.finished(reading), None
    if is_path(source) and reading.for_points:
        return Grid("read_points", _file_or_words(source), reading), None
    if is_path(source):
        return Grid("read", File(existing(source)), reading), None

    if isinstance(source, list) and source and isinstance(source[0], _variables.Variable):
        return Grid("read_variables", source, reading), None
    if _variables.is_xarray(source):
        name = reading.variable if _variables.is_dataset(source) else _variables.own_name(source)
        variables = _variables.of_xarray(source)
        return Grid("read_variables", variables, replace(reading, variable=name)), None

    if _frames.is_frame(source) and not _is_read_by_position(source, reading):
        return _of_table(_frames.columns_of(source), reading, keeps_data), None
    if reading.columns is not None:
        return _of_table(_unnamed_columns(source), reading, keeps_data), None
    return _of_points(source, reading)


def _is_read_by_position(frame: Any, reading: Reading) -> bool:
    """Whether a frame has the shape of an array of points, and no names that we know."""
    return (
        reading.columns is None
        and not _frames.coordinates(_frames.columns_of(frame))
        and _frames.is_array_of_numbers(frame)
        and bool({2, 3} & set(np.shape(frame)))
    )


def _unnamed_columns(points: ArrayLike) -> _frames.Columns:
    rows = reals("points", points)
    if rows.ndim != 2:
        raise ValueError(f"columns= names the columns of a table, and this has shape {rows.shape}")
    return {str(number): column for number, column in enumerate(rows.T, start=1)}


def _of_table(columns: _frames.Columns, reading: Reading, keeps_data: bool) -> Grid:
    if not keeps_data and not reading.by:
        wanted = _placing(list(columns), reading.columns)
        columns = {name: columns[name] for name in wanted or columns}
    return Grid("read_columns", _frames.as_variables(columns), reading)


def _placing(names: list[str], renamed: Sequence[str] | None) -> list[str]:
    """The columns that the nodes need. `columns=` renames the first ones, so those all stay."""
    return _frames.coordinates(names) if renamed is None else names[: len(renamed)]


def _of_points(points: ArrayLike, reading: Reading) -> tuple[Grid, Shape]:
    array = points_along_last_axis(points)
    if array.shape[-1] == 3:
        return Grid("cartesian", array.ravel()).finished(reading), array.shape[:-1]

    if is_angle(points):
        array = points_along_last_axis(degrees("points", points))
        reading = replace(reading, angles="degrees")
    if reading.angles is None and array.size and np.abs(array).max() <= 6.29:
        raise ValueError(
            "every angle is within the range of radians, so the unit is unclear; "
            'pass angles="degrees" or angles="radians", or degrees as lon= and lat='
        )
    return of_lonlat(array[..., 0], array[..., 1], reading)


def of_lonlat(lon: ArrayLike, lat: ArrayLike, reading: Reading) -> tuple[Grid, Shape]:
    """Nodes from angles, and the shape that the two broadcast to."""
    if reading.angles not in (None, "degrees", "radians"):
        raise ValueError(f'angles must be "degrees" or "radians", not {reading.angles!r}')
    east, north = np.broadcast_arrays(
        degrees("lon", lon, reading.angles), degrees("lat", lat, reading.angles)
    )
    return Grid("lonlat", east.flatten(), north.flatten()).finished(reading), east.shape


def resolve(
    source: Any,
    reading: Reading,
    lon: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    keeps_data: bool = False,
) -> tuple[Grid, Shape]:
    """The grid of a source, or else of `lon` and `lat`."""
    if source is not None:
        if lon is not None or lat is not None:
            raise TypeError("pass points or lon= and lat=, not both")
        return grid_of(source, reading, keeps_data)

    if lon is None or lat is None:
        raise TypeError("pass points, or both lon= and lat=")
    return of_lonlat(lon, lat, reading)
