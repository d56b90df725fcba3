"""Ball arithmetic over a box, and Krawczyk's test that the box holds a zero of a square system.

Every result encloses the truth whatever the working precision, and a comparison of balls is true only if it is certain.
"""

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat, ctx, fmpq, fmpq_poly

from certsos.algebra.definition import Definition
from certsos.algebra.polynomial import Polynomial, degree
from certsos.certificate.limits import Meter

Interval = tuple[fmpq, fmpq]
Gradient = dict[int, arb]
# FLINT does about so many of the products within a matrix product in the time of one step.
PRODUCTS_PER_STEP = 80
# At high precision, a transcendental function costs about so many products.
SERIES_STEPS = 64


def middle(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def enclosure(p: Polynomial, x: Sequence[arb], meter: Meter) -> arb:
    meter.spend(len(p) * (1 + degree(p)), ctx.prec)
    total = arb(0)
    for monomial, c in p.items():
        term = arb(c)
        for i in monomial:
            term *= x[i]
        total += term
    return total


def with_definitions(x: Sequence[arb], definitions: Sequence[Definition], meter: Meter) -> list[arb]:
    """It is for the caller to show that each definition is defined."""
    x = list(x)
    for d in definitions:
        function = d.function
        series = 0 if function.algebraic_degree() else min(SERIES_STEPS, ctx.prec // 256)
        meter.spend(8 * (1 + d.degree.bit_length()) + series, ctx.prec)
        x.append(function.enclosure([enclosure(p, x, meter) for p in d.operands]))
    return x


def isolated_root(f: fmpq_poly, ends: Interval, meter: Meter) -> arb | None:
    """The root of f, if f changes sign between the ends and is monotone there. Newton's method narrows it."""
    meter.spend(4 * len(f), len(f) * max(end.height_bits() for end in ends) + f.numer().height_bits())
    ball = arb(ends[0]).union(arb(ends[1]))
    value, slope = ({(0,) * k: c for k, c in enumerate(g.coeffs()) if c} for g in (f, f.derivative()))
    if f(ends[0]) * f(ends[1]) > 0 or not abs(enclosure(slope, [ball], meter)) > 0:
        return None
    for _ in range(2 * ctx.prec.bit_length()):
        better = ball.mid() - enclosure(value, [ball.mid()], meter) / enclosure(slope, [ball], meter)
        if not 2 * better.rad() < ball.rad():
            break
        ball = better.intersection(ball)
    return ball


def _combined(*parts: tuple[arb, Gradient]) -> Gradient:
    total: Gradient = {}
    for weight, gradient in parts:
        for k, slope in gradient.items():
            total[k] = total.get(k, 0) + weight * slope
    return total


def _jacobian(
    system: Sequence[Polynomial], x: list[arb], unknowns: list[int], definitions: Sequence[Definition], meter: Meter
) -> arb_mat:
    """By the chain rule."""
    known: dict[int, Gradient] = {i: {k: arb(1)} for k, i in enumerate(unknowns)}

    def gradient(p: Polynomial) -> Gradient:
        places = [(m, k) for m in p for k, i in enumerate(m) if known.get(i)]
        meter.spend(sum(len(known[m[k]]) for m, k in places), ctx.prec)
        return _combined(*((enclosure({m[:k] + m[k + 1 :]: p[m]}, x, meter), known[m[k]]) for m, k in places))

    for t, d in enumerate(definitions, len(x) - len(definitions)):
        slopes = d.function.slopes([enclosure(p, x, meter) for p in d.operands], x[t])
        known[t] = _combined(*zip(slopes, map(gradient, d.operands), strict=True))
    matrix = arb_mat(len(system), len(unknowns))
    for row, h in enumerate(system):
        for column, slope in gradient(h).items():
            matrix[row, column] = slope
    return matrix


def krawczyk(
    system: Sequence[Polynomial],
    box: Mapping[int, Interval],
    variables: Sequence[arb],
    definitions: Sequence[Definition],
    meter: Meter,
) -> dict[int, arb] | None:
    """Balls for the unknowns of `box` that hold a zero of the system F. `variables` encloses the box and the others.

    For any matrix C, x - C F(x) maps the box X, with centre c, into K = c - C F(c) + (I - C F'(X)) (X - c). If K lies
    strictly inside X, then C is regular, and the fixed point that Brouwer's theorem gives is a zero of F.
    """
    if len(system) != len(box):
        return None
    image = krawczyk_image(system, {i: arb(sum(ends) / 2) for i, ends in box.items()}, variables, definitions, meter)
    return image if all(arb(low) < image[i] < arb(high) for i, (low, high) in box.items()) else None


def krawczyk_image(
    system: Sequence[Polynomial],
    middles: Mapping[int, arb],
    variables: Sequence[arb],
    definitions: Sequence[Definition],
    meter: Meter,
) -> dict[int, arb]:
    """K, around a centre in X. The map fixes each zero of F, so K holds every zero that X does."""
    n, unknowns = len(middles), list(middles)
    meter.spend(n**3 // PRODUCTS_PER_STEP, 4 * ctx.prec)
    centre = [middles.get(i, ball) for i, ball in enumerate(variables)]
    at_centre = with_definitions(centre, definitions, meter)
    slopes = _jacobian(system, with_definitions(variables, definitions, meter), unknowns, definitions, meter)
    identity = arb_mat(n, n, 1)
    inverse = slopes.mid().solve(identity, nonstop=True, algorithm="approx").mid()
    step = inverse * arb_mat([[enclosure(h, at_centre, meter)] for h in system])
    spread = (identity - inverse * slopes) * arb_mat([[variables[i] - centre[i]] for i in unknowns])
    return {i: centre[i] - step[k, 0] + spread[k, 0] for k, i in enumerate(unknowns)}
