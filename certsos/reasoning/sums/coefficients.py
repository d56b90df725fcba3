"""Polynomials that are nonnegative because their coefficients are, in the right coordinates."""

from collections.abc import Mapping
from functools import cache
from math import prod

from certsos.algebra.polynomial import Polynomial, add_into, constant, powers, variable
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.dense import DenseRing
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Sum, Term, conclude, product, scaled
from certsos.reasoning.known import End

Interval = tuple[End | None, End | None]  # the lower end and the upper
# An expansion of more terms than this is not attempted.
MAX_EXPANSION = 4_000
# Checking an expansion costs the cube of its degree, so none is attempted beyond this one.
DENSE_DEGREE = 50
# The checker multiplies a term's facts one at a time, and its limit on work is in proportion to the certificate's
# numbers. So beyond this degree each power of a fact is derived once, and a term has one factor for each coordinate.
POWER_DEGREE = 16


def termwise(p: Polynomial, coordinates: Mapping[int, Fact]) -> Sum | None:
    """p as a sum, where each variable with a coordinate stands for that fact's polynomial, and any other for itself."""
    if any(c < 0 for c in p.values()):
        return None
    terms: list[Term] = []
    is_positive = () in p

    @cache
    def power(fact: Fact, k: int) -> Fact:
        evidence = product(*[fact] * k)
        return conclude(evidence.value(), evidence)

    for monomial, c in p.items():
        factors = [(i, k, coordinates.get(i)) for i, k in powers(monomial)]
        if any(k % 2 and not (fact and fact.is_signed) for _, k, fact in factors):
            return None
        spelt_out = not is_positive and all(fact and fact.is_strict for *_, fact in factors)
        is_positive |= spelt_out
        facts: list[Fact] = []
        root: list[int] = []
        for i, k, fact in factors:
            if fact and (spelt_out or fact.polynomial not in (variable(i), {(i,): -ONE})):
                repeated = [fact] * (k if fact.is_signed else k // 2) * any(fact.polynomial)
                facts += [power(fact, len(repeated))] if repeated and len(monomial) > POWER_DEGREE else repeated
            else:
                facts += [fact] if fact and k % 2 else []
                root += [i] * (k // 2)
        terms.append(Term(c, tuple(facts), ({tuple(root): ONE},) if root else ()))
    return Sum(tuple(terms))


def distance(index: int, end: End, side: int) -> Fact:
    """side * (the variable - the end) >= 0."""
    p = add_into({(index,): side * ONE}, constant(-side * end.value))
    return conclude(p, scaled(end.fact, end.weight))


def expansion_size(p: Polynomial, box: Mapping[int, Interval]) -> int:
    degrees = degrees_of(p)
    if max(degrees.values()) > DENSE_DEGREE:
        return MAX_EXPANSION + 1
    dense = prod(degrees[i] + 1 for i in degrees if all(box[i]))
    return dense * sum(prod(k + 1 for i, k in powers(m) if any(box[i]) and not all(box[i])) for m in _outer(p, box))


def _outer(p: Polynomial, box: Mapping[int, Interval]) -> set[tuple[int, ...]]:
    return {tuple(i for i in m if not all(box[i])) for m in p}


def degrees_of(p: Polynomial) -> dict[int, int]:
    degrees: dict[int, int] = {}
    for monomial in p:
        for i, k in powers(monomial):
            degrees[i] = max(k, degrees.get(i, 0))
    return degrees


def on_box(p: Polynomial, box: Mapping[int, Interval]) -> tuple[int, Sum] | None:
    """A sign s and s * p as a sum of products of the distances to the box's faces, if all coefficients have that sign.

    The basis is Bernstein's in a variable with two ends, and Taylor's in a variable with one.
    """
    degrees = degrees_of(p)
    # Variable i keeps its place for the distance to its first end. Its distance to a second has the place i + shift.
    shift = 1 + max(degrees)
    two_sided = [i for i in degrees if all(box[i])]
    ring = DenseRing([p, {(i + shift,): ONE for i in two_sided}])
    place = dict(zip(ring.used, ring.context.gens()))
    padded = {
        tuple(sorted(m + tuple(i + shift for i in two_sided for _ in range(degrees[i] - m.count(i))))): c
        for m, c in p.items()
    }
    images, unit = dict(place), ring.context.constant(1)
    for i in degrees:
        low, high = box[i]
        if low and high:
            width = high.value - low.value
            if not width:
                return None
            images[i] = (high.value * place[i] + low.value * place[i + shift]) / width
            images[i + shift] = (place[i] + place[i + shift]) / width
            unit *= images[i + shift] ** degrees[i]
        elif end := low or high:
            images[i] = end.value + (1 if low else -1) * place[i]
    dense = ring.of(padded).compose(*images.values())
    coefficients = dense.coeffs()
    sign = 1 if coefficients[0] > 0 else -1
    if any(sign * c < 0 for c in coefficients):
        return None
    dense *= sign
    margin = min(dense[exponents] / c for exponents, c in unit.terms()) if two_sided else ZERO
    coordinates: dict[int, Fact] = {}
    for i in degrees:
        ends = [distance(i, end, side) for end, side in zip(box[i], (1, -1)) if end]
        coordinates.update(zip((i, i + shift), ends))
    rest = termwise(ring.sparse(dense - margin * unit), coordinates)
    return None if rest is None else (sign, product(weight=margin) + rest)
