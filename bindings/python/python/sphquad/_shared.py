"""Objects of which each process has one, however many pickles of them arrive."""

import os
import pickle
import threading
import uuid
import weakref
from collections import OrderedDict, defaultdict
from typing import Any, ClassVar, Self

_alive: "weakref.WeakValueDictionary[str, Any]" = weakref.WeakValueDictionary()
_recent: defaultdict[type, OrderedDict[str, Any]] = defaultdict(OrderedDict)
_lock = threading.RLock()


def _after_fork() -> None:
    """A lock that another thread held at the fork would never be released."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Shared:
    """It pickles as a token and its state. Unpickling gives the process's own, if it has one.

    A dask worker unpickles each task anew and then drops it, so the `KEPT` objects that last
    arrived are held on to. Unpickling does no work and loads nothing.
    """

    KEPT: ClassVar[int]

    def __init__(self) -> None:
        self.token = uuid.uuid4().hex
        with _lock:
            _alive[self.token] = self

    def state(self) -> bytes:
        """The pickled arguments of `restore`."""
        raise NotImplementedError

    def restore(self, *state: Any) -> None:
        """Takes the place of `__init__` in another process."""
        raise NotImplementedError

    def keep(self) -> None:
        """Holds on to it, and lets go of the oldest of its kind if there are too many."""
        with _lock:
            recent = _recent[type(self)]
            recent[self.token] = self
            recent.move_to_end(self.token)
            if len(recent) > self.KEPT:
                recent.popitem(last=False)

    @classmethod
    def known(cls, token: str) -> Self | None:
        """This process's object with some token."""
        with _lock:
            found: Self | None = _alive.get(token)
            return found

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (type(self), self.token, self.state())


def _unpickled(kind: type[Shared], token: str, state: bytes) -> Shared:
    with _lock:
        found = kind.known(token)
        if found is None:
            found = kind.__new__(kind)
            found.token = token
            found.restore(*pickle.loads(state))
            _alive[token] = found
            found.keep()
        elif token in _recent[kind]:
            found.keep()
        return found
