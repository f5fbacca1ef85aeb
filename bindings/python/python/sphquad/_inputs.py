"""From what callers pass to what the native module takes."""

import errno
import operator
import os
import pathlib
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import EARTH_RADIUS

Path = str | os.PathLike[str]
Radius = float | Literal["earth"]
Ellipsoid = str | tuple[float, float]

# A larger file is most likely a grid with its data.
_LARGEST_CARRIED = 2**26


@dataclass(frozen=True)
class Settings:
    """The keywords of one call."""

    at: str | None = None
    regions: tuple[str, ...] = ()
    method: str = "wls"
    degree: int | None = None
    neighbors: int | None = None
    solver: str = "auto"
    connected: bool = False
    stable: bool = False
    degree_caps: tuple[int, ...] = ()
    exact_degree: str | None = None
    nonnegative: bool = False
    normalization: str = "area"
    threads: int = 0


@dataclass(frozen=True)
class Reading:
    """How a file, or some variables, are to be read."""

    columns: list[str] | None = None
    angles: str | None = None
    parallels: bool = False
    antipodal: bool = False
    radius: float | None = None
    ellipsoid: str | None = None
    triangles: Path | None = None
    index_base: int | None = None
    variable: str | None = None
    data: Path | None = None
    by: tuple[str, ...] = ()
    for_points: bool = False
    missing_text: str | None = None


class File:
    """A path that still leads to its file when it is unpickled in another folder.

    One that `is_carried` takes a small file's bytes along, and so needs no shared disk.
    """

    def __init__(self, path: Path, is_carried: bool = False, content: bytes | None = None) -> None:
        self._given, self._folder = os.fspath(path), os.getcwd()
        self._is_carried, self._content = is_carried, content
        self._copy: tempfile.TemporaryDirectory[str] | None = None

    def __fspath__(self) -> str:
        if self._content is None:
            return self._given if os.getcwd() == self._folder else self._whole()

        if self._copy is None:
            self._copy = tempfile.TemporaryDirectory()
            pathlib.Path(self._copy.name, os.path.basename(self._given)).write_bytes(self._content)
        return os.path.join(self._copy.name, os.path.basename(self._given))

    def __reduce__(self) -> tuple[Any, ...]:
        path, content = pathlib.Path(self._whole()), self._content
        if content is None and self._is_carried and path.stat().st_size <= _LARGEST_CARRIED:
            content = path.read_bytes()
        return File, (self._whole(), self._is_carried, content)

    def _whole(self) -> str:
        return os.path.join(self._folder, self._given)


def is_path(value: object) -> TypeGuard[Path]:
    """Whether something names a file."""
    return isinstance(value, str | os.PathLike)


def length(radius: Radius | None) -> float | None:
    """A radius as a number."""
    if isinstance(radius, str) and radius != "earth":
        raise ValueError(f'radius must be a number or "earth", not {radius!r}')
    return EARTH_RADIUS if isinstance(radius, str) else radius


def shape_name(ellipsoid: Ellipsoid | None) -> str | None:
    """An ellipsoid as the command spells it."""
    if ellipsoid is None or isinstance(ellipsoid, str):
        return ellipsoid
    return ",".join(repr(float(number)) for number in ellipsoid)


def existing(path: Path) -> str:
    """A path, if there is such a file."""
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return os.fspath(path)


def names(given: str | Sequence[str] | None) -> list[str]:
    """One name or several, as a list."""
    if given is None:
        return []
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [str(name) for name in listed]


def count(name: str, value: int | None) -> int | None:
    """A whole number that the native side can hold, or None."""
    if value is not None and not 0 <= operator.index(value) < 2**31:
        raise ValueError(f"{name} must be a whole number of zero or more, not {value}")
    return value


def whole_numbers(name: str, given: ArrayLike | None) -> list[Any] | None:
    """An array of counts or indices, as lists."""
    if given is None:
        return None
    values: NDArray[np.float64] = np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
    if values.ndim == 0 or not np.all(
        (values >= 0) & (values < 2**53) & (values == np.floor(values))
    ):
        raise ValueError(f"{name} must be an array of whole numbers, none of them negative")
    numbers: list[Any] = values.astype(np.int64).tolist()
    return numbers


def thread_count(threads: int | None) -> int:
    """The number of threads, with 0 for all cores."""
    if threads is not None and not 1 <= operator.index(threads) <= 4096:
        raise ValueError(f"threads must be 1 to 4096, not {threads}")
    return threads or 0


def reals(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """An aligned, contiguous array of doubles, in which a masked value is NaN."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    copy = np.array(array, dtype=np.float64, order="C")
    if (mask := mask_of(values)) is not None:
        copy[mask] = np.nan
    return copy


def mask_of(values: Any) -> NDArray[np.bool_] | None:
    """Which values are missing, if they are a masked array of NumPy's or of Astropy's."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getmaskarray(values)
    return np.asarray(values.mask) if hasattr(type(values), "unmasked") else None


def is_angle(values: Any) -> bool:
    """Whether some values carry a unit of angle, as Astropy's do."""
    unit = getattr(values, "unit", None)
    return getattr(unit, "physical_type", None) == "angle"


def degrees(name: str, values: Any, angles: str | None = None) -> NDArray[np.float64]:
    """Angles in degrees, from their own unit if they carry one, or else from that of `angles`."""
    numbers = reals(name, values)
    if is_angle(values):
        return numbers * float(values.unit.to("deg"))
    return np.degrees(numbers) if angles == "radians" else numbers


def flag(name: str, value: object) -> bool:
    """A keyword that is on or off, although the command's option of that name takes a file."""
    if is_path(value):
        raise TypeError(f"{name}= is True or False, and names no file")
    return bool(value)


def points_along_last_axis(points: ArrayLike) -> NDArray[np.float64]:
    """x y z, or longitude and latitude, along the last axis."""
    array = reals("points", points)
    if array.ndim == 2 and array.shape[0] in (2, 3) and array.shape[1] > 3:
        array = array.T
    if array.ndim < 2 or array.shape[-1] not in (2, 3):
        raise ValueError(f"points must have shape (n, 3) or (n, 2), not {array.shape}")
    return array


def cell_table(cells: ArrayLike, index_base: int) -> NDArray[np.int64]:
    """Corners counted from 0, with -1 for the padding at the end of a row."""
    if index_base not in (0, 1):
        raise ValueError(f"index_base must be 0 or 1, not {index_base}")
    if isinstance(cells, list) and cells and all(isinstance(row, list | tuple) for row in cells):
        width = max(len(row) for row in cells)
        cells = [[*row, *[-1] * (width - len(row))] for row in cells]
    table = reals("cells", cells) - index_base
    if table.ndim != 2 or table.shape[1] < 3 or not len(table):
        raise ValueError(f"cells must have one row of 3 or more corners each, not {table.shape}")
    is_padding = ~(table >= 0)
    table[is_padding] = -1
    is_bad = (table % 1 != 0) | (table > 2**62)
    is_bad[:, :-1] |= is_padding[:, :-1] & ~is_padding[:, 1:]
    if is_bad.any():
        cell = int(is_bad.any(axis=1).argmax())
        raise ValueError(f"cell {cell}: a corner is not an index counted from {index_base}")
    return table.astype(np.int64)
