"""Two ways to show that a polynomial is exactly 0 at an irrational point, which no enclosure alone can show."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpz

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, degree, graded, powers, variables_of
from certsos.certificate.limits import Meter, height

# How often multiples of the known zeros are added for one polynomial, and how many of them in all.
ROUNDS, MAX_MULTIPLES = 5, 600


class Zeros:
    """Polynomials that vanish at the point. So does every combination of their multiples."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self._given: dict[int, list[Polynomial]] = {}  # by each of their variables
        self._rows: dict[Monomial, Polynomial] = {}  # in echelon form, by leading monomial
        self._waiting: list[Polynomial] = []  # not yet among the rows: most points never need them
        self._multiples: set[tuple[int, Monomial]] = set()

    def add(self, p: Polynomial) -> None:
        self._waiting.append(p)
        for i in variables_of(p):
            self._given.setdefault(i, []).append(p)

    def remainder(self, p: Polynomial) -> Polynomial:
        """Empty if p is a linear combination of what is known."""
        while self._waiting:
            if row := self._reduced(self._waiting.pop()):
                self._rows[max(row, key=graded)] = row
        return self._reduced(p)

    def _reduced(self, p: Polynomial) -> Polynomial:
        p = dict(p)
        while leading := [m for m in p if m in self._rows]:
            row = self._rows[top := max(leading, key=graded)]
            factor = -p[top] / row[top]
            self.meter.spend(2 * len(row) + len(p) // 4, height([factor, *row.values(), *p.values()]), len(top))
            add_into(p, row, factor)
        return p

    def imply(self, p: Polynomial) -> bool:
        """Whether p is shown to vanish, with the help of multiples that share a term with it or with one another."""
        frontier = set(p)
        for _ in range(ROUNDS):
            if not (rest := self.remainder(p)):
                return True
            for monomial in sorted(frontier.union(rest), key=graded):
                for zero in (zero for i in sorted(set(monomial)) for zero in self._given.get(i, ())):
                    self._add_multiples(zero, monomial)
            frontier = {m for multiple in self._waiting for m in multiple}
        return not self.remainder(p)

    def _add_multiples(self, zero: Polynomial, monomial: Monomial) -> None:
        self.meter.spend(1 + len(zero) // 4, 0, len(monomial))
        top = degree(zero)
        for term in (m for m in zero if len(m) == top < len(monomial) and m[0] in monomial):
            shift = tuple(sorted((Counter(monomial) - Counter(term)).elements()))
            is_new = len(shift) + top == len(monomial) and (id(zero), shift) not in self._multiples
            if is_new and len(self._multiples) < MAX_MULTIPLES:
                self.meter.spend(len(zero), height(zero.values()), len(monomial))
                self._multiples.add((id(zero), shift))
                self._waiting.append(add_into({}, zero, shift=shift))


class Size(NamedTuple):
    """Bounds on an algebraic number. By Liouville's inequality, if it is not 0 then it is at least 2^-`bits`."""

    height: int  # its absolute logarithmic Weil height, in bits, is at most this
    field: Mapping[int, int]  # it is rational in these variables, each of at most this degree over the earlier ones

    @property
    def bits(self) -> int:
        return self.height * math.prod(self.field.values())


def size_of(p: Polynomial, sizes: Mapping[int, Size], meter: Meter) -> Size | None:
    """For P/d, P integral: at most log max(d, sum of |coefficients|), and each variable's height times its degree."""
    if not all(i in sizes for m in p for i in m):
        return None
    degrees, denominator = Counter[int](), fmpz(1)
    for monomial, c in p.items():
        degrees |= Counter(dict(powers(monomial)))
        denominator = denominator.lcm(c.q)
        meter.spend(4 + len(degrees), denominator.bit_length(), len(monomial))
    meter.spend(sum(len(sizes[i].field) for i in degrees))
    length = max(denominator, sum(abs(c.p) * (denominator // c.q) for c in p.values()))
    field = {j: k for i in degrees for j, k in sizes[i].field.items()}
    return Size(length.bit_length() + sum(k * sizes[i].height for i, k in degrees.items()), field)
