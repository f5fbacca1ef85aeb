"""Long tables in memory, divided by their keys as the command divides files."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _variables
from ._inputs import reals
from ._missing import with_missing
from ._native import Input
from ._tasks import Files, names
from ._weigher import Weigher


class Divided(NamedTuple):
    """The distinct stations, the data on them with a dimension for each key, and those keys."""

    stations: Input
    data: Any
    labels: dict[str, NDArray[Any]]


def divide(source: Any, data: Any, var: list[str], options: Mapping[str, Any]) -> Divided:
    """Divides an array or an xarray object by `options["by"]`, on the grid of `source`."""
    plain = {
        key: options[key] for key in ("angles", "columns", "radius", "ellipsoid") if key in options
    }
    rows = Weigher(source, None, plain, False, Files([], var))
    if not _variables.is_xarray(data):
        return _of_array(rows, np.asanyarray(data), options["by"])

    import xarray as xr

    keys = names(options["by"])
    held = (
        data.set_coords([key for key in keys if key in data])
        if hasattr(data, "data_vars")
        else data
    )
    wanted = [name for word in var for name in word.split(",")] if held is not data else []
    parts = [_of_xarray(rows, held, name, keys) for name in wanted or [None]]  # type: ignore[list-item]
    if len(parts) == 1:
        return parts[0]
    return parts[0]._replace(data=xr.Dataset({part.data.name: part.data for part in parts}))


def _of_array(rows: Weigher, array: NDArray[Any], by: Any) -> Divided:
    if isinstance(by, str) or (
        isinstance(by, list | tuple) and all(isinstance(k, str) for k in by)
    ):
        raise TypeError("for an array, by= is one key for each sample, or a dictionary of such")
    keys = dict(by) if isinstance(by, Mapping) else {"key": by}
    return _spread(rows.grid, array, rows.place(array)[2], keys)


def _of_xarray(rows: Weigher, held: Any, var: str | None, keys: list[str]) -> Divided:
    import xarray as xr

    name, _, spatial = rows.place(held, var)
    array = held[name] if _variables.is_dataset(held) else held
    along = [array.dims[k] for k in spatial]
    others = [dimension for dimension in array.dims if dimension not in along]

    of_rows = {}
    for key in keys:
        if key not in others and key not in held.coords:
            raise ValueError(f"there is no variable {key!r} for by=")
        if key not in others and not set(held[key].dims) <= set(others):
            of_rows[key] = held[key].transpose(*along).values

    stations, values, labels = _spread(rows.grid, with_missing(array).values, spatial, of_rows)
    kept = {key: c.variable for key, c in array.coords.items() if set(c.dims) <= set(others)}
    about = {
        key: array.attrs[key]
        for key in ("standard_name", "long_name", "units")
        if key in array.attrs
    }
    spread = xr.DataArray(values, kept | labels, [*labels, *others, "node"], array.name, about)
    return Divided(stations, spread, labels)


def _spread(
    rows: Input, array: NDArray[Any], spatial: list[int], keys: Mapping[str, Any]
) -> Divided:
    """The data is a bare array, with the keys first and the stations last."""
    ordered = np.moveaxis(reals("data", array), spatial, range(-len(spatial), 0))
    labels, numbers = {}, []
    for name, given in keys.items():
        key = np.asarray(given).ravel()
        # NaN and NaT are unlike themselves.
        is_known = key == key
        number = np.full(len(key), np.nan)
        labels[name], number[is_known] = np.unique(key[is_known], return_inverse=True)
        numbers.append(number)

    stations, values = rows.divide(numbers, ordered.flatten())
    shape = (*map(len, labels.values()), *ordered.shape[: -len(spatial)], -1)
    return Divided(stations, values.reshape(shape), labels)
