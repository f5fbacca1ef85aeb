"""Data frames, and anything else with named columns, as tables."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _variables
from ._native import coordinates_among

Columns = dict[str, NDArray[Any]]


def column_names(value: Any) -> list[Any] | None:
    """The names of a frame's columns, or None if it is no frame.

    Frames are those of pandas, polars, Arrow and Astropy, structured arrays, and dictionaries.
    """
    if _variables.is_xarray(value):
        return None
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


def columns_of(frame: Any) -> Columns:
    """A frame's columns, followed by any named levels of its index."""
    names = column_names(frame) or []
    if len(set(map(str, names))) < len(names):
        raise ValueError(f"two columns have one name, among {names}")
    columns = {str(name): _column(frame[name]) for name in names}

    if is_pandas(frame):
        for level, name in enumerate(frame.index.names):
            if name is not None:
                columns.setdefault(str(name), _column(frame.index.get_level_values(level)))
    return columns


def _column(column: Any) -> NDArray[Any]:
    if np.ma.is_masked(column) and isinstance(column, np.ma.MaskedArray):
        is_number = column.dtype.kind in "fiu"
        return (
            np.ma.filled(column.astype(float), np.nan)
            if is_number
            else np.ma.filled(column.astype(object), "")
        )
    return np.asarray(column)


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
