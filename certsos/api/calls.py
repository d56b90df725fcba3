"""One call of the library, within its time limit."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from certsos.errors import Unfinished
from certsos.proofs.status import Reason
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.runtime.statistics import Statistics, collecting
from certsos.runtime.supervisor import Stop, on_caller, supervise
from certsos.warning_log import warning_log


class Ending[Evidence](NamedTuple):
    """How a call under a time limit has ended."""

    incumbent: Evidence | None  # None if the call ended while it was still reading
    reason: str | None
    seconds: float
    warnings: tuple[str, ...]
    statistics: Statistics  # of the methods that keep none in the incumbent


def limited[Evidence](
    start: Callable[[Options], Evidence], work: Callable[[Evidence, Budget], str | None], options: Options
) -> Ending[Evidence]:
    """Read the input into an incumbent with `start`, and fill it by `work`.

    The incumbent is returned whatever stops that.
    """
    started, budget = time.monotonic(), Budget.of(options.seconds)
    if progress := options.progress:
        options = replace(options, progress=lambda text: on_caller(partial(progress, text)))
    incumbents: list[Evidence] = []
    reasons: list[str | None] = []

    def run() -> None:
        incumbents.append(start(options))
        if options.solver != "auto":  # a misspelt name is refused even where no solver turns out to be needed
            from certsos.solvers.choice import check_name

            check_name(options.solver)
        reasons.append(work(incumbents[0], budget))

    with warning_log() as log, collecting(statistics := Statistics()):
        stop = supervise(run, budget)
    reason = reasons[0] if stop is None else Reason.INTERRUPTED if stop is Stop.INTERRUPT else Reason.TIME
    return Ending(incumbents[0] if incumbents else None, reason, time.monotonic() - started, log.messages, statistics)


def completed[Evidence](work: Callable[[], Evidence], options: Options) -> Evidence:
    """Work that is of use only when complete. It has no limit unless one is given."""
    if options.time_limit is None:
        return work()
    answers: list[Evidence] = []
    if supervise(lambda: answers.append(work()), Budget.of(options.seconds)) is Stop.INTERRUPT:
        raise KeyboardInterrupt
    if not answers:
        raise Unfinished(Reason.TIME)
    return answers[0]
