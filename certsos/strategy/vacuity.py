"""Whether an answer speaks of no point at all: the hypotheses are contradictory, or the expressions nowhere defined.

No proof depends on this, so the work on it is small, and counted. Its exact methods are imported only when no easy
point meets the hypotheses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, takewhile
from random import Random

from flint import fmpq

from certsos.algebra.formula import Atom, Formula, atoms, conjuncts
from certsos.algebra.polynomial import constant
from certsos.algebra.problem import Goal, Problem
from certsos.certificate.limits import Meter
from certsos.certificate.rules import first_facts
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import CaseProof
from certsos.certificate.witness import Witness, value_at
from certsos.exports.claim import domain
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Status
from certsos.runtime.budget import UNLIMITED, Budget
from certsos.runtime.scheduler import Job, Work, first, limited, run, solved
from certsos.runtime.supervisor import warn

# Work units for a first look at the hypotheses, and for longer products and boxes.
PRESOLVE_WORK, MOST_WORK = 0.05, 0.3
# Only the shortest hypotheses are tested, with up to so many terms in all, and so for the definitions.
MOST_TERMS = 600
# The search for a solution does about so many operations.
OPERATIONS = 20_000


def is_vacuous(incumbent: Incumbent, budget: Budget) -> bool:
    """Whether the claim is proved, and a checked proof shows that no point meets its hypotheses."""
    if incumbent.status is not Status.PROVED or incumbent.attained:
        return False
    given = _hypotheses_of(incumbent.problem)
    if not (_ignores_claim(incumbent) or _is_contradictory(given, budget)):
        return False
    parts = replace(given, formulas=()), replace(given, variables=given.names, definitions=())
    if domain(given.definitions) and not any(_is_contradictory(part, budget) for part in parts):
        warn("the expressions are defined nowhere that the hypotheses hold, so the claim is true of no point at all")
    return True


def warn_if_undefined(incumbent: Incumbent, budget: Budget) -> None:
    problem, proof = incumbent.problem, incumbent.proof
    may_be_empty = proof and not incumbent.attained and (incumbent.is_claim or proves_empty(proof))
    if (
        may_be_empty
        and problem.definitions
        and _is_contradictory(replace(_hypotheses_of(problem), formulas=()), budget)
    ):
        warn("the problem's expressions are defined nowhere, so the answer speaks of no point at all")


def _ignores_claim(incumbent: Incumbent) -> bool:
    """Whether the proof refutes the hypotheses alone. The negated claim gives the last of its first facts."""
    problem, proof = incumbent.problem, incumbent.proof
    if proof and proves_empty(proof) and not problem.claim:
        return True
    if not isinstance(proof, CaseProof) or proof.hypotheses != problem.hypotheses:
        return False
    from certsos.exports.prose.tree import named_facts

    end = len(first_facts(proof, Meter())) - bool(problem.claim)
    denied = range(end - (len(conjuncts(proof.hypotheses[-1:])) if problem.claim else 1), end)
    return not any(k in denied for step in proof.steps for k in named_facts(step))


def _hypotheses_of(problem: Problem) -> Problem:
    """The question whether the hypotheses have a solution. Where they are long, it is about the shortest of them."""
    if sum(len(d.first) + len(d.second) for d in problem.definitions) > MOST_TERMS:
        problem = replace(problem, variables=problem.names, definitions=())
    every = sorted(replace(problem, claim=None).hypotheses, key=_terms)
    count = sum(1 for _ in takewhile(lambda total: total <= MOST_TERMS, accumulate(map(_terms, every))))
    kept = tuple(every[:count])
    return Problem(
        problem.variables,
        constant(-1),
        goal=Goal.CHECK,
        formulas=kept,
        definitions=problem.definitions,
        integers=problem.integers,
    )


def _terms(formula: Formula) -> int:
    return len(formula.polynomial) or 1 if isinstance(formula, Atom) else sum(map(_terms, atoms([formula])))


def _easy_points(size: int) -> Iterator[Sequence[fmpq]]:
    yield from ([fmpq(x)] * size for x in (1, 0, 2))
    yield from ([fmpq(1, size or 1)] * size, [fmpq(size - i) for i in range(size)])


def _seems_consistent(question: Problem) -> bool:
    """Whether an easy point or a short dive gives a solution. That of a dive is not checked."""
    size = len(question.variables)
    if not (question.formulas or question.definitions):
        return True
    if any(value_at(question, Witness.at(point)) for point in _easy_points(size)):
        return True
    if not question.is_algebraic:  # its facts leave a function's value all but free
        return _is_sampled(question)
    from certsos.points.models.dives import dive

    return dive(question, Random(0), OPERATIONS)[0] is not None


def _is_contradictory(question: Problem, budget: Budget) -> bool:
    if budget.spent or _seems_consistent(question):
        return False
    if run(first(Job(_refuting(question, budget))), budget):
        return True
    return not question.is_algebraic and _is_refuted_by_analysis(question, budget)


def _is_sampled(question: Problem) -> bool:
    from certsos.points.sampling import sample

    budget = UNLIMITED.allowing(PRESOLVE_WORK)
    for work in sample(incumbent := Incumbent(question), budget):
        budget.charge(work)
    return incumbent.status is Status.SAT


def _is_refuted_by_analysis(question: Problem, budget: Budget) -> bool:
    from certsos.methods.tasks import ClaimTask
    from certsos.strategy.table import jobs_for
    from certsos.strategy.tables import TABLES

    task = ClaimTask(Incumbent(question), budget)
    run(limited(solved(task), MOST_WORK), budget, partial(jobs_for, TABLES))
    return task.incumbent.status is Status.UNSAT


def _refuting(question: Problem, budget: Budget) -> Work[bool | None]:
    from certsos.proofs.statement import Statement
    from certsos.reasoning.branching import refute
    from certsos.reasoning.case import Case
    from certsos.reasoning.leaves import Satisfiable, deepen, presolve

    statement = Statement(question)
    case = Case([*statement.facts, *statement.domain()], budget, question.integers)
    try:
        proof = yield from limited(refute(case.extended(), presolve), PRESOLVE_WORK)
        proof = proof or (yield from limited(deepen(case), MOST_WORK))
    except Satisfiable:
        return False
    # A problem with these among its `formulas` is not polynomial, so the certificate is one in steps.
    return bool(proof and Incumbent(question).add(statement.certificate(proof, None)))
