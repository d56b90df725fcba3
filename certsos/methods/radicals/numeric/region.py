"""Where a claim is to hold, by homogeneous coordinates, in floats or in balls of high precision.

The coordinates are linear facts, and then free variables. An equality fixes the scale. Without one, a claim that is not
homogeneous has a last coordinate that stands for 1. So infinity is a part of the boundary like any other.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from certsos.algebra.polynomial import Monomial, Polynomial, variable
from certsos.algebra.rational import ONE, to_float
from certsos.arrays import Bools
from certsos.exact.permutations import Permutation, moved, permuted
from certsos.methods.radicals.radicals import Radical
from certsos.proofs.facts import Fact
from certsos.reasoning.reductions.homogenising import by_degree
from certsos.reasoning.reductions.ordering import frame_of
from certsos.records import record

Values = NDArray[Any]  # of floats or of balls, with one for each point along the last axis
# Newton's steps for the scale at which an equality holds. Each doubles the digits.
SCALE_STEPS = 16
# A value in floats below this, relative to its terms, has no sign.
NOISE = 1e-12


def _root(values: Values, n: int) -> Values:
    if values.dtype != object:
        return np.asarray(np.sign(values) * np.abs(values) ** (1 / n) if n % 2 else values ** (1 / n))
    return np.array([(-(-x).root(n) if n % 2 and x < 0 else x.root(n)).mid() for x in values], object)


# A monomial of a higher degree is the product of its halves, which keeps the recursion shallow.
SHORT_DEGREE = 32


class Points:
    """The values of the variables at many points."""

    def __init__(self, columns: dict[int, Values]) -> None:
        some = next(iter(columns.values()))
        self.columns, self.is_precise = columns, some.dtype == object
        self._monomials: dict[Monomial, Values] = {(): np.full(len(some), arb(1) if self.is_precise else 1.0)}

    def __len__(self) -> int:
        return len(self._monomials[()])

    def where(self, chosen: Bools) -> Points:
        return Points({i: column[chosen] for i, column in self.columns.items()})

    def monomial(self, m: Monomial) -> Values:
        if m not in self._monomials:
            k = len(m) // 2 if len(m) > SHORT_DEGREE else len(m) - 1
            self._monomials[m] = self.monomial(m[:k]) * self.monomial(m[k:]) if k else self.columns[m[0]]
        return self._monomials[m]

    def term(self, m: Monomial, c: fmpq) -> Values:
        return self.monomial(m) if c == 1 else self.monomial(m) * (arb(c) if self.is_precise else to_float(c))

    def __call__(self, p: Polynomial) -> Values:
        terms = [self.term(m, c) for m, c in p.items()] or [self.monomial(()) * 0]
        return sum(terms[1:], terms[0])

    def size(self, p: Polynomial) -> Values:
        """The sum of the terms' absolute values, which rounding errors are in proportion to."""
        return sum((np.abs(self.term(m, c)) for m, c in p.items()), self.monomial(()) * 0)

    def sign(self, p: Polynomial) -> int:
        """The sign that p has at all points, or 0."""
        with np.errstate(all="ignore"):
            values, noise = self(p), NOISE * self.size(p)
        return int((values > noise).any()) - int((values < -noise).any())

    def least(self, p: Polynomial, q: Polynomial) -> float:
        """The least ratio of p to the size of q."""
        with np.errstate(all="ignore"):
            return float(np.fmin.reduce(self(p) / self.size(q)))


@record()
class Region:
    variables: tuple[int, ...]
    given: tuple[Fact, ...]  # in the variables alone, with one equality at most
    radicals: tuple[Radical, ...]
    has_one: bool

    @cached_property
    def facts(self) -> list[Fact]:
        return [fact for fact in self.given if fact.is_signed]

    @cached_property
    def equality(self) -> Polynomial | None:
        return next((fact.polynomial for fact in self.given if not fact.is_signed), None)

    @cached_property
    def gap(self) -> int:
        """Between the equality's highest and lowest degrees."""
        return max(map(len, self.equality)) - min(map(len, self.equality)) if self.equality else 1

    @cached_property
    def _frame(self) -> tuple[list[Polynomial], int, list[Polynomial]]:
        """The coordinates as linear forms, how many of them are facts, and the variables in the coordinates."""
        linear = sorted((f.polynomial for f in self.facts if set(map(len, f.polynomial)) == {1}), key=len)
        frame = frame_of(forms := [*linear, *map(variable, self.variables)], [(i,) for i in self.variables])
        assert frame
        return [forms[k] for k in frame[0]], sum(k < len(linear) for k in frame[0]), frame[1]

    @cached_property
    def is_free(self) -> Bools:
        """Of each coordinate, whether it can be negative."""
        return np.array([k >= self._frame[1] for k in range(len(self.variables))] + [False] * self.has_one)

    def invariants(self, degree: int, group: Sequence[Permutation], is_form: bool = True) -> list[Polynomial]:
        """The sum of each orbit of monomials. Lower degrees count too, unless the equality gives them from higher."""
        degrees = range(0 if self.has_one else max(0, degree + 1 - (1 if is_form else self.gap)), degree + 1)
        monomials = (m for d in degrees for m in combinations_with_replacement(self.variables, d))
        orbits = dict.fromkeys(tuple(sorted({moved(m, sigma) for sigma in group})) for m in monomials)
        return [dict.fromkeys(orbit, ONE) for orbit in orbits]

    def orders(self, group: Sequence[Permutation]) -> list[list[int]]:
        """The group's elements that permute the coordinates."""
        forms = self._frame[0]
        images = ([permuted(p, sigma) for p in forms] for sigma in group)
        last = [len(forms)] * self.has_one
        return [[*map(forms.index, image), *last] for image in images if all(p in forms for p in image)]

    def at(self, coordinates: Values) -> tuple[Points, Bools]:
        """The points, and which of them meet the facts. The array has a row for each coordinate."""
        frame = Points(dict(enumerate(coordinates)))
        points = Points({i: frame(p) for i, p in zip(self.variables, self._frame[2])})
        if self.has_one or self.equality:
            factor = self._scale(points, self.equality) if self.equality else 1 / coordinates[-1]
            points = Points({i: column * factor for i, column in points.columns.items()})
        for radical in self.radicals:
            points.columns[radical.variable] = _root(points(radical.top) / points(radical.bottom), radical.degree)
        checks = [points(fact.polynomial) >= 0 for fact in self.facts]
        checks += [np.abs(column) >= 0 for column in points.columns.values()]  # which NaN is not
        return points, np.all(checks, axis=0)

    @staticmethod
    def _scale(points: Points, equality: Polynomial) -> Values:
        """The s > 0 at which the higher parts of the equality, times powers of s, balance the lowest."""
        (low, lowest), *higher = sorted(by_degree(equality).items())
        ratios = [(d - low, -points(part) / points(lowest)) for d, part in higher]
        if len(ratios) == 1:
            return _root(_root(1 / ratios[0][1], 2) ** 2, ratios[0][0])
        s: Values = np.min([_root(1 / np.abs(r), d) for d, r in ratios], axis=0)
        for _ in range(SCALE_STEPS):
            s = _root(s - (sum(r * s**d for d, r in ratios) - 1) / sum(d * r * s ** (d - 1) for d, r in ratios), 1)
        return np.where(np.abs(sum(r * s**d for d, r in ratios) - 1) + np.abs(s) - s < 1e-13, s, s * np.nan)
