"""What an equality case demands of each square.

Along a feasible arc no term of a nonnegative sum can be of a lower order than the sum. A chart has coordinates t around
a zero, and stands for the arcs t_i = c_i * e^w_i with small weights w. So it gives linear conditions on s in a term
g * s^2: those of Newton's polytope at the corners of an orthant, and vanishing with derivatives anywhere else.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from math import lcm

import numpy as np
from flint import fmpq_poly

from certsos.arrays import Ints, floats
from certsos.methods.short_sos.equality.intersections import Point, restricted
from certsos.methods.short_sos.equality.zeros import Zeros
from certsos.methods.short_sos.setting import Product, Setting
from certsos.methods.short_sos.spaces.forms import Array, Form, degree_of, monomials
from certsos.methods.short_sos.spaces.subspaces import (
    Span,
    Vector,
    Vectors,
    coprime,
    dot,
    independent,
    kernel,
    residues,
    spanning,
)
from certsos.records import record

INFINITE = 10**6  # the order of the zero polynomial
# The most weights of a chart, and the most orbits of rational zeros that get charts.
MAX_WEIGHTS, MAX_ZEROS = 250, 30


@record()
class Chart:
    """`orders` gives a form's order along each kind of arc, of which no more than `max_order` is known.

    `expansion` gives, for a degree, the coefficients in the chart as integer linear conditions, their residues, and
    their orders.
    """

    orders: Callable[[Form], Ints]
    expansion: Callable[[int], tuple[Array, Ints, Ints]]
    max_order: int = INFINITE // 2


def _at_point(point: Point) -> Chart:
    """Only the value counts. A rational polynomial that vanishes at a point vanishes at its conjugates too."""

    @cache
    def expansion(degree: int) -> tuple[Array, Ints, Ints]:
        values = []
        for exponents in monomials(len(point.coordinates), degree).tuples:
            values.append(fmpq_poly([1]))
            for x, k in zip(point.coordinates, exponents):
                values[-1] = values[-1] * x**k % point.modulus
        common = lcm(*(int(v.denom()) for v in values))
        rows = [[int((v[k] * common).p) for v in values] for k in range(point.modulus.degree())]
        return np.array(rows, object), residues(rows), np.zeros((len(rows), 1), np.int64)

    return Chart(lambda p: np.array([int(point.value(p).is_zero())]), expansion, 1)


def _in_frame(setting: Setting, frame: Vectors) -> Chart:
    """The first vector of the frame is the zero, and the others are the directions of the coordinates."""
    size = len(frame)
    highest = max(2, min(5, int(MAX_WEIGHTS ** (1 / max(1, size - 1)))))
    weights = np.array([(0, *w) for w in product(range(highest), repeat=size - 1)])[:: 1 + (size > 9)]
    near = np.array([1, *(1e-3 * np.sqrt(np.arange(2, size + 1)))])

    def terms(p: Form) -> tuple[Ints, Array]:
        if not (local := restricted(p, frame)):
            return np.full((1, len(weights)), INFINITE), np.ones(1)
        space = monomials(size, degree_of(p))
        exponents = space.exponents[space.places_of(local)]
        return exponents @ weights.T, floats(local.coeffs()) * (near**exponents).prod(axis=1)

    for g in setting.signed:  # an arc is feasible where the lowest terms of every fact are positive
        orders, values = terms(g.form)
        weights = weights[values @ (orders == orders.min(axis=0)) > 0]

    @cache
    def coefficients(degree: int) -> Array:
        if not degree:
            return np.ones((1, 1), object)
        space, lower = monomials(setting.size, degree), monomials(setting.size, degree - 1)
        first = (space.exponents > 0).argmax(axis=1)
        rest = coefficients(degree - 1)[lower.places(space.codes - space.digits[first])]
        return monomials(size, degree - 1).times(rest, monomials(size, 1), np.array(frame, object).T[first])

    @cache
    def expansion(degree: int) -> tuple[Array, Ints, Ints]:
        rows = coefficients(degree).T
        return rows, residues(rows), monomials(size, degree).exponents @ weights.T

    return Chart(lambda p: terms(p)[0].min(axis=0), expansion)


def _gradient(p: Form, x: Vector) -> Vector:
    return [int(p.derivative(i)(*x).p) for i in range(len(x))]


def _frame(setting: Setting, x: Vector, flat: Vectors) -> Vectors:
    """Directions in which f is flattest come first, and the tight facts are coordinates where they can be."""
    n, f, fixed = setting.size, setting.f, setting.linear(setting.equalities)
    tight = [coprime(_gradient(g.form, x)) for g in setting.signed if not g.form(*x)]
    tight = spanning([*fixed, *tight])[len(independent(fixed)) :]
    hessian = [_gradient(f.derivative(i), x) for i in range(n)]

    def conjugate(vectors: Vectors) -> Vectors:
        return [[dot(row, v) for row in hessian] for v in vectors]

    face, normals = kernel([*fixed, *tight], n), list[Vector]()
    for k, g in enumerate(tight):
        others = [*fixed, *tight[:k], *tight[k + 1 :]]
        v = next(v for v in [*kernel([*others, *conjugate(face)], n), *kernel(others, n)] if dot(v, g))
        normals.append(v if dot(v, g) > 0 else [-c for c in v])
    return spanning([x, *flat, *kernel([*fixed, *tight, *conjugate(face)], n), *face, *normals])


class Conditions:
    """The charts of all zeros, each with the images of its zero."""

    def __init__(self, zeros: Zeros) -> None:
        self.zeros, self.setting, self.charts = zeros, zeros.setting, list[Chart]()
        self._images: list[list[int]] = []  # one element of the group for each image of a chart's zero
        self._facts: list[list[Ints]] = []
        self._claim: list[Ints] = []
        self._rational = self._irrational = 0
        self.update()

    def update(self) -> None:
        """Add the zeros that have been found since."""
        zeros, setting = self.zeros, self.setting
        for point in zeros.irrational[self._irrational :]:
            self._add(_at_point(point), [*map(repr, point.coordinates)])
        is_flat = all(h.degree == 1 for h in setting.equalities)
        for x, flat in zeros.rational[self._rational : MAX_ZEROS]:
            self._add(_in_frame(setting, _frame(setting, x, flat)) if is_flat else _at_point(Point.of(x)), x)
        self._rational, self._irrational = len(zeros.rational), len(zeros.irrational)

    def _add(self, chart: Chart, x: Sequence[object]) -> None:
        places = {tuple(x[i] for i in sigma): k for k, sigma in reversed(list(enumerate(self.setting.group)))}
        self.charts.append(chart)
        self._images.append(list(places.values()))
        self._facts.append([chart.orders(g.form) for g in self.setting.signed])
        self._claim.append(chart.orders(self.setting.f))

    def orders(self, products: set[Product]) -> list[Ints]:
        """In each chart, the least order of f times a sum of these products of facts with squares."""
        return [
            np.minimum(np.min([sum((facts[k] for k in p), own) for p in products], axis=0), chart.max_order)
            for chart, own, facts in zip(self.charts, self._claim, self._facts)
        ]

    def rows(self, facts: Product, degree: int, orders: list[Ints], known: Sequence[Vector] = ()) -> Vectors:
        """Conditions on the coefficients of s, if the facts times s^2 are a term of a sum that has these orders."""
        setting, space = self.setting, monomials(self.setting.size, degree)
        span, found = Span(len(space)), list(known)
        span.extend(residues(known))
        for chart, images, of_facts, needed in zip(self.charts, self._images, self._facts, orders):
            for k in images:
                lacking = needed - sum(of_facts[setting.on_signed[k][j]] for j in facts)
                if np.any(lacking > 0):
                    rows, remainders, own = chart.expansion(degree)
                    forbidden, image = np.flatnonzero((2 * own < lacking).any(axis=1)), space.images(setting.group[k])
                    found += rows[forbidden[span.extend(remainders[forbidden][:, image])]][:, image].tolist()
        return found
