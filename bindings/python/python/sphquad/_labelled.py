"""Applying weights to a `DataArray`, which keeps its other dimensions and stays lazy."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._missing import with_missing
from ._native import cell_methods
from ._results import issue
from ._variables import is_dataset
from ._weigher import Figures, Outcome, Own, Weigher, shape_of

# What still describes a field's means and its averages over other cells.
_KEPT = ("standard_name", "long_name", "units")


def _named(array: Any, key: str) -> str:
    return str(array.attrs.get(key, array.encoding.get(key, "")))


def _own_areas(weigher: Weigher, array: Any, holders: list[Any]) -> tuple[Any, list[str]]:
    """The areas that `cell_measures` names, and warnings of what was left behind in a `Dataset`."""
    name = "".join(_named(array, "cell_measures").partition("area:")[2].split()[:1])
    task = weigher.task
    if (
        not name
        or task.is_remapping
        or task.settings.at in ("nodes", "centers")
        or weigher.options.get("areas") is not None
    ):
        return None, []
    for holder in holders:
        if name in (holder.variables if is_dataset(holder) else getattr(holder, "coords", ())):
            return holder[name], []
    return None, [f"the areas {name!r} of cell_measures are not there, so the geometry's are used"]


def _methods(weigher: Weigher, array: Any, name: str) -> tuple[bool, list[str]]:
    """Whether the array is to be remapped as sums, and any warning about its `cell_methods`."""
    task = weigher.task
    if task.is_interpolating:
        return False, []
    has_share = any(weigher.options.get(key) is not None for key in ("areas", "fraction"))
    text = _named(array, "cell_methods")
    are_sums, warnings = cell_methods(text, name, task.is_remapping, has_share)
    return are_sums and task.is_remapping, warnings


def _lost_bounds(grid: Any) -> list[str]:
    if is_dataset(grid) or not hasattr(grid, "coords"):
        return []
    is_angle = [c for c in grid.coords.values() if str(c.attrs.get("units")).startswith("degree")]
    lost = [_named(c, "bounds") for c in is_angle if _named(c, "bounds") and c.ndim]
    advice = "so the cells were inferred; pass the Dataset and `var=`"
    return [f"a DataArray does not hold the bounds {' and '.join(lost)}, {advice}"] if lost else []


def _block(
    weigher: Weigher, how: tuple[int, str, Any, bool], count: int, notes: list[str], values: Any
) -> NDArray[np.float64]:
    """The first `count` of the figures, along a last dimension."""
    figures, said = weigher.apply(values, *how)
    issue(said["warnings"])
    notes.extend(said["notes"])
    return np.stack(figures[:count], axis=-1)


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


def apply(
    weigher: Weigher, held: Any, var: str | None, mean: bool, with_areas: bool
) -> tuple[Figures, Outcome]:
    """One variable's results, its valid areas and errors if they are wanted, and what was said."""
    import xarray as xr

    name, location, spatial = weigher.place(held, var)
    array = held[name] if is_dataset(held) else held
    own_areas, warnings = _own_areas(weigher, array, [held, weigher.samples])
    are_sums, of_methods = _methods(weigher, array, name)
    warnings += of_methods
    own = Own.of(own_areas, are_sums)
    _, found = weigher.prepared(location, own)
    is_in_decibels = (
        str(array.attrs.get("units", "")).startswith("dB") and not weigher.task.decibels
    )
    warnings += [
        "the values are in decibels; `decibels=True` averages their power"
    ] * is_in_decibels

    dimensions = ["feature"] if found["features"] else [axis[0] for axis in found["axes"]]
    count = 3 if weigher.task.error else 2 if with_areas else 1
    notes = list(found["notes"])
    decoded = with_missing(array)
    if weigher.chooses and decoded.chunks:
        decoded = decoded.chunk(-1)

    # Named apart at first, since a target's dimensions may be called as the source's are.
    sizes = {f"_new_{k}": size for k, size in enumerate(shape_of(found) + (count,))}
    result = xr.apply_ufunc(
        functools.partial(_block, weigher, (len(spatial), location, own, mean), count, notes),
        decoded,
        input_core_dims=[[array.dims[k] for k in spatial]],
        output_core_dims=[list(sizes)],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": sizes, "allow_rechunk": True, "meta": np.empty((0,))},
        keep_attrs=False,
    )
    kept = {key: coordinate for key, coordinate in array.coords.items() if key in result.coords}
    kept = {key: c.variable for key, c in kept.items() if "grid_mapping_name" not in c.attrs}
    order = [dimension for dimension in result.dims if dimension not in sizes]
    coordinates = {**kept, **_coordinates(found, dimensions)}

    def labelled(figure: int, name: Any, attributes: dict[str, Any]) -> Any:
        if figure >= count:
            return None
        data = result.data[..., figure]
        return xr.DataArray(data, coordinates, order + dimensions, name, attributes)

    about = {key: array.attrs[key] for key in _KEPT if mean and key in array.attrs}
    units = {key: text for key, text in about.items() if key == "units"}
    figures = Figures(
        labelled(0, array.name, about), labelled(1, "area", {}), labelled(2, "error", units)
    )
    warnings += _lost_bounds(weigher.samples)
    return figures, {**found, "notes": notes, "warnings": found["warnings"] + warnings}
