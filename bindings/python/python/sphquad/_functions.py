"""The public functions."""

from typing import TYPE_CHECKING, Literal, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import Ellipsoid, Radius, Settings, count, reals, shape_name, thread_count
from ._mesh import Source, resolve
from ._native import Input
from ._results import Check, Quadrature, Report, sparse, warn
from ._settings import MethodKeywords, check_keywords, settings_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class _FitKeywords(MethodKeywords, total=False):
    samples: Source | None


class _WeightKeywords(_FitKeywords, total=False):
    neighbors: int | None
    exact_degree: int | Literal["auto"] | None
    normalization: Literal["area", "one"]
    antipodal: bool


def _prepare(
    points: Source | None, given: _WeightKeywords, allowed: frozenset[str]
) -> tuple[Input, Input | None, tuple[int, ...] | None, Settings]:
    """The input, any separate samples, the samples' shape if they were an array, and the rest."""
    check_keywords(given, allowed)
    lon, lat = given.get("lon"), given.get("lat")
    source, shape = resolve(points, lon, lat, given.get("radius"), given.get("ellipsoid"))
    samples = None
    if given.get("samples") is not None:
        samples, shape = resolve(given["samples"])
    if given.get("antipodal"):
        source, samples = (source, samples.antipodal()) if samples else (source.antipodal(), None)
    settings = settings_of(given)
    return source, samples, None if settings.at in ("centers", "cells") else shape, settings


@overload
def weights(
    points: Source | None = None,
    *,
    report: Literal[False] = False,
    **options: Unpack[_WeightKeywords],
) -> NDArray[np.float64]: ...
@overload
def weights(
    points: Source | None = None, *, report: Literal[True], **options: Unpack[_WeightKeywords]
) -> tuple[NDArray[np.float64], Report]: ...
def weights(
    points: Source | None = None, *, report: bool = False, **options: Unpack[_WeightKeywords]
) -> NDArray[np.float64] | tuple[NDArray[np.float64], Report]:
    """One integration weight for each sample, in the samples' shape.

    `points` is an array of x y z or of longitude and latitude in degrees, a file, or a `Mesh`;
    or pass `lon=` and `lat=`, which are broadcast. The other keywords are the options of
    `sphquad weights`: radius, ellipsoid, at, samples, region, method, degree, neighbors, solver,
    connected, exact_degree, nonnegative, normalization, antipodal and threads. With `report=True`,
    a `Report` is returned as well.
    """
    source, samples, shape, settings = _prepare(points, options, _WeightKeywords.__optional_keys__)
    values, file_shape, figures = source.weights(samples, settings)
    warn(source, figures["warnings"])
    values = values.reshape(shape or file_shape)
    return (values, Report(**figures)) if report else values


def _matrix(
    points: Source | None, targets: Source | None, options: _FitKeywords
) -> tuple["csr_array", NDArray[np.float64], Input, list[str]]:
    given = cast(_WeightKeywords, options)
    source, samples, _, settings = _prepare(points, given, _FitKeywords.__optional_keys__)
    goal = None if targets is None else resolve(targets)[0]
    parts, sizes, figures = source.operator(samples, goal, settings)
    return sparse(*parts), sizes, source, figures["warnings"]


def operator(
    points: Source | None = None, *, averages: bool = False, **options: Unpack[_FitKeywords]
) -> "csr_array":
    """The sparse cells x samples array whose rows give cell integrals, or `averages`.

    It takes the arguments of `weights`, but for those that apply only to global weights.
    The cells of a GeoJSON `region` are its features. A cell without area has an empty row.
    """
    matrix, sizes, source, messages = _matrix(points, None, options)
    warn(source, messages)
    if averages:
        matrix.data /= np.repeat(np.where(sizes == 0, 1, sizes), np.diff(matrix.indptr))
    return matrix


def interpolation(
    points: Source | None = None, *, targets: Source, **options: Unpack[_FitKeywords]
) -> "csr_array":
    """The sparse targets x samples array that takes samples to values at `targets`.

    It takes the arguments of `operator`. Samples in one hemisphere need `region="hull"`.
    """
    matrix, _, source, messages = _matrix(points, targets, options)
    warn(source, messages)
    return matrix


def areas(
    mesh: Source,
    *,
    radius: Radius | None = None,
    ellipsoid: Ellipsoid | None = None,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Each cell's area. Bare nodes give the areas of their Delaunay triangles."""
    source = resolve(mesh, radius=radius)[0].triangulated()
    if (name := shape_name(ellipsoid)) is not None:
        size = source.describe()[1]
        source = source.on_ellipsoid(name)
        source = source if radius is None else source.with_radius(size)
    warn(source, [])
    return source.areas(thread_count(threads))


def quadrature(
    mesh: Source,
    *,
    degree: int | None = None,
    radius: Radius | None = None,
    threads: int | None = None,
) -> Quadrature:
    """ARPIST points and weights of one `degree`, or by default of the adaptive rule."""
    source = resolve(mesh, radius=radius)[0].triangulated()
    warn(source, [])
    points, values, offsets = source.quadrature(count("degree", degree), thread_count(threads))
    return Quadrature(
        points=points.reshape(-1, 3), weights=values, offsets=offsets.astype(np.int64)
    )


def check(
    points: Source, weights: ArrayLike, *, max_degree: int | None = None, tolerance: float = 1e-12
) -> Check:
    """Judges anyone's whole-sphere weights, as `sphquad check` does."""
    source, _ = resolve(points)
    values = reals("weights", weights).ravel()
    return Check(**source.check(values, count("max_degree", max_degree), tolerance))
