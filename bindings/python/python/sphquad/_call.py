"""One call of `integrate`, `remap` or `interpolate`: from its data to the form of its results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _frames, _indexed, _labelled, _variables
from ._data import Data, Keys, named, split
from ._messages import Messages
from ._results import Figures, Outcome, Summary, report_of, shape_of
from ._tasks import Task
from ._weigher import Weigher


@dataclass(frozen=True)
class Call:
    """What is wanted of the results. `points` are those of an interpolation, as they were given."""

    task: Task
    keys: Keys
    var: list[str]
    mean: bool
    report: bool
    messages: Messages
    points: Any = None

    def by_kept_weights(
        self, weigher: Weigher, origin: _labelled.Origin, data: Any, usual: list[str]
    ) -> Any:
        """The results of data of any kind. The `usual` variables count where none is named."""
        if _variables.is_xarray(data):
            wanted = self.var or (usual if _variables.is_dataset(data) else [])
            return self._of_xarray(weigher, origin, data, split(wanted, _variables.arrays_of(data)))

        if data is None or (of_names := named(None, data, self.var or usual)) is None:
            return self._of_array(weigher, np.asanyarray(data))
        first = Data(of_names.paths[:1], of_names.names, of_names.columns)
        weights, found = weigher.prepared(weigher.kind_of(first), first, None, self.messages)

        applied = weights.apply(of_names, self.task.settings.at, self.mean)
        self.messages.add(applied["found"])
        return self.of_named({**found, "variables": applied["variables"]}, data)

    def _of_array(self, weigher: Weigher, array: Any) -> Any:
        _, location, spatial = weigher.place(array)
        outer = [k for k in range(array.ndim) if k not in spatial]
        axes = [f"dim_{k}" for k in outer] if self.keys.names else None
        shape = tuple(array.shape[k] for k in spatial)

        layout = weigher.layout(_variables.Variable("data"), location, shape, axes)
        found, keys = weigher.describe(layout, self.messages)
        figures = weigher.apply(
            array.transpose(outer + spatial), layout, {}, self.mean, self.messages
        )
        return self._finish(Figures(*(figure[()] for figure in figures)), found, dict(keys))

    def _of_xarray(
        self, weigher: Weigher, origin: _labelled.Origin, held: Any, wanted: list[str]
    ) -> Any:
        import xarray as xr

        if _variables.is_dataset(held):
            held = held.set_coords([key for key in self.keys.names if key in held])
        request = _labelled.Request(
            weigher, origin, self.keys, self.mean, self.report, self.messages
        )
        if len(wanted) <= 1 or not _variables.is_dataset(held):
            return self._finish(*request.apply(held, next(iter(wanted), None)))

        parts = {name: request.apply(held, name) for name in wanted}
        values, areas, errors = _by_name({name: part[0] for name, part in parts.items()})
        figures = Figures(
            xr.Dataset(values), areas, xr.Dataset(errors) if self.task.error else None
        )
        return self._finish(figures, *parts[wanted[0]][1:])

    def of_named(self, found: Outcome, holder: Any) -> Any:
        """The results of variables that were found by name in a `holder`: files or a frame.

        They are an array for one variable and a dictionary for several, unless pandas labels them.
        """
        by_name, labels = {}, {}
        for (name, axes, _), figures in found["variables"]:
            shape = tuple(len(texts) for _, texts in axes) + shape_of(found, self.task.gradient)
            by_name[name] = Figures(*(figure.reshape(shape)[()] for figure in figures))
            labels.update(dict(axes))

        if by_name and self.var and _frames.is_pandas(holder):
            together = Figures(*(self._indexed(columns, found) for columns in _by_name(by_name)))
        elif len(by_name) > 1:
            together = _by_name(by_name)
        else:
            together = next(iter(by_name.values()), Figures(None, None, None))
        return self._finish(together, found, labels)

    def _indexed(self, columns: Mapping[str, Any], found: Outcome) -> Any:
        if self.task.gradient:
            endings = ["", *(f"_{way}" for way in _labelled.COMPONENTS[1:])]
            columns = {
                name + ending: values[..., k]
                for name, values in columns.items()
                for k, ending in enumerate(endings)
            }
        heading, _ = found["variables"][0]
        return _indexed.indexed(
            dict(columns), heading, self.keys, _indexed.indexes_of_cells(found, self.points)
        )

    def _finish(self, figures: Figures, found: Outcome, labels: dict[str, list[str]]) -> Any:
        """The values, followed by their errors and by a summary where those are wanted."""
        results = [figures.values]
        if self.task.error:
            results.append(figures.errors)
        if self.report:
            summary = Summary(
                area=figures.areas,
                labels=labels,
                features=found["features"],
                weights=report_of(found["report"], self.messages) if found["report"] else None,
                max_distance=found["max_distance"],
                **self.messages.told(),
            )
            results.append(summary)
        return tuple(results) if len(results) > 1 else figures.values


def _by_name(variables: dict[str, Figures]) -> Figures:
    """Each kind of figure as a dictionary of the variables'."""
    kinds = zip(*variables.values(), strict=True)
    return Figures(*(dict(zip(variables, kind, strict=True)) for kind in kinds))
