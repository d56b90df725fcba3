"""A whole problem: its disjunctions are taken apart, its equalities solved, and in each case one fact is disproved."""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from certsos.algebra.formula import OPPOSITE, Atom
from certsos.algebra.rational import ZERO
from certsos.methods.analysis.hypotheses import region_of, undecided
from certsos.methods.analysis.knowledge import clash
from certsos.methods.analysis.plans import plans
from certsos.methods.analysis.prover import Goal, Prover, Unproved
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Stuck
from certsos.proofs.facts import Disjunction, Fact, Premise, Refutation, assume, assumed, either, formula_of, split
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work

# So many rounds, each of which allows one more departure from the first plans.
ROUNDS = 6


def by_analysis(incumbent: Incumbent, budget: Budget, bound: fmpq | None = ZERO) -> Work[bool]:
    """Prove the claim, or this bound, or without one that nothing is feasible."""
    statement = Statement(problem := incumbent.problem)
    prover, negation = (
        Prover(statement, plans, incumbent.options, budget),
        None if bound is None else statement.negation(bound),
    )
    conditions = [f for d in problem.definitions for f in d.function.domain()]
    domain = [f for f in (*statement.facts, *statement.domain()) if formula_of(f) in conditions]
    hypotheses = [f for f in statement.hypotheses if f not in domain]
    for _ in range(ROUNDS):
        prover.is_exhausted = True
        goal = Goal(prover, Region(prover.names, ()), {}, ">=", prover.round)
        if proof := (yield from _refuted(goal, [*domain, *hypotheses, *filter(None, [negation])], set(domain))):
            return incumbent.add(statement.certificate(proof, negation, bound or ZERO))
        if prover.is_exhausted:
            break
        prover.next_round()
    return False


def _refuted(goal: Goal, premises: Sequence[Premise], domain: set[Premise]) -> Work[Refutation | None]:
    """No fact of `domain` is the one to disprove."""
    facts = [goal.prover.knowledge.learn(premise) for premise in premises if isinstance(premise, Fact)]
    if proof := goal.prover.knowledge.linear_refutation(facts):
        return proof
    yield goal.names.effort.take()
    for k, premise in enumerate(premises):
        if isinstance(premise, Disjunction) and not any(fact.atom in premise.parts for fact in facts):
            branches = []
            for own in (assumed([part]) for part in premise.parts):
                kept = domain.union(own) if premise in domain else domain
                if not (proof := (yield from _refuted(goal, [*premises[:k], *own, *premises[k + 1 :]], kept))):
                    return None
                branches.append((own, proof))
            return either(premise, branches)
    if on := undecided(goal, facts):
        cases = []
        for relation in ("<", "==", ">"):
            case = assume(on, relation)
            if not (proof := (yield from _refuted(goal, [case, *premises], domain | {case}))):
                return None
            cases.append((relation, case, proof))
        return split(on, cases)
    candidates = [fact for fact in reversed(facts) if fact not in domain]
    candidates.sort(key=lambda fact: not goal.names.transcendental(fact.polynomial))
    for fact in candidates[: 1 + goal.departures]:
        try:
            within = replace(goal, region=(yield from region_of(goal, [other for other in facts if other is not fact])))
            opposite = Atom(fact.polynomial, OPPOSITE[fact.relation]).normalised()
            return clash((yield from within.prove(opposite.polynomial, opposite.relation)), fact)
        except Unproved, Stuck:
            goal.prover.is_exhausted &= len(candidates) <= 1 + goal.departures
    return None
