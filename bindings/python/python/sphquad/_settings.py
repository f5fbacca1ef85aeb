"""The keywords that choose the samples, the region and the method."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from ._inputs import Ellipsoid, Path, Radius, Settings, count, is_path, thread_count


class MethodKeywords(TypedDict, total=False):
    """Those that every function with a method has."""

    lon: ArrayLike | None
    lat: ArrayLike | None
    radius: Radius | None
    ellipsoid: Ellipsoid | None
    at: Literal["nodes", "centers", "cells"] | None
    region: Path | Sequence[Path] | None
    method: Literal["wls", "sqrbf", "lsqst", "voronoi", "linear", "auto"]
    nonnegative: bool
    degree: int | None
    solver: Literal["auto", "qr"]
    connected: bool
    threads: int | None


def check_keywords(given: Mapping[str, object], allowed: frozenset[str]) -> None:
    """Refuses a keyword that a function does not have."""
    if unknown := sorted(given.keys() - allowed):
        raise TypeError(f"unexpected keyword {unknown[0]!r}; expected one of {sorted(allowed)}")


def settings_of(given: Mapping[str, Any]) -> Settings:
    """Some keywords, as the native side takes them."""
    region, exact_degree = given.get("region"), given.get("exact_degree")
    regions: Sequence[Path] = [] if region is None else [region] if is_path(region) else region
    return Settings(
        at=given.get("at"),
        regions=tuple(os.fspath(region) for region in regions),
        method=given.get("method", "wls"),
        degree=count("degree", given.get("degree")),
        neighbors=count("neighbors", given.get("neighbors")),
        solver=given.get("solver", "auto"),
        connected=bool(given.get("connected")),
        exact_degree=None if exact_degree is None else str(exact_degree),
        nonnegative=bool(given.get("nonnegative")),
        normalization=given.get("normalization", "area"),
        threads=thread_count(given.get("threads")),
    )
