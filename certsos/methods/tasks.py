"""The questions that methods answer, and that they ask each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from flint import fmpq

from certsos.algebra.problem import Problem
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.runtime.scheduler import Task

if TYPE_CHECKING:
    from certsos.proofs.facts import Disjunction, Fact
    from certsos.proofs.statement import Statement
    from certsos.reasoning.case import Case
    from certsos.reasoning.reductions.claim import Claim
    from certsos.reasoning.setting import Setting

# Claims in up to so many variables are rewritten in several forms. Larger ones are left to the hierarchy as they are.
FEW_VARIABLES = 8
# The two methods for a minimum that take note of each other.
SOS, BRANCH_AND_BOUND = "sos", "branch and bound"


class Deadline(Exception):
    """The step whose turn it is would not end in time. That stops every method: the clock must not choose another."""


@dataclass(eq=False, repr=False)
class ProblemTask(Task[str]):
    """A whole problem. Each method gives its evidence to the incumbent, and returns why that falls short."""

    incumbent: Incumbent
    budget: Budget

    @property
    def problem(self) -> Problem:
        return self.incumbent.problem

    @property
    def options(self) -> Options:
        return self.incumbent.options

    def is_answer(self, result: str | None) -> bool:
        return False


class NamedTask(ProblemTask):
    """The options name the one method, which runs to its end."""

    kind = "named"


class ClaimTask(ProblemTask):
    kind = "claim"

    def is_done(self) -> bool:
        return self.incumbent.is_solved


class MinimumTask(ProblemTask):
    kind = "minimum"

    def is_done(self) -> bool:
        """Until branching starts, the hierarchy may still replace a box by a point."""
        if not self.incumbent.is_solved:
            return False
        return self.incumbent.status != "bounded" or SOS in self.results or BRANCH_AND_BOUND in self.work


@dataclass(eq=False, repr=False)
class BoundTask(Task[bool]):
    """Give the incumbent a proof of this bound on its objective or, without one, that nothing is feasible."""

    kind = "bound"
    incumbent: Incumbent
    budget: Budget
    bound: fmpq | None


@dataclass(eq=False, repr=False)
class LeafTask(Task[Any]):
    """Refute a case that has no disjunction, and that presolve has left."""

    kind = "leaf"
    case: Case
    setting: Setting
    _analyses: dict[object, object] = field(default_factory=dict, init=False)

    @cached_property
    def claim(self) -> Claim | None:
        from certsos.reasoning.reductions.claim import claim_of

        return claim_of(self.case, self.setting.goal)

    def analysed[T](self, analysis: Callable[[LeafTask], T]) -> T:
        """The result of an analysis that several methods need."""
        if analysis not in self._analyses:
            self._analyses[analysis] = analysis(self)
        return cast(T, self._analyses[analysis])


@dataclass(eq=False, repr=False)
class BoxTask(Task[Any]):
    """Refute facts that fail by a margin. They may mention the auxiliary definitions of the statement's theory."""

    kind = "box"
    statement: Statement
    facts: Sequence[Fact | Disjunction]
    budget: Budget


@dataclass(eq=False, repr=False)
class InequalityTask(Task[Any]):
    """Refute a leaf by proving its claim, in the form that this has in the rewritten case."""

    kind = "inequality"
    claim: Claim
    rewritten: Case
    case: Case
    setting: Setting


@dataclass(eq=False, repr=False)
class IdentityTask(Task[Any]):
    """Find sums M and R with M * f = R, for the claim f >= 0."""

    kind = "identity"
    claim: Claim
    setting: Setting
    is_whole: bool = False  # whether the claim is the user's polynomial problem, which the hierarchy has already
    is_main: bool = False  # whether it is a form of the user's claim, and no lemma
