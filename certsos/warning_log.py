"""The warnings of one call, kept for its answer. A context variable holds them, so that threads stay apart."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(eq=False)
class WarningLog:
    """The warnings of one call."""

    outer: WarningLog | None
    quiet: bool
    _seen: dict[str, None] = field(default_factory=dict)

    @property
    def messages(self) -> tuple[str, ...]:
        """In order, and without repetitions."""
        return tuple(self._seen.copy())  # abandoned work may still be adding to it


_current: ContextVar[WarningLog | None] = ContextVar("warning_log", default=None)


@contextmanager
def warning_log(earlier: Iterable[str] = (), quiet: bool = False) -> Iterator[WarningLog]:
    """Keeps the warnings of the block, after `earlier` ones. With `quiet`, they are kept here and go nowhere else."""
    token = _current.set(log := WarningLog(_current.get(), quiet, dict.fromkeys(earlier)))
    try:
        yield log
    finally:
        _current.reset(token)


def logged_warnings() -> tuple[str, ...]:
    """Those of the innermost log."""
    return log.messages if (log := _current.get()) else ()


def log_warning(message: str) -> bool:
    """Add it to the open logs. Returns whether it is to be issued too."""
    log = _current.get()
    while log:
        log._seen[message] = None
        if log.quiet:
            return False
        log = log.outer
    return True
