"""What every method of one search by cases can rely on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Problem
from certsos.proofs.facts import Fact, Refutation, assume
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.proofs.sums import opposite
from certsos.reasoning.case import Case
from certsos.reasoning.leaves import Satisfiable
from certsos.records import record
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Task, Work, solved

OPPOSITES = {">=": "<", ">": "<="}


@record()
class Setting:
    """The problem, its first facts and the budget."""

    incumbent: Incumbent
    statement: Statement
    budget: Budget
    root: Fact | None  # the assumption that the user's claim is false
    goal: Fact | None  # the same, or that the lemma at hand is
    is_exact: bool = False  # whether presolve alone is to refute a case

    @property
    def problem(self) -> Problem:
        return self.incumbent.problem

    def is_whole(self, negation: Fact, given: Iterable[Fact]) -> bool:
        """Whether this claim is the user's polynomial problem itself, which the hierarchy has already."""
        return self.problem.is_polynomial and negation is self.root and {*self.statement.facts}.issuperset(given)

    def case(self, facts: Iterable[Fact]) -> Case:
        """In which quotients and maxima are removed, and all else keeps its shape."""
        return Case(facts, self.budget, self.problem.integers, self.statement.solvable)

    def refute(self, case: Case, goal: Fact | None = None) -> Work[Refutation | None]:
        """By all methods, for as long as the caller goes on. `goal` is the fact to contradict, if it is a new one."""
        return solved(CaseTask(case, replace(self, goal=goal or self.goal)))

    def prove(self, p: Polynomial, given: Iterable[Fact], relation: str = ">=") -> Work[Fact | None]:
        """A lemma p >= 0 or p > 0. None if it is false, or if all methods end."""
        negation = assume(p, OPPOSITES[relation])
        try:
            proof = yield from self.refute(self.case([*given, negation]), negation)
        except Satisfiable:
            return None
        return opposite(negation, proof) if proof else None


@dataclass(eq=False, repr=False)
class CaseTask(Task[Refutation]):
    """Refute a case. A method raises Satisfiable if it has a solution."""

    kind = "case"
    case: Case
    setting: Setting
