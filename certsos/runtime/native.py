"""A long native call, made in a worker process that can be killed.

Nothing can interrupt native code, and while FLINT or Clarabel holds the interpreter's lock no other thread can even see
the clock or Ctrl-C.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from certsos.runtime.budget import UNLIMITED, Budget

if TYPE_CHECKING:
    from concurrent.futures import Future

    from certsos.runtime.workers import Workers

# A call of fewer estimated seconds delays nobody much, and is not worth starting a process for.
LONG = 1.0
# Seconds between looks at the budget.
POLL = 0.02


@dataclass(eq=False, repr=False)
class _Scope:
    """The native calls of one search."""

    budget: Budget
    idle: list[Workers] = field(default_factory=list)


_scope: ContextVar[_Scope | None] = ContextVar("scope", default=None)


@contextmanager
def scope(budget: Budget) -> Iterator[None]:
    """The long calls within share a process, which ends with the block, or as soon as the budget is cancelled."""
    token = _scope.set(own := _Scope(budget.without_deadline()))
    try:
        yield
    finally:
        _scope.reset(token)
        for workers in own.idle:
            workers.shutdown(cancel_futures=True)


def stoppably[Value](
    seconds: float, function: Callable[..., Value], *arguments: Any, budget: Budget = UNLIMITED
) -> Value:
    """Call a function of a module that is estimated to take so long. The arguments of a long call must pickle.

    Raises OutOfTime once the budget is spent or the scope's is cancelled, and MemoryError if the process dies.
    """
    budget.check()
    if seconds < LONG or not sys.executable or getattr(sys, "frozen", False):
        return function(*arguments)
    from certsos.runtime.workers import WorkerDied, Workers

    own = _scope.get()
    budgets = (budget, own.budget) if own else (budget,)
    workers = own.idle.pop() if own and own.idle else Workers(1)
    is_idle = False
    try:
        if _awaited(workers.submit(int), budgets).exception() is None:
            call = _awaited(workers.submit(function, *arguments), budgets)
            is_idle = True
            return call.result()
    except WorkerDied as error:
        raise MemoryError("the process of a native call has died") from error
    finally:
        if own and is_idle:
            own.idle.append(workers)
        else:
            workers.shutdown(cancel_futures=True)
    return function(*arguments)  # no process starts here, as in an embedded interpreter


def _awaited[Value](call: Future[Value], budgets: tuple[Budget, ...]) -> Future[Value]:
    from concurrent.futures import wait

    while not wait([call], POLL).done:
        for budget in budgets:
            budget.check()
    return call
