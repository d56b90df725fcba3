"""The set on which a goal is to be proved: its facts, the bounds among them, and points in it."""

import random
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.formula import SIGNS
from certsos.algebra.polynomial import (
    Polynomial,
    Substitution,
    add_into,
    multiply,
    scale,
    subtract,
    variable,
    variables_of,
)
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.dense import exact_quotient
from certsos.methods.analysis.samples import Effort, Point, Samples, Sign, key_of, precisely
from certsos.proofs.facts import Fact, Premise, needs_of
from certsos.proofs.sums import Sum, conclude, conclude_nonzero, conclude_zero, multiple, scaled, total
from certsos.proofs.theory import Theory

# Where an interval is sampled, as shares of its length: evenly, and ever closer to both ends.
NEAR = [fmpq(1, 3 * 2**k) for k in (19, 15, 12, 9, 7, 6, 5, 4)]
SHARES = [*NEAR, *(fmpq(k, 37) for k in range(2, 36)), *(1 - share for share in reversed(NEAR))]
# And at which distances from its end a half-line is.
DISTANCES = [*NEAR, *(fmpq(k, 7) for k in range(1, 21)), *(fmpq(k, 3) for k in range(10, 40, 2))]
DISTANCES += [fmpq(2 ** (k // 2) * (2 + k % 2) * 7 + 1, 14) for k in (*range(8, 22), 26, 32, 40, 60)]
# In several variables so many points are drawn.
DRAWS = 140


class Bound(NamedTuple):
    """side * (x - value) >= 0, or > 0, is a positive multiple of the fact."""

    fact: Fact
    side: int
    value: Polynomial


class Names:
    """What the names of a theory depend on."""

    def __init__(self, theory: Theory) -> None:
        self.theory, self.effort = theory, Effort()
        self._variables: dict[int, frozenset[int]] = {i: frozenset([i]) for i in range(theory.first)}

    def variables(self, p: Polynomial) -> frozenset[int]:
        return frozenset[int]().union(*map(self.under, variables_of(p)))

    def under(self, i: int) -> frozenset[int]:
        """The variables on which a name depends."""
        if i not in self._variables:
            self._variables[i] = frozenset[int]().union(*map(self.variables, self.theory.scope.definition(i).operands))
        return self._variables[i]

    def kind(self, i: int) -> Kind | None:
        return self.theory.scope.definition(i).kind if i >= self.theory.first else None

    def is_transcendental(self, i: int) -> bool:
        return self.kind(i) not in (None, Kind.QUOTIENT, Kind.ROOT, Kind.MAX)

    def transcendental(self, p: Polynomial) -> list[int]:
        """Such names in p, at any depth."""
        return list(filter(self.is_transcendental, self.theory.scope.closure(variables_of(p))))

    def linear(self, p: Polynomial, x: int) -> tuple[fmpq, Polynomial] | None:
        """c and a with p = c (x - a), where c is a number and a does not depend on x."""
        if (x,) not in p or any(x in self.under(i) for m in p if m != (x,) for i in m):
            return None
        return p[(x,)], {m: -c / p[(x,)] for m, c in p.items() if m != (x,)}


class Region:
    """A conjunction. `solved` has an equality x - a == 0 for each variable that its other facts are free of."""

    def __init__(
        self,
        names: Names,
        facts: Iterable[Fact],
        assumed: frozenset[Premise] = frozenset(),
        solved: dict[int, Fact] | None = None,
        variables: Iterable[int] = (),
    ) -> None:
        self.names, self.facts, self.solved = names, tuple(dict.fromkeys(facts)), solved or {}
        self.assumed = assumed | needs_of([*self.facts, *self.solved.values()])  # what a proof on it may rest on
        self.variables = sorted(set(variables).union(*(names.variables(fact.polynomial) for fact in self.facts)))
        self._projections: dict[frozenset[int], Region] = {}

    def extended(self, *facts: Fact) -> Region:
        return Region(self.names, (*self.facts, *facts), self.assumed, self.solved)

    def with_solved(self, equality: Fact, x: int | None = None) -> Region:
        """On an equality that is linear in a variable. Facts that have the variable within a function are left out."""
        p, names = equality.polynomial, self.names
        x = max(i for i in names.variables(p) if names.linear(p, i)) if x is None else x
        unit = conclude_zero(scale(p, 1 / p[(x,)]), scaled(equality, 1 / p[(x,)])) if p[(x,)] != 1 else equality
        substitution, facts = Substitution({x: subtract(variable(x), unit.polynomial)}), []
        for fact in self.facts:
            if not any(i != x and x in names.under(i) for i in variables_of(fact.polynomial)):
                new = substitution(fact.polynomial)
                cofactor = exact_quotient(subtract(new, fact.polynomial), unit.polynomial) or {}
                facts.append(restated(fact, new, multiple(unit, cofactor)) if cofactor else fact)
        return Region(names, facts, self.assumed | equality.needs, {**self.solved, x: unit})

    def bounds(self, x: int) -> list[Bound]:
        found = ((fact, self.names.linear(fact.polynomial, x)) for fact in self.facts if fact.is_signed)
        return [Bound(fact, 1 if form[0] > 0 else -1, form[1]) for fact, form in found if form]

    def on(self, variables: frozenset[int]) -> Region:
        """A region that holds its projection on these variables, without bounds that others plainly imply."""
        if variables not in self._projections:
            region = self
            for x in reversed([x for x in self.variables if x not in variables]):
                region = region._without(x)
            region = Region(self.names, region._tightest(), self.assumed, self.solved, variables)
            self._projections[variables] = region._projections[variables] = region
        return self._projections[variables]

    def views(self, p: Polynomial) -> Iterator[Region]:
        """Its projection on the variables of p and then, if that may have lost something, all of it."""
        own = self.names.variables(p)
        yield self.on(own)
        bounds = {bound.fact for x in self.variables if x not in own for bound in self.bounds(x)}
        if own and any(f not in bounds and not own >= self.names.variables(f.polynomial) for f in self.facts):
            yield self.on(own.union(self.variables))

    def sign(self, p: Polynomial) -> Sign:
        """At the samples, as `Samples.sign` has it."""
        return next((sign for view in self.views(p) if (sign := view.samples.sign(p)) is not None), None)

    def _without(self, x: int) -> Region:
        """By Fourier-Motzkin elimination."""
        facts, bounds = [f for f in self.facts if x not in self.names.variables(f.polynomial)], self.bounds(x)
        for a, b in ((a.fact, b.fact) for a in bounds if a.side > 0 for b in bounds if b.side < 0):
            u, v = 1 / a.polynomial[(x,)], -1 / b.polynomial[(x,)]
            if self.names.variables(p := add_into(scale(a.polynomial, u), b.polynomial, v)):
                facts.append(conclude(p, scaled(a, u) + scaled(b, v)))
        return Region(self.names, facts, self.assumed, self.solved)

    def _tightest(self) -> list[Fact]:
        weaker, numbers = set[Fact](), Samples(self.names.theory, [{}], self.names.effort)
        for x, side in ((x, side) for x in self.variables for side in (1, -1)):
            best: Bound | None = None
            for bound in (b for b in self.bounds(x) if b.side == side and not self.names.variables(b.value)):
                gain = numbers.sign(add_into(dict(bound.value), best.value, fmpq(-1))) if best else side
                is_better = gain == side or (not gain and bound.fact.is_strict)
                weaker |= {best.fact} if is_better and best else set() if is_better else {bound.fact}
                best = bound if is_better else best
        constants = (f for f in self.facts if not self.names.variables(f.polynomial))
        weaker |= {f for f in constants if numbers.signs(f.polynomial)[0] in SIGNS[f.relation]}
        distinct = {(key_of(f.polynomial), f.relation): f for f in reversed(self.facts) if f not in weaker}
        return list(distinct.values())[::-1]

    def end(self, x: int, side: int) -> Bound | None:
        """Of a projection on x alone. The side is 1 for the lower end."""
        return next((bound for bound in self.bounds(x) if bound.side == side), None)

    @cached_property
    def samples(self) -> Samples:
        """In one variable they are in ascending order. Closed ends are among them."""
        points: list[Point] = [{}] * (DRAWS if len(self.variables) > 1 else 1)
        rng, none = random.Random(0), Samples(self.names.theory, [], self.names.effort)
        for k, x in enumerate(self.variables):
            bounds, samples = self.on(frozenset(self.variables[: k + 1])).bounds(x), none.at(points)
            values = [samples.values(bound.value) for bound in bounds]
            ends = [_interval([(b, column[j]) for b, column in zip(bounds, values)]) for j in range(len(points))]
            with precisely():
                if len(self.variables) == 1:
                    points = [{x: value} for value in _grid(*ends[0])]
                else:
                    points = [{**point, x: _drawn(low, high, point, rng)} for point, (low, high) in zip(points, ends)]
            self.names.effort.work += 2e-5 * len(points)
        samples = none.at(points)
        columns = [[sign in SIGNS[f.relation] for sign in samples.signs(f.polynomial)] for f in self.facts]
        inside = [point for j, point in enumerate(points) if all(column[j] for column in columns)]
        return samples if len(inside) == len(points) else none.at(inside)


def restated(fact: Fact, p: Polynomial, zero: Sum) -> Fact:
    """The same relation for p, which is the fact's polynomial plus this sum of equalities."""
    if fact.relation == "!=":
        return conclude_nonzero(p, (fact,), fact.polynomial, _times(zero, scale(fact.polynomial, -ONE)))
    return (conclude if fact.is_signed else conclude_zero)(p, scaled(fact, ONE) + zero)


def _times(zero: Sum, p: Polynomial) -> Sum:
    return total(multiple(h, multiply(m, p)) for h, m in zero.multiples)


def _interval(bounds: Sequence[tuple[Bound, arb]]) -> list[arb | None]:
    """The two ends that these values of the bounds leave."""
    own = [[value for bound, value in bounds if bound.side == side] for side in (1, -1)]
    return [max(own[0], key=float, default=None), min(own[1], key=float, default=None)]


def _grid(low: arb | None, high: arb | None) -> list[arb]:
    if low is not None and high is not None:
        return [low, *(low + (high - low) * share for share in SHARES), high]
    start = low if low is not None else high if high is not None else arb(0)
    before = [start - distance for distance in reversed(DISTANCES)] if low is None else []
    return [*before, start, *([start + distance for distance in DISTANCES] if high is None else [])]


def _drawn(low: arb | None, high: arb | None, point: Point, rng: random.Random) -> arb:
    """Often at or near an end or an earlier coordinate, since that is where claims are tight."""
    start = low if low is not None else high if high is not None else arb(0)
    direction = 1 if low is not None else -1 if high is not None else rng.choice((1, -1))
    if point and rng.random() < 0.15:
        near = rng.choice(list(point.values())) * (1 + rng.choice((1, -1)) * rng.choice(NEAR[2:]))
        if (low is None or near > low) and (high is None or near < high):
            return near
    if low is not None and high is not None:
        return low + (high - low) * rng.choice([ZERO, ONE, *SHARES, *[fmpq(rng.randrange(1, 1009), 1009)] * 20])
    return start + direction * rng.choice([ZERO, *DISTANCES[:-4], *[fmpq(rng.randrange(1, 3000), 1009)] * 20])
