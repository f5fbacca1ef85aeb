"""Notes and warnings, with their codes.

Each code has a subclass of `SphquadWarning`, so that one kind can be silenced:

    warnings.filterwarnings("ignore", category=sphquad.diagnostics.FillValueWarning)
"""

from dataclasses import dataclass
from typing import ClassVar

from ._native import CODES


class SphquadWarning(UserWarning):
    """What the command would print as a warning. Its message ends in its `code`, in brackets."""

    code: ClassVar[str] = ""


@dataclass(frozen=True, kw_only=True)
class Diagnostic:
    """One note or warning. `count` is the number of rows, cells, fits or results that it is about.

    `key` has the value of each column of `by`, and `part` is set if it is about the target.
    """

    code: str
    severity: str
    message: str
    count: int
    variable: str | None
    key: dict[str, str]
    feature: str | None
    part: str | None


def _define(code: str, meaning: str) -> type[SphquadWarning]:
    name = code.title().replace("-", "") + "Warning"
    return type(name, (SphquadWarning,), {"code": code, "__doc__": meaning, "__module__": __name__})


_CATEGORIES = {code: _define(code, meaning) for code, meaning in CODES}
_BY_NAME = {kind.__name__: kind for kind in _CATEGORIES.values()}


def category(code: str) -> type[SphquadWarning]:
    """The class of the warnings with some code, such as `GapWarning` for "gap"."""
    if code not in _CATEGORIES:
        raise ValueError(f"{code!r} is not one of the codes {sorted(_CATEGORIES)}")
    return _CATEGORIES[code]


def __getattr__(name: str) -> type[SphquadWarning]:
    if name not in _BY_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _BY_NAME[name]


def __dir__() -> list[str]:
    return ["Diagnostic", "SphquadWarning", "category", *_BY_NAME]
