"""An identity that contradicts a fact, turned round so that it proves the opposite of that fact.

With n the fact -p > 0, the identity D * n + rest = 0 says that D * p = rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add, add_into, constant, multiply, scale
from certsos.algebra.rational import ONE
from certsos.certificate.steps import Identity
from certsos.exact.dense import exact_quotient
from certsos.exports.prose.cancelling import cancelled
from certsos.exports.prose.products import Product, Sum, collected, multiplied, scaled, squares_of, term
from certsos.exports.prose.signs import Signs
from certsos.exports.prose.symmetry import Frozen, Permutation
from certsos.exports.prose.tree import Fact, Node
from certsos.records import record

UNIT: Sum = {Product(): ONE}


@record()
class Equation:
    """below * p = rest, for a polynomial p that is left implicit. For a contradiction there is no p, and rest = 0."""

    below: Sum
    rest: Sum
    is_squared: bool = False  # below * p^2 + rest = 0
    is_strict: bool = False  # it is the rest that is positive, and `below` may be anything


@record()
class _Term:
    weight: fmpq
    facts: tuple[Fact, ...]  # each is >= 0, or is != 0 and stands for its square
    root: Polynomial


class Identities:
    """A fact in `replaced` is never shown: where it is used, the sum that it equals stands in its place.

    For an equality such as sqrt(x)^2 - x = 0, which a reader does not need, that sum is empty.
    """

    def __init__(self, group: Sequence[Permutation], signs: Signs) -> None:
        self.group, self.signs = group, signs
        self._parts: dict[Fact, tuple[list[Polynomial], list[Polynomial]]] = {}
        self.replaced: dict[Fact, Equation] = {}

    def contradiction(self, node: Node) -> Equation:
        equation = self._sides(node, None)
        assert equation
        return equation

    def proving(self, node: Node, negation: Fact) -> Equation | None:
        """For p = -negation if that is an inequality, and p = negation if not. None if it does not turn round."""
        return self._sides(node, negation) if negation in node.facts.values() else None

    def _terms(self, node: Node) -> Iterator[_Term]:
        step = node.step
        assert isinstance(step, Identity)
        yield _Term(ONE, tuple(node.facts[k] for k in step.strict), constant(1))
        signed = {k: node.facts[k].polynomial for block in step.blocks for k in block.constraints}
        for key, squares in squares_of(step.blocks, signed, self.group).items():
            yield from (_Term(square.weight, tuple(node.facts[k] for k in key), square.root) for square in squares)

    def _multiples(self, step: Identity, node: Node, negation: Fact | None) -> dict[Frozen, Polynomial]:
        """The multiplier of each equality, with those that are replaced traced back to the ones that are shown."""
        found: dict[Frozen, Polynomial] = {}
        for k, p in step.multipliers:
            if p and (fact := node.facts[k]) is not negation:
                equal = self.replaced[fact].rest if fact in self.replaced else term(free=[constant(1), fact.polynomial])
                for product, weight in equal.items():
                    add_into(found.setdefault(product.free[1], {}), multiply(p, dict(product.free[0])), weight)
        return {equality: p for equality, p in found.items() if p}

    def _sides(self, node: Node, negation: Fact | None) -> Equation | None:
        assert isinstance(node.step, Identity)
        relation, terms = negation.atom.relation if negation else "", list(self._terms(node))
        if negation and terms[0].facts.count(negation) > 1:
            return None
        # A replaced fact with a denominator has one use, and the other terms are multiplied by that denominator.
        uses = ((t, self.replaced[fact].below) for t in terms for fact in t.facts if fact in self.replaced)
        holder, clearing = next((use for use in uses if use[1] != UNIT), (None, UNIT))
        rest: Sum = {}
        below: Sum = {}
        for t in terms:
            pairs, odd = divmod(t.facts.count(negation), 2)
            value = self._value(t, negation, pairs)
            collected(below if odd else rest, multiplied(value, clearing) if holder and t is not holder else value)
        multiples = self._multiples(node.step, node, negation)
        if negation and relation == "==":
            own = reduce(add, (p for k, p in node.step.multipliers if p and node.facts[k] is negation))
            below = multiplied(term(-ONE, free=[own]), clearing) if own else {}
        is_squared = relation == "!="
        if negation and is_squared and not (rest or holder):
            quotients = {h: q for h, p in multiples.items() if (q := exact_quotient(p, negation.polynomial))}
            if len(quotients) == len(multiples):
                multiples, is_squared = {h: scale(q, -ONE) for h, q in quotients.items()}, False
        for h, p in multiples.items():
            collected(rest, multiplied(term(free=[p, dict(h)]), clearing))
        if negation and not below:
            return None
        equation = (
            reduced(*cancelled([below, rest], self.signs.is_cancellable)) if relation != "==" else reduced(below, rest)
        )
        return replace(equation, is_squared=is_squared, is_strict=negation not in terms[0].facts)

    def _value(self, t: _Term, negation: Fact | None, pairs: int) -> Sum:
        facts = [fact for fact in t.facts if fact is not negation]
        shown = [fact.atom for fact in facts if fact not in self.replaced]
        roots = [t.root, *(atom.polynomial for atom in shown if atom.relation == "!=")]
        roots += [negation.polynomial] * pairs if negation else []
        signed = [fact for fact in facts if fact not in self.replaced and fact.atom.relation != "!="]
        self._parts |= {fact: self.signs.parts(fact.polynomial) for fact in signed if fact not in self._parts}
        roots += [p for fact in signed for p in self._parts[fact][1]]
        value = term(t.weight, (p for fact in signed for p in self._parts[fact][0]), roots)
        for fact in facts:
            if fact in self.replaced:
                value = multiplied(value, self.replaced[fact].rest)
        return value


def reduced(below: Sum, rest: Sum) -> Equation:
    """A lone weight on the left is divided out."""
    if len(below) == 1 and (weight := abs(next(iter(below.values())))) != 1:
        below, rest = scaled(below, 1 / weight), scaled(rest, 1 / weight)
    return Equation(below, rest)


def restated(node: Node, negation: Fact | None) -> Fact | None:
    """The fact of which the goal is a mere multiple, if that is all that this step says."""
    step = node.step
    if (
        not isinstance(step, Identity)
        or step.multipliers
        or len(step.blocks) != 1
        or any(map(any, step.blocks[0].basis))
    ):
        return None
    used = [node.facts[k] for k in (*step.strict, *step.blocks[0].constraints)]
    is_pair = len(step.strict) == 1 and len(used) == 2 and sum(fact is negation for fact in used) == 1
    return next(fact for fact in used if fact is not negation) if is_pair else None


def unsquared(equation: Equation, p: Polynomial) -> Equation | None:
    """From below * p = p^2, which shows that a p != 0 is positive, the plainer p = below."""
    ((square, size),) = term(roots=[p]).items()
    return (
        Equation(UNIT, scaled(equation.below, size / equation.rest[square]))
        if equation.rest.keys() == {square}
        else None
    )
