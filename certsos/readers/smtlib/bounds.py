"""Bounds that the assertions plainly put on terms, which show that a function is applied within its domain."""

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial, powers, scale
from certsos.algebra.rational import ONE, ZERO, to_fraction
from certsos.readers.smtlib.circuit import key
from certsos.readers.smtlib.numbers import Unknown

End = Fraction | float  # a float is infinite
# A product of ends that is longer than this is left unbounded, so that no power takes long.
_MOST_BITS = 4000


class Range(NamedTuple):
    low: End = -math.inf
    high: End = math.inf
    is_open: bool = False  # whether the value is never `low`

    @property
    def is_positive(self) -> bool:
        return self.low > 0 or (self.low == 0 and self.is_open)

    def within(self, other: Range) -> Range:
        low, is_open = max((self.low, self.is_open), (other.low, other.is_open))
        return Range(low, min(self.high, other.high), is_open)


_POSITIVE, _NONNEGATIVE = Range(Fraction(0), is_open=True), Range(Fraction(0))
_RANGES = {
    **dict.fromkeys(["sin", "cos", "tanh"], Range(Fraction(-1), Fraction(1))),
    "exp": _POSITIVE,
    "cosh": Range(Fraction(1)),
    "pi": Range(Fraction(3), Fraction(4)),
}


class Bounds:
    def __init__(self, asserted: Iterable[Atom], unknowns: Sequence[Unknown], needed: Iterable[int]) -> None:
        self._stated: dict[Hashable, Range] = {}  # of polynomials without a constant, up to a positive factor
        for atom in asserted:
            if atom.relation != "!=":
                self._learn(atom.polynomial, atom.relation == ">")
            if atom.relation == "==":
                self._learn(scale(atom.polynomial, -ONE), False)
        self._values: dict[int, Range] = {}
        for i in needed:
            self._values[i] = self._of_operation(unknowns[i])

    def implies(self, p: Polynomial, relation: str) -> bool:
        """`relation` is >, >= or !=. False says nothing."""
        if relation == "!=":
            return self.implies(p, ">") or self.implies(scale(p, -ONE), ">")
        total = Range(Fraction(0), Fraction(0))
        for monomial, c in p.items():
            term = Range(to_fraction(c), to_fraction(c))
            for i, k in powers(monomial):
                term = _product(term, _power(self._of_variable(i), k))
            total = Range(_sum(total.low, term.low), math.inf, total.is_open or term.is_open)
        found = total.within(self._asserted(p))
        return found.is_positive if relation == ">" else found.low >= 0

    def _learn(self, p: Polynomial, is_strict: bool) -> None:
        shape, size = _shape(p)
        bound = Range(to_fraction(-p.get((), ZERO) / size), is_open=is_strict)
        self._stated[shape] = bound.within(self._stated.get(shape, Range()))

    def _asserted(self, p: Polynomial) -> Range:
        """Its lower end alone."""
        shape, size = _shape(p)
        if (stated := self._stated.get(shape)) is None:
            return Range()
        return Range(stated.low * to_fraction(size) + to_fraction(p.get((), ZERO)), is_open=stated.is_open)

    def _of_variable(self, i: int) -> Range:
        stated = self._asserted({(i,): ONE})._replace(high=-self._asserted({(i,): -ONE}).low)
        return stated.within(self._values.get(i, Range()))

    def _of_operation(self, unknown: Unknown) -> Range:
        if unknown.is_function and unknown.name in _RANGES:
            return _RANGES[unknown.name]
        if unknown.name not in ("sqrt", "pow", "quotient") or not unknown.operands:
            return Range()
        first, *others = unknown.operands
        if unknown.name == "quotient" and not self.implies(others[0], ">"):
            return Range()
        return _POSITIVE if self.implies(first, ">") else _NONNEGATIVE if self.implies(first, ">=") else Range()


def _shape(p: Polynomial) -> tuple[Hashable, fmpq]:
    terms = {monomial: c for monomial, c in p.items() if monomial}
    size = abs(terms[max(terms)]) if terms else ONE
    return key(scale(terms, 1 / size)), size


def _sum(a: End, b: End) -> End:
    """Of lower ends. A huge fraction is never added to a float, which would overflow."""
    return -math.inf if -math.inf in (a, b) else a + b


def _times(a: End, b: End) -> End:
    if a == 0 or b == 0:
        return Fraction(0)
    if isinstance(a, float) or isinstance(b, float):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def _product(a: Range, b: Range) -> Range:
    ends = [_times(x, y) for x in a[:2] for y in b[:2]]
    if any(isinstance(x, Fraction) and (x.numerator * x.denominator).bit_length() > _MOST_BITS for x in ends):
        return Range()
    return Range(min(ends), max(ends), min(ends) == 0 and a.is_positive and b.is_positive)


def _power(a: Range, k: int) -> Range:
    result = a
    for _ in range(k - 1):
        result = _product(result, a)
    return result if k % 2 else result.within(_NONNEGATIVE)
