"""Exact relations among the values of transcendental functions at one point, such as log(e) = 1 and sin(pi) = 0.

Floating-point values only suggest which relation to try. Its premise is then shown by the point's own zero tests.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.functions.function import Signs
from certsos.algebra.polynomial import Polynomial, add, constant, multiply, scale, subtract, variable
from certsos.certificate.witness.zero_tests import Size

# A fraction is tried up to this denominator, where a float agrees with it to within the tolerance.
MAX_DENOMINATOR, TOLERANCE = 24, 1e-9
# Some r in [0, 1/2], with sin(r pi)^2.
SQUARED_SINES = tuple((fmpq(twelfths, 12), fmpq(k, 4)) for k, twelfths in enumerate((0, 2, 3, 4, 6)))
# A longer operand is not squared.
MAX_TERMS = 30
Operands = tuple[Polynomial, ...]


def with_pi(definitions: Sequence[Definition]) -> tuple[Definition, ...]:
    """With pi as a last one, if they have a sine or cosine but no pi. It is always defined, so this changes nothing."""
    kinds = {d.kind for d in definitions}
    needs_pi = Kind.PI not in kinds and not kinds.isdisjoint((Kind.SIN, Kind.COS))
    return (*definitions, *[Definition("pi", Kind.PI, {})] * needs_pi)


class Identities:
    """It is told of each definition t once that is known to be defined. `pi` is the index of that constant."""

    def __init__(self, pi: int | None, signs: Signs, estimate: Callable[[Polynomial], float]) -> None:
        self.pi, self.signs, self.estimate = pi, signs, estimate
        self._values: dict[tuple[Kind, str], tuple[int, Operands]] = {}
        self._exponentials: list[tuple[Polynomial, Polynomial]] = []  # pairs q, exp(q)

    def _is_zero(self, p: Polynomial) -> bool:
        return self.signs(p) == {0}

    def size(self, kind: Kind, operands: Operands) -> Size | None:
        """The sine or cosine of a multiple of pi / n is the mean of two roots of unity.

        It is rational in cos(pi / 2n), which has degree at most n and stands in a `Size` as the variable -n.
        """
        if self.pi is None or kind not in (Kind.SIN, Kind.COS):
            return None
        r = simple(self.estimate(operands[0]) / math.pi)
        is_multiple = r is not None and self._is_zero(subtract(operands[0], scale(variable(self.pi), r)))
        return Size(2, {-int(r.q): int(r.q)}) if r is not None and is_multiple else None

    def zeros(self, t: int, kind: Kind, operands: Operands) -> Iterator[Polynomial]:
        value = self.estimate(variable(t))
        if (r := simple(value)) is not None and self._is_zero(zero := subtract(variable(t), constant(r))):
            yield zero
        if kind is Kind.EXP:
            self._exponentials.append((operands[0], variable(t)))
        elif kind is Kind.LOG:
            self._exponentials.append((variable(t), operands[0]))
        elif kind is not Kind.ROOT:  # whose value depends on its degree too
            s, others = self._values.setdefault((kind, f"{value:.9e}"), (t, operands))
            if s != t and all(self._is_zero(subtract(p, q)) for p, q in zip(operands, others, strict=True)):
                yield subtract(variable(t), variable(s))
        if kind in (Kind.ASIN, Kind.ACOS, Kind.ATAN) and self.pi is not None:
            yield from (subtract(variable(t), scale(variable(self.pi), r)) for r in self._turns(kind, operands[0]))

    def among_exponentials(self) -> Iterator[Polynomial]:
        """For s = exp(q) and u = exp(r): q = r exactly if s = u, and q = -r exactly if s u = 1."""
        firsts: dict[str, tuple[Polynomial, Polynomial]] = {}
        for q, s in self._exponentials:
            r, u = firsts.setdefault(f"{abs(self.estimate(q)):.9e}", (q, s))
            if r is not q and max(len(s), len(u)) <= MAX_TERMS:
                for pair in ((subtract(q, r), subtract(s, u)), (add(q, r), subtract(multiply(s, u), constant(1)))):
                    yield from pair if any(map(self._is_zero, pair)) else ()

    def _turns(self, kind: Kind, p: Polynomial) -> Iterator[fmpq]:
        """The value over pi, if it is in the table. tan^2 is sin^2 / (1 - sin^2), and acos is pi/2 - asin."""
        if len(p) > MAX_TERMS or len(signs := self.signs(p)) > 1:
            return
        for r, square in SQUARED_SINES:
            if self._is_zero(subtract(scale(multiply(p, p), 1 - square * int(kind is Kind.ATAN)), constant(square))):
                yield fmpq(1, 2) - min(signs) * r if kind is Kind.ACOS else min(signs) * r


def simple(x: float) -> fmpq | None:
    denominators = range(1, MAX_DENOMINATOR + 1) if abs(x) < 1 / TOLERANCE else ()
    return next((fmpq(round(n * x), n) for n in denominators if abs(n * x - round(n * x)) < TOLERANCE), None)
