"""Values at sample points, in ball arithmetic. They guide the search, and prove nothing."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from flint import arb, ctx, fmpq, fmpz_mat

from certsos.algebra.polynomial import Monomial, Polynomial
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import simplest_between
from certsos.certificate.witness.balls import middle
from certsos.proofs.theory import Theory

# A zero of order 12, seen from a distance of 2^-20, must still show its sign.
BITS = 384
# A ball around 0 that is narrower than this counts as 0. A square root halves the accurate bits.
ZERO_RADIUS = 2.0**-100
# But not at a point with a coordinate beyond this, where an exponential may be as small.
FAR = 30.0
# The work of one operation on balls.
OPERATION_WORK = 4e-7

type Point = Mapping[int, arb]
type Sign = int | None  # None where the ball does not tell


@contextmanager
def precisely() -> Iterator[None]:
    with PRECISION_LOCK, ctx.workprec(BITS):
        yield


def key_of(p: Polynomial) -> Hashable:
    return frozenset((m, c.p, c.q) for m, c in p.items())


def sign_of(ball: arb) -> Sign:
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_finite() and ball.rad() < ZERO_RADIUS else None


def simple_between(a: arb, b: arb) -> fmpq:
    return simplest_between(*sorted((middle(a), middle(b))))


def integer_relation(values: Sequence[arb], bits: int = 128) -> list[int]:
    """Small integers whose weighted sum with these values is near 0, by lattice reduction on so many bits."""
    with precisely():
        column = [int(middle(value * 2**bits).floor()) for value in values]
    basis = fmpz_mat([[int(i == j) for j in range(len(column))] + [entry] for i, entry in enumerate(column)])
    return [int(entry) for entry in basis.lll().tolist()[0][:-1]]


class Effort:
    """The work that has been done and not yet reported to the scheduler."""

    def __init__(self) -> None:
        self.work = 0.0

    def take(self) -> float:
        work, self.work = self.work, 0.0
        return work


class Samples:
    """Some points, at which all names are evaluated on demand. A name that is undefined at a point is not finite."""

    def __init__(self, theory: Theory, points: Sequence[Point], effort: Effort) -> None:
        self.theory, self.points, self.effort = theory, points, effort
        self._monomials: dict[Monomial, list[arb]] = {(): [arb(1)] * len(points)}
        self._signs: dict[Hashable, list[Sign]] = {}
        self._are_far = [any(abs(float(x)) > FAR for x in point.values()) for point in points]

    def at(self, points: Sequence[Point]) -> Samples:
        return Samples(self.theory, points, self.effort)

    def values(self, p: Polynomial) -> list[arb]:
        with precisely():
            return self._values(p)

    def _values(self, p: Polynomial) -> list[arb]:
        total = [arb(0)] * len(self.points)
        self.effort.work += OPERATION_WORK * 2 * len(p) * (5 + len(total))
        for monomial, c in p.items():
            weight = arb(c)
            total = [s + weight * x for s, x in zip(total, self._monomial(monomial))]
        return total

    def _monomial(self, monomial: Monomial) -> list[arb]:
        if monomial not in self._monomials:
            half = len(monomial) // 2
            self.effort.work += OPERATION_WORK * len(self.points) * (1 if half else 20)
            self._monomials[monomial] = (
                [a * b for a, b in zip(self._monomial(monomial[:half]), self._monomial(monomial[half:]))]
                if half
                else self._name(monomial[0])
            )
        return self._monomials[monomial]

    def _name(self, i: int) -> list[arb]:
        if i < self.theory.first:
            return [point.get(i, arb.nan()) for point in self.points]
        function = self.theory.scope.definition(i).function
        operands = [self._values(p) for p in function.operands]
        values = [function.enclosure([column[k] for column in operands]) for k in range(len(self.points))]
        if not function.has_degree or function.degree % 2:
            return values
        return [arb.nan() if p < 0 else value for p, value in zip(operands[0], values)]

    def signs(self, p: Polynomial) -> list[Sign]:
        if (key := key_of(p)) not in self._signs:
            signs = map(sign_of, self.values(p))
            self._signs[key] = [sign or None if is_far and p else sign for sign, is_far in zip(signs, self._are_far)]
        return self._signs[key]

    def sign(self, p: Polynomial) -> Sign:
        """That of all values but those that are 0. It is 0 if all are, and None if they have both signs."""
        found = {sign for sign in self.signs(p) if sign}
        return found.pop() if len(found) == 1 else 0 if not found and 0 in self.signs(p) else None

    def allow(self, p: Polynomial, is_strict: bool = False) -> bool:
        """Whether no sample speaks against p >= 0, or p > 0."""
        signs = self.signs(p)
        return -1 not in signs and not (is_strict and 0 in signs)

    def are_finite(self, p: Polynomial) -> bool:
        return all(value.is_finite() for value in self.values(p))
