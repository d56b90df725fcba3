"""The interface of a method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from certsos.runtime.scheduler import Task, Work


@dataclass(frozen=True)
class Method[K: Task[Any]]:
    """One way to answer one kind of task. The name is the one that --stats shows."""

    name: str
    run: Callable[[K], Work[Any]]
    applies: Callable[[K], object]


@dataclass(frozen=True)
class method:
    """Makes a method of a function. That imports what it needs when it starts, so that small jobs need not."""

    name: str
    applies: Callable[[Any], object] = bool

    def __call__[K: Task[Any]](self, run: Callable[[K], Work[Any]]) -> Method[K]:
        return Method(self.name, run, self.applies)
