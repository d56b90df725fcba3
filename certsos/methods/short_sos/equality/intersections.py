"""The common zeros of forms on a line or in a plane, exactly. Irrational ones come with all their conjugates."""

from collections.abc import Iterator, Sequence
from functools import reduce
from math import lcm
from typing import Any

from flint import arb, ctx, fmpq_poly

from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.methods.short_sos.spaces.forms import Form, degree_of, ring
from certsos.methods.short_sos.spaces.subspaces import Vector, Vectors, coprime
from certsos.records import record

# A zero with more conjugates than this leaves no rational square of a degree that we reach.
MAX_CONJUGATES = 8
# A resultant of a higher degree takes seconds.
MAX_RESULTANT = 160
_T = fmpq_poly([0, 1])


@record()
class Point:
    """Its coordinates are polynomials in a root of an irreducible polynomial."""

    coordinates: tuple[fmpq_poly, ...]
    modulus: fmpq_poly

    @classmethod
    def of(cls, vector: Vector) -> Point:
        return cls(tuple(fmpq_poly([x]) for x in vector), _T)

    @property
    def rational(self) -> Vector | None:
        """An integer multiple."""
        if self.modulus.degree() > 1:
            return None
        common = lcm(*(int(x.denom()) for x in self.coordinates))
        return coprime([int((x[0] * common).p) for x in self.coordinates])

    def value(self, p: Form) -> fmpq_poly:
        total = fmpq_poly()
        for exponents, c in zip(p.monoms(), p.coeffs()):
            term = fmpq_poly([c])
            for x, k in zip(self.coordinates, exponents):
                term = term * x ** int(k) % self.modulus
            total += term
        return total

    def signs(self, forms: Sequence[Form]) -> Iterator[list[int]]:
        """Of the forms, at each real conjugate. A sign that intervals leave open counts as negative."""
        values = [self.value(p) for p in forms]
        with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
            roots: list[Any] = self.modulus.complex_roots()
        for x in (root.real for root, _ in roots if root.imag.is_zero()):
            with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
                near = [sum((arb(c) * x**k for k, c in enumerate(v.coeffs())), arb(0)) for v in values]
            yield [0 if v.is_zero() else 1 if value > 0 else -1 for v, value in zip(values, near)]

    def in_space(self, basis: Vectors) -> Point:
        """From its coordinates in a basis. The first that is not 0 becomes 1."""
        values = [sum((x * c for x, c in zip(self.coordinates, column)), fmpq_poly()) for column in zip(*basis)]
        inverse = _inverse(next(x for x in values if x != 0), self.modulus)
        return Point(tuple(x * inverse % self.modulus for x in values), self.modulus)


def _inverse(x: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    inverse: fmpq_poly = x.xgcd(modulus)[1]
    return inverse


def restricted(p: Form, basis: Sequence[Vector]) -> Form:
    """In the coordinates of the basis."""
    context = ring(len(basis))
    images = (sum((x * c for x, c in zip(context.gens(), column)), context.constant(0)) for column in zip(*basis))
    return p.compose(*images, ctx=context)


def _by_powers(p: Form) -> list[fmpq_poly]:
    """With 1 for the first variable: the coefficients, in the second, of the powers of the third."""
    result = [fmpq_poly() for _ in range(int(p.degrees()[2]) + 1 if p.context().nvars() > 2 else 1)]
    for exponents, c in zip(p.monoms(), p.coeffs()):
        result[int(exponents[2]) if len(exponents) > 2 else 0][int(exponents[1])] = c
    return result


def _moduli(p: fmpq_poly) -> list[fmpq_poly]:
    return [q for q, _ in p.factor()[1] if q.degree() <= MAX_CONJUGATES]


def on_line(p: Form) -> Iterator[Point]:
    """The zeros of a form in two variables."""
    affine = _by_powers(p)[0]
    if affine.degree() < degree_of(p):
        yield Point.of((0, 1))
    for modulus in _moduli(affine):
        yield Point((fmpq_poly([1]), _T % modulus), modulus)


def _gcd(a: list[fmpq_poly], b: list[fmpq_poly], modulus: fmpq_poly) -> list[fmpq_poly]:
    """Euclid's algorithm over the number field. The result is monic, if `a` is or `b` is not zero."""
    b = [x % modulus for x in b]
    while b:
        if b[-1].is_zero():
            b.pop()
            continue
        inverse = _inverse(b[-1], modulus)
        b = [x * inverse % modulus for x in b]
        while len(a) >= len(b):
            a = [*a[: len(a) - len(b)], *((x - a[-1] * y) % modulus for x, y in zip(a[-len(b) :], b[:-1]))]
        a, b = b, a
    return a


def in_plane(forms: Sequence[Form]) -> Iterator[Point]:
    """The common zeros of forms in three variables that have no common factor.

    The coordinates are generic: at a zero the first is not 0, and the first two tell it from the others.
    """
    first, *others = sorted((p.subs({0: 1}) for p in forms), key=degree_of)
    if degree_of(first) < 1 or degree_of(first) * degree_of(others[0]) > MAX_RESULTANT:
        return
    # A form may share a factor with the first, but hardly a combination of all the others.
    mixes = [reduce(lambda p, q: k * p + q, others) for k in (2, -3)[: len(others)]]
    projection = reduce(fmpq_poly.gcd, (_by_powers(first.resultant(p, 2) or first * 0 + 1)[0] for p in mixes))
    for modulus in _moduli(projection):
        common = reduce(lambda a, p: _gcd(a, _by_powers(p), modulus), [first, *others], list[fmpq_poly]())
        if len(common) > 1:  # it is a power of y - root
            yield Point((fmpq_poly([1]), _T % modulus, -common[-2] / (len(common) - 1)), modulus)
