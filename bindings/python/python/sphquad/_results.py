"""What the functions return, and the warnings that they raise."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._native import Input


class SphquadWarning(UserWarning):
    """A gap in the samples, a lowered degree, a large gain, or folded or overlapping cells."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """What weights are worth. `gain` is sum|w| / sum w, and `gap` is a radius in degrees.

    `noise` is their 2-norm over that of Voronoi areas, and `zero` counts those that are zero.
    """

    sum: float
    gain: float
    negative: int
    degree: int
    lowest_degree: int
    exact_degree: int | None
    fits: int
    widened: int
    lowered: int
    merged: int
    gap: float
    gap_center: tuple[float, float]
    warnings: list[str]
    noise: float | None = None
    zero: int = 0


@dataclass(frozen=True, kw_only=True)
class Quadrature:
    """ARPIST points and weights. Cell i has those from `offsets[i]` up to `offsets[i + 1]`."""

    points: NDArray[np.float64]
    weights: NDArray[np.float64]
    offsets: NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class Check:
    """A verdict on weights. `errors[l]` is the root mean square error at harmonic degree l."""

    sum: float
    normalization: str | None
    negative: int
    gain: float
    exact_degree: int | None
    errors: NDArray[np.float64]
    noise: float | None = None
    zero: int = 0


def warn(source: Input, messages: list[str]) -> None:
    """Raises warnings in the name of whoever called the public function."""
    for message in source.warnings() + messages:
        warnings.warn(message, SphquadWarning, stacklevel=3)
