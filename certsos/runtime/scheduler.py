"""The one scheduler. It counts work, and the clock only stops it, so the same input gives the same answer.

A job is a generator. Before each step it yields the work that the step should take, and the job with the least work for
its share goes next. One work unit is about a second on one core. A job that needs other methods yields a task: their
jobs divide its share, and it resumes when the task is done.
"""

import math
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, cast

from certsos.errors import TooLarge
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.statistics import Counts, counts_of

type Work[T] = Generator[float | Task[Any], None, T]
type Steps[T] = Generator[float, None, T]  # work that needs no other method


class Boost(NamedTuple):
    """So many times a job's share, while its own work is between `start` and `end`."""

    factor: float
    start: float = 0.0
    end: float = math.inf


class Job[T](NamedTuple):
    """Work, with the terms on which it gets its turns."""

    work: Work[T]
    share: float = 1.0
    delay: float = 0.0  # it waits as if it had done so much more work. A negative one is a head start
    limit: float = math.inf  # it is given up before the step that would take its work past this
    preview: float = 0.0  # the work that it may do before its delay
    boost: Boost | None = None
    name: str | None = None  # of its method. A job without one counts for the method that asked for it


@dataclass(eq=False, repr=False)
class Task[T]:
    """A question for several jobs at once. The strategy chooses them by its `kind`."""

    kind: ClassVar[str] = ""
    # The scheduler fills these in.
    answer: T | None = field(default=None, init=False)  # the result that ended the task
    work: dict[str, float] = field(default_factory=dict, init=False)  # of each method that has had a turn
    results: dict[str, T | None] = field(default_factory=dict, init=False)  # of those that have ended

    def is_answer(self, result: T | None) -> bool:
        """Whether a job that returns this has succeeded, which ends the task."""
        return bool(result)

    def is_done(self) -> bool:
        """Whether the task ends without that. This is asked after every step."""
        return False


@dataclass(eq=False, repr=False)
class _Alternatives[T](Task[T]):
    """A task whose jobs are given, and not chosen by the strategy."""

    jobs: Sequence[Job[T | None]]
    until: Callable[[], object] | None = None

    def is_done(self) -> bool:
        return bool(self.until and self.until())


Strategy = Callable[[Task[Any]], Iterable[Job[Any]]]


def solved[T](task: Task[T]) -> Work[T | None]:
    """The answer of whichever of the strategy's methods has one first."""
    yield task
    return task.answer


def first[T](*jobs: Job[T | None], until: Callable[[], object] | None = None) -> Work[T | None]:
    """The result of whichever job has one first. They are all given up once `until` says so."""
    return solved(_Alternatives(jobs, until))


def limited[T](work: Work[T | None], limit: float) -> Work[T | None]:
    return first(Job(work, limit=limit))


def boosted[T](work: Work[T | None], factor: float) -> Work[T | None]:
    return first(Job(work, boost=Boost(factor)))


def pause(work: float) -> Work[object]:
    """Let the other jobs go on as if this one did so much work."""
    return first(Job((step for step in list[float]()), delay=work))


def drain[T](steps: Steps[T]) -> T:
    """The result of work that needs no other method, and has nothing beside it."""
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return cast(T, stop.value)


class _Node:
    """A job that has begun, and the jobs of the task that it waits for."""

    def __init__(self, job: Job[Any], parent: _Node | None) -> None:
        self.job, self.parent = job, parent
        self.counts: Counts | None = counts_of(job.name) if job.name else parent.counts if parent else None
        self.method: _Node | None = self if job.name else parent.method if parent else None
        self.task: Task[Any] | None = None
        self.children: list[_Node] = []
        self.chosen: _Node | None = None
        self.spent, self.priority, self.reserve = 0.0, 1.0, 0.0
        self.delay, self.owed = (job.delay, 0.0) if job.preview else (0.0, job.delay)  # the part that is yet to come
        self.step, self.own_step = max(self.owed, 0.0), 0.0  # the next one, as its parent counts it and as it is
        self.seconds = self.resumed = 0.0
        self.is_started = self.is_over = self.has_succeeded = False
        self.result: Any = None
        self.error: Exception | None = None

    def announce(self, work: float) -> None:
        """Account for the next step, or give up the job if that would pass its limit."""
        self.spent += work
        if self.spent > self.job.limit:
            self.close()
            return
        boost = self.job.boost
        self.step = work / self.priority / (boost.factor if boost and boost.start <= self.spent <= boost.end else 1.0)
        if self.delay and self.spent > self.job.preview:
            self.step, self.delay = self.step + self.delay, 0.0
        self.owed += self.step

    def choose(self, budget: Budget) -> None:
        """A job that needs the rest of the time to deliver its result goes first."""
        late = (child for child in self.children if child.reserve and child.reserve > budget.left)
        self.chosen = next(late, None) or min(self.children, key=lambda child: child.owed / child.job.share)
        self.announce(self.chosen.step)

    def close_children(self) -> None:
        children, self.children, self.chosen = self.children, [], None
        with ExitStack() as stack:
            for child in reversed(children):
                stack.callback(child.close)

    def close(self) -> None:
        self.is_over = True
        try:
            self.close_children()
        finally:
            self.call(self.job.work.close)

    def call[T](self, function: Callable[..., T], *arguments: Any) -> T:
        """Run some of the job's code, on its account."""
        token, self.resumed = _current.set(self), time.perf_counter()
        try:
            return function(*arguments)
        finally:
            _current.reset(token)
            seconds = time.perf_counter() - self.resumed
            self.seconds += seconds
            if self.counts:
                self.counts.seconds += seconds

    def succeed(self) -> None:
        if self.job.name and self.counts and not self.has_succeeded:
            self.has_succeeded = True
            self.counts.successes += 1


_current: ContextVar[_Node | None] = ContextVar("job", default=None)


def run[T](work: Work[T], budget: Budget, strategy: Strategy | None = None) -> T:
    """Do the work and its tasks. Once the budget is spent, each of its tasks ends at once."""
    root = _Node(Job(work), None)
    try:
        while not root.is_over:
            node = root
            while node.chosen:
                node = node.chosen
            _resume(node, budget, strategy)
            while node.parent:
                node = _review(node.parent, node, budget, strategy)
    finally:
        root.close()
    if root.error:
        raise root.error
    return cast(T, root.result)


def _resume(node: _Node, budget: Budget, strategy: Strategy | None, error: Exception | None = None) -> None:
    """Run the job to its next step, through any tasks that have no jobs."""
    if not node.is_started:
        _start(node)
    if node.counts:
        node.counts.work += node.own_step
    node.own_step = 0.0
    while True:
        try:
            item = node.call(node.job.work.throw, error) if error else node.call(next, node.job.work)
        except StopIteration as stop:
            node.is_over, node.result = True, stop.value
            return None
        except Exception as raised:  # its parent decides what that means
            node.close()
            node.error = raised
            return None
        if not isinstance(item, Task):
            node.own_step = item
            return node.announce(item)
        try:
            jobs, error = node.call(_jobs, item, strategy) if not budget.spent else [], None
        except Exception as raised:  # the strategy's conditions are evaluated on behalf of the job
            jobs, error = [], raised
        node.task, node.children = item, [_Node(job, node) for job in jobs]
        if node.children:
            return node.choose(budget)


def _jobs(task: Task[Any], strategy: Strategy | None) -> list[Job[Any]]:
    if isinstance(task, _Alternatives):
        return list(task.jobs)
    if strategy is None:
        raise TypeError(f"a task of the kind '{task.kind}' needs a strategy")
    return list(strategy(task))


def _start(node: _Node) -> None:
    node.is_started = True
    if node.job.name and node.counts:
        node.counts.calls += 1


def _review(parent: _Node, child: _Node, budget: Budget, strategy: Strategy | None) -> _Node:
    """After a step of the child, choose the next job of the parent's task, or else resume the parent."""
    task, error, is_answered = parent.task, child.error, False
    assert task
    if child.job.name:
        task.work[child.job.name] = child.spent
    if child.is_over:
        parent.children.remove(child)
        if error and _is_failure(error):
            if child.counts and not isinstance(error, OutOfTime):
                child.counts.failures += 1
            error = None
        if child.job.name:
            task.results[child.job.name] = child.result
        if is_answered := task.is_answer(child.result):
            task.answer = child.result
            child.succeed()
    is_stopped = parent.parent is None and budget.spent
    if error or is_answered or is_stopped or not parent.children or task.is_done():
        parent.close_children()
        _resume(parent, budget, strategy, error)
    else:
        parent.choose(budget)
    return parent


def _is_failure(error: Exception) -> bool:
    """A job that runs out of time, memory or the range of floats, or meets a singular matrix, has found nothing.

    The other jobs go on, and the statistics count it. Any other exception reaches the job that asked for this one.
    """
    is_singular = type(error).__name__ == "LinAlgError"  # NumPy may not be loaded
    return is_singular or isinstance(error, OutOfTime | TooLarge | MemoryError | OverflowError)


def _method() -> _Node | None:
    return node.method if (node := _current.get()) else None


def set_priority(factor: float) -> None:
    """From now on, the running method has so many times its share."""
    if node := _method():
        node.priority = factor


def reserve(seconds: float) -> None:
    """The running method would need so long to deliver what it has. It gets every turn once no more time is left."""
    if node := _method():
        node.reserve = seconds


def own_clock() -> float:
    """Seconds on a clock that stands still while other jobs run."""
    now, node = time.perf_counter(), _current.get()
    return node.seconds + now - node.resumed if node else now


def count_success() -> None:
    """The running method has improved the answer."""
    if node := _method():
        node.succeed()


def count_rejection() -> None:
    """The checker has rejected a proof of the running method."""
    if (node := _method()) and node.counts:
        node.counts.rejected += 1


def count_work(work: float) -> None:
    """The running method has done so much work beyond what it has announced, and will have no further turn."""
    if (node := _method()) and node.counts:
        node.counts.work += work
