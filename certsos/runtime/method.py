"""The interface of a method."""

from collections.abc import Callable
from typing import Any, NamedTuple

from certsos.runtime.scheduler import Task, Work


class Method[K: Task[Any]](NamedTuple):
    """One way to answer one kind of task. The name is the one that --stats shows."""

    name: str
    run: Callable[[K], Work[Any]]
    applies: Callable[[K], object]


class method:
    """Makes a method of a function. That imports what it needs when it starts, so that small jobs need not."""

    def __init__(self, name: str, applies: Callable[[Any], object] = bool) -> None:
        self.name, self.applies = name, applies

    def __call__[K: Task[Any]](self, run: Callable[[K], Work[Any]]) -> Method[K]:
        return Method(self.name, run, self.applies)
