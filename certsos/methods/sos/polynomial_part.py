"""Bounds from one identity that leaves out some of a problem: its definitions' meaning, its formulas, its integers."""

from collections.abc import Sequence
from dataclasses import replace

from certsos.algebra.problem import Problem
from certsos.algebra.rational import to_float
from certsos.certificate.proof import Proof
from certsos.methods.sos.run import between, hierarchy_job
from certsos.points.boxes import witness_near
from certsos.proofs.discrete import lift
from certsos.proofs.facts import Fact
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps


def by_relaxation(
    incumbent: Incumbent, budget: Budget, statement: Statement | None = None, lemmas: Sequence[Fact] = ()
) -> Steps[str | None]:
    """The hierarchy on the polynomial facts alone, in which each definition is one more variable."""
    problem, statement = incumbent.problem, statement or Statement(incumbent.problem)
    facts = [fact for fact in [*statement.facts, *statement.domain(), *lemmas] if isinstance(fact, Fact)]
    signed, equalities = [f for f in facts if f.is_signed], [f for f in facts if f.relation == "=="]
    above, zero = (tuple(fact.polynomial for fact in part) for part in (signed, equalities))
    inner = Incumbent(
        Problem(problem.names, problem.objective, above, zero),
        replace(incumbent.options, gap=incumbent.options.gap / 2),
    )
    seen: list[object] = [None, None]

    def take() -> None:
        if (attained := inner.attained) and attained is not seen[0]:
            x = [to_float(low) for low, _ in attained.witness.ends[: len(problem.variables)]]
            if witness := witness_near(problem, x, budget):
                incumbent.offer(witness)
        if isinstance(inner.proof, Proof) and inner.proof is not seen[1]:
            lift(incumbent, statement, inner.proof, signed, equalities)
        seen[:] = attained, inner.proof

    try:
        return (yield from between(hierarchy_job(inner, budget), take))
    finally:
        if not incumbent.is_solved:
            take()
