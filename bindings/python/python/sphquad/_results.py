"""What the functions return."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._messages import Messages
from .diagnostics import Diagnostic

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# What the native side says of an integral or a remapping: its `variables`, the `features`, `axes`
# and `centres` that they are over, the `report`, the `max_distance`, and what was `found`.
Outcome = dict[str, Any]


class Figures(NamedTuple):
    """Some results, with their valid areas and their error bars."""

    values: Any
    areas: Any
    errors: Any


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
    diagnostics: list[Diagnostic] = field(default_factory=list)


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
    """What goes with some results.

    `area` is the valid area of each result. For keys and for data in files, `labels` has the labels
    along each of the other dimensions. `weights` is None where they are just the cells' areas.
    `max_distance` is that from a sample, in degrees, beyond which there is no value.
    """

    area: Any
    labels: dict[str, list[str]]
    features: list[str]
    weights: Report | None
    notes: list[str]
    warnings: list[str]
    diagnostics: list[Diagnostic] = field(default_factory=list)
    max_distance: float | None = None


def report_of(figures: dict[str, Any], messages: Messages, found: Any = None) -> Report:
    """From the native side's figures, with their own diagnostics unless others were `found`."""
    own = {key: figure for key, figure in figures.items() if key != "found"}
    told = messages.told(figures["found"] if found is None else found)
    return Report(**own, warnings=told["warnings"], diagnostics=told["diagnostics"])


def shape_of(found: Outcome, gradient: bool = False) -> tuple[int, ...]:
    """The shape of one slice's results: along the cells' axes or the features, or a scalar."""
    features = [len(found["features"])] if found["features"] else []
    return tuple([size for _, size, _, _ in found["axes"]] or features) + (3,) * gradient


def sparse(
    values: NDArray[np.float64], columns: NDArray[np.uint32], starts: NDArray[np.uintp], width: int
) -> "csr_array":
    """The native side's compressed rows, as SciPy's."""
    from scipy.sparse import csr_array

    index = np.int32 if len(values) < 2**31 else np.int64
    parts = (values, columns.view(np.int32).astype(index, copy=False), starts.astype(index))
    return csr_array(parts, shape=(len(starts) - 1, width))
