"""Choosing a centre and a power of two for each variable, so that the solver sees numbers near 1."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Monomial, Polynomial, Substitution, degree, powers, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO, from_float, log2, nearest_multiple, power_of_two, to_float
from certsos.exact.repair import basic_solution

Interval = tuple[float, float]
Logarithms = Sequence[Sequence[tuple[Monomial, float]]]  # of the coefficients of each polynomial
# Coefficients within so many powers of two of each other are left as they are.
BALANCED = 12
# A spread of so many powers of two, which floats could hardly hold, is balanced without damping.
EXTREME = 200
# Coefficients that stay so many powers of two apart have no common scale. Small ones are dropped, at most so often.
UNLIKE, TRIMMINGS = 40, 6
# A box is wide if it exceeds the best point by so many powers of two.
WIDE = 4
# A hidden centre is looked for among up to so many variables, and must leave at most this share of the terms.
CENTRED_VARIABLES, FEWER = 12, 0.7
# A shift may multiply the number of terms by this, or take it to the second figure.
SHIFT_GROWTH, SHIFT_TERMS = 4, 3_000


def intervals(problem: Problem) -> dict[int, Interval]:
    """Approximate bounds on variables, from linear bounds and from ellipsoids along the axes."""
    found: dict[int, Interval] = {}

    def note(i: int, low: float, high: float) -> None:
        old = found.get(i, (-math.inf, math.inf))
        found[i] = max(old[0], low), min(old[1], high)

    negated = [{m: -c for m, c in h.items()} for h in problem.equalities]
    linear = []
    for g in (*problem.inequalities, *problem.equalities, *negated):
        used = variables_of(g)
        if degree(g) == 1:
            linear.append(g)
        elif degree(g) == 2 and all(len(set(m)) < 2 for m in g) and all(g.get((i, i), 0) < 0 for i in used):
            centres = {i: -g.get((i,), ZERO) / (2 * g[i, i]) for i in used}
            top = g.get((), ZERO) - sum((g[i, i] * c * c for i, c in centres.items()), ZERO)
            for i, centre in centres.items() if top > 0 else ():
                radius = math.sqrt(to_float(-top / g[i, i]))
                note(i, to_float(centre) - radius, to_float(centre) + radius)
    for g in sorted(linear, key=len):  # a constraint on several variables bounds those that have no bound yet
        slopes = {m[0]: to_float(c) for m, c in g.items() if m}
        most = {i: c * found.get(i, (-math.inf, math.inf))[c > 0] for i, c in slopes.items() if c}
        open_ended = [i for i, value in most.items() if not math.isfinite(value)]
        total = to_float(g.get((), ZERO)) + sum(value for value in most.values() if math.isfinite(value))
        for i in most if not open_ended else open_ended if len(open_ended) == 1 else ():
            edge = -(total - (0 if open_ended else most[i])) / slopes[i]
            if math.isfinite(edge) and (
                len(slopes) == 1 or not math.isfinite(found.get(i, (-math.inf, math.inf))[slopes[i] < 0])
            ):
                note(i, *((edge, math.inf) if slopes[i] > 0 else (-math.inf, edge)))
    return found


def balancing_exponents(polynomials: Sequence[Polynomial], size: int, fixed: dict[int, int]) -> list[float]:
    """Exponents e that make the coefficients of each p(2^e x) most alike.

    Where no exponents make them at all alike, the smallest terms are negligible, and must not set the scale.
    """
    if len(fixed) == size:
        return [0.0] * size
    logs = [[(m, log2(c)) for m, c in p.items()] for p in polynomials if len(p) > 1]
    if fixed:
        logs = [[(m, value + sum(fixed.get(i, 0) for i in m)) for m, value in p] for p in logs]
    free = [i for i in range(size) if i not in fixed]
    for _ in range(TRIMMINGS):
        spread, terms = _spread(logs), ([(dict(powers(m)), value) for m, value in p] for p in logs)
        found = least_spread(terms, free, 0.3 if spread < EXTREME else 0.01) if spread > BALANCED else {}
        exponents = [found.get(i, 0.0) for i in range(size)]
        if _spread([[(m, value + sum(exponents[i] for i in m)) for m, value in p] for p in logs]) <= UNLIKE:
            break
        depth = max(_spread(logs) * 3 / 4, UNLIKE)
        floors = [max(value for _, value in p) - depth for p in logs]
        logs = [[(m, value) for m, value in p if value >= floor] for p, floor in zip(logs, floors)]
    return exponents


def _spread(logs: Logarithms) -> float:
    return max((max(v for _, v in p) - min(v for _, v in p) for p in logs), default=0)


def least_spread(
    groups: Iterable[Iterable[tuple[Mapping[int, int], float]]], free: Sequence[int], damping: float
) -> dict[int, float]:
    """Exponents of the free variables that make the terms of each group most alike, by damped least squares.

    A term is its variables' powers and the logarithm of its coefficient.
    """
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    places = {i: k for k, i in enumerate(free)}
    if not (terms := [(own, *term) for own, group in enumerate(groups, len(places)) for term in group]):
        return dict.fromkeys(free, 0.0)
    # Each group's own factor is free; the weight keeps the damping away from it.
    entries = [(row, term[0], 1e3) for row, term in enumerate(terms)]
    entries += [(row, places[i], k) for row, term in enumerate(terms) for i, k in term[1].items() if i in places]
    rows, columns, weights = zip(*entries)
    matrix = sparse.csr_array((weights, (rows, columns)))
    return dict(zip(places, lsqr(matrix, [-term[2] for term in terms], damping, 1e-12, 1e-12, 1e12, 2000)[0].tolist()))


def hidden_centre(problem: Problem, free: Sequence[int]) -> tuple[dict[int, fmpq], Sequence[Polynomial]] | None:
    """A point about which the problem has far fewer terms, as a translated form has, and the polynomials about it.

    It is sought as the shift that removes the objective's terms of the second highest degree, which is a linear system.
    """
    f, top = problem.objective, degree(problem.objective)
    if top < 3 or not 0 < len(free) <= CENTRED_VARIABLES or sum(map(len, problem.polynomials)) > SHIFT_TERMS:
        return None
    rows = {m: [ZERO] * len(free) + [-c] for m, c in f.items() if len(m) == top - 1}
    if not rows:
        return None
    for m, c in f.items():
        for k, i in enumerate(free if len(m) == top else ()):
            if i in m:
                rest = m[: m.index(i)] + m[m.index(i) + 1 :]
                rows.setdefault(rest, [ZERO] * (len(free) + 1))[k] = c * m.count(i)
    if (solution := basic_solution(fmpq_mat(list(rows.values())))) is None:
        return None
    centres = {i: value for i, value in zip(free, solution) if value}
    if _terms_after_shift(problem, centres) > SHIFT_GROWTH * SHIFT_TERMS:
        return None
    shift = Substitution({i: {(i,): ONE, (): value} for i, value in centres.items()})
    moved = list(map(shift, problem.polynomials))
    return (centres, moved) if sum(map(len, moved)) <= FEWER * sum(map(len, problem.polynomials)) else None


def _terms_after_shift(problem: Problem, shifted: Collection[int]) -> int:
    """An upper bound."""
    terms, size = [m for p in problem.polynomials for m in p], len(problem.variables)
    after = sum(math.prod(m.count(i) + 1 for i in set(m) if i in shifted) for m in terms)
    return min(after, math.comb(size + degree(terms), size) * len(problem.polynomials)) if size < 100 else after


def choose_scaling(
    problem: Problem, shift: bool, near: Sequence[fmpq] | None, binary: set[int], loose: bool = False
) -> dict[int, tuple[fmpq, fmpq]]:
    """For each variable a centre and a unit: from its bounds, or else from the coefficients and the point `near`.

    With `loose`, bounds that are far wider than that point are disregarded.
    """
    size = len(problem.variables)
    boxes = {i: box for i, box in intervals(problem).items() if 0 < box[1] - box[0] < math.inf and i not in binary}
    wide = {}
    if loose and near:
        reaches = {i: round(log2(max(abs(near[i]), ONE))) for i in boxes}
        wide = {i: e for i, e in reaches.items() if math.log2(boxes[i][1] - boxes[i][0]) > e + WIDE}
        boxes = {i: box for i, box in boxes.items() if i not in wide}
    centres: dict[int, fmpq] = {}
    if shift:
        for i, (low, high) in boxes.items():
            if abs(low + high) > (high - low) / 2:
                grid = power_of_two(math.floor(math.log2(high - low)) - 3)
                centres[i] = nearest_multiple(from_float(low / 2 + high / 2), grid)
        if _terms_after_shift(problem, centres) > max(SHIFT_GROWTH * sum(map(len, problem.polynomials)), SHIFT_TERMS):
            centres = {}
    polynomials: Sequence[Polynomial] = problem.polynomials
    if shift and not boxes:
        free = [i for i in variables_of(problem.objective) if i not in binary]
        centres, polynomials = hidden_centre(problem, free) or (centres, polynomials)
    exponents = dict.fromkeys(binary, 0) | wide
    for i, box in boxes.items():
        exponents[i] = round(math.log2(max(abs(end - to_float(centres.get(i, ZERO))) for end in box)))
    balanced = balancing_exponents(polynomials, size, exponents)
    for i in range(size):
        if i not in exponents:
            reach = log2(away) if near and (away := near[i] - centres.get(i, ZERO)) else -math.inf
            exponents[i] = round(max(reach, balanced[i] if abs(balanced[i]) > 1.5 else 0))
    return {i: (centres.get(i, ZERO), power_of_two(e)) for i, e in exponents.items() if e or centres.get(i)}


def unit_of(p: Polynomial) -> fmpq:
    """The power of two nearest to the largest coefficient."""
    return power_of_two(round(log2(max(map(abs, p.values()))))) if p else fmpq(1)
