"""The keywords that say how a source is read, and choose the samples, the region and the method."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from ._inputs import (
    Ellipsoid,
    File,
    Path,
    Radius,
    Reading,
    Settings,
    count,
    is_path,
    length,
    shape_name,
    thread_count,
    whole_numbers,
)


class ReadingKeywords(TypedDict, total=False):
    """Those of every function that reads nodes or a mesh."""

    radius: Radius | None
    columns: Sequence[str] | None
    angles: Literal["degrees", "radians"] | None
    triangles: Path | None
    index_base: int | None
    parallels: bool
    antipodal: bool
    threads: int | None


class MethodKeywords(ReadingKeywords, total=False):
    """Those that every function with a method has."""

    lon: ArrayLike | None
    lat: ArrayLike | None
    ellipsoid: Ellipsoid | None
    at: Literal["nodes", "centers", "cells"] | None
    region: Path | Sequence[Path] | None
    method: Literal["wls", "sqrbf", "lsqst", "voronoi", "linear", "auto"]
    nonnegative: bool
    degree: int | None
    solver: Literal["auto", "qr"]
    connected: bool


def check_keywords(given: Mapping[str, object], allowed: frozenset[str]) -> None:
    """Refuses a keyword that a function does not have."""
    if unknown := sorted(given.keys() - allowed):
        raise TypeError(f"unexpected keyword {unknown[0]!r}; expected one of {sorted(allowed)}")


def anchored(spec: Path) -> str:
    """Words as they are, or a file's full path, which a dask worker can find from any folder."""
    words = os.fspath(spec)
    without_variable = words.rpartition(":")[0]
    if os.path.exists(words):
        return os.path.abspath(words)
    if os.path.isfile(without_variable):
        return os.path.abspath(without_variable) + words[len(without_variable) :]
    return words


def bounding_of(bounded: object) -> str | None:
    """The kind of bounds that the keyword `bounded` asks for."""
    if isinstance(bounded, str):
        return bounded
    return "range" if bounded else None


def reading_of_cells(given: Mapping[str, Any]) -> Reading:
    """How the input is read, if the samples are not its own."""
    triangles = given.get("triangles")
    return Reading(
        parallels=bool(given.get("parallels")),
        radius=length(given.get("radius")),
        ellipsoid=shape_name(given.get("ellipsoid")),
        triangles=None if triangles is None else File(triangles),
        index_base=given.get("index_base"),
    )


def reading_of(given: Mapping[str, Any]) -> Reading:
    """How the source that holds the samples is read."""
    columns, missing = given.get("columns"), given.get("missing")
    return replace(
        reading_of_cells(given) if given.get("samples") is None else Reading(),
        columns=None if columns is None else list(columns),
        angles=given.get("angles"),
        antipodal=bool(given.get("antipodal")),
        missing_text=missing if missing_number(given) is None else None,
    )


def missing_number(given: Mapping[str, Any]) -> float | None:
    """The missing value, unless it is text, which is for the reading of a table."""
    missing = given.get("missing")
    if not isinstance(missing, str):
        return missing
    try:
        return float(missing)
    except ValueError:
        return None


def settings_of(given: Mapping[str, Any]) -> Settings:
    """Some keywords, as the native side takes them."""
    region, exact_degree = given.get("region"), given.get("exact_degree")
    regions: Sequence[Path] = [] if region is None else [region] if is_path(region) else region
    return Settings(
        at=given.get("at"),
        regions=tuple(anchored(region) for region in regions),
        method=given.get("method", "wls"),
        degree=count("degree", given.get("degree")),
        neighbors=count("neighbors", given.get("neighbors")),
        solver=given.get("solver", "auto"),
        connected=bool(given.get("connected")),
        stable=bool(given.get("stable")),
        degree_caps=tuple(whole_numbers("degree_caps", given.get("degree_caps")) or ()),
        exact_degree=None if exact_degree is None else str(exact_degree),
        nonnegative=bool(given.get("nonnegative")),
        normalization=given.get("normalization", "area"),
        threads=thread_count(given.get("threads")),
    )
