"""Hölder's inequality for given weights u, as a tangent to each term and one lemma without roots.

The claim compares a sum of terms with one other. Their ratios r have rational n-th powers, and U is the sum of the u:

    sum r >= 1  follows from  sum u^(n + 1) / r^n <= U^(n + 1),
    sum r <= 1  follows from  U^(n - 1) * sum r^n / u^(n - 1) <= 1.

Each term of the new sum is g / h, and the exponent is that of r in it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import and_

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add, constant, scale, subtract
from certsos.algebra.rational import ONE
from certsos.exact.dense import exact_quotient, fast_product
from certsos.exact.permutations import Permutation, permuted
from certsos.methods.radicals.radicals import Radical, has_any, in_ideal
from certsos.methods.radicals.sums.lemmas import Prover
from certsos.methods.radicals.sums.terms import lowest_terms
from certsos.proofs.facts import Fact, Refutation, assume
from certsos.proofs.sums import Sum, Term, opposite, product, square, total
from certsos.reasoning.reductions.claim import Representation, closed
from certsos.reasoning.rewriting.factors import divided
from certsos.records import record
from certsos.runtime.scheduler import Work


@record()
class Ratio:
    """The term is shared * above, the other side is shared * below, and (above / below)^n = top / bottom."""

    shared: Polynomial
    above: Polynomial
    below: Polynomial
    top: Polynomial
    bottom: Polynomial


@record()
class Tangent:
    ratio: Ratio
    u: Polynomial
    g: Polynomial
    h: Polynomial

    @classmethod
    def of(cls, ratio: Ratio, u: Polynomial, exponent: int, prover: Prover) -> Tangent:
        g, h = [ratio.top, fast_product([ratio.bottom, *[u] * abs(exponent - 1)])][:: 1 if exponent > 0 else -1]
        return cls(ratio, u, *lowest_terms(g, h, prover.samples.floats.sign))

    def images(self, group: Sequence[Permutation]) -> Iterator[Tangent]:
        for sigma in group:
            ratio = Ratio(*(permuted(p, sigma) for p in vars(self.ratio).values()))
            yield Tangent(ratio, *(permuted(p, sigma) for p in (self.u, self.g, self.h)))


def denominator_of(tangents: Sequence[Tangent], prover: Prover) -> Polynomial:
    """The least common multiple of the h."""
    common = constant(1)
    for tangent in tangents:
        common = fast_product([common, lowest_terms(tangent.h, common, prover.samples.floats.sign)[0]])
    return common


def _in_roots(p: Polynomial, radicals: Sequence[Radical]) -> Polynomial:
    """With the power of a root for each factor that is its argument, so that the root can cancel."""
    for radical in radicals:
        while any(radical.top) and (rest := exact_quotient(p, radical.top)):
            p = fast_product([rest, radical.bottom, {(radical.variable,) * radical.degree: ONE}])
    return p


def _modulo_roots(left: Term, p: Polynomial, right: Sum, radicals: Sequence[Radical]) -> Representation:
    """From left * p = right where the roots' equalities hold. Facts that all terms have are cancelled."""
    shared = reduce(and_, (Counter(term.facts) for term in (left, *right.terms)))
    left, *terms = (replace(t, facts=tuple((Counter(t.facts) - shared).elements())) for t in (left, *right.terms))
    right = Sum(tuple(terms))
    units, multiples = in_ideal(subtract(fast_product([left.value(), p]), right.value()), radicals)
    return Sum((left * units,)), right * units + multiples


def _slack(tangent: Tangent, whole: Polynomial, exponent: int, prover: Prover) -> Work[Sum | None]:
    """Of the tangent, as a sum: with x and y for above * U and below * u, in this order for a bound from below, it is

    h * ((m - 1) x^m + y^m - m x^(m - 1) y) / (above or x)^(m - 1), and the bracket is (x - y)^2 times positive terms.
    """
    ratio, n, sign = tangent.ratio, abs(exponent), prover.samples.floats.sign
    own = [r for r in prover.radicals if has_any(ratio.above, [r]) or has_any(ratio.below, [r])]
    pair = [fast_product([ratio.above, whole]), fast_product([ratio.below, _in_roots(tangent.u, own)])]
    m, pair = (n, pair[::-1]) if exponent > 0 else (n + 1, pair)
    x, y = lowest_terms(pair[0], pair[1], sign)
    top = fast_product([_in_roots(tangent.h, own), *[divided(pair[0], x)] * m])
    terms = []
    for p in (x, y, *lowest_terms(top, fast_product([pair[0] if exponent > 0 else ratio.above] * (m - 1)), sign)):
        if not (term := (yield from prover.term(p))):
            return None
        terms.append(term)
    first, second, factor, divisor = terms
    right = total(
        square(subtract(x, y), weight=fmpq(k))
        * reduce(Term.__mul__, [first] * (k - 1) + [second] * (m - 1 - k), factor)
        for k in range(1, m)
    )
    if not (divisor.facts or divisor.basis):
        return right * Term(1 / divisor.weight)
    pair = [fast_product([ratio.above, whole]), fast_product([ratio.below, tangent.u])]
    x, y = pair[::-1] if exponent > 0 else pair
    linear = fast_product([tangent.h, subtract(scale(x, fmpq(m - 1)), scale(y, fmpq(m)))])
    last, power = fast_product([ratio.below, tangent.g]), fast_product([whole] * n)
    p = add(linear, fast_product([last, power])) if exponent > 0 else add(fast_product([linear, power]), last)
    units, multiples = in_ideal(subtract(fast_product([divisor.value(), p]), right.value()), prover.radicals)
    negation, found = assume(p, "<"), (Sum((divisor * units,)), right * units + multiples)
    proof = yield from closed(prover.case.extended(negation), negation, found, prover.setting)
    return product(opposite(negation, proof)) if proof else None


def by_tangents(prover: Prover, negation: Fact, tangents: Sequence[Tangent], exponent: int) -> Work[Refutation | None]:
    """The slacks of the tangents, and the other side times the lemma, add up to a multiple of the claim."""
    n, common = abs(exponent), denominator_of(tangents, prover)
    whole = reduce(add, (tangent.u for tangent in tangents))
    powers = reduce(add, (fast_product([tangent.g, divided(common, tangent.h)]) for tangent in tangents))
    other = [tangents[0].ratio.shared, tangents[0].ratio.below]
    if exponent > 0:
        left, lemma = [common, whole], subtract(common, fast_product([powers, *[whole] * (n - 1)]))
        other.append(whole)
    else:
        left = [common, *[whole] * (n + 1)]
        lemma = subtract(fast_product(left), powers)
    if lemma and not (yield from prover.term(lemma)):
        return None
    if not (multiplier := (yield from prover.term(scale(fast_product(left), fmpq(n)), strictly=True))):
        return None
    if not (rest := (yield from prover.term(fast_product([lemma, *other]))) if lemma else Term()):
        return None
    right = Sum((rest,) if lemma else ())
    for tangent in tangents:
        slack = yield from _slack(tangent, whole, exponent, prover)
        factor = yield from prover.term(fast_product([tangent.ratio.shared, divided(common, tangent.h)]))
        if not (slack and factor):
            return None
        right += slack * factor
    found = _modulo_roots(multiplier, scale(negation.polynomial, -ONE), right, prover.radicals)
    return (yield from closed(prover.case, negation, found, prover.setting))
