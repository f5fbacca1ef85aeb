"""Applying weights to a `DataArray`, which keeps its other dimensions and stays lazy."""

import uuid
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _variables
from ._data import Keys
from ._messages import Found, Messages
from ._results import Figures, Outcome, shape_of
from ._weigher import Layout, Weigher, loaded

# What still describes a field's means and its averages over other cells.
_KEPT = ("standard_name", "long_name", "units")

COMPONENTS = ["value", "eastward", "northward"]


def _named(array: Any, key: str) -> str:
    return str(array.attrs.get(key, array.encoding.get(key, "")))


def _name_of_areas(array: Any) -> str:
    return "".join(_named(array, "cell_measures").partition("area:")[2].split()[:1])


class Origin:
    """What a source in xarray has that its grid has not: its areas, and the bounds that it lost.

    It holds nothing else of the source, and so can be pickled with no data.
    """

    def __init__(self, source: Any, takes_areas: bool) -> None:
        self.areas: dict[str, Any] = {}
        self.found: list[Found] = []
        if not _variables.is_xarray(source):
            return

        arrays = _variables.arrays_of(source)
        wanted = {_name_of_areas(array) for array in [source, *arrays.values()]}
        for name, array in arrays.items():
            is_areas = (
                name in wanted
                or name.startswith("areacell")
                or _named(array, "standard_name") == "cell_area"
            )
            if is_areas and takes_areas:
                self.areas[name] = loaded(source[name])

        angles = [array for array in arrays.values() if _named(array, "units").startswith("degree")]
        lost = [
            _named(array, "bounds") for array in angles if _named(array, "bounds") and array.ndim
        ]
        if lost and not _variables.is_dataset(source):
            finding = (
                f"a DataArray does not hold the bounds {' and '.join(lost)}, "
                "so the cells were inferred; pass the Dataset and `var=`"
            )
            self.found.append(Found.warning("inferred-cells", finding))

    def areas_of(self, array: Any, held: Any, messages: Messages) -> Any:
        """The areas that an array's `cell_measures` names: where it is `held`, or the source's."""
        name = _name_of_areas(array)
        if name in _variables.arrays_of(held):
            return held[name]
        if name and name not in self.areas:
            finding = (
                f'the areas "{name}" of cell_measures are not there, so the geometry\'s are used'
            )
            messages.add([Found.warning("measures", finding)])
        return self.areas.get(name)


@dataclass(frozen=True)
class _Block:
    """The work on one chunk. It gives the first `count` of the figures, along a last dimension."""

    weigher: Weigher
    layout: Layout
    labels: dict[str, NDArray[Any]]
    mean: bool
    count: int
    # The number of dimensions that the cells lie along.
    rank: int
    messages: Messages
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def __name__(self) -> str:
        return "sphquad"

    def __dask_tokenize__(self) -> str:
        return self.token

    def __call__(self, values: NDArray[Any], *places: NDArray[np.intp]) -> NDArray[np.float64]:
        """`places` says where the chunk lies along each dimension that has labels."""
        pairs = zip(self.labels.items(), places, strict=True)
        labels = {name: own[place.ravel()] for (name, own), place in pairs}
        figures = self.weigher.apply(values, self.layout, labels, self.mean, self.messages)
        stacked = np.stack(figures[: self.count], axis=-1)

        # xarray wants the dimensions that are new after those that the data has.
        outer = values.ndim - self.layout.rank
        keys = stacked.ndim - 1 - outer - self.rank
        return np.moveaxis(stacked, range(keys), range(outer, outer + keys))


def _coordinates(found: Outcome, dimensions: list[str]) -> dict[str, Any]:
    if found["features"]:
        return {dimensions[0]: found["features"]}
    if found["centres"] is None:
        return {name: (name, values, dict(about)) for name, _, values, about in found["axes"]}
    centres = found["centres"].reshape(*shape_of(found), 2)
    prefix = "sample_" if {"lon", "lat"} & set(dimensions) else ""
    return {
        f"{prefix}lon": (dimensions, centres[..., 0], {"units": "degrees_east"}),
        f"{prefix}lat": (dimensions, centres[..., 1], {"units": "degrees_north"}),
    }


@dataclass(frozen=True)
class Request:
    """What one call wants of each variable."""

    weigher: Weigher
    origin: Origin
    keys: Keys
    mean: bool
    with_areas: bool
    messages: Messages

    def apply(self, held: Any, var: str | None) -> tuple[Figures, Outcome, dict[str, list[str]]]:
        """One variable's figures, what they are over, and the labels of the keys of its rows."""
        weigher, messages = self.weigher, self.messages
        name, location, positions = weigher.place(held, var)
        array = held[name] if _variables.is_dataset(held) else held
        spatial = [array.dims[k] for k in positions]
        outer = [dimension for dimension in array.dims if dimension not in spatial]

        areas = self.origin.areas_of(array, held, messages) if weigher.takes_own_areas else None
        shape = tuple(array.sizes[dimension] for dimension in spatial)
        axes = list(map(str, outer)) if self.keys.names else None
        layout = weigher.layout(_variables.of_data(name, array), location, shape, axes, areas)
        found, keys = weigher.describe(layout, messages)
        messages.add(self.origin.found)

        sizes = tuple(len(labels) for _, labels in keys), shape_of(found, weigher.task.gradient)
        stacked = self._stacked(array, spatial, layout, *sizes)
        return self._labelled(stacked, array, outer, found, dict(keys)), found, dict(keys)

    def _stacked(
        self,
        array: Any,
        spatial: list[Any],
        layout: Layout,
        keys: tuple[int, ...],
        cells: tuple[int, ...],
    ) -> Any:
        """The figures, along the array's other dimensions, the keys, the cells and their kinds."""
        import xarray as xr

        if self.weigher.chooses and array.chunks:
            array = array.chunk(-1)
        labels = {name: array[name].values for name in layout.axes or []}
        places = [xr.DataArray(np.arange(len(own)), dims=name) for name, own in labels.items()]
        count = 3 if self.weigher.task.error else 2 if self.with_areas else 1

        # Named apart at first, since a target's dimensions may be called as the source's are.
        sizes = {f"_new_{k}": size for k, size in enumerate((*keys, *cells, count))}
        return xr.apply_ufunc(
            _Block(self.weigher, layout, labels, self.mean, count, len(cells), self.messages),
            array,
            *places,
            input_core_dims=[spatial, *[[] for _ in places]],
            output_core_dims=[list(sizes)],
            dask="parallelized",
            dask_gufunc_kwargs={
                "output_sizes": sizes,
                "allow_rechunk": True,
                "meta": np.empty((0,)),
            },
            keep_attrs=False,
        )

    def _labelled(
        self, stacked: Any, array: Any, outer: list[Any], found: Outcome, keys: dict[str, list[str]]
    ) -> Figures:
        import xarray as xr

        cells = ["feature"] if found["features"] else [axis[0] for axis in found["axes"]]
        coordinates = {
            name: coordinate.variable
            for name, coordinate in array.coords.items()
            if name in stacked.coords and "grid_mapping_name" not in coordinate.attrs
        }
        coordinates |= {name: self.keys.original(name, labels) for name, labels in keys.items()}
        coordinates |= _coordinates(found, cells)
        if self.weigher.task.gradient:
            cells, coordinates["component"] = [*cells, "component"], COMPONENTS

        def labelled(figure: int, name: Any, attributes: dict[str, Any]) -> Any:
            if figure >= stacked.shape[-1]:
                return None
            whole = xr.DataArray(
                stacked.data[..., figure], coordinates, [*outer, *keys, *cells], name, attributes
            )
            return whole.transpose(*keys, ...) if keys else whole

        is_like_data = self.mean and not self.weigher.task.gradient
        about = {key: array.attrs[key] for key in _KEPT if is_like_data and key in array.attrs}
        units = {key: text for key, text in about.items() if key == "units"}
        return Figures(
            labelled(0, array.name, about), labelled(1, "area", {}), labelled(2, "error", units)
        )
