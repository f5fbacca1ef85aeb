"""What the functions return, and the warnings that they raise."""

import inspect
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._native import Input

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class SphquadWarning(UserWarning):
    """What the command would print as a warning, such as a gap in the samples."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """What weights are worth. `gain` is sum|w| / sum w, and `gap` is a radius in degrees.

    `noise` is their 2-norm over that of Voronoi areas, and `zero` counts those that are zero.
    `simd` is the instruction set that made them, which the variable SPHQUAD_SIMD can cap.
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
    simd: str | None = None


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


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What goes with the results of `integrate` or `remap`.

    `area` is the valid area of each result. For data in files, `labels` has the labels along each
    of the other dimensions. `weights` is None where they are just the cells' areas.
    """

    area: Any
    labels: dict[str, list[str]]
    features: list[str]
    weights: Report | None
    notes: list[str]
    warnings: list[str]


def sparse(
    values: NDArray[np.float64], columns: NDArray[np.uint32], starts: NDArray[np.uintp], width: int
) -> "csr_array":
    """The native side's compressed rows, as SciPy's."""
    from scipy.sparse import csr_array

    index = np.int32 if len(values) < 2**31 else np.int64
    parts = (values, columns.view(np.int32).astype(index, copy=False), starts.astype(index))
    return csr_array(parts, shape=(len(starts) - 1, width))


def issue(messages: list[str]) -> None:
    """Raises warnings in the name of the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, SphquadWarning, stacklevel=level)


def warn(source: Input, messages: list[str]) -> None:
    """Raises an input's own warnings, and some others."""
    issue(source.warnings() + messages)
