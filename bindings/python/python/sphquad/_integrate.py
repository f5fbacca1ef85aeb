"""Integrals, means and remapped fields, of files, frames, arrays and xarray objects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from . import _native, _variables
from ._call import Call
from ._data import Data, Files, Keys, check_outputs, named, paths, with_hints
from ._frames import is_frame, placed
from ._grid import Grid, grid_of
from ._inputs import Path, Reading, existing, flag, is_path, names
from ._labelled import Origin
from ._messages import Messages
from ._settings import check_keywords, reading_of
from ._tasks import IntegrateKeywords, Points, RemapKeywords, task_of
from ._weigher import Weigher, of_others

Var = str | Sequence[str] | None

# The keywords that advice may name.
_OF_INTEGRATE = IntegrateKeywords.__optional_keys__ | {"var", "by", "dates"}
_OF_REMAP = (RemapKeywords.__optional_keys__ | {"var", "by", "dates"}) - {"region"}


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


def _samples(source: Any, options: Mapping[str, Any]) -> Any:
    """What holds the samples."""
    return source if options.get("samples") is None else options["samples"]


def _check_outputs(
    files: Files, source: Any, target: Any, data: Any, options: Mapping[str, Any]
) -> None:
    outputs = [files.output, files.per_cell, files.plot]
    inputs = [source, data, target.given if isinstance(target, Points) else target]
    inputs += map(options.get, ("samples", "region", "areas", "fraction", "triangles"))

    # A remapping writes its operator, and an integral reads it.
    (inputs if target is None else outputs).append(options.get("operator"))
    check_outputs(outputs, inputs)


@dataclass(frozen=True)
class _Once:
    """One call of `integrate`, `remap` or `interpolate`, with weights that are not kept."""

    target: Any
    var: list[str]
    by: Any
    files: Files
    options: Mapping[str, Any]
    per_cell: bool
    mean: bool
    report: bool

    def of(self, source: Any, data: Any) -> Any:
        options, source, data = self.options, placed(source), placed(data)
        if options.get("lon") is not None and data is None:
            source, data = None, source
        elif data is None and not is_path(source) and (listed := paths(source)) is not None:
            source, data = listed[0], listed
        source = _grid(source, options, data)
        _check_outputs(self.files, source, self.target, data, options)

        samples = _samples(source, options)
        call = Call(
            task=task_of(source, self.target, options, self.per_cell),
            keys=Keys(self.by, samples, data),
            var=self.var,
            mean=self.mean,
            report=flag("report", self.report),
            messages=Messages(_OF_INTEGRATE if self.target is None else _OF_REMAP),
            points=self.target.given if isinstance(self.target, Points) else None,
        )
        if (of_names := named(samples, data, self.var)) is not None:
            return self._of_named(call, samples, of_names, samples if data is None else data)

        if self.files != Files():
            raise TypeError(
                "dates=, output=, plot= and a file for per_cell= apply to data in files or frames"
            )
        if data is None and not _variables.is_xarray(samples):
            raise TypeError("there is no data: pass it after the source")

        reading = with_hints(reading_of(options), Data(names=self.var))
        weigher = Weigher(call.keys.grid(samples, reading), call.task, options)
        origin = Origin(samples, weigher.takes_own_areas)
        return call.by_kept_weights(weigher, origin, samples if data is None else data, [])

    def _of_named(self, call: Call, samples: Any, data: Data, holder: Any) -> Any:
        """The native side does all, as it does for the command."""
        reading, task = reading_of(self.options), call.task
        measures = [self.options.get(key) for key in ("areas", "fraction")]
        has_arrays = any(given is not None and not is_path(given) for given in measures)

        grid: tuple[str, Reading] | Grid
        if is_path(samples) and data.columns is None and not call.keys.are_held and not has_arrays:
            grid = existing(samples), call.keys.reading(reading)
        else:
            grid = call.keys.grid(samples, with_hints(reading, data), keeps_data=holder is samples)
            task = Weigher(grid, task, self.options).task_at(None)

        found = _native.run(grid, data, task, self.files, self.mean)
        call.messages.add([*of_others(task), *found["found"]])
        return call.of_named({**found, "axes": []} if self.files.per_cell else found, holder)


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

    `source` gives the grid: a file, a frame, a `DataArray`, a `Dataset`, a `Mesh` or an array of
    points. `data` is a file or a list of them, a frame, an array or an xarray object, and by
    default the source's own. With `lon=` and `lat=`, the first argument is the data.

    xarray data gives a `DataArray` with its other dimensions, lazily if it is lazy. The `var` of a
    pandas frame gives a `Series` by its keys and features, or a number if it has neither. Other
    data gives an array. Several variables give a `Dataset`, a `DataFrame` or a dictionary.

    The other keywords are the options of `sphquad integrate`. With `error=True`, one standard
    deviation of each result's error is returned after the results, in the same form. With
    `report=True`, a `Summary` comes last.

    `by` divides a long table, and gives a first dimension for each key. It names one or several
    columns or variables. Or it is one key for each sample, or a dictionary of such. Numbers and
    dates ascend, and other keys keep their order; the `Summary` has their labels.
    """
    check_keywords(options, IntegrateKeywords.__optional_keys__)
    files = Files(output, plot, per_cell if is_path(per_cell) else None, dates)
    return _Once(None, names(var), by, files, options, bool(per_cell), mean, report).of(
        source, data
    )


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
    files = Files(output, dates=dates)
    return _Once(target, names(var), by, files, options, True, True, report).of(source, data)


def interpolate(
    source: Any,
    points: Any,
    data: Any = None,
    *,
    var: Var = None,
    gradient: bool = False,
    error: bool = False,
    dates: bool = False,
    output: Path | None = None,
    by: Any = None,
    report: bool = False,
    **options: Unpack[RemapKeywords],
) -> Any:
    """Some data's values at any points, with NaN beyond `max_distance` from a sample.

    `points` is any grid that `source` could be, or "lonlat:STEP". `max_distance` is in degrees, or
    a text such as "300km". With `gradient=True`, a last dimension holds each value and its eastward
    and northward derivatives; from a data frame, those are columns. With `error=True`, the values
    are followed by one standard deviation of each one's difference from a new sample there.
    `method="auto"` takes the better of the fit and kriging. All else is as for `remap`.
    """
    target = Points(points, bool(gradient), bool(error))
    return remap(
        source, target, data, var=var, dates=dates, output=output, by=by, report=report, **options
    )


class _Kept:
    """Weights that are built on the first call and kept. They pickle as their grid and settings."""

    def __init__(
        self, source: Any, target: Any, var: str | None, per_cell: bool, options: Mapping[str, Any]
    ) -> None:
        source = _grid(source, options)
        _check_outputs(Files(), source, target, None, options)
        samples = _samples(source, options)
        self._var = names(var)

        grid, _ = grid_of(samples, with_hints(reading_of(options), Data(names=self._var)))
        self._weigher = Weigher(grid, task_of(source, target, options, per_cell), options)
        self._origin = Origin(samples, self._weigher.takes_own_areas)

    def _apply(self, data: Any, var: Var, mean: bool, report: bool) -> Any:
        task, data = self._weigher.task, placed(data)
        messages = Messages((_OF_REMAP if task.is_remapping else _OF_INTEGRATE) - {"by", "dates"})
        wanted = names(var) or (self._var if is_frame(data) else [])
        call = Call(task, Keys(None, None, None), wanted, mean, flag("report", report), messages)
        return call.by_kept_weights(self._weigher, self._origin, data, self._var)


class Integrator(_Kept):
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
        super().__init__(source, None, var, per_cell, options)

    def __call__(
        self, data: Any, *, var: Var = None, mean: bool = False, report: bool = False
    ) -> Any:
        """The integrals or means of some files, a frame, an array or an xarray object."""
        return self._apply(data, var, mean, report)


class Remapper(_Kept):
    """The weights of `remap`, which are built on the first call and kept for the others."""

    def __init__(
        self, source: Any, target: Any, *, var: str | None = None, **options: Unpack[RemapKeywords]
    ) -> None:
        check_keywords(options, RemapKeywords.__optional_keys__)
        super().__init__(source, target, var, True, options)

    def __call__(self, data: Any, *, var: Var = None, report: bool = False) -> Any:
        """The averages over the target's cells of files, a frame, an array or an xarray object."""
        return self._apply(data, var, True, report)
