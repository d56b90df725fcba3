"""What an identity says of the polynomial that it proves not to be negative: that is a sum of products of facts.

The equalities that the identity uses hold in its case, so they are left out.
"""

from typing import NamedTuple

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, constant
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import CaseProof, Identity
from certsos.exports.prose.analysis.claims import Claim, Claims
from certsos.exports.prose.products import primitive, squares_of
from certsos.exports.prose.symmetry import Frozen, frozen
from certsos.exports.prose.tree import Fact, Node
from certsos.records import record

# An identity with more entries in the bases of its blocks is not read term by term.
_ENTRIES = 24
# A product is multiplied into its use up to this depth.
_NESTING = 12


class Factor(NamedTuple):
    polynomial: Polynomial
    exponent: int  # negative in a denominator
    claim: Claim | None = None  # of its sign. A square needs none


@record()
class Term:
    weight: fmpq
    factors: tuple[Factor, ...] = ()


@record()
class Equation:
    """The polynomial is the sum of the terms, divided by `below`, which is positive."""

    terms: list[Term]
    below: Term


class Equations(Claims):
    def __init__(self, proof: CaseProof) -> None:
        super().__init__(proof)
        self._equations: dict[Claim, Equation | None] = {}
        self._products: dict[tuple[Claim, int], Term] = {}

    def equation(self, claim: Claim) -> Equation | None:
        """None unless an identity settles an inequality, and has its negation once, in one term."""
        if claim not in self._equations:
            self._equations[claim] = self._equation(claim)
        return self._equations[claim]

    def product(self, claim: Claim, nesting: int = _NESTING) -> Term:
        """Its polynomial as a product of factors that are no products in turn. At worst it is its only factor."""
        if (claim, nesting) not in self._products:
            self._products[claim, nesting] = self._product(claim, nesting)
        return self._products[claim, nesting]

    def _equation(self, claim: Claim) -> Equation | None:
        if not (claim.proof and claim.negation and claim.atom.relation[0] == ">" and self.is_direct(claim)):
            return None
        if not (found := _terms(self.core(claim))):
            return None
        rest, below = list[Term](), list[Term]()
        for (facts, root), weight in found.items():
            if facts.count(claim.negation) > 1:
                return None
            factors = [Factor(dict(root), 2)] * any(m for m, _ in root)
            for fact in (fact for fact in facts if fact is not claim.negation):
                is_signed = fact.atom.relation != "!="
                factors.append(Factor(fact.polynomial, 1, self.of(fact)) if is_signed else Factor(fact.polynomial, 2))
            (below if claim.negation in facts else rest).append(Term(weight, tuple(factors)))
        return Equation(rest, below[0]) if len(below) == 1 else None

    def _product(self, claim: Claim, nesting: int) -> Term:
        equation = self.equation(claim) if nesting else None
        if not equation or len(equation.terms) > 1:
            return merged(Term(ONE, (Factor(claim.polynomial, 1, claim),)))
        if not equation.terms:
            return Term(ZERO)
        (above,), below = equation.terms, equation.below
        weight, factors = above.weight / below.weight, list[Factor]()
        for sign, factor in [*((1, f) for f in above.factors), *((-1, f) for f in below.factors)]:
            if factor.claim and not self._is_simplest(factor.polynomial):
                inner = self.product(factor.claim, nesting - 1)
                if inner.weight or sign > 0:
                    weight *= inner.weight**sign
                    factors += [f._replace(exponent=sign * f.exponent) for f in inner.factors]
                    continue
            factors.append(factor._replace(exponent=sign * factor.exponent))
        return merged(Term(weight, tuple(factors))) if weight else Term(ZERO)

    def _is_simplest(self, p: Polynomial) -> bool:
        """Whether it is a variable or a function alone. So cos(x) stays, though its sign is that of sin(x + pi/2)."""
        if [len(m) for m in p] != [1]:
            return False
        (i,), scope = max(p), self.scope
        return i < len(scope.variables) or scope.definition(i).kind in (Kind.SIN, Kind.COS, Kind.PI)


def _terms(node: Node) -> dict[tuple[tuple[Fact, ...], Frozen], fmpq]:
    """The weight of each product of facts and a square."""
    step = node.step
    if not isinstance(step, Identity) or sum(len(block.basis) for block in step.blocks) > _ENTRIES:
        return {}
    found = {(tuple(node.facts[k] for k in sorted(step.strict)), frozen(constant(1))): ONE}
    signed = {k: node.facts[k].polynomial for block in step.blocks for k in block.constraints}
    for numbers, squares in squares_of(step.blocks, signed, ()).items():
        for square in squares:
            size, root = primitive(square.root)
            key = tuple(node.facts[k] for k in sorted(numbers)), frozen(root if any(root) else constant(1))
            found[key] = found.get(key, ZERO) + square.weight * size**2
    return found


def merged(term: Term) -> Term:
    """With coprime integer coefficients in each factor, and equal factors as one power."""
    weight, found = term.weight, dict[Frozen, Factor]()
    for p, exponent, claim in term.factors:
        if not p:
            return Term(ZERO)
        size, p = primitive(p)
        weight *= (size if any(p) else size * p[()]) ** exponent
        if any(p):
            earlier = found.get(frozen(p), Factor(p, 0))
            found[frozen(p)] = Factor(p, earlier.exponent + exponent, earlier.claim or claim)
    return Term(weight, tuple(factor for factor in found.values() if factor.exponent))
