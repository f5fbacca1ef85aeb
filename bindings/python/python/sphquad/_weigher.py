"""Weights that are built when first needed, and then applied to bare arrays."""

import hashlib
import math
import re
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from . import _variables
from ._inputs import is_path, reals
from ._native import Input, Prepared
from ._tasks import Files, Measure, grid_of, reading_of, task_of

# Values that go to the native side in one call.
_BATCH = 2**22

Outcome = dict[str, Any]


class Figures(NamedTuple):
    """Some results, with their valid areas and their error bars."""

    values: Any
    areas: Any
    errors: Any


class Own(NamedTuple):
    """What a variable says of itself that its weights depend on."""

    areas: Any = None
    # Two datasets' areas may have one name, so they are told apart by their content.
    digest: bytes = b""
    sums: bool = False

    @classmethod
    def of(cls, areas: Any, sums: bool) -> "Own":
        if areas is None:
            return cls(sums=sums)
        about = repr((areas.dims, areas.attrs.get("units"))).encode()
        return cls(areas, hashlib.sha256(about + reals("areas", areas).tobytes()).digest(), sums)


_NOTHING = Own()


def shape_of(found: Outcome) -> tuple[int, ...]:
    """The shape of one slice's results: along the cells' axes or the features, or a scalar."""
    features = [len(found["features"])] if found["features"] else []
    return tuple([size for _, size, _, _ in found["axes"]] or features)


class Weigher:
    """A grid and the settings for it. It pickles as those, and builds its weights again."""

    def __init__(
        self, source: Any, target: Any, options: Mapping[str, Any], per_cell: bool, files: Files
    ) -> None:
        self._arguments = (source, target, options, per_cell, files)
        self.options, self.files = options, files
        samples = source if options.get("samples") is None else options["samples"]
        hints = {
            "variable": next(iter(files.variables), None),
            "data": next(iter(files.data), None),
        }
        self.samples, self.grid = samples, grid_of(samples, reading_of(options, **hints))
        self.task = task_of(source, target, options, per_cell)
        self._kept: dict[object, tuple[Prepared, Outcome]] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    @property
    def chooses(self) -> bool:
        """Whether the method is chosen by the data, so that a series must be seen whole."""
        return self.task.settings.method == "auto"

    def place(
        self, data: Any, name: str | None = None, at: str | None = None
    ) -> tuple[str, str, list[int]]:
        """The name and location of some data, and the positions of its spatial dimensions."""
        if not _variables.is_xarray(data):
            return self.grid.place(
                _variables.of_shape(np.shape(data)), "data", at or self.task.settings.at
            )
        name = name if _variables.is_dataset(data) else _variables.own_name(data)
        return self.grid.place(_variables.of_xarray(data), name, at or self.task.settings.at)

    def measure(self, given: Any, location: str | None) -> Measure | None:
        """Areas or fractions that are an array, in the samples' order."""
        if given is None or is_path(given):
            return None
        _, _, spatial = self.place(given, at=location)
        values = np.moveaxis(reals("areas and fractions", given), spatial, range(len(spatial)))
        if values.size != math.prod(values.shape[: len(spatial)]):
            raise ValueError("areas and fractions must have one value for each cell, and no more")
        return values.flatten(), str(getattr(given, "attrs", {}).get("units", ""))

    def task_at(self, location: str | None, own: Own = _NOTHING) -> Any:
        """The task, with its areas and fractions, for values at a location."""
        areas = self.options.get("areas")
        return replace(
            self.task,
            areas=self.task.areas or self.measure(own.areas if areas is None else areas, location),
            sums=own.sums,
            fraction=self.task.fraction or self.measure(self.options.get("fraction"), location),
        )

    def _own_of(self, files: Files) -> tuple[str, bool, bytes]:
        """The same for the first variable of some files."""
        location, sums, areas = self.grid.describe_field(files, self.task.settings.at)
        return location, sums, hashlib.sha256(areas.tobytes()).digest()

    def prepared(
        self, location: str | None, own: Own = _NOTHING, files: Files | None = None
    ) -> tuple[Prepared, Outcome]:
        """The weights for values at a location, or else for some files, and their description."""
        key = (location, own.digest, own.sums, files and self._own_of(files))
        with self._lock:
            if key not in self._kept:
                made = Prepared(
                    self.grid, self.task_at(location, own), location, files or self.files
                )
                found = made.describe()
                self._kept[key] = made, {**found, "warnings": []}
                return made, _with_messages_of(self.grid, found)
            return self._kept[key]

    def apply(
        self, values: Any, rank: int, location: str, own: Own, mean: bool
    ) -> tuple[Figures, Outcome]:
        """The figures of an array whose last `rank` dimensions are spatial."""
        weights, found = self.prepared(location, own)
        outer, size = (
            values.shape[: values.ndim - rank],
            math.prod(values.shape[values.ndim - rank :]),
        )
        rows = values.reshape(-1, size)
        step = max(1, len(rows) if self.chooses else _BATCH // size)
        figures = np.empty((len(Figures._fields), len(rows), math.prod(shape_of(found))))
        said: dict[str, dict[str, str]] = {"notes": {}, "warnings": {}}
        for first in range(0, len(rows), step):
            batch = rows[first : first + step]
            is_plain = type(batch) is np.ndarray and batch.dtype in (np.float32, np.float64)
            part = weights.apply(
                np.require(batch, requirements=["C", "A"]) if is_plain else reals("data", batch),
                mean,
            )
            for whole, of_batch in zip(figures, part["variables"][0][2], strict=True):
                whole[first : first + step] = of_batch.reshape(len(batch), -1)
            # One of each kind is enough, and they differ only in their figures.
            for kind, sentences in said.items():
                sentences.update({_kind_of(sentence): sentence for sentence in part[kind]})
        shape = outer + shape_of(found)
        return (
            Figures(*(whole.reshape(shape).copy() for whole in figures)),
            {kind: list(said[kind].values()) for kind in said},
        )


def _kind_of(sentence: str) -> str:
    """What a sentence says before its first figure."""
    return re.split(r"(?<=\s)-?\d", sentence, maxsplit=1)[0]


def _with_messages_of(grid: Input, found: Outcome) -> Outcome:
    of_weights = found["report"]["warnings"] if found["report"] else []
    found["notes"][:0] = grid.describe()[3]
    return {**found, "warnings": grid.warnings() + found["warnings"] + of_weights}
