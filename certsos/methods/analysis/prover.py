"""Proving the sign of an expression on a region, by plans that reduce it to simpler goals.

The first plan for a goal is nearly always right, since samples have shown that its parts are true. So this is a
limited discrepancy search: depth first, with ever more departures from the first plan.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial, scale
from certsos.algebra.rational import ONE
from certsos.certificate.steps import Theorem
from certsos.methods.analysis.knowledge import Knowledge, denial, from_cases, nonzero
from certsos.methods.analysis.region import Names, Region
from certsos.methods.analysis.rewriting.elementary import Laws, Operands
from certsos.methods.analysis.rewriting.fractions import Ratio, Stuck
from certsos.methods.analysis.samples import Samples, key_of
from certsos.proofs.facts import Fact
from certsos.proofs.statement import Statement
from certsos.proofs.sums import conclude, opposite, scaled
from certsos.records import record
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.runtime.scheduler import Work

# Goals are nested no deeper than this.
MAX_DEPTH = 70

type Plan = Callable[[Goal], Work[Fact | None]]
type Tactic = Callable[[Goal], Iterator[Plan]]


class Unproved(Exception):
    """A part of the plan at hand is not proved."""


class Prover:
    def __init__(self, statement: Statement, tactic: Tactic, options: Options, budget: Budget) -> None:
        self.statement, self.tactic, self.options, self.budget = statement, tactic, options, budget
        self.theory = statement.theory
        self.names = Names(self.theory)
        self.knowledge = Knowledge(self.names)
        self.numbers = Samples(self.theory, [{}], self.names.effort)  # for expressions without variables
        self.round = 0  # the departures that are allowed. Other methods get more work in each round
        self.is_exhausted = False  # whether the last round has left nothing untried
        self._failed: dict[Hashable, int] = {}  # with the departures that were allowed
        self._open: set[Hashable] = set()

    def next_round(self) -> None:
        self.round += 1
        self._failed.clear()

    def search(self, goal: Goal) -> Work[Fact | None]:
        key = key_of(goal.p), goal.relation, goal.region.assumed
        if key in self._open or self._failed.get(key, -1) >= goal.departures or goal.depth > MAX_DEPTH:
            return None
        self._open.add(key)
        try:
            for k, plan in enumerate(self.tactic(goal)):
                yield self.names.effort.take()
                try:
                    fact = yield from plan(replace(goal, depth=goal.depth + 1, departures=goal.departures - k))
                except Unproved, Stuck:
                    fact = None
                if fact:
                    return self.knowledge.learn(fact)
                if k == goal.departures:
                    self.is_exhausted = False
                    break
        finally:
            self._open.remove(key)
        self._failed[key] = goal.departures
        return None


@record()
class Goal:
    """p stands in the relation to 0 throughout the region. The methods that prove parts of it raise Unproved."""

    prover: Prover
    region: Region
    p: Polynomial
    relation: str
    departures: int = 0
    depth: int = 0

    @property
    def is_strict(self) -> bool:
        return self.relation == ">"

    @property
    def names(self) -> Names:
        return self.prover.names

    @property
    def samples(self) -> Samples:
        return self.region.samples

    @cached_property
    def variables(self) -> list[int]:
        return sorted(self.names.variables(self.p))

    def prove(self, p: Polynomial, relation: str, region: Region | None = None) -> Work[Fact]:
        """A fact about exactly this polynomial, with this relation or, if that is >= or !=, perhaps with >."""
        region, knowledge = region or self.region, self.prover.knowledge
        if fact := knowledge.find(region, p, relation):
            return fact
        is_solved = not self.names.variables(p).isdisjoint(region.solved)
        if relation == "!=" and (sign := region.sign(self.trial(p, region=region).top if is_solved else p)) is not None:
            fact = yield from self.prove(scale(p, -ONE) if sign < 0 else p, ">", region)
            return knowledge.learn(nonzero(p, fact)) if sign < 0 else fact
        view = (
            region if is_solved else next((v for v in region.views(p) if _is_plausible(v.samples, p, relation)), None)
        )
        if not view:
            raise Unproved
        part = replace(self, region=view, p=p, relation=relation)
        if relation == ">=" and not is_solved and view.samples.sign(p) == 0:
            return knowledge.learn(conclude(p, scaled((yield from self.prove(p, "==", view)), ONE)))
        if fact := part._at_once() or (yield from self.prover.search(part)):
            return fact
        raise Unproved

    def _at_once(self) -> Fact | None:
        """By linear reasoning, which also finds the region empty."""
        if len(self.p) > 2 * len(self.region.facts) + 4 and self.samples.points:
            return None
        negation, knowledge = denial(self.p, self.relation), self.prover.knowledge
        if not (proof := knowledge.linear_refutation([*self.region.facts, negation])):
            return None
        return knowledge.learn(exactly(self.p, opposite(negation, proof)))

    def by_cases(self, on: Polynomial, relations: Sequence[str], plan: Plan | None = None) -> Work[Fact]:
        """The plan, if there is one, serves the cases that are no equality."""
        cases = []
        for relation in relations:
            own = self.prover.knowledge.assumption(on, relation)
            if own in self.region.assumed:
                raise Unproved
            region = self.region.extended(own) if relation != "==" else self.region.with_solved(own)
            if plan and relation != "==":
                fact = yield from plan(replace(self, region=region.on(frozenset(region.variables))))
            else:
                fact = yield from self.prove(self.p, self.relation, region)
            if not fact:
                raise Unproved
            cases.append((relation, own, fact))
        return from_cases(self.p, self.relation, on, cases)

    def trial(self, p: Polynomial, by_laws: bool = False, region: Region | None = None) -> Ratio:
        """The normal form that `rewritten` would prove. Raises Stuck."""
        return _Rewriting(self.prover.knowledge, region or self.region).normal(p, by_laws)

    def rewritten(self, p: Polynomial, by_laws: bool = False, region: Region | None = None) -> Work[Ratio]:
        """The normal form. It is first found on assumptions, and then again once those are proved."""
        while True:
            ratio = (rewriting := _Rewriting(self.prover.knowledge, region or self.region)).normal(p, by_laws)
            if not rewriting.assumptions:
                return ratio
            for fact in rewriting.assumptions.values():
                found = yield from self.prove(fact.polynomial, fact.relation, region)
                self.prover.knowledge.learn(found)

    def applied(self, theorem: Theorem, region: Region | None = None) -> Work[list[Fact]]:
        """Its conclusions, once its premises are proved."""
        given = []
        for premise in self.prover.theory.premises(theorem):
            if not isinstance(premise, Atom):
                raise Unproved
            given.append((yield from self.prove(premise.polynomial, premise.relation, region)))
        return self.prover.knowledge.apply(theorem, given)


def _is_plausible(samples: Samples, p: Polynomial, relation: str) -> bool:
    if relation == "!=":
        return 0 not in samples.signs(p)
    return not any(samples.signs(p)) if relation == "==" else samples.allow(p, relation == ">")


def exactly(p: Polynomial, fact: Fact) -> Fact:
    """From a fact about a positive multiple of p."""
    if fact.polynomial == p:
        return fact
    lead = max(p)
    return conclude(p, scaled(fact, p[lead] / fact.polynomial[lead]))


class _Rewriting:
    """What rewriting may rely on: facts that are known, and assumptions in the place of others."""

    def __init__(self, knowledge: Knowledge, region: Region) -> None:
        self.knowledge, self.region, self.apply = knowledge, region, knowledge.apply
        self.assumptions: dict[Hashable, Fact] = {}

    def need(self, p: Polynomial, relation: str) -> Fact:
        known = self.knowledge.find(self.region, p, relation)
        return known or self.assumptions.setdefault((key_of(p), relation), Fact(p, relation))

    def normal(self, p: Polynomial, by_laws: bool) -> Ratio:
        return (Laws if by_laws else Operands)(self.region, self).normal(p)
