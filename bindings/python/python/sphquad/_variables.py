"""Arrays and xarray objects, described to the native side as a NetCDF file would be."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import degrees, reals

# Text, or numbers and their type.
Attribute = str | tuple[list[float], str]

# xarray moves these attributes to the encoding: these always, and the next once applied.
_MOVED = ("coordinates", "bounds", "grid_mapping", "cell_measures")
_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")

_IN_DEGREES: dict[str, Attribute] = {"units": "degrees"}


class Lazy:
    """An array that is loaded when it is first wanted. It is pickled only if it has been."""

    def __init__(self, load: Callable[[], Any] | None = None, loaded: Any = None) -> None:
        self._load, self._loaded = load, loaded

    def __call__(self) -> Any:
        if self._loaded is None:
            if self._load is None:
                raise ValueError("the values of a variable were left behind in pickling")
            self._loaded = self._load()
        return self._loaded

    def __reduce__(self) -> tuple[Any, ...]:
        return Lazy, (None, self._loaded)


@dataclass(frozen=True)
class Variable:
    """One array. `load` is called only if it describes the grid or is a key.

    `stored` is the type that it had in its file, and whether it has been unpacked since.
    """

    name: str
    dimensions: list[tuple[str, int]] = field(default_factory=list)
    attributes: dict[str, Attribute] = field(default_factory=dict)
    is_single_precision: bool = False
    is_text: bool = False
    stored: tuple[str, bool] | None = None
    load: Lazy = field(default_factory=Lazy)


def is_xarray(value: object) -> bool:
    """Whether something is a `DataArray` or a `Dataset`. It cannot be unless xarray is in use."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray | xarray.Dataset)


def is_dataset(value: object) -> bool:
    """Whether something is a `Dataset`."""
    return is_xarray(value) and hasattr(value, "data_vars")


def _attributes(attributes: Mapping[Any, Any]) -> dict[str, Attribute]:
    found: dict[str, Attribute] = {}
    for key, value in attributes.items():
        if isinstance(value, str):
            found[str(key)] = value
        elif _are_numbers(value):
            found[str(key)] = (
                np.ravel(value).astype(float).tolist(),
                np.asarray(value).dtype.str[1:],
            )
    return found


def _are_numbers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(np.isscalar(item) and _are_numbers(item) for item in value)
    return (
        isinstance(value, int | float | np.number | np.ndarray)
        and np.asarray(value).dtype.kind in "fiu"
    )


def texts(values: NDArray[Any]) -> list[str]:
    """Each value as a file would have it, and nothing for one that is missing."""
    if values.dtype.kind == "M":
        dates: list[str] = np.datetime_as_string(values.ravel(), unit="auto").tolist()
        return ["" if date == "NaT" else date for date in dates]
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8", "replace")
    return ["" if text in ("NaT", "<NA>") else text for text in map(str, values.ravel().tolist())]


def numbers(values: NDArray[Any]) -> NDArray[np.float64]:
    """The values as a flat array of doubles. Durations are in seconds."""
    return reals(
        "values", values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values
    ).ravel()


def of_column(name: str, values: NDArray[Any], dimensions: list[tuple[str, int]]) -> Variable:
    """Values of any type. Integers that a double cannot hold are names, and go as text."""
    kind = values.dtype.kind
    if kind in "fm" or (kind in "iu" and np.abs(values).max(initial=0) <= 2**53):
        return Variable(name, dimensions, load=Lazy(lambda: numbers(values)))
    return Variable(name, dimensions, is_text=True, load=Lazy(lambda: texts(values)))


def original(labels: list[str], values: NDArray[Any]) -> NDArray[Any]:
    """The keys among some `values` that the native side has these labels for."""
    column = of_column("key", values, [])
    passed = column.load() if column.is_text else column.load().tolist()
    places: dict[Any, int] = {}
    for key, place in dict(zip(passed, range(values.size), strict=True)).items():
        places[key.strip() if column.is_text else key] = place
        places.setdefault(_as_number(key), place)

    found = [places.get(label, places.get(_as_number(label), -1)) for label in labels]
    return np.array(labels) if -1 in found else values.ravel()[found]


def _as_number(key: str | float) -> str | float:
    try:
        return float(key)
    except ValueError:
        return key


def _dimensions(array: Any) -> list[tuple[str, int]]:
    return [(str(dimension), size) for dimension, size in array.sizes.items()]


def _variable(name: str, array: Any, **more: str) -> Variable:
    moved = {key: array.encoding[key] for key in _MOVED if key in array.encoding}
    return Variable(
        name=name,
        dimensions=_dimensions(array),
        attributes=_attributes({**more, **moved, **array.attrs}),
        is_single_precision=array.dtype == np.float32,
        load=Lazy(lambda: reals(name, array.values).ravel()),
    )


def _are_own_times(array: Any) -> bool:
    """Whether something may be the times that each station has of its own."""
    return bool(array.dtype.kind == "M" and array.ndim > 1)


def _times(name: str, array: Any) -> Variable:
    seconds = Lazy(lambda: numbers(array.values - np.datetime64("1970-01-01")))
    return Variable(name, _dimensions(array), {"units": "seconds since 1970-01-01"}, load=seconds)


def own_name(array: Any) -> str:
    """What a `DataArray` is called among its coordinates."""
    return "data" if array.name is None or array.name in array.coords else str(array.name)


def arrays_of(held: Any) -> dict[str, Any]:
    """The variables of a `Dataset`, or the coordinates of a `DataArray`."""
    arrays = held.variables if is_dataset(held) else held.coords.variables
    return {str(name): array for name, array in arrays.items()}


def of_xarray(held: Any) -> list[Variable]:
    """The numbers of a `Dataset`, or a `DataArray` and its coordinates."""
    # A grid mapping may be of any type.
    usable = {k: v for k, v in arrays_of(held).items() if v.dtype.kind in "fiu" or not v.ndim}
    variables = [_variable(name, array) for name, array in usable.items()]
    variables += [_times(k, v) for k, v in arrays_of(held).items() if _are_own_times(v)]
    if is_dataset(held):
        return [*variables, Variable("", attributes=_attributes(held.attrs))]
    others = " ".join(str(name) for name in held.coords if name not in held.dims)
    return [*variables, _variable(own_name(held), held.variable, coordinates=others)]


def of_keys(held: Any, keys: list[str]) -> list[Variable]:
    """The same, with the variables that some `keys` name, whatever their type."""
    arrays = {name: array for name, array in arrays_of(held).items() if name in keys}
    own = [of_column(name, array.values, _dimensions(array)) for name, array in arrays.items()]
    return own + [variable for variable in of_xarray(held) if variable.name not in arrays]


def of_data(name: str, array: Any) -> Variable:
    """What a `DataArray` says of its values, and of how they were stored."""
    applied = {key: array.encoding[key] for key in _PACKING if array.encoding.get(key) is not None}
    is_unpacked = not any(key in array.attrs for key in ("scale_factor", "add_offset", "_Unsigned"))
    dtype = np.dtype(array.encoding.get("dtype", array.dtype)).str[1:]

    attributes = _attributes({**applied, **array.attrs})
    return Variable(name, attributes=attributes, stored=(dtype, is_unpacked))


def of_shape(shape: tuple[int, ...]) -> list[Variable]:
    """A bare array, which is placed by its lengths."""
    return [Variable("data", [(f"dim_{k}", size) for k, size in enumerate(shape)])]


def of_axes(lon: ArrayLike, lat: ArrayLike) -> list[Variable]:
    """The two axes of a grid, in degrees."""
    axes = {"lon": degrees("lon", lon).ravel(), "lat": degrees("lat", lat).ravel()}
    return [
        Variable(name, [(name, len(axis))], _IN_DEGREES, load=Lazy(loaded=axis))
        for name, axis in axes.items()
    ]


def of_places(lon: ArrayLike, lat: ArrayLike) -> list[Variable]:
    """A longitude and a latitude for each sample, in degrees, which are broadcast."""
    east, north = np.broadcast_arrays(degrees("lon", lon), degrees("lat", lat))
    dimensions = [(f"axis_{k}", size) for k, size in enumerate(east.shape)]
    return [
        Variable(name, dimensions, _IN_DEGREES, load=Lazy(loaded=array.flatten()))
        for name, array in (("lon", east), ("lat", north))
    ]
