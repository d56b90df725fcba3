"""The complement u - g >= 0 of each inequality g >= 0, which the bounded-degree hierarchy multiplies as well.

Each is derived from the user's constraints, so a certificate states those alone.
"""

from collections import defaultdict
from collections.abc import Sequence

from certsos.algebra.polynomial import add, constant, degree, scale, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.proof import Proof
from certsos.methods.sos.run import search
from certsos.proofs.facts import Fact
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import sides_of
from certsos.proofs.status import Reason
from certsos.proofs.sums import conclude
from certsos.reasoning.domain import Domain
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.options import Options


def complements(facts: Sequence[Fact], budget: Budget) -> list[Fact]:
    """Of those that are shown to be bounded. Among linear facts a complement is a sum of the others, and not needed."""
    domain, holding = Domain(facts), defaultdict[int, list[Fact]](list)
    for fact in facts:
        for i in variables_of(fact.polynomial):
            holding[i].append(fact)
    found = []
    for fact in facts:
        g, used = fact.polynomial, variables_of(fact.polynomial)
        near = list(dict.fromkeys(other for i in used for other in holding[i] if other.relation != "!="))
        is_boxed = all((i, side) in domain.ends for i in used for side in (1, -1))
        if not fact.is_signed or all(degree(other.polynomial) < 2 for other in ([fact] if is_boxed else near)):
            continue
        complement = add(constant(g.get((), ZERO)), scale(g, -ONE))
        if (terms := domain.terms(complement)) and len(complement) > 1:
            found.append(conclude(complement, terms))
        elif bounded := _by_relaxation(fact, near, budget):
            found.append(bounded)
    return found


def _by_relaxation(fact: Fact, near: Sequence[Fact], budget: Budget) -> Fact | None:
    signed, equalities = [f for f in near if f.is_signed], [f for f in near if not f.is_signed]
    names = tuple(f"x{i}" for i in range(1 + max(variables_of(m for f in near for m in f.polynomial))))
    above, zero = (tuple(f.polynomial for f in part) for part in (signed, equalities))
    problem = Problem(names, scale(fact.polynomial, -ONE), above, zero)
    incumbent = Incumbent(problem, Options(sparsity="bsos", order=2))
    if search(incumbent, budget) == Reason.TIME:  # to go on without it would let the clock choose the proof
        raise OutOfTime
    if not (isinstance(proof := incumbent.proof, Proof) and proof.objective):
        return None
    return conclude(add(problem.objective, constant(-proof.bound)), sides_of(proof, signed, equalities)[1])
