"""Coefficients of spherical harmonics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _frames, _indexed, _native, _variables
from ._data import Data, Files, Keys, Values, check_outputs, named, split, with_hints
from ._grid import Grid, Shape, resolve
from ._inputs import (
    Path,
    Reading,
    Settings,
    count,
    existing,
    flag,
    is_path,
    names,
    reals,
    thread_count,
)
from ._mesh import Source
from ._messages import Found, Messages
from ._settings import ReadingKeywords, check_keywords, missing_number, reading_of
from ._weigher import place
from .diagnostics import Diagnostic

# What healpy writes where a map has no value.
_UNSEEN = -1.6375e30

Normalization = Literal["ortho", "4pi", "n3d", "schmidt", "sn3d", "unnorm", "healpy"]


@dataclass(frozen=True, kw_only=True)
class HarmonicReport:
    """What goes with some coefficients.

    `power` is each degree's share of a field's mean square, and `residual` the root mean square of
    what is left at the points. `noise` is how many times as much of the data's noise reaches the
    coefficients as on ideal points; a regularised expansion has none. `labels` has those of the
    keys, and of the other dimensions of data in files.
    """

    power: Any
    residual: Any
    noise: float | None
    warnings: list[str]
    diagnostics: list[Diagnostic] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=dict)


class _HarmonicKeywords(ReadingKeywords, total=False):
    at: Literal["nodes", "centers"] | None
    missing: float | str | None
    output: Path | None
    plot: Path | None


def harmonics(
    points: Source | None = None,
    data: Any = None,
    *,
    degree: int,
    var: str | Sequence[str] | None = None,
    by: Any = None,
    lon: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    normalization: Normalization = "ortho",
    condon_shortley: bool = False,
    regularize: bool | float = False,
    report: bool = False,
    **options: Unpack[_HarmonicKeywords],
) -> Any:
    """The area-weighted least-squares coefficients of an array whose last axes are the points'.

    The data may also be files, a frame or a `Dataset`, with `var` and `by` as for `integrate`. The
    result's last axis has the real coefficient of degree l and order m at l*l + l + m, with
    negative m for sines. "healpy" gives healpy's complex `alm` instead. NaN is a missing value, and
    so is healpy's UNSEEN in an array. A degree that the points do not support is refused, unless
    `regularize` is True or a damping. The other keywords are the options of `sphquad harmonics`.
    With `report=True`, a `HarmonicReport` is returned as well.
    """
    check_keywords(options, _HarmonicKeywords.__optional_keys__)
    files = Files(options.get("output"), options.get("plot"))
    check_outputs([files.output, files.plot], [points, data, options.get("triangles")])
    if normalization == "healpy" and files.output is not None:
        raise ValueError('output= holds real coefficients, so normalization cannot be "healpy"')

    messages = Messages(_HarmonicKeywords.__optional_keys__ | {"var", "by", "degree", "regularize"})
    points, data = _frames.placed(points), _frames.placed(data)
    keys = Keys(by, points, data)
    source, held = _read(
        points, data, names(var), keys, {**options, "lon": lon, "lat": lat}, messages
    )

    damping = _native.USUAL_DAMPING if regularize is True else float(regularize) or None
    expansion = (*_basis(degree, normalization, condon_shortley), damping)
    settings = Settings(at=options.get("at"), threads=thread_count(options.get("threads")))
    variables, noise, found = _native.analyse(
        source, held, expansion, missing_number(options), settings, files
    )
    messages.add(found)

    coefficients, power, residual, labels = {}, {}, {}, {}
    for (name, axes, _), (flat, of_degrees, left) in variables:
        outer = tuple(len(texts) for _, texts in axes)
        real = flat.reshape(*outer, (degree + 1) ** 2)
        coefficients[name] = _to_healpy(real, degree) if normalization == "healpy" else real
        power[name], residual[name] = of_degrees.reshape(*outer, degree + 1), left.reshape(outer)
        labels.update({key: texts for key, texts in axes if not key.startswith("dim_")})

    if var and _frames.is_pandas(points if data is None else data):
        terms = _index_of_terms(degree, normalization)
        result = _indexed.indexed(coefficients, variables[0][0], keys, [terms])
    else:
        result = _alone(coefficients)
    if not flag("report", report):
        return result

    told = messages.told()
    return result, HarmonicReport(
        power=_alone(power),
        residual=_alone(residual),
        noise=noise,
        warnings=told["warnings"],
        diagnostics=told["diagnostics"],
        labels=labels,
    )


def _alone(by_name: dict[str, Any]) -> Any:
    """The one variable's array, or else all by their names."""
    return by_name if len(by_name) > 1 else next(iter(by_name.values()))


def _read(
    points: Any, data: Any, var: list[str], keys: Keys, given: Mapping[str, Any], messages: Messages
) -> tuple[Grid | tuple[str, Reading], Data]:
    """The grid and the data, as the native side takes them."""
    of_names = named(points, data, var)
    reading = reading_of(given)
    if of_names is not None and of_names.columns is None and is_path(points) and not keys.are_held:
        return (existing(points), keys.reading(reading)), of_names

    reading = keys.reading(with_hints(reading, of_names or Data(names=var)))
    rows, shape = resolve(points, reading, given["lon"], given["lat"], keeps_data=data is None)
    grid = keys.divide(rows)
    if of_names is not None:
        return grid, of_names

    held = points if data is None else data
    # Beside points of another kind, a DataArray is an array like any other.
    if _variables.is_dataset(held) or (_variables.is_xarray(held) and _variables.is_xarray(points)):
        if _variables.is_dataset(held):
            held = held.set_coords([key for key in keys.names if key in held])
        wanted: Sequence[str | None] = split(var, _variables.arrays_of(held)) or [None]
        return grid, Data(values=[_of_xarray(grid, held, name, given.get("at")) for name in wanted])

    if data is None:
        raise TypeError("pass the data")
    return grid, Data(values=[_of_array(grid, shape, data, given.get("at"), messages)])


def _of_xarray(grid: Grid, held: Any, var: str | None, at: str | None) -> Values:
    name, location, spatial = place(grid, held, var, at)
    array = held[name] if _variables.is_dataset(held) else held
    outer = [dimension for k, dimension in enumerate(array.dims) if k not in spatial]

    values = array.transpose(*outer, *(array.dims[k] for k in spatial)).values
    axes = {str(dimension): array[dimension].values for dimension in outer}
    return Values.of(
        _variables.of_data(name, array),
        location,
        values.reshape(*values.shape[: len(outer)], -1),
        axes,
    )


def _of_array(
    grid: Grid, shape: Shape, data: ArrayLike, at: str | None, messages: Messages
) -> Values:
    location, own_shape = grid.native.samples(at)
    shape = tuple(own_shape) if shape is None or location != "nodes" else shape
    values = reals("data", data)
    outer = values.shape[: max(values.ndim - len(shape), 0)]
    if values.shape != outer + shape:
        raise ValueError(f"data of shape {values.shape} does not end in the points' {shape}")

    is_unseen = np.isclose(values, _UNSEEN, rtol=1e-6)
    if is_unseen.any():
        values[is_unseen] = np.nan
        finding = f"values that are healpy's UNSEEN, and were taken as missing: {is_unseen.sum()}"
        messages.add(
            [Found.warning("missing-values", finding)._replace(number=int(is_unseen.sum()))]
        )

    axes = dict.fromkeys(f"dim_{k}" for k in range(len(outer)))
    return Values.of(
        _variables.Variable("data"), location, values.reshape(*outer, math.prod(shape)), axes
    )


def _index_of_terms(degree: int, normalization: str) -> Any:
    """The degree and the order of each coefficient, for pandas."""
    import pandas as pd

    if normalization == "healpy":
        orders, degrees = np.triu_indices(degree + 1)
    else:
        degrees = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
        orders = np.arange(len(degrees)) - degrees * (degrees + 1)
    return pd.MultiIndex.from_arrays([degrees, orders], names=["l", "m"])


def synthesize(
    points: Source | None = None,
    coefficients: ArrayLike | None = None,
    *,
    lon: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    normalization: Normalization = "ortho",
    condon_shortley: bool = False,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """The inverse of `harmonics`: values at any points, from coefficients along the last axis."""
    if coefficients is None or np.ndim(coefficients) == 0:
        raise TypeError("pass an array of coefficients")
    source, shape = resolve(points, Reading(), lon, lat)
    if shape is None:
        shape = tuple(source.native.samples(None)[1])
    if normalization == "healpy":
        coefficients = _from_healpy(np.asarray(coefficients, dtype=complex))
    real = reals("coefficients", coefficients)

    degree = math.isqrt(real.shape[-1]) - 1
    if degree < 0 or real.shape[-1] != (degree + 1) ** 2:
        raise ValueError(f"{real.shape[-1]} coefficients are not all those up to some degree")
    expansion = (*_basis(degree, normalization, condon_shortley), None)
    values = _native.synthesise(source, real.ravel(), expansion, thread_count(threads))
    return values.reshape(real.shape[:-1] + shape)


def _basis(degree: int, normalization: str, condon_shortley: bool) -> tuple[int, str, bool]:
    """The real harmonics that the native side is to use. Healpy's have the phase."""
    count("degree", degree)
    if normalization == "healpy":
        return degree, "ortho", True
    return degree, normalization, bool(condon_shortley)


def _healpy_terms(degree: int) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """For each of healpy's coefficients: the places of its cosine and its sine, and their scale."""
    orders, degrees = np.triu_indices(degree + 1)
    zonal = degrees * (degrees + 1)
    return zonal + orders, zonal - orders, np.where(orders > 0, math.sqrt(2), 1.0)


def _to_healpy(real: NDArray[np.float64], degree: int) -> NDArray[np.complex128]:
    cosines, sines, scales = _healpy_terms(degree)
    imaginary = np.where(sines == cosines, 0.0, -real[..., sines])
    return np.asarray((real[..., cosines] + 1j * imaginary) / scales, dtype=np.complex128)


def _from_healpy(alm: NDArray[np.complex128]) -> NDArray[np.float64]:
    degree = math.isqrt(2 * alm.shape[-1]) - 1
    if degree < 0 or 2 * alm.shape[-1] != (degree + 1) * (degree + 2):
        raise ValueError(f"{alm.shape[-1]} coefficients are not healpy's, for every order")

    cosines, sines, scales = _healpy_terms(degree)
    real = np.empty((*alm.shape[:-1], (degree + 1) ** 2))
    real[..., sines] = -alm.imag * scales
    real[..., cosines] = alm.real * scales
    return real
