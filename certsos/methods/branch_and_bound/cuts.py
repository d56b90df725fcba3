"""Mixed-integer rounding cuts from single linear facts (Marchand and Wolsey, 2001), each with its proof."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add, add_into, constant, degree, scale
from certsos.algebra.rational import ONE, ZERO, to_float
from certsos.methods.branch_and_bound.exact.deriving import Deriver
from certsos.methods.branch_and_bound.exact.duals import Duals
from certsos.methods.branch_and_bound.nodes import Node, Relaxer
from certsos.methods.branch_and_bound.relaxing.box import INTEGRALITY
from certsos.methods.branch_and_bound.root import Premises, Root
from certsos.proofs.facts import Fact, assume, lemma, rounded, split
from certsos.proofs.sums import Contradiction, Sum, Term, product, scaled, total
from certsos.records import record
from certsos.runtime.budget import Budget

# Each round builds the model anew, with at most so many more cuts. A model of more quantities gets none.
ROUNDS, CUTS_PER_ROUND, MAX_QUANTITIES = 3, 20, 2000
# A cut has to pass the relaxation's solution at this distance, and the rounded constant must be clear of integers.
DEPTH, CLEAR = 0.02, 0.03
# So many coefficients of a fact are tried as its divisor.
DIVISORS = 4


@record()
class _Distance:
    """A variable's distance from its nearer bound, as a term of a linear fact."""

    coefficient: fmpq
    fact: Fact  # that the distance is at least 0
    value: float  # at the relaxation's solution
    is_integral: bool


def strengthened(premises: Premises, build: Callable[[Premises], Root], budget: Budget) -> tuple[Root, list[Fact]]:
    """The root with the cuts that its relaxation calls for, and those cuts."""
    root, cuts = build(premises), list[Fact]()
    linear = [f for f in premises if isinstance(f, Fact) and degree(f.polynomial) == 1 and f.relation != "!="]
    for _ in range(ROUNDS if root.model.integers and len(root.model) <= MAX_QUANTITIES else 0):
        with np.errstate(all="ignore"):
            found = sorted(_separated(root, [*linear, *cuts], budget), key=lambda pair: -pair[0])[:CUTS_PER_ROUND]
        if not found:
            break
        cuts += [cut for _, cut in found]
        root = build([*premises, *cuts])
    return root, cuts


def _separated(root: Root, linear: Sequence[Fact], budget: Budget) -> Iterator[tuple[float, Fact]]:
    relaxer, top = Relaxer(root.model, root.objective, budget), Node(root.box.copy(), (), conflict=root.conflict)
    relaxer.propagate(top, filter(None, root.box.bounds))
    relaxer.relax(top)
    if top.conflict or not top.solution or (x := top.solution.x) is None:
        return
    fractional = {(q - 1,) for q in relaxer.integers[relaxer.fractions(x) > INTEGRALITY].tolist()}
    deriver, values = Deriver(Duals(relaxer.rows)), top.box.values
    for fact in linear:
        if fractional.isdisjoint(fact.polynomial):
            continue
        distances, offset = [], fact.polynomial.get((), ZERO)
        for q, c in ((m[0] + 1, c) for m, c in fact.polynomial.items() if m):
            gap, side = min((x[q] - values[2 * q], 2 * q), (-x[q] - values[2 * q + 1], 2 * q + 1))
            if not ((bound := top.box.bounds[side]) and (exact := deriver.exact(bound))):
                break
            distances.append(_Distance(-c if side & 1 else c, exact[1], float(gap), root.model.integral[q]))
            offset += distances[-1].coefficient * exact[0]
        else:
            sizes = [abs(d.coefficient) for d in distances if d.is_integral and d.value > INTEGRALITY]
            signs = (1, -1) if fact.relation == "==" else (1,)
            factors = [sign / size for size in list(dict.fromkeys(sizes))[:DIVISORS] for sign in signs]
            depth, factor = max(((_depth(distances, offset, k), k) for k in factors), default=(0.0, ONE))
            if depth > DEPTH:
                yield depth, _cut(fact, distances, offset, factor)


def _parts(distance: _Distance, factor: fmpq, f: fmpq) -> tuple[fmpq, fmpq]:
    """Its coefficients in the integer part Z and the nonnegative part S. Their sum is at least its own."""
    a = distance.coefficient * factor
    if not distance.is_integral:
        return ZERO, max(a, ZERO)
    return (fmpq(a.ceil()), ZERO) if a - a.floor() >= f else (fmpq(a.floor()), a - a.floor())


def _depth(distances: Sequence[_Distance], offset: fmpq, factor: fmpq) -> float:
    b = -offset * factor
    if not CLEAR < to_float(f := b - b.floor()) < 1 - CLEAR:
        return 0.0
    slopes = [to_float(integral + rest / f) for integral, rest in (_parts(d, factor, f) for d in distances)]
    depth = (to_float(fmpq(b.ceil())) - sum(c * d.value for c, d in zip(slopes, distances))) / (
        math.hypot(*slopes) or 1
    )
    return depth if math.isfinite(depth) else 0.0


def _cut(fact: Fact, distances: Sequence[_Distance], offset: fmpq, factor: fmpq) -> Fact:
    """From Z + S >= b follows Z + S / f >= ceil(b), where f is the fraction of b: plainly so if Z >= ceil(b)."""
    b = -offset * factor
    f = b - b.floor()
    beyond: Polynomial = constant(fmpq(-b.ceil()))
    rests, raises = list[Sum](), [scaled(fact, factor)]
    for distance in distances:
        integral, rest = _parts(distance, factor, f)
        add_into(beyond, distance.fact.polynomial, integral)
        rests.append(product(distance.fact, weight=rest / f))
        raises.append(product(distance.fact, weight=integral + rest - distance.coefficient * factor))
    negation = Fact(scale(add(beyond, total(rests).value()), -ONE), ">")
    above, below = assume(beyond, ">="), assume(beyond, "<")
    short = total(raises) * Term(1 / f) + product(rounded(below, ONE), weight=1 / f - 1)
    cases = [(">=", above, product(above) + total(rests)), ("<", below, short)]
    return lemma(negation, split(beyond, [(r, own, Contradiction(product(negation) + by)) for r, own, by in cases]))
