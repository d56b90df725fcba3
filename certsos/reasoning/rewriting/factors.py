"""Facts made simpler by their factors, by rounding, or because a sum of nonnegative terms is zero."""

from collections.abc import Iterator
from functools import reduce

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, scale
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.dense import exact_quotient, fast_product
from certsos.proofs.facts import Fact, assume, lemma, rounded
from certsos.proofs.sums import (
    Contradiction,
    Sum,
    Term,
    conclude,
    conclude_nonzero,
    multiple,
    product,
    scaled,
    zero_by_antisymmetry,
)
from certsos.reasoning.known import Known
from certsos.reasoning.signs import Shape, signed, signed_fact

# So many of the shortest terms are made into facts.
VANISHING_TERMS = 8


def divided(p: Polynomial, q: Polynomial) -> Polynomial:
    """p / q, for a factor q."""
    quotient = exact_quotient(p, q)
    assert quotient is not None
    return quotient


def nonzero_factors(fact: Fact, shape: Shape, known: Known) -> Iterator[Fact]:
    """The factors of a strict fact are not zero. Yields that where it is new, and of use."""
    for factor, k in shape.factored[1]:
        found = signed(factor, known)
        is_useful = not found[1].is_positive if found else k > 1 or not fact.is_signed
        if is_useful and 0 in known.signs(factor.form):
            evidence = Term(ONE, (fact,)).value()
            yield conclude_nonzero(factor.polynomial, [fact], divided(evidence, factor.polynomial))


def cancelled(fact: Fact, shape: Shape, known: Known) -> Fact | None:
    """Without the factors that cannot change its truth, or None if it has none. It is not a fact of !=."""
    strict: list[Fact] = []
    kept: list[Polynomial] = []
    highest = 1
    for factor, k in shape.factored[1]:
        found, disequality = signed_fact(factor, known), known.disequality(factor.form)
        if found and found[1].is_strict:
            strict += [found[1]] * k
        elif fact.relation == "==":
            strict += [disequality] * k if disequality else []
            kept += [] if disequality else [factor.polynomial]
            highest = max(highest, 1 if disequality else k)
        else:
            strict += [disequality] * (k // 2) if disequality else []
            kept += [factor.polynomial] * (k % 2 if disequality else k)
    if not strict and highest == 1:
        return None
    if fact.is_signed:
        return conclude(divided(fact.polynomial, Term(ONE, tuple(strict)).value()), product(fact), strict)
    negation = assume(fast_product(kept) if kept else constant(1), "!=")
    positive = Term(ONE, (*strict, *[negation] * ((highest + 1) // 2)))
    cofactor = scale(divided(positive.value(), fact.polynomial), -ONE)
    return lemma(negation, Contradiction(product(*positive.facts) + multiple(fact, cofactor)))


def tightened(fact: Fact) -> list[Fact]:
    """What replaces a fact whose variables are all integers. Empty if rounding does not change it."""
    p = fact.polynomial
    times = 1 / reduce(fmpq.gcd, (c for m, c in p.items() if m), ZERO)
    if fact.relation == "!=" or (fact.relation != ">" and (times * p.get((), ZERO)).q == 1):
        return []
    sides = [fact] if fact.is_signed else [conclude(scale(p, s), scaled(fact, s)) for s in (ONE, -ONE)]
    return [rounded(side, times) for side in sides]


def _length(term: Term) -> int:
    return sum(len(fact.polynomial) for fact in term.facts) + sum(map(len, term.basis))


def vanishing(zero: Sum, part: Sum) -> list[Fact]:
    """What that says of the shortest terms in a part of a sum that is the zero polynomial."""
    terms = sorted((term for term in part.terms if len(term.basis) < 2 and all(term.basis)), key=_length)
    return [_zero(term, zero) for term in terms[:VANISHING_TERMS] if all(fact.polynomial for fact in term.facts)]


def _zero(term: Term, zero: Sum) -> Fact:
    others = Sum(tuple(t for t in zero.terms if t is not term), zero.multiples)
    strict, weak = (tuple(fact for fact in term.facts if fact.is_strict is kind) for kind in (True, False))
    if term.basis and not weak:
        supposed = [assume(term.basis[0], "!=")]
    elif not term.basis and len(set(weak)) == 1:
        supposed = [assume(weak[0].polynomial, ">")] * len(weak)
    else:
        value = term.value()
        return zero_by_antisymmetry(conclude(value, Sum((term,))), conclude(scale(value, -ONE), others))
    return lemma(supposed[0], Contradiction(Sum((Term(term.weight * term.gram[0][0], (*strict, *supposed)),)) + others))
