"""Coefficients of spherical harmonics."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._inputs import count, reals, thread_count
from ._mesh import Source, resolve
from ._results import warn

Normalization = Literal["ortho", "4pi", "n3d", "schmidt", "sn3d", "unnorm", "healpy"]


@dataclass(frozen=True, kw_only=True)
class HarmonicReport:
    """What goes with some coefficients.

    `power` is each degree's share of a field's mean square, and `residual` the root mean square of
    what is left at the points. `noise` is how many times as much of the data's noise reaches the
    coefficients as on ideal points; a regularised expansion has none.
    """

    power: NDArray[np.float64]
    residual: NDArray[np.float64]
    noise: float | None
    warnings: list[str]


def harmonics(
    points: Source | None = None,
    data: ArrayLike | None = None,
    *,
    degree: int,
    lon: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    normalization: Normalization = "ortho",
    condon_shortley: bool = False,
    regularize: bool | float = False,
    antipodal: bool = False,
    report: bool = False,
    threads: int | None = None,
) -> Any:
    """The area-weighted least-squares coefficients of data whose last axes are the points'.

    The result's last axis has the real coefficient of degree l and order m at l*l + l + m, with
    negative m for sines. "healpy" gives healpy's complex `alm` instead. NaN is a missing value.
    A degree that the points do not support is refused, unless `regularize` is True or a damping.
    With `report=True`, a `HarmonicReport` is returned as well.
    """
    if data is None:
        raise TypeError("pass the data")
    source, shape = _points(points, lon, lat)
    values = reals("data", data)
    outer = values.shape[: max(values.ndim - len(shape), 0)]
    if values.shape != outer + shape:
        raise ValueError(f"data of shape {values.shape} does not end in the points' {shape}")

    fields = values.reshape(math.prod(outer), math.prod(shape))
    if antipodal:
        source, fields = source.antipodal(), np.tile(fields, 2)
    damping = _native.USUAL_DAMPING if regularize is True else float(regularize) or None
    expansion = (*_basis(degree, normalization, condon_shortley), damping)
    (flat, power, residual), noise, messages = _native.analyse(
        source, fields.ravel(), expansion, thread_count(threads)
    )
    warn(source, messages)

    real = flat.reshape(*outer, (degree + 1) ** 2)
    coefficients = _to_healpy(real, degree) if normalization == "healpy" else real
    if not report:
        return coefficients
    return coefficients, HarmonicReport(
        power=power.reshape(*outer, degree + 1),
        residual=residual.reshape(outer),
        noise=noise,
        warnings=messages,
    )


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
    source, shape = _points(points, lon, lat)
    if normalization == "healpy":
        coefficients = _from_healpy(np.asarray(coefficients, dtype=complex))
    real = reals("coefficients", coefficients)

    degree = math.isqrt(real.shape[-1]) - 1
    if degree < 0 or real.shape[-1] != (degree + 1) ** 2:
        raise ValueError(f"{real.shape[-1]} coefficients are not all those up to some degree")
    expansion = (*_basis(degree, normalization, condon_shortley), None)
    values = _native.synthesise(source, real.ravel(), expansion, thread_count(threads))
    return values.reshape(real.shape[:-1] + shape)


def _points(
    points: Source | None, lon: ArrayLike | None, lat: ArrayLike | None
) -> tuple[_native.Input, tuple[int, ...]]:
    source, shape = resolve(points, lon, lat)
    return source, tuple(source.sample_shape()) if shape is None else shape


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
