"""A call's data and its keys, as the native side takes them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _frames, _native, _variables
from ._grid import Grid, HoldsGrid, grid_of
from ._inputs import File, Path, Reading, existing, is_path, names, reals
from ._variables import Variable


class Values(NamedTuple):
    """A variable in memory. The first of the `variables` describes it, and ends in the samples."""

    variables: list[Variable]
    name: str
    location: str
    values: NDArray[Any]

    @classmethod
    def of(
        cls,
        about: Variable,
        location: str,
        array: NDArray[Any],
        axes: Mapping[str, NDArray[Any] | None],
    ) -> "Values":
        """From an array that ends in the samples. Its other `axes` have names, and any labels."""
        is_plain = type(array) is np.ndarray and array.dtype in (np.float32, np.float64)
        flat = np.require(array, requirements=["C", "A"]) if is_plain else reals("data", array)

        dimensions = list(zip([*axes, "_sample"], array.shape, strict=True))
        labels = [
            _variables.of_column(name, np.array(_variables.texts(own)), [(name, own.size)])
            for name, own in axes.items()
            if own is not None
        ]
        return cls(
            [replace(about, dimensions=dimensions), *labels], about.name, location, flat.ravel()
        )


@dataclass(frozen=True)
class Data:
    """Files, a frame's columns or some values. With none of them, the data is the grid's own."""

    paths: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    columns: list[Variable] | None = None
    values: list[Values] = field(default_factory=list)


@dataclass(frozen=True)
class Files:
    """The files that one call writes, and whether they have dates."""

    output: Path | None = None
    plot: Path | None = None
    per_cell: Path | None = None
    dates: bool = False


def paths(data: object) -> list[str] | None:
    """The files that some data is, if it is one or a list of them."""
    listed = data if isinstance(data, list | tuple) else [data]
    if not listed or not all(map(is_path, listed)):
        return None
    return [existing(path) for path in listed if is_path(path)]


def check_outputs(outputs: Iterable[object], inputs: Iterable[object]) -> None:
    """Refuses to write over a file that is read: by its path, in a list, or in an object."""
    if written := [path for path in outputs if is_path(path)]:
        _native.check_outputs([path for given in inputs for path in _files_of(given)], written)


def _files_of(given: Any) -> list[Path]:
    if isinstance(given, HoldsGrid):
        return [*given._grid.files()]
    if _variables.is_xarray(given):
        holders = [given, *_variables.arrays_of(given).values()]
        given = [holder.encoding.get("source") for holder in holders]
    listed = given if isinstance(given, list | tuple) else [given]
    return [path for path in listed if is_path(path)]


def split(var: list[str], known: Iterable[Any] = ()) -> list[str]:
    """The names, with those that hold commas split unless they are `known`."""
    known = set(known)
    return list(
        dict.fromkeys(
            name for word in var for name in ([word] if word in known else word.split(","))
        )
    )


def is_table(data: Any, var: list[str]) -> bool:
    """Whether data is a frame whose columns go by their names, and not a plain array of numbers."""
    if not _frames.is_frame(data):
        return False
    return bool(var) or _frames.holds_places_and_data(data) or not _frames.is_array_of_numbers(data)


def named(samples: Any, data: Any, var: list[str]) -> Data | None:
    """Data that the native side finds by its names, in files or in a frame. None for any other."""
    if data is None:
        return Data(names=var) if is_path(samples) or _frames.is_frame(samples) else None
    if (listed := paths(data)) is not None:
        return Data(listed, var)
    if is_table(data, var):
        columns = _frames.columns_of(data)
        return Data(names=split(var, columns), columns=_frames.as_variables(columns))
    return None


def with_hints(reading: Reading, data: Data) -> Reading:
    """Has a file's grid chosen by the first variable, and by the first file of data."""
    variable = data.names[0].split(",")[0] if data.names else None
    return replace(reading, variable=variable, data=File(data.paths[0]) if data.paths else None)


class Keys:
    """What `by` names or gives: the source's own columns, or variables that are held elsewhere."""

    def __init__(self, by: Any, samples: Any, data: Any) -> None:
        self.names: list[str] = []
        self._held: list[Variable] | None = None
        self._samples = samples
        self._values: _frames.Columns = {}
        if by is None:
            return

        if not _are_names(by, samples, data):
            given = by if isinstance(by, Mapping) or _frames.is_frame(by) else {"key": by}
            self._take(_frames.columns_of(given))
            return

        self.names = list(dict.fromkeys(names(by)))
        holder = data if _has_all(data, self.names) else samples
        if _variables.is_xarray(holder):
            self._held = _variables.of_keys(holder, self.names)
            arrays = _variables.arrays_of(holder)
            self._values = {name: arrays[name].values for name in self.names if name in arrays}
        elif holder is data:
            columns = _frames.columns_of(data)
            self._take({name: columns[name] for name in self.names})
        elif not is_path(samples) and not _frames.is_frame(samples):
            raise TypeError("for an array, by= is one key for each sample, or a dictionary of such")

    def _take(self, columns: _frames.Columns) -> None:
        for name, values in columns.items():
            if not values.ndim:
                raise TypeError(f"by= needs a key for each sample, and {name!r} has only one")
        self.names, self._values = list(columns), columns
        self._held = _frames.as_variables(columns)

    @property
    def are_held(self) -> bool:
        """Whether they are not the source's own, to be read with it."""
        return self._held is not None

    def reading(self, reading: Reading) -> Reading:
        """The reading of the source, with any keys that it holds."""
        return reading if self.are_held else replace(reading, by=tuple(self.names))

    def grid(self, samples: Any, reading: Reading, keeps_data: bool = False) -> Grid:
        """The grid of the samples, divided."""
        return self.divide(grid_of(samples, self.reading(reading), keeps_data)[0])

    def divide(self, grid: Grid) -> Grid:
        """A grid that was read with its own keys, divided by any others."""
        return Grid("divided", grid, self._held, self.names) if self.are_held else grid

    def original(self, name: str, labels: list[str]) -> NDArray[Any]:
        """The keys that the native side has some labels for, in the type that they came in."""
        values = self._values.get(name)
        if values is None and _frames.is_frame(self._samples):
            values = _frames.columns_of(self._samples).get(name)
        return np.array(labels) if values is None else _variables.original(labels, values)


def _are_names(by: Any, samples: Any, data: Any) -> bool:
    """Names do not repeat, and need something to name. A key for each sample does repeat."""
    if isinstance(by, str):
        return True
    is_list = isinstance(by, list | tuple)
    if is_list and any(np.ndim(part) for part in by):
        raise TypeError("for several keys, by= is a list of names or a dictionary of arrays")

    are_words = is_list and all(isinstance(word, str) for word in by)
    has_names = any(
        is_path(holder) or _frames.is_frame(holder) or _variables.is_xarray(holder)
        for holder in (samples, data)
    )
    return are_words and has_names and len(set(by)) == len(by)


def _has_all(data: Any, keys: list[str]) -> bool:
    if _variables.is_xarray(data):
        return all(key in _variables.arrays_of(data) or key in data.dims for key in keys)
    return _frames.is_frame(data) and set(keys) <= set(_frames.columns_of(data))
