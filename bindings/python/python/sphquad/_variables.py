"""Arrays and xarray objects, described to the native side as a NetCDF file would be."""

import functools
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import reals

# xarray moves these attributes to the encoding.
_MOVED = ("coordinates", "bounds", "grid_mapping", "cell_measures")

_IN_DEGREES: dict[str, str | list[float]] = {"units": "degrees"}


@dataclass(frozen=True)
class Variable:
    """One array. `load` is called only if it describes the grid."""

    name: str
    dimensions: list[tuple[str, int]] = field(default_factory=list)
    attributes: dict[str, str | list[float]] = field(default_factory=dict)
    is_single_precision: bool = False
    load: Callable[[], NDArray[np.float64]] = functools.partial(np.zeros, 0)


def is_xarray(value: object) -> bool:
    """Whether something is a `DataArray` or a `Dataset`. It cannot be unless xarray is in use."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray | xarray.Dataset)


def is_dataset(value: object) -> bool:
    """Whether something is a `Dataset`."""
    return is_xarray(value) and hasattr(value, "data_vars")


def _attributes(attributes: Mapping[Any, Any]) -> dict[str, str | list[float]]:
    found: dict[str, str | list[float]] = {}
    for key, value in attributes.items():
        if isinstance(value, str):
            found[str(key)] = value
        elif isinstance(value, int | float | np.number | np.ndarray) and np.isrealobj(value):
            found[str(key)] = [float(x) for x in np.ravel(value) if isinstance(x, np.number)]
    return found


def _variable(name: str, array: Any, **more: str) -> Variable:
    moved = {key: array.encoding[key] for key in _MOVED if key in array.encoding}
    return Variable(
        name=name,
        dimensions=[(str(dimension), size) for dimension, size in array.sizes.items()],
        attributes=_attributes({**more, **moved, **array.attrs}),
        is_single_precision=array.dtype == np.float32,
        load=functools.cache(lambda: reals(name, array.values).ravel()),
    )


def own_name(array: Any) -> str:
    """What a `DataArray` is called among its coordinates."""
    return "data" if array.name is None or array.name in array.coords else str(array.name)


def of_xarray(held: Any) -> list[Variable]:
    """The numbers of a `Dataset`, or a `DataArray` and its coordinates."""
    arrays = dict(held.variables if is_dataset(held) else held.coords.variables)
    # A grid mapping may be of any type.
    usable = {k: v for k, v in arrays.items() if v.dtype.kind in "fiu" or not v.ndim}
    variables = [_variable(str(name), array) for name, array in usable.items()]
    if is_dataset(held):
        return [*variables, Variable("", attributes=_attributes(held.attrs))]
    others = " ".join(str(name) for name in held.coords if name not in held.dims)
    return [*variables, _variable(own_name(held), held.variable, coordinates=others)]


def of_shape(shape: tuple[int, ...]) -> list[Variable]:
    """A bare array, which is placed by its lengths."""
    return [Variable("data", [(f"dim_{k}", size) for k, size in enumerate(shape)])]


def of_axes(lon: ArrayLike, lat: ArrayLike) -> list[Variable]:
    """The two axes of a grid, in degrees."""
    axes = {"lon": reals("lon", lon).ravel(), "lat": reals("lat", lat).ravel()}
    return [
        Variable(name, [(name, len(axis))], _IN_DEGREES, load=axis.copy)
        for name, axis in axes.items()
    ]


def of_places(lon: ArrayLike, lat: ArrayLike) -> list[Variable]:
    """A longitude and a latitude for each sample, in degrees, which are broadcast."""
    east, north = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
    dimensions = [(f"axis_{k}", size) for k, size in enumerate(east.shape)]
    return [
        Variable(name, dimensions, _IN_DEGREES, load=array.flatten)
        for name, array in (("lon", east), ("lat", north))
    ]
