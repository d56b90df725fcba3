"""What each method has done during one call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from certsos.runtime.budget import Budget


@dataclass
class Counts:
    """Work and seconds leave out those of the methods that this one has asked for."""

    calls: int = 0
    work: float = 0.0
    seconds: float = 0.0
    successes: int = 0
    rejected: int = 0
    failures: int = 0


Statistics = dict[str, Counts]
_statistics: ContextVar[Statistics | None] = ContextVar("statistics", default=None)


@contextmanager
def collecting(statistics: Statistics) -> Iterator[None]:
    token = _statistics.set(statistics)
    try:
        yield
    finally:
        _statistics.reset(token)


def counts_of(method: str) -> Counts:
    statistics = _statistics.get()
    return Counts() if statistics is None else statistics.setdefault(method, Counts())


@contextmanager
def counted(method: str, part: Budget) -> Iterator[Counts]:
    """One call of a method that runs outside the scheduler. Its work is what the block charges to this part."""
    counts, every = counts_of(method), (_statistics.get() or {}).values()

    def own_clock() -> float:
        return time.perf_counter() - sum(other.seconds for other in every)

    started, charged = own_clock(), part.charged
    counts.calls += 1
    try:
        yield counts
    finally:
        counts.work += part.charged - charged
        counts.seconds += own_clock() - started
