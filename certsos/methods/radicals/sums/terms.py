"""A claim as a sum of terms with roots, and the ways to bound each by a rational function.

The claim is c * R + the sum of s * size * T >= 0, where s is a sign, R and each T are products of roots, and the
sizes are not negative. R is kept by every symmetry. A plan bounds each (top / bottom) * T / R by N / D, from below if s
is 1. Then R times c * D + the sum of s * size * bottom / top * N is left, whose sign needs no roots. A plan may also
keep several R, and give each term its own. Then those few roots are left.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import islice, product
from math import gcd, lcm

from certsos.algebra.polynomial import Monomial, Polynomial, add, constant, degree, scale, subtract
from certsos.algebra.rational import ONE
from certsos.exact.dense import DenseRing, fast_product
from certsos.exact.permutations import Permutation, moved, permuted
from certsos.methods.radicals.radicals import Radical, is_nested
from certsos.reasoning.rewriting.factors import divided
from certsos.records import record

# So many products of roots are tried as R.
MAX_REFERENCES = 16
# A lemma that keeps its roots is taken to be squared twice.
WHOLE_POWER = 4


@record()
class Orbit:
    """One term, an element of the group for each of its images, and those that keep it."""

    sign: int
    size: Polynomial
    roots: Monomial
    images: tuple[Permutation, ...]
    stabiliser: tuple[Permutation, ...]

    @property
    def term(self) -> Polynomial:
        return fast_product([self.size, {self.roots: ONE}])


@record()
class Part:
    """sign * (D * above - N * below) >= 0. Both are products of a polynomial and roots, and so is what they share."""

    orbit: Orbit
    above: Polynomial
    below: Polynomial
    shared: Polynomial  # times `above`, the term
    weight: Polynomial  # shared * below
    power: int  # to which both sides are raised, or 0 if the lemma keeps its roots
    growth: Fraction  # the degree of above / below


@record()
class Plan:
    kept: Polynomial  # the terms that get no bound
    parts: tuple[Part, ...]
    height: int  # the greatest degree of a lemma where D has the degree 0

    @property
    def power(self) -> int:
        """What that degree gains with each of D."""
        return max(part.power or WHOLE_POWER for part in self.parts)


def by_roots(p: Polynomial, radicals: Sequence[Radical]) -> dict[Monomial, Polynomial]:
    """The coefficient of each product of roots."""
    roots, found = {radical.variable for radical in radicals}, dict[Monomial, Polynomial]()
    for m, c in p.items():
        found.setdefault(tuple(i for i in m if i in roots), {})[tuple(i for i in m if i not in roots)] = c
    return found


def weights_of(radicals: Sequence[Radical]) -> Callable[[Monomial], Fraction]:
    """The degree of a monomial in variables and roots."""
    weights: dict[int, Fraction] = {}

    def weigh(m: Monomial) -> Fraction:
        return sum((weights.get(i, Fraction(1)) for i in m), Fraction(0))

    for radical in radicals:
        weights[radical.variable] = (max(map(weigh, radical.top)) - max(map(weigh, radical.bottom))) / radical.degree
    return weigh


def orbits_of(
    terms: dict[Monomial, Polynomial], group: Sequence[Permutation], sign_of: Callable[[Polynomial], int]
) -> list[Orbit] | None:
    """A coefficient that changes its sign is split into its positive and its negative monomials."""
    found, seen = [], set[Monomial]()
    for roots, c in terms.items():
        if roots not in seen:
            images = {moved(roots, sigma): sigma for sigma in reversed(group)}
            stabiliser = tuple(sigma for sigma in group if moved(roots, sigma) == roots)
            seen.update(images)
            for p in [c] if sign_of(c) else [{m: x for m, x in c.items() if (x > 0) == side} for side in (True, False)]:
                if not p or not (sign := sign_of(p)):
                    return None
                found.append(Orbit(sign, scale(p, sign * ONE), roots, tuple(sorted(images.values())), stabiliser))
    return found


def fixed_terms(claim: Polynomial, radicals: Sequence[Radical], group: Sequence[Permutation]) -> list[Monomial]:
    """The claim's products of roots that every symmetry keeps."""
    return [m for m in by_roots(claim, radicals) if all(moved(m, sigma) == m for sigma in group)]


def references_of(claim: Polynomial, radicals: Sequence[Radical], group: Sequence[Permutation]) -> list[list[Monomial]]:
    """The choices of R: each of the claim's own, then others, and its own together if they are two."""
    classes = {frozenset(sigma[r.variable] for sigma in group): r.degree for r in radicals}
    own = fixed_terms(claim, radicals, group)
    choices = zip(range(MAX_REFERENCES), product(*map(range, classes.values())))
    others = [tuple(sorted(i for roots, k in zip(classes, ks) for i in [*roots] * k)) for _, ks in choices]
    return [[m] for m in dict.fromkeys([*own, *others])][:MAX_REFERENCES] + [own] * (len(own) == 2)


def primitive(p: Polynomial) -> Polynomial:
    """The positive multiple whose coefficients are coprime integers."""
    return scale(p, ONE * lcm(*(int(c.q) for c in p.values())) / gcd(*(int(c.p) for c in p.values())))


def lowest_terms(p: Polynomial, q: Polynomial, sign_of: Callable[[Polynomial], int]) -> tuple[Polynomial, Polynomial]:
    """The same fraction. Its denominator is primitive, and has the sign 1 if it has any."""
    ring = DenseRing([p, q])
    bottom = primitive(ring.sparse(ring.of(q) / ring.of(p).gcd(ring.of(q))) if any(p) and any(q) else q)
    bottom = scale(bottom, (sign_of(bottom) or 1) * ONE)
    return divided(p, divided(q, bottom)), bottom


def _unraised_part(
    term: Polynomial, orbit: Orbit, reference: Monomial, radicals: Sequence[Radical]
) -> tuple[Part, int]:
    """A bound from below on a term, sign and all, whose roots no one power removes."""
    weigh, (above, below) = weights_of(radicals), lowest_terms(term, {reference: ONE}, lambda _: 1)
    growth = max(map(weigh, above)) - max(map(weigh, below))
    part = Part(replace(orbit, sign=1), above, below, divided(term, above), {reference: ONE}, 0, growth)
    return part, WHOLE_POWER * max(1, round(growth))


def _part(
    orbit: Orbit, reference: Monomial, top: Polynomial, bottom: Polynomial, radicals: Sequence[Radical]
) -> tuple[Part, int]:
    """With the degree of its lemma, or of what is left at the end, where D has the degree 0."""
    own, other = Counter(orbit.roots), Counter(reference)
    if any(own[r.variable] != other[r.variable] and is_nested(r, radicals) for r in radicals):
        return _unraised_part(scale(orbit.term, orbit.sign * ONE), orbit, reference, radicals)
    up, down, both = (tuple(sorted(c.elements())) for c in (own - other, other - own, own & other))
    rest = divided(orbit.size, top)
    exponents = [(r, own[r.variable] - other[r.variable]) for r in radicals]
    power = lcm(*(r.degree // gcd(r.degree, k) for r, k in exponents))
    weigh = weights_of(radicals)
    growth = weigh(up) - weigh(down) + degree(top) - degree(bottom)
    height = sum(abs(k) * power // r.degree * degree(r.top if k > 0 else r.bottom) for r, k in exponents)
    above, below, shared = (fast_product([p, {m: ONE}]) for p, m in ((top, up), (bottom, down), (rest, both)))
    part = Part(orbit, above, below, shared, fast_product([shared, below]), power, growth)
    return part, height + power * degree(top)


def _pairs(orbits: Sequence[Orbit], reference: Monomial, radicals: Sequence[Radical]) -> Iterator[tuple[Part, int]]:
    """A term of each of two orbits together. Where they cancel, neither may have a bound of its own."""
    if len(orbits) != 2 or not 1 < len(orbits[0].images) == len(orbits[1].images) or orbits[0].sign == orbits[1].sign:
        return
    first, second = orbits
    for sigma in second.images:
        both = scale(subtract(first.term, permuted(second.term, sigma)), first.sign * ONE)
        if all(permuted(both, tau) == both for tau in first.stabiliser):
            yield _unraised_part(both, first, reference, radicals)


def plans(
    claim: Polynomial,
    references: Sequence[Monomial],
    radicals: Sequence[Radical],
    group: Sequence[Permutation],
    sign_of: Callable[[Polynomial], int],
) -> Iterator[Plan]:
    """Bounds on pairs of terms, on the roots alone, on them over their denominators, and on whole terms."""
    terms, one = by_roots(claim, radicals), constant(1)
    kept = reduce(add, (fast_product([terms.get(m, {}), {m: ONE}]) for m in references))
    if not (orbits := orbits_of({m: c for m, c in terms.items() if m not in references}, group, sign_of)):
        return
    for reference in references:
        yield from (Plan(kept, (part,), height) for part, height in _pairs(orbits, reference, radicals))
    choices = [[(one, one)] * len(orbits)]
    if (size := terms.get(references[0])) and not any(is_nested(radical, radicals) for radical in radicals):
        ratios = [lowest_terms(orbit.size, size, sign_of) for orbit in orbits]
        ratios = [(scale(primitive(p), (sign_of(p) or 1) * ONE), q) for p, q in ratios]
        # A denominator that every symmetry keeps can as well be a factor of D.
        ratios = [(p, q if any(permuted(q, sigma) != q for sigma in group) else one) for p, q in ratios]
        if all(sign_of(p) == sign_of(q) == 1 for p, q in ratios):
            choices += [[(one, q) for _, q in ratios], ratios]
    for k, choice in enumerate(choices):
        options = ([_part(o, m, *pair, radicals) for m in references] for o, pair in zip(orbits, choice))
        for chosen in islice(product(*options), MAX_REFERENCES) if choice not in choices[:k] else ():
            parts, heights = zip(*chosen)
            yield Plan(kept, parts, max(heights))
