"""The sign of a polynomial, where the known bounds show it."""

from collections.abc import Iterator
from functools import cached_property

from flint import arb, ctx, fmpq

from certsos.algebra.polynomial import Polynomial, add_into, degree, multiply, scale, variable, variables_of
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.dense import fast_product
from certsos.exact.factoring import factors_of
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Sum, Term, conclude, product, square
from certsos.reasoning.known import ABOVE, BELOW, Form, Known, form_of
from certsos.reasoning.sums.coefficients import expansion_size, on_box, termwise
from certsos.reasoning.sums.line import complex_roots, dense
from certsos.records import record

# Squares are completed in up to so many variables, and bounds are put in where that makes up to so many terms.
FEW_VARIABLES, FEW_TERMS = 12, 300


@record()
class Shape:
    """A polynomial that is not constant, with what has been worked out about it."""

    polynomial: Polynomial

    @cached_property
    def form(self) -> Form:
        return form_of(self.polynomial)

    @cached_property
    def variables(self) -> list[int]:
        return variables_of(self.polynomial)

    @cached_property
    def factored(self) -> tuple[fmpq, list[tuple[Shape, int]]]:
        content, factors = factors_of(self.polynomial)
        return content, [(self if q is self.polynomial else Shape(q), k) for q, k in factors]

    @property
    def is_irreducible(self) -> bool:
        return self.factored[1][0][0] is self

    @cached_property
    def real_roots(self) -> list[arb]:
        """Of a polynomial in one variable."""
        with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
            roots = complex_roots(dense(self.polynomial, self.variables[0]))
        return [root.real for root in roots if root.imag.is_zero()]

    def may_vanish_between(self, low: fmpq | None, high: fmpq | None) -> bool:
        with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
            return any(not ((low is not None and x < low) or (high is not None and x > high)) for x in self.real_roots)

    @cached_property
    def squares(self) -> tuple[int, Sum] | None:
        if degree(self.polynomial) != 2 or len(self.variables) > FEW_VARIABLES:
            return None
        sign = next((1 if c > 0 else -1 for m, c in self.polynomial.items() if len(m) == 2 and m[0] == m[1]), 0)
        found = completed_squares(scale(self.polynomial, sign * ONE)) if sign else None
        return (sign, found) if found else None


def completed_squares(quadratic: Polynomial) -> Sum | None:
    rest, found = dict(quadratic), Sum()
    for i in variables_of(quadratic):
        row = {(m[1:] if m[0] == i else m[:1]): c for m, c in rest.items() if i in m}
        if row:
            if (pivot := row.get((i,), ZERO)) <= 0:
                return None
            root = {m: ONE if m == (i,) else c / (2 * pivot) for m, c in row.items()}
            add_into(rest, multiply(root, root), -pivot)
            found += square(root, weight=pivot)
    return None if (c := rest.get((), ZERO)) < 0 else product(weight=c) + found


def _by_terms(p: Polynomial, used: list[int], known: Known) -> tuple[int, Sum] | None:
    """From the signs of the variables."""
    signs = {i: known.signs(Form((i,), ONE, ZERO)) for i in used}
    flipped = {i for i in used if 1 not in signs[i]}
    turned = {m: -c if sum(i in flipped for i in m) % 2 else c for m, c in p.items()} if flipped else p
    sign = 1 if next(iter(turned.values())) > 0 else -1
    if any(sign * c < 0 for c in turned.values()):
        return None
    coordinates = {}
    for i in used:
        side = -ONE if i in flipped else ONE
        if (evidence := known.nonnegative(Form((i,), side, ZERO))) is not None:
            coordinates[i] = conclude({(i,): side}, evidence)
        elif (disequality := known.disequality(Form((i,), ONE, ZERO))) and disequality.polynomial == variable(i):
            coordinates[i] = disequality
    found = termwise(scale(turned, sign * ONE), coordinates)
    return (sign, found) if found else None


def _by_bounds(p: Polynomial, used: list[int], known: Known) -> tuple[int, Sum] | None:
    box = {i: (known.bound(i, ABOVE), known.bound(i, BELOW)) for i in used}
    if len(used) > FEW_VARIABLES or not any(end and end.value for ends in box.values() for end in ends):
        return None
    return on_box(p, box) if expansion_size(p, box) <= FEW_TERMS else None


def signed(shape: Shape, known: Known, own_range: bool = True) -> tuple[int, Sum] | None:
    """A sign s and s * the polynomial as a sum, a positive one if possible. Its factors are not looked at."""
    p, form, best = shape.polynomial, shape.form, None

    def attempts() -> Iterator[tuple[int, Sum] | None]:
        for sign in (1, -1) if own_range else ():
            if (evidence := known.nonnegative(form._replace(factor=sign * form.factor))) is not None:
                yield sign, evidence
        yield _by_terms(p, shape.variables, known)
        yield shape.squares
        yield _by_bounds(p, shape.variables, known)

    for found in attempts():
        if found and found[1].is_positive:
            return found
        best = best or found
    return best


def signed_fact(shape: Shape, known: Known) -> tuple[int, Fact] | None:
    """A sign s, and the fact that s * the polynomial is >= 0 or > 0."""
    found = signed(shape, known)
    return found and (found[0], conclude(scale(shape.polynomial, found[0] * ONE), found[1]))


def signed_product(shape: Shape, known: Known) -> tuple[int, Sum] | None:
    """A sign s and s * the polynomial as one term, from the signs of its factors."""
    content, factors = shape.factored
    sign, roots = 1 if content > 0 else -1, []
    facts: list[Fact] = []
    for factor, k in factors:
        found = signed_fact(factor, known)
        if found and (k % 2 or found[1].is_strict):
            sign, facts = sign * found[0] ** k, [*facts, *[found[1]] * k]
        elif k % 2:
            return None
        elif (disequality := known.disequality(factor.form)) and disequality.polynomial in (
            q := factor.polynomial,
            scale(q, -ONE),
        ):
            facts += [disequality] * (k // 2)
        else:
            roots += [factor.polynomial] * (k // 2)
    return sign, Sum((Term(abs(content), tuple(facts), (fast_product(roots),) if roots else ()),))
