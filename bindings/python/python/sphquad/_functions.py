"""What is computed of nodes and meshes alone."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._data import Files, check_outputs
from ._grid import Grid, Shape, grid_of, resolve
from ._inputs import Ellipsoid, Path, Reading, count, existing, flag, is_path, reals, thread_count
from ._mesh import Source
from ._messages import Messages
from ._results import Check, Quadrature, Report, Summary, report_of, sparse
from ._settings import (
    MethodKeywords,
    ReadingKeywords,
    check_keywords,
    reading_of,
    reading_of_cells,
    settings_of,
)

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Reals = NDArray[np.float64]


class _FitKeywords(MethodKeywords, total=False):
    samples: Source | None


class _WeightKeywords(_FitKeywords, total=False):
    neighbors: int | None
    exact_degree: int | Literal["auto"] | None
    normalization: Literal["area", "one"]
    output: Path | None
    operator: Path | None
    plot: Path | None


class _CellKeywords(ReadingKeywords, total=False):
    output: Path | None


class _AreaKeywords(_CellKeywords, total=False):
    ellipsoid: Ellipsoid | None


class _CheckKeywords(_CellKeywords, total=False):
    at: Literal["nodes", "centers"] | None
    plot: Path | None


class _Read:
    """A call's input, any separate samples, and the samples' shape if they were an array."""

    def __init__(
        self, points: Any, given: Mapping[str, Any], allowed: frozenset[str], *more: Any
    ) -> None:
        check_keywords(given, allowed)
        inputs = [points, *more, *map(given.get, ("samples", "region", "triangles"))]
        check_outputs(map(given.get, ("output", "operator", "plot")), inputs)
        self.files = Files(given.get("output"), given.get("plot"))
        self.messages = Messages(allowed)

        has_samples = given.get("samples") is not None
        reading = reading_of_cells(given) if has_samples else reading_of(given)
        self.samples: Grid | None = None
        self.shape: Shape
        self.grid, self.shape = resolve(points, reading, given.get("lon"), given.get("lat"))
        self.messages.add(self.grid.native.diagnostics())

        if has_samples:
            self.samples, self.shape = grid_of(given["samples"], reading_of(given))
            self.messages.add(self.samples.native.diagnostics())

    def with_summary(self, result: Any, area: float, report: bool) -> Any:
        """A result, followed by its summary if that is wanted."""
        if not flag("report", report):
            return result
        return result, Summary(
            area=area, labels={}, features=[], weights=None, **self.messages.told()
        )


@overload
def weights(
    points: Source | None = None,
    *,
    report: Literal[False] = False,
    **options: Unpack[_WeightKeywords],
) -> Reals: ...
@overload
def weights(
    points: Source | None = None, *, report: Literal[True], **options: Unpack[_WeightKeywords]
) -> tuple[Reals, Report]: ...
def weights(
    points: Source | None = None, *, report: bool = False, **options: Unpack[_WeightKeywords]
) -> Reals | tuple[Reals, Report]:
    """One integration weight for each sample, in the samples' shape.

    `points` is an array of x y z or of longitude and latitude in degrees, a frame, an xarray
    object, a file or a `Mesh`; or pass `lon=` and `lat=`, which are broadcast. The other keywords
    are the options of `sphquad weights`. With `report=True`, a `Report` is returned as well.
    """
    read = _Read(points, options, _WeightKeywords.__optional_keys__)
    settings, stored = settings_of(options), options.get("operator")
    if stored is not None and (settings.exact_degree or settings.nonnegative):
        raise ValueError("operator= goes with neither exact_degree= nor nonnegative=")

    values, shape, figures, found = _native.weights(
        read.grid, read.samples, settings, read.files, stored
    )
    read.messages.add(found)
    is_as_given = read.shape is not None and settings.at not in ("centers", "cells")
    values = values.reshape(read.shape or shape if is_as_given else shape)
    if not flag("report", report):
        return values
    return values, report_of(figures, read.messages, found)


def _matrix(
    points: Source | None, targets: Source | None, options: _FitKeywords
) -> tuple["csr_array", Reals]:
    # The columns of a matrix are the positions, and antipodes would double those.
    read = _Read(points, options, _FitKeywords.__optional_keys__ - {"antipodal"})
    goal = None if targets is None else grid_of(targets, Reading())[0]
    if goal is not None and any(code == "no-position" for code, *_ in goal.native.diagnostics()):
        raise ValueError("a target has no position, and a matrix has no missing rows")

    parts, sizes, found = _native.operator(read.grid, read.samples, goal, settings_of(options))
    read.messages.add(found)
    return sparse(*parts), sizes


def operator(
    points: Source | None = None, *, averages: bool = False, **options: Unpack[_FitKeywords]
) -> "csr_array":
    """The sparse cells x samples array whose rows give cell integrals, or `averages`.

    It takes the arguments of `weights`, but for those that apply only to global weights.
    The cells of a GeoJSON `region` are its features. A cell without area has an empty row.
    """
    matrix, sizes = _matrix(points, None, options)
    if averages:
        matrix.data /= np.repeat(np.where(sizes == 0, 1, sizes), np.diff(matrix.indptr))
    return matrix


def interpolation(
    points: Source | None = None, *, targets: Source, **options: Unpack[_FitKeywords]
) -> "csr_array":
    """The sparse targets x samples array that takes samples to values at `targets`.

    It takes the arguments of `operator`. Samples in one hemisphere need `region="hull"`.
    """
    return _matrix(points, targets, options)[0]


@overload
def areas(
    mesh: Source, *, report: Literal[False] = False, **options: Unpack[_AreaKeywords]
) -> Reals: ...
@overload
def areas(
    mesh: Source, *, report: Literal[True], **options: Unpack[_AreaKeywords]
) -> tuple[Reals, Summary]: ...
def areas(mesh: Source, *, report: bool = False, **options: Unpack[_AreaKeywords]) -> Any:
    """Each cell's area. Bare nodes give the areas of their Delaunay triangles.

    The keywords are the options of `sphquad areas`. With `report=True`, a `Summary` follows.
    """
    read = _Read(mesh, options, _AreaKeywords.__optional_keys__)
    values = _native.areas(read.grid, read.files, thread_count(options.get("threads")))
    return read.with_summary(values, values.sum(), report)


@overload
def quadrature(
    mesh: Source,
    *,
    degree: int | None = None,
    report: Literal[False] = False,
    **options: Unpack[_CellKeywords],
) -> Quadrature: ...
@overload
def quadrature(
    mesh: Source,
    *,
    degree: int | None = None,
    report: Literal[True],
    **options: Unpack[_CellKeywords],
) -> tuple[Quadrature, Summary]: ...
def quadrature(
    mesh: Source,
    *,
    degree: int | None = None,
    report: bool = False,
    **options: Unpack[_CellKeywords],
) -> Any:
    """ARPIST points and weights of one `degree`, or by default of the adaptive rule.

    The keywords are the options of `sphquad points`. With `report=True`, a `Summary` follows.
    """
    read = _Read(mesh, options, _CellKeywords.__optional_keys__)
    threads = thread_count(options.get("threads"))
    points, values, offsets = _native.quadrature(
        read.grid, count("degree", degree), read.files, threads
    )

    rule = Quadrature(
        points=points.reshape(-1, 3), weights=values, offsets=offsets.astype(np.int64)
    )
    return read.with_summary(rule, values.sum(), report)


@overload
def check(
    points: Source,
    weights: ArrayLike | Path,
    *,
    max_degree: int | None = None,
    tolerance: float = 1e-12,
    report: Literal[False] = False,
    **options: Unpack[_CheckKeywords],
) -> Check: ...
@overload
def check(
    points: Source,
    weights: ArrayLike | Path,
    *,
    max_degree: int | None = None,
    tolerance: float = 1e-12,
    report: Literal[True],
    **options: Unpack[_CheckKeywords],
) -> tuple[Check, Summary]: ...
def check(
    points: Source,
    weights: Any,
    *,
    max_degree: int | None = None,
    tolerance: float = 1e-12,
    report: bool = False,
    **options: Unpack[_CheckKeywords],
) -> Any:
    """Judges anyone's whole-sphere weights, in an array or a file.

    The keywords are the options of `sphquad check`. With `report=True`, a `Summary` follows.
    """
    read = _Read(points, options, _CheckKeywords.__optional_keys__, weights)
    theirs = existing(weights) if is_path(weights) else reals("weights", weights).ravel()
    test = options.get("at"), count("max_degree", max_degree), tolerance

    verdict = Check(
        **_native.check(read.grid, theirs, test, read.files, thread_count(options.get("threads")))
    )
    return read.with_summary(verdict, verdict.sum, report)
