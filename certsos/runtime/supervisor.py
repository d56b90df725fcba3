"""The guarantee that a call ends on time, and at Ctrl-C.

Work stops by itself when its budget is spent. But Python handles no signal during a native call, and a step may be
long. So the work runs on a thread of its own, and the caller, which only waits, can always leave. The work then ends at
its next look at the budget. A native call that can outlast the limit runs in a worker process, which `native` kills.
"""

import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar, copy_context
from enum import Enum, auto
from itertools import chain, islice
from queue import Empty, SimpleQueue

from certsos.errors import InputWarning
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.native import scope
from certsos.warning_log import log_warning

# Work may pass its limit by this share and these seconds, to certify what it has. The promise is 10% and 3 seconds,
# and the rest of that is for starting the process and for writing the answer.
LATE_SHARE, LATE_SECONDS = 0.05, 1.0
# Seconds that it has for the same after Ctrl-C.
AFTER_INTERRUPT = 2.0
# On Windows a wait cannot be interrupted, so none is longer than this.
SLICE = 0.1
_BATCH = 2000
_NAME = "certsos-worker"


class Stop(Enum):
    TIME = auto()
    INTERRUPT = auto()


class _Abandoned(BaseException):
    """Ends work that nobody waits for. It is no Exception, so that nothing on the way catches it."""


_worker: ContextVar[_Worker | None] = ContextVar("worker", default=None)


class _Worker(threading.Thread):
    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(name=_NAME, daemon=True)
        self.work, self.context = work, copy_context()
        self.requests: SimpleQueue[Callable[[], object] | None] = SimpleQueue()  # None is the last
        self.served = threading.Semaphore(0)
        self.done = self.abandoned = False
        self.error: BaseException | None = None

    def run(self) -> None:
        self.context.run(_worker.set, self)
        try:
            self.context.run(self.work)
        except BaseException as error:
            self.error = error
        self.done = True
        self.requests.put(None)

    def serve(self, budget: Budget) -> None:
        """Make the calls that the worker asks for, until it is done or the budget is spent."""
        while not (self.done or budget.spent):
            try:
                request = self.requests.get(timeout=min(SLICE, budget.left))
            except Empty:
                continue
            try:
                if request:
                    request()
            finally:
                self.served.release()


def on_caller(call: Callable[[], object]) -> None:
    """Make a call on the thread that asked for the work, and wait for it. That is where users expect to be called."""
    if (worker := _worker.get()) is None:
        call()
        return
    worker.requests.put(call)
    while not worker.served.acquire(timeout=SLICE):
        checkpoint()


def checkpoint() -> None:
    """End the work if its caller has left. This is for loops that have no budget, such as those of the readers."""
    if (worker := _worker.get()) and worker.abandoned:
        raise _Abandoned


def with_checkpoints[T](items: Iterable[T]) -> Iterator[T]:
    """The items, with a checkpoint after every few thousand."""

    def batches() -> Iterator[list[T]]:
        remaining = iter(items)
        while batch := list(islice(remaining, _BATCH)):
            checkpoint()
            yield batch

    return chain.from_iterable(batches())


def warn(message: str) -> None:
    """An InputWarning that points at the user's line: the first caller outside certsos. The answer gets it too."""

    def issue() -> None:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "certsos":
            frame, level = frame.f_back, level + 1
        warnings.warn(message, InputWarning, stacklevel=level)

    if log_warning(message):
        on_caller(issue)


def supervise(work: Callable[[], object], budget: Budget) -> Stop | None:
    """Do work that keeps to the budget, and say what cut it short, if anything did. Its errors are raised here."""

    def in_scope() -> None:
        with scope(budget):
            work()

    worker, stop = _Worker(in_scope), None
    try:
        try:
            worker.start()
            worker.serve(Budget.of(budget.left * (1 + LATE_SHARE) + LATE_SECONDS))
        except KeyboardInterrupt:
            stop = Stop.INTERRUPT
            budget.cancelled.set()
            worker.serve(Budget.of(AFTER_INTERRUPT))
    except KeyboardInterrupt:  # a second one does not wait
        pass
    finally:
        if abandoned := not worker.done:
            worker.abandoned = True
            budget.cancelled.set()
            worker.join(2 * SLICE)  # it may have a process to end
    if abandoned or isinstance(worker.error, OutOfTime):
        return stop or Stop.TIME
    if isinstance(worker.error, KeyboardInterrupt):
        return Stop.INTERRUPT
    if worker.error:
        raise worker.error
    return stop


def is_busy() -> bool:
    """Whether abandoned work is still running. The interpreter cannot be shut down safely beneath native code."""
    return any(isinstance(thread, _Worker) and not thread.done for thread in threading.enumerate())
