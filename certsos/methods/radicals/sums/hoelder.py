"""Hölder's inequality, and so Cauchy's, with searched weights.

A weight is best in proportion to its term. So it has the term's factors, to integer powers, and one that is searched.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import gcd, lcm

from certsos.algebra.polynomial import Polynomial, degree, scale
from certsos.algebra.rational import ONE
from certsos.exact.dense import fast_product
from certsos.exact.factoring import factors_of
from certsos.exact.permutations import Permutation, permuted
from certsos.methods.radicals.numeric.fitting import combined
from certsos.methods.radicals.numeric.weights import Weighted, weights_for
from certsos.methods.radicals.sums.lemmas import Prover
from certsos.methods.radicals.sums.tangents import Ratio, Tangent, by_tangents, denominator_of
from certsos.methods.radicals.sums.terms import Orbit, by_roots, lowest_terms, orbits_of, primitive
from certsos.proofs.facts import Refutation
from certsos.reasoning.reductions.claim import Claim
from certsos.reasoning.rewriting.factors import divided
from certsos.runtime.scheduler import Work, limited

# The highest power of a ratio, and the highest degree of the lemma.
MAX_POWER, MAX_DEGREE = 4, 12
# The highest degree of the searched factor, the most unknowns, and the most choices of the other factors.
MAX_SEARCHED, MAX_UNKNOWNS, MAX_BASES = 2, 10, 24
# Work units: for one search of weights, and for the lemma of one set of them.
SEARCH_WORK, LEMMA_WORK = 0.01, 3.0
# Weights that vanish make a long proof. They wait for so many work units, in which a fit may do better.
CASES_WORK = 0.35
# So many sets of weights have their lemmas tried.
MAX_LEMMAS = 4
Side = Sequence[tuple[Orbit, Ratio]]


def _power(p: Polynomial, k: int) -> Polynomial:
    return fast_product([p] * k)


def _ratios(orbits: Sequence[Orbit], other: Orbit, prover: Prover) -> tuple[int, Side]:
    """The least n, and the ratio of each orbit's term to the other."""
    radicals, sign = prover.radicals, prover.samples.floats.sign
    exponents = [[(r, o.roots.count(r.variable) - other.roots.count(r.variable)) for r in radicals] for o in orbits]
    n, ratios = lcm(*(r.degree // gcd(r.degree, k) for own in exponents for r, k in own)), []
    for orbit, own in zip(orbits, exponents) if n <= MAX_POWER else ():
        above, below = lowest_terms(orbit.term, other.term, sign)
        top, bottom = (_power(p, n) for side in (above, below) for p in by_roots(side, radicals).values())
        for r, k in own:
            up, down = (_power(p, abs(k) * n // r.degree) for p in (r.top, r.bottom)[:: 1 if k > 0 else -1])
            top, bottom = fast_product([top, up]), fast_product([bottom, down])
        ratios.append((orbit, Ratio(divided(orbit.term, above), above, below, *lowest_terms(top, bottom, sign))))
    return n, ratios


def _norm(p: Polynomial, group: Sequence[Permutation]) -> Polynomial:
    """The product of the images that are no multiples of each other."""
    images = (permuted(p, sigma) for sigma in group)
    return fast_product(list({frozenset((m, c / q[max(q)]) for m, c in q.items()): q for q in images}.values()))


def _bases(orbit: Orbit, ratio: Ratio, n: int, prover: Prover) -> list[Polynomial]:
    """Each factor of the ratio is left out, or has its exponent rounded. For a divisor, its other images multiply."""
    options: dict[frozenset[object], list[Polynomial]] = {}
    for whole in (ratio.top, ratio.bottom):
        for factor, k in factors_of(whole)[1] if any(whole) else ():
            own, every = (_norm(primitive(factor), group) for group in (orbit.stabiliser, prover.group))
            base = own if whole is ratio.top else divided(every, own)
            if (degree(own) < degree(every) or len(orbit.images) == 1) and (sign := prover.samples.floats.sign(base)):
                powers = sorted({0, k // n, -(-k // n)}) if any(base) else [0]
                options[frozenset(own.items())] = [_power(scale(base, sign * ONE), j) for j in powers]
    return [fast_product(choice) for choice in islice(product(*options.values()), MAX_BASES)]


def _tangents(side: Side, weights: Sequence[Polynomial], exponent: int, prover: Prover) -> list[Tangent]:
    return [t for (o, r), u in zip(side, weights) for t in Tangent.of(r, u, exponent, prover).images(o.images)]


def _shapes(side: Side, exponent: int, prover: Prover) -> Iterator[tuple[int, list[Weighted]]]:
    """The forms that the weights may take, each with about the degree of its lemma."""
    n, region = abs(exponent), prover.samples.region
    for bases in islice(product(*(_bases(orbit, ratio, n, prover) for orbit, ratio in side)), MAX_BASES):
        least, lowest = (
            degree(denominator_of(_tangents(side, bases, exponent, prover), prover)),
            max(map(degree, bases)),
        )
        for top in range(lowest, lowest + MAX_SEARCHED + 1):
            orbits = [
                Weighted(r.above, r.below, base, region.invariants(top - degree(base), o.stabiliser, False), o.images)
                for (o, r), base in zip(side, bases)
            ]
            searched = sum(len(o.images) * (top - degree(o.base)) for o in orbits)
            growth = max(0, *(degree(r.top) - degree(r.bottom) for _, r in side))
            if sum(len(o.basis) for o in orbits) <= MAX_UNKNOWNS:
                yield least + (growth + (n - 1) * searched if exponent > 0 else (n + 1) * top), orbits


def by_hoelder(prover: Prover, claim: Claim) -> Work[Refutation | None]:
    """Where one term of the claim has a sign that no other has."""
    orbits = orbits_of(by_roots(claim.polynomial, prover.radicals), prover.group, prover.samples.floats.sign) or []
    counts = Counter(orbit.sign for orbit in orbits for _ in orbit.images)
    if len(lone := [orbit for orbit in orbits if counts[orbit.sign] == 1]) != 1 or len(counts) < 2:
        return None
    n, side = _ratios([orbit for orbit in orbits if orbit is not lone[0]], lone[0], prover)
    if not side:
        return None
    yield SEARCH_WORK
    exponent, tried = n * lone[0].sign, list[list[Polynomial]]()
    for height, shape in sorted(_shapes(side, exponent, prover), key=lambda pair: pair[0]):
        if height > MAX_DEGREE or len(tried) == MAX_LEMMAS:
            break
        yield SEARCH_WORK
        for vector in map(iter, islice(weights_for(shape, exponent, prover.samples), 1)):
            weights = [fast_product([o.base, combined(o.basis, vector)]) for o in shape]
            if weights not in tried:
                tried.append(weights)
                tangents = _tangents(side, weights, exponent, prover)
                yield CASES_WORK * prover.vanishes_often(denominator_of(tangents, prover))
                work = by_tangents(prover, claim.negation, tangents, exponent)
                if proof := (yield from limited(work, LEMMA_WORK)):
                    return proof
    return None
