"""Integrals, means and remapped fields, of files, arrays and xarray objects."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from . import _keys, _labelled, _native, _variables
from ._inputs import Path, Reading, existing, is_path
from ._results import Report, Summary, issue
from ._settings import check_keywords
from ._tasks import (
    Files,
    IntegrateKeywords,
    Points,
    RemapKeywords,
    check_outputs,
    names,
    paths,
    reading_of,
    task_of,
)
from ._weigher import Figures, Outcome, Own, Weigher, shape_of

Var = str | Sequence[str] | None


def _finish(figures: Figures, found: Outcome, error: bool, report: bool, labels: Any = None) -> Any:
    """The values, followed by their errors and by a summary where those are wanted."""
    issue(found["warnings"])
    summary = Summary(
        area=figures.areas,
        labels=labels or {},
        features=found["features"],
        weights=Report(**found["report"]) if found["report"] else None,
        notes=found["notes"],
        warnings=found["warnings"],
    )
    extras = [figures.errors] * error + [summary] * report
    return (figures.values, *extras) if extras else figures.values


def _together(found: Outcome, said: Outcome) -> Outcome:
    return {**found, **{kind: found[kind] + said[kind] for kind in ("notes", "warnings")}}


def _from_files(
    found: Outcome, variables: list[Any], shape: tuple[int, ...], error: bool, report: bool
) -> Any:
    """An array for one variable, and a dictionary of them for several."""
    by_name, labels = {}, {}
    for name, axes, figures in variables:
        whole = tuple(len(texts) for _, texts in axes) + shape
        by_name[name] = Figures(*(figure.reshape(whole)[()] for figure in figures))
        labels.update(dict(axes))

    if len(by_name) > 1:
        together = _by_name(by_name)
    else:
        together = next(iter(by_name.values()), Figures(None, None, None))
    return _finish(together, found, error, report, labels)


def _by_name(variables: dict[str, Figures]) -> Figures:
    """Each kind of figure as a dictionary of the variables'."""
    kinds = zip(*variables.values(), strict=True)
    return Figures(*(dict(zip(variables, kind, strict=True)) for kind in kinds))


def _call(
    weigher: Weigher, data: Any, var: Var, mean: bool, report: bool, is_ordered: bool = False
) -> Any:
    """Applies some weights to data of any kind. An array that `is_ordered` ends in the nodes."""
    error = weigher.task.error
    if (listed := paths(data)) is not None:
        files = Files(listed, names(var) or weigher.files.variables)
        weights, found = weigher.prepared(None, files=files)
        read = weights.read(files, weigher.task.settings.at, mean)
        return _from_files(
            _together(found, read), read["variables"], shape_of(found), error, report
        )

    if _variables.is_xarray(data):
        wanted = [name for word in names(var) for name in word.split(",")]
        wanted = wanted or (weigher.files.variables if _variables.is_dataset(data) else [])
        parts = [_labelled.apply(weigher, data, name, mean, report) for name in wanted or [None]]  # type: ignore[list-item]
        if len(parts) == 1:
            return _finish(*parts[0], error, report)
        import xarray as xr

        values, areas, errors = _by_name(
            dict(zip(wanted, (part[0] for part in parts), strict=True))
        )
        figures = Figures(xr.Dataset(values), areas, xr.Dataset(errors) if error else None)
        said = {
            kind: list(dict.fromkeys(text for _, found in parts for text in found[kind]))
            for kind in ("notes", "warnings")
        }
        return _finish(figures, {**parts[0][1], **said}, error, report)

    array = np.asanyarray(data)
    _, location, spatial = ("", "nodes", [array.ndim - 1]) if is_ordered else weigher.place(array)
    _, found = weigher.prepared(location)
    ordered = array.transpose([k for k in range(array.ndim) if k not in spatial] + spatial)
    figures, said = weigher.apply(ordered, len(spatial), location, Own(), mean)
    scalars = Figures(*(figure[()] for figure in figures))
    return _finish(scalars, _together(found, said), error, report)


def _grid(source: Any, options: Mapping[str, Any], data: Any = None) -> Any:
    """The source, or else the grid that `lon` and `lat` are the axes of, or else their points."""
    lon, lat = options.get("lon"), options.get("lat")
    if (source is None) == (lon is None or lat is None):
        raise TypeError("pass a source, or both lon= and lat=")
    if lon is None or lat is None:
        return source
    east, north = np.shape(lon), np.shape(lat)
    if len(east) == len(north) == 1:
        are_axes = east != north or np.shape(data)[-2:] == north + east
    else:
        are_axes = np.prod(east[:-1]) == 1 and north[1:] == (1,)
    return _variables.of_axes(lon, lat) if are_axes else _variables.of_places(lon, lat)


def _by_keys(
    source: Any,
    target: Any,
    data: Any,
    files: Files,
    options: Mapping[str, Any],
    mean: bool,
    per_cell: bool,
    report: bool,
) -> Any:
    """One call on a long table in memory."""
    has_samples = options.get("samples") is not None
    rows = options["samples"] if has_samples else source
    stations, spread, labels = _keys.divide(rows, data, files.variables, options)

    others = {**options, "by": None, "samples": stations if has_samples else None}
    weigher = Weigher(source if has_samples else stations, target, others, per_cell, Files())
    result = _call(weigher, spread, files.variables, mean, report, is_ordered=True)
    if report:
        result[-1].labels.update({key: list(map(str, keys)) for key, keys in labels.items()})
    return result


def _once(
    source: Any,
    target: Any,
    data: Any,
    files: Files,
    options: Mapping[str, Any],
    mean: bool,
    per_cell: bool,
    report: bool,
) -> Any:
    """One call of `integrate` or `remap`."""
    if options.get("lon") is not None and data is None:
        source, data = None, source
    elif data is None and (listed := paths(source)) is not None and not is_path(source):
        source, data = listed[0], listed
    source = _grid(source, options, data)
    samples = source if options.get("samples") is None else options["samples"]
    listed = [] if data is None and is_path(samples) else paths(data)
    stored = options.get("operator") if target is not None else None
    check_outputs(
        [files.output, files.per_cell, files.plot, stored],
        [source, samples, target.given if isinstance(target, Points) else target, *(listed or [])],
    )
    if listed is None:
        if files.dates or files.output or files.per_cell or files.plot:
            raise TypeError(
                "dates=, output=, plot= and a file for per_cell= apply to data in files"
            )
        if data is None and not _variables.is_xarray(samples):
            raise TypeError("there is no data: pass it after the source")
        data = samples if data is None else data
        if options.get("by") is not None:
            return _by_keys(source, target, data, files, options, mean, per_cell, report)
        weigher = Weigher(source, target, options, per_cell, files)
        return _call(weigher, data, files.variables, mean, report)

    files = Files(listed, files.variables, files.dates, files.output, files.per_cell, files.plot)
    per_cell = per_cell or files.per_cell is not None
    grid: tuple[str, Reading] | _native.Input
    if is_path(samples) and all(
        options.get(key) is None or is_path(options[key]) for key in ("areas", "fraction")
    ):
        task, grid = (
            task_of(source, target, options, per_cell),
            (existing(samples), reading_of(options)),
        )
    else:
        weigher = Weigher(source, target, options, per_cell, files)
        task, grid = weigher.task_at(None), weigher.grid
    found = _native.run(grid, task, files, mean)
    found["warnings"] += found["report"]["warnings"] if found["report"] else []
    shape = shape_of({**found, "axes": []} if files.per_cell else found)
    return _from_files(found, found["variables"], shape, task.error, report)


def integrate(
    source: Any = None,
    data: Any = None,
    *,
    var: Var = None,
    mean: bool = False,
    per_cell: bool | Path = False,
    dates: bool = False,
    output: Path | None = None,
    plot: Path | None = None,
    by: Any = None,
    report: bool = False,
    **options: Unpack[IntegrateKeywords],
) -> Any:
    """The integral or `mean` of some data, for each time and level and each feature of a region.

    `source` gives the grid: a file, a `DataArray`, a `Dataset`, a `Mesh` or an array of points.
    `data` is a file or a list of them, an array or an xarray object, and by default the source's
    own. With `lon=` and `lat=`, the first argument is the data.

    xarray data gives a `DataArray` with its other dimensions, lazily if it is lazy. Other data
    gives an array. Several variables give a `Dataset` or a dictionary. The other keywords are the
    options of `sphquad integrate`. With `error=True`, one standard deviation of each result's error
    is returned after the results, in the same form. With `report=True`, a `Summary` comes last.

    `by` divides a long table, and gives a first dimension for each key. It names one or several
    columns or variables. For an array, it is one key for each sample, or a dictionary of such.
    """
    check_keywords(options, IntegrateKeywords.__optional_keys__)
    files = Files([], names(var), dates, output, per_cell if is_path(per_cell) else None, plot)
    return _once(source, None, data, files, {**options, "by": by}, mean, per_cell is True, report)


def remap(
    source: Any,
    target: Any,
    data: Any = None,
    *,
    var: Var = None,
    dates: bool = False,
    output: Path | None = None,
    by: Any = None,
    report: bool = False,
    **options: Unpack[RemapKeywords],
) -> Any:
    """Some data's averages over the cells of a target, with its mass conserved.

    `source`, `data` and the result are as for `integrate`. `target` is any grid that `source` could
    be, a GeoJSON file, "lonlat:STEP" or "bands:STEP". The other keywords are the options of
    `sphquad remap`. With `output=`, the result goes to that file and None is returned.
    """
    check_keywords(options, RemapKeywords.__optional_keys__)
    files = Files([], names(var), dates, output)
    return _once(source, target, data, files, {**options, "by": by}, True, True, report)


def interpolate(
    source: Any,
    points: Any,
    data: Any = None,
    *,
    var: Var = None,
    dates: bool = False,
    output: Path | None = None,
    by: Any = None,
    report: bool = False,
    **options: Unpack[RemapKeywords],
) -> Any:
    """Some data's values at any points, with NaN where a point is far from it.

    `points` is any grid that `source` could be, or "lonlat:STEP". All else is as for `remap`.
    """
    more = {"var": var, "dates": dates, "output": output, "by": by, "report": report}
    return remap(source, Points(points), data, **more, **options)


class Integrator:
    """The weights of `integrate`, which are built on the first call and kept for the others."""

    def __init__(
        self,
        source: Any = None,
        *,
        var: str | None = None,
        per_cell: bool = False,
        **options: Unpack[IntegrateKeywords],
    ) -> None:
        check_keywords(options, IntegrateKeywords.__optional_keys__)
        self._weigher = Weigher(
            _grid(source, options), None, options, per_cell, Files([], names(var))
        )

    def __call__(
        self, data: Any, *, var: Var = None, mean: bool = False, report: bool = False
    ) -> Any:
        """The integrals or means of some files, an array or an xarray object."""
        return _call(self._weigher, data, var, mean, report)


class Remapper:
    """The weights of `remap`, which are built on the first call and kept for the others."""

    def __init__(
        self, source: Any, target: Any, *, var: str | None = None, **options: Unpack[RemapKeywords]
    ) -> None:
        check_keywords(options, RemapKeywords.__optional_keys__)
        self._weigher = Weigher(
            _grid(source, options), target, options, True, Files([], names(var))
        )

    def __call__(self, data: Any, *, var: Var = None, report: bool = False) -> Any:
        """The averages over the target's cells of some files, an array or an xarray object."""
        return _call(self._weigher, data, var, True, report)
