"""Letting the scheduler in during a long step, such as a solve that takes more work than was estimated.

The step is ordinary code that calls `Budget.charge` in its loops. It runs as a coroutine with a stack of its own.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from typing import Any

from certsos.runtime.budget import Budget, Meter, OutOfTime
from certsos.runtime.scheduler import Steps, count_work

# A step pauses after so much work. A pause costs microseconds.
QUANTUM = 0.02


class _PausingMeter(Meter):
    def __init__(self, parent: Meter | None) -> None:
        super().__init__(parent=parent)
        self.announced = self.unreported = 0.0
        self.pause: Callable[[float], object] = float
        self.may_pause: Callable[[], bool] = bool

    def add(self, work: float) -> None:
        super().add(work)
        self.unreported += work
        if self.unreported >= QUANTUM and self.may_pause() and not self.is_exhausted:
            self.pause(self.excess())

    def excess(self) -> float:
        """The work since the last pause, less what is left of the estimate that the step was announced with."""
        covered = min(self.announced, self.unreported)
        work, self.announced, self.unreported = self.unreported - covered, self.announced - covered, 0.0
        return work


def pausable[T](start: Callable[[Budget], Steps[T]], budget: Budget, may_pause: Callable[[], bool]) -> Steps[T]:
    """The steps of `start`, with pauses within them. If this is closed in a pause, that step finds its budget spent."""
    from greenlet import getcurrent, greenlet

    meter = _PausingMeter(budget.meter)
    steps = start(replace(budget, meter=meter))

    def advance() -> Any:
        try:
            return next(steps)
        except StopIteration as stop:
            return stop

    step: Any = greenlet()
    meter.pause, context = lambda work: step.parent.switch(work), copy_context()
    meter.may_pause = lambda: getcurrent() is step and may_pause()  # a solver's own threads do not pause
    try:
        while True:
            step = greenlet(advance)
            step.gr_context = context
            item = step.switch()
            while not step.dead:
                yield item
                item = step.switch()
            if isinstance(item, StopIteration):
                result: T = item.value
                return result
            excess, meter.announced = meter.excess(), item
            yield excess + item
    finally:
        meter.exhaust()
        if step:  # it has paused
            with suppress(OutOfTime):
                step.switch()
        context.run(steps.close)
        count_work(meter.excess())
