"""Data frames, and anything else with named columns, as tables."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _variables
from ._inputs import degrees, is_angle, mask_of
from ._native import coordinates_among

Columns = dict[str, NDArray[Any]]


def column_names(value: Any) -> list[Any] | None:
    """The names of a frame's columns, or None if it is no frame.

    Frames are those of pandas, polars, Arrow and Astropy, structured arrays, and dictionaries.
    """
    if _variables.is_xarray(value):
        return None
    if hasattr(type(value), "collect_schema") and hasattr(type(value), "collect"):
        raise TypeError("a lazy frame has no values yet; call its collect() first")
    if isinstance(value, Mapping):
        return list(value)
    if isinstance(value, np.ndarray):
        return None if value.dtype.names is None else list(value.dtype.names)
    for attribute in "column_names", "colnames", "columns":
        if hasattr(type(value), attribute) or attribute in getattr(value, "__dict__", ()):
            return list(getattr(value, attribute))
    return None


def is_frame(value: object) -> bool:
    """Whether something has named columns."""
    return column_names(value) is not None


def is_pandas(value: object) -> bool:
    """Whether something is a data frame of pandas. It cannot be unless pandas is in use."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def placed(data: Any) -> Any:
    """A pandas series with coordinates in its index as a table, and any other data as it is."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(data, pandas.Series):
        return data
    if data.name in data.index.names:
        return data
    frame = data.to_frame("data" if data.name is None else data.name)
    return frame if holds_places_and_data(frame) else data


def columns_of(frame: Any) -> Columns:
    """A frame's columns, followed by any named levels of its index."""
    names = column_names(frame) or []
    if len(set(map(str, names))) < len(names):
        raise ValueError(f"two columns have one name, among {names}")
    given = {str(name): frame[name] for name in names}

    if is_pandas(frame):
        for level, name in enumerate(frame.index.names):
            if name is not None:
                given.setdefault(str(name), frame.index.get_level_values(level))

    # A table states the unit of a coordinate in the column's name.
    placing = coordinates(given) if any(map(is_angle, given.values())) else []
    columns = {}
    for name, column in given.items():
        if name in placing and is_angle(column):
            columns[f"{name} (deg)"] = degrees(name, column)
        else:
            columns[name] = _column(column)
    return columns


def _column(column: Any) -> NDArray[Any]:
    values = np.asarray(column)
    if (mask := mask_of(column)) is not None and mask.any():
        kind = values.dtype.kind
        if kind == "f" or (kind in "iu" and not _are_too_large(values)):
            return np.where(mask, np.nan, values)
        return np.where(mask, "", values.astype(object))

    # NumPy makes doubles of integers among which one is missing, and so rounds long ones.
    if values.dtype.kind == "f" and _are_too_large(values):
        listed = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
        if any(isinstance(value, int | np.integer) for value in listed):
            return np.where(np.isnan(values), "", np.array(listed, dtype=object))
    return values


def _are_too_large(values: NDArray[Any]) -> bool:
    """Whether some numbers go beyond those at which a double holds every integer."""
    return bool((np.abs(values) >= 2**53).any())


def as_variables(columns: Columns) -> list[_variables.Variable]:
    """The columns as the native side takes them."""
    return [
        _variables.of_column(name, values, [("row", values.size)])
        for name, values in columns.items()
    ]


def coordinates(names: Iterable[str]) -> list[str]:
    """Those of some columns that place the rows. There are none if the names are not known."""
    names = list(names)
    return [names[column] for column in coordinates_among(names)]


def is_array_of_numbers(frame: Any) -> bool:
    """Whether NumPy takes a frame as a plain array, as it does one of pandas with only numbers."""
    return not isinstance(frame, Mapping) and np.asarray(frame).dtype.kind in "fiu"


def holds_places_and_data(frame: Any) -> bool:
    """Whether a frame's names say that it has coordinates, and something else."""
    names = list(columns_of(frame))
    try:
        return 0 < len(coordinates(names)) < len(names)
    except ValueError:
        return False
