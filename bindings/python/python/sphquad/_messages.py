"""What one call has to say, with each warning raised once."""

import inspect
import pickle
import sys
import threading
import warnings
import weakref
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ._native import in_words
from ._shared import Shared
from .diagnostics import Diagnostic, category

# The topic under which dask's workers send what they find to the client.
_TOPIC = "sphquad"
_listening: "weakref.WeakSet[Any]" = weakref.WeakSet()


class Found(NamedTuple):
    """A diagnostic as the native side has it. Its finding names options by the command's flags."""

    code: str
    severity: str
    part: str | None
    variable: str | None
    key: tuple[tuple[str, str], ...]
    feature: str | None
    number: int
    finding: str

    @classmethod
    def of(cls, fields: Sequence[Any]) -> "Found":
        found = cls(*fields)
        return found._replace(key=tuple((name, value) for name, value in found.key))

    @classmethod
    def warning(cls, code: str, finding: str, variable: str | None = None) -> "Found":
        return cls(code, "warning", None, variable, (), None, 1, finding)

    @property
    def kind(self) -> tuple[Any, ...]:
        """Its code and its subject."""
        return self[:-2]


class Messages(Shared):
    """The diagnostics of a call. Their advice names only the `keywords` of its function."""

    KEPT = 256

    def __init__(self, keywords: Iterable[str]) -> None:
        super().__init__()
        self.restore([f"--{word.replace('_', '-')}" for word in keywords], [], False)

    def state(self) -> bytes:
        is_heard = self._is_heard or _listen()
        if is_heard:
            self.keep()
        with self._lock:
            return pickle.dumps((self._options, list(self._found), is_heard))

    def restore(self, *state: Any) -> None:
        self._options, found, self._is_heard = state
        self._found: dict[Found, None] = dict.fromkeys(found)
        self._kinds = {one.kind for one in self._found}
        self._lock = threading.Lock()

    def add(self, found: Iterable[Sequence[Any]], is_told: bool = False) -> None:
        """Takes some diagnostics, and raises the warnings among them unless an earlier call did."""
        with self._lock:
            fresh = self._take(one for one in map(Found.of, found) if one not in self._found)
        if not is_told:
            self._tell(fresh)

    def add_of_chunk(self, found: Iterable[Sequence[Any]]) -> None:
        """The same for a part of the data. Parts find the same things with other figures, so one
        of each code and subject is enough."""
        with self._lock:
            fresh = self._take(one for one in map(Found.of, found) if one.kind not in self._kinds)
        self._tell(fresh)

    def _take(self, found: Iterable[Found]) -> list[Found]:
        fresh = list(dict.fromkeys(found))
        self._found.update(dict.fromkeys(fresh))
        self._kinds.update(one.kind for one in fresh)
        return fresh

    def _tell(self, fresh: list[Found]) -> None:
        if not fresh or (self._is_heard and _send(self.token, fresh)):
            return
        for code, severity, text in in_words(fresh, self._options)[1]:
            if severity == "warning":
                warnings.warn(f"{text} [{code}]", category(code), stacklevel=_first_caller())

    def told(self, found: Iterable[Sequence[Any]] | None = None) -> dict[str, Any]:
        """The `notes`, `warnings` and `diagnostics` of a report: of these, or else of the call."""
        with self._lock:
            each = list(self._found if found is None else map(Found.of, found))
        messages, sentences = in_words(each, self._options)
        return {
            "notes": [text for _, severity, text in sentences if severity == "note"],
            "warnings": [text for _, severity, text in sentences if severity == "warning"],
            "diagnostics": list(map(_public, each, messages)),
        }


def _public(found: Found, message: str) -> Diagnostic:
    return Diagnostic(
        code=found.code,
        severity=found.severity,
        message=message,
        count=found.number,
        variable=found.variable,
        key=dict(found.key),
        feature=found.feature,
        part=found.part,
    )


def _first_caller() -> int:
    """The `stacklevel`, for this function's caller, of the first frame outside the package."""
    level, frame = 0, inspect.currentframe()
    while frame is not None:
        # xarray calls back into the package, for data that is not lazy.
        if str(frame.f_globals.get("__package__")).partition(".")[0] not in (__package__, "xarray"):
            break
        level, frame = level + 1, frame.f_back
    return level


def _listen() -> bool:
    """Has any dask client of this process hear what its workers find. Returns whether one does."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return False
    try:
        client = distributed.Client.current()
    except ValueError:
        return False

    if client not in _listening:
        _listening.add(client)
        client.subscribe_topic(_TOPIC, _receive)
    return True


def _send(token: str, found: list[Found]) -> bool:
    """Sends some diagnostics to the client, if this is a dask worker. Returns whether it is."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return False
    try:
        worker = distributed.get_worker()
    except ValueError:
        return False

    worker.log_event(_TOPIC, {"token": token, "found": [tuple(one) for one in found]})
    return True


def _receive(event: tuple[float, dict[str, Any]]) -> None:
    _, sent = event
    if (messages := Messages.known(sent["token"])) is not None:
        messages.add_of_chunk(sent["found"])
