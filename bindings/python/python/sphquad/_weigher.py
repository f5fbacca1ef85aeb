"""Weights that are built when first needed, once in each process, and applied to any data."""

import hashlib
import math
import pickle
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _variables
from ._data import Data, Values
from ._grid import Grid
from ._inputs import is_path, reals
from ._messages import Found, Messages
from ._native import Prepared
from ._results import Figures, Outcome, shape_of
from ._shared import Shared
from ._tasks import Given, Task

# Values that go to the native side in one call.
_BATCH = 2**22

# The names of an array's other axes than the samples', each with its labels if it has any.
Axes = Mapping[str, NDArray[Any] | None]


class Kind(NamedTuple):
    """What tells one variable's weights from another's.

    Two datasets' areas may have one name, so they go by their content.
    """

    location: str
    are_sums: bool
    areas: bytes


class Layout(NamedTuple):
    """How a variable in memory is weighed: all that a chunk of it needs, beside its values."""

    about: _variables.Variable
    kind: Kind
    areas: Given | None
    # The number of its last dimensions that the samples lie along, and the number of samples.
    rank: int
    samples: int
    # Its other dimensions, if any of them may be a key. If not, they count as one.
    axes: list[str] | None

    def data(self, values: NDArray[Any], labels: Axes) -> Data:
        """Some of its values, whose last axis is the samples'."""
        axes = {name: labels.get(name) for name in (["slice"] if self.axes is None else self.axes)}
        return Data(values=[Values.of(self.about, self.kind.location, values, axes)])

    def blank(self) -> Data:
        """None of its values."""
        if self.axes == []:
            return self._replace(axes=None).blank()
        outer = (0,) * (1 if self.axes is None else len(self.axes))
        return self.data(np.empty((*outer, self.samples)), {})


class Weigher(Shared):
    """A grid and the task for it. It pickles as those, with no data and no weights."""

    KEPT = 16
    _state: bytes | None

    def __init__(self, grid: Grid, task: Task, options: Mapping[str, Any]) -> None:
        super().__init__()
        given = {key: options.get(key) for key in ("areas", "fraction")}
        arrays = {key: loaded(array) for key, array in given.items() if not is_path(array)}
        self.restore(grid, task, arrays)

    def state(self) -> bytes:
        if self._state is None:
            # A map is stored by the process that was asked for it.
            task = replace(self.task, operator=None) if self.task.is_remapping else self.task
            self._state = pickle.dumps((self.grid, task, self._arrays))
        return self._state

    def restore(self, *state: Any) -> None:
        self.grid: Grid = state[0]
        self.task: Task = state[1]
        self._arrays: dict[str, Any] = state[2]
        self._state = None
        self._kept: dict[Kind, tuple[Prepared, Outcome]] = {}
        self._lock = threading.Lock()

    @property
    def chooses(self) -> bool:
        """Whether the method is chosen by the data, so that a series must be seen whole.

        Values at points have a choice for each slice.
        """
        return self.task.settings.method == "auto" and not self.task.is_interpolating

    @property
    def takes_own_areas(self) -> bool:
        """Whether the areas that a variable's `cell_measures` names apply."""
        task = self.task
        is_given = task.areas is not None or self._arrays.get("areas") is not None
        return not (is_given or task.is_remapping or task.settings.at in ("nodes", "centers"))

    def place(
        self, data: Any, name: str | None = None, at: str | None = None
    ) -> tuple[str, str, list[int]]:
        """The name and location of some data, and the positions of its spatial dimensions."""
        return place(self.grid, data, name, at or self.task.settings.at)

    def measure(self, given: Any, location: str | None) -> Given | None:
        """Areas or fractions that are an array, in the samples' order."""
        if given is None:
            return None
        _, _, spatial = self.place(given, at=location)
        values = np.moveaxis(reals("areas and fractions", given), spatial, range(len(spatial)))
        if values.size != math.prod(values.shape[: len(spatial)]):
            raise ValueError("areas and fractions must have one value for each cell, and no more")
        return values.flatten(), str(getattr(given, "attrs", {}).get("units", ""))

    def task_at(self, location: str | None, own_areas: Given | None = None) -> Task:
        """The task, with its areas and fractions, for values at a location."""
        areas, fraction = (
            self.measure(self._arrays.get(key), location) for key in ("areas", "fraction")
        )
        return replace(
            self.task,
            areas=self.task.areas or areas or own_areas,
            fraction=self.task.fraction or fraction,
        )

    def kind_of(self, data: Data, own_areas: Given | None = None) -> Kind:
        """That of the first variable of some data."""
        location, are_sums, areas = self.grid.native.describe_data(data, self.task.settings.at)
        values, units = own_areas or (areas, "")
        return Kind(location, are_sums, hashlib.sha256(values.tobytes() + units.encode()).digest())

    def layout(
        self,
        about: _variables.Variable,
        location: str,
        spatial: tuple[int, ...],
        axes: list[str] | None,
        own_areas: Any = None,
    ) -> Layout:
        """That of a variable whose samples have the shape `spatial`."""
        areas = self.measure(own_areas, location)
        layout = Layout(
            about, Kind(location, False, b""), areas, len(spatial), math.prod(spatial), axes
        )
        return layout._replace(kind=self.kind_of(layout.blank(), areas))

    def prepared(
        self, kind: Kind, data: Data, own_areas: Given | None, messages: Messages | None
    ) -> tuple[Prepared, Outcome]:
        """The weights for some data, and their description. Their warnings are raised only once."""
        with self._lock:
            is_known = kind in self._kept
            if not is_known:
                made = Prepared(self.grid, self.task_at(kind.location, own_areas), data)
                self._kept[kind] = made, made.describe()
            made, found = self._kept[kind]

        if messages is not None:
            messages.add(
                [*self.grid.native.diagnostics(), *of_others(self.task), *found["found"]],
                is_told=is_known,
            )
        return made, found

    def describe(
        self, layout: Layout, messages: Messages
    ) -> tuple[Outcome, list[tuple[str, list[str]]]]:
        """What a variable's results are over, and the name and labels of each key of its rows."""
        blank = layout.blank()
        weights, found = self.prepared(layout.kind, blank, layout.areas, messages)
        of_blank = weights.apply(blank, self.task.settings.at, False)
        messages.add(of_blank["found"])

        (_, axes, _), _ = of_blank["variables"][0]
        return found, [(name, labels) for name, labels in axes if labels]

    def apply(
        self, values: Any, layout: Layout, labels: Axes, mean: bool, messages: Messages
    ) -> Figures:
        """The figures of an array that ends in its samples. Any keys of the rows come first."""
        weights, found = self.prepared(layout.kind, layout.blank(), layout.areas, None)
        outer = values.shape[: values.ndim - layout.rank]
        if layout.axes is None:
            rows = values.reshape(-1, layout.samples)
            step = max(1, len(rows) if self.chooses else _BATCH // layout.samples)
            batches = [rows[first : first + step] for first in range(0, max(len(rows), 1), step)]
        else:
            batches = [values.reshape(*outer, layout.samples)]

        parts = []
        for batch in batches:
            part = weights.apply(layout.data(batch, labels), self.task.settings.at, mean)
            messages.add_of_chunk(part["found"])
            (_, axes, _), figures = part["variables"][0]
            parts.append(figures)

        keys = tuple(len(texts) for _, texts in axes[: len(axes) - batch.ndim + 1])
        shape = keys + outer + shape_of(found, self.task.gradient)
        return Figures(
            *(np.concatenate(figure).reshape(shape) for figure in zip(*parts, strict=True))
        )


def loaded(array: Any) -> Any:
    """An array that no longer needs its file or its dask graph."""
    return array.compute() if hasattr(array, "compute") else array


def place(grid: Grid, data: Any, name: str | None, at: str | None) -> tuple[str, str, list[int]]:
    """The name and location of some data on a grid, and the positions of its spatial dimensions."""
    if not _variables.is_xarray(data):
        return grid.native.place(_variables.of_shape(np.shape(data)), "data", at)
    name = name if _variables.is_dataset(data) else _variables.own_name(data)
    return grid.native.place(_variables.of_xarray(data), name, at)


def of_others(task: Task) -> list[Found]:
    """What was found in reading the cells and the target of a task."""
    found = [] if task.cells is None else list(map(Found.of, task.cells.native.diagnostics()))
    if task.target is not None:
        found += [
            Found.of(one)._replace(part="the target") for one in task.target.native.diagnostics()
        ]
    return found
