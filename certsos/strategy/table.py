"""A strategy is a list of tables. A table says which methods work on one kind of task, and how they share the work."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from certsos.runtime.method import Method
from certsos.runtime.scheduler import Boost, Job, Task, Work


class Row[K: Task[Any]](NamedTuple):
    """The first row of a method whose condition holds is the one that counts. `Job` explains the numbers."""

    method: Method[K]
    when: Callable[[K], object] = bool
    share: float = 1.0
    delay: float | Callable[[K], float] = 0.0
    limit: float | Callable[[K], float] = math.inf
    preview: float = 0.0
    boost: Boost | None = None

    def job(self, task: K) -> Job[Any]:
        delay, limit = (value(task) if callable(value) else value for value in (self.delay, self.limit))
        return Job(self._work(task), self.share, delay, limit, self.preview, self.boost, self.method.name)

    def _work(self, task: K) -> Work[Any]:
        """Nothing of a method runs, or is imported, before its first turn."""
        return (yield from self.method.run(task))


class Table[K: Task[Any]](NamedTuple):
    """The first table of a task's kind whose condition holds is the one that counts. Ties go to the earlier row."""

    kind: str
    rows: Sequence[Row[K]]
    when: Callable[[K], object] = bool


def jobs_for(tables: Sequence[Table[Any]], task: Task[Any]) -> Iterator[Job[Any]]:
    table = next(table for table in tables if table.kind == task.kind and table.when(task))
    named: set[str] = set()
    for row in table.rows:
        if row.method.name not in named and row.method.applies(task) and row.when(task):
            named.add(row.method.name)
            yield row.job(task)
