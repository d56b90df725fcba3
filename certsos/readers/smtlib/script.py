"""A script that has been read: its problems, and the responses that a solver prints."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.problem import Problem
from certsos.readers.limits import Refusal
from certsos.readers.smtlib.model import Model
from certsos.readers.smtlib.numbers import Numbers
from certsos.readers.smtlib.query import Query
from certsos.readers.smtlib.settings import UNSUPPORTED
from certsos.readers.source import Source
from certsos.records import record

# sat, unsat or unknown, and for sat the least and the greatest value of each variable.
Decision = tuple[str, Sequence[tuple[fmpq, fmpq]] | None]


class Request(NamedTuple):
    """A command that asks about the latest check-sat, and has a response only after one status."""

    status: str
    response: Callable[[Model], str]
    line: int
    current: bool  # nothing has been asserted or declared since


class Ignored:
    """An option or a logic that is not supported, where :print-success has not asked for a response."""


class Withheld:
    """A check-sat whose assertions are not all known, since a command was refused."""


Step = str | Query | Request | Ignored | Withheld  # a string is a response that is known already


@dataclass(eq=False, repr=False)
class Latest:
    """What the latest check-sat gave."""

    model: Model
    status: str = ""


def error_response(line: int, cause: object) -> str:
    """On one line, for drivers that read a line for each command."""
    message = " ".join(str(cause).split()).replace('"', '""')
    return f'(error "line {line}: {message}")'


@record()
class Script:
    """A script that has been read."""

    source: Source | None  # None for a part of a dialogue, where an error gets a response
    numbers: Numbers
    steps: Sequence[Step]
    latest: Latest | None = None  # what the parts of a dialogue share

    @cached_property
    def problems(self) -> tuple[Problem, ...]:
        """One for each check-sat."""
        return tuple(self._problem(step)[0] for step in self.steps if isinstance(step, Query))

    @property
    def last_problem(self) -> Problem:
        return self._problem(next(step for step in reversed(self.steps) if isinstance(step, Query)))[0]

    def responses(self, decide: Callable[[Problem], Decision], every: bool = True) -> Iterator[str]:
        """Each response as soon as it is known, without a final newline.

        Without `every`, settings that are ignored get none, so that the first line is still the status.
        """
        latest = self.latest or Latest(Model(self.numbers, {}))
        for step in self.steps:
            if isinstance(step, str):
                yield step
            elif isinstance(step, Ignored):
                yield from [UNSUPPORTED] * every
            elif isinstance(step, Withheld):
                latest.status = "unknown"
                yield latest.status
            elif isinstance(step, Query):
                yield self._decided(step, decide, latest)
            else:
                try:
                    if not step.current or latest.status != step.status:
                        raise Refusal(f"this command must follow a check-sat that says {step.status}")
                    yield step.response(latest.model)
                except Refusal as refusal:
                    yield error_response(step.line, refusal)

    def _decided(self, query: Query, decide: Callable[[Problem], Decision], latest: Latest) -> str:
        try:
            problem, unknowns = self._problem(query)
        except Refusal as refusal:
            latest.status = ""
            return error_response(query.line, refusal)
        latest.status, ends = decide(problem)
        latest.model = Model(self.numbers, dict(zip(unknowns, ends or ())))
        return latest.status

    def _problem(self, query: Query) -> tuple[Problem, list[int]]:
        self.numbers.arithmetic.allow(len(self.source.text) if self.source else 0)
        try:
            with self.numbers.circuit.scratch():
                return query.problem(self.numbers)
        except Refusal as refusal:
            raise (self.source.error(query.offset, str(refusal)) if self.source else refusal) from None
