"""From a floating-point point of a branch to candidates for exact ones.

The point is moved onto the equalities and a little inside the inequalities. As many variables as there are independent
equalities are left unknown, and the others are rounded. The unknowns are then solved for exactly, or else enclosed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from flint import arb, ctx, fmpq

from certsos.algebra.definition import closure
from certsos.algebra.polynomial import Polynomial, degree, derivative, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import from_float, nearest_multiple, to_float
from certsos.arrays import Bools, Floats, floats
from certsos.certificate.limits import Meter
from certsos.certificate.witness import Witness
from certsos.certificate.witness.balls import enclosure, middle, with_definitions
from certsos.points.boxes.fixing import consequences, rational_definitions, solved, varying_names
from certsos.points.boxes.projection import ROUNDING, Frame, independent, inward
from certsos.points.boxes.recognition import minimal_polynomial
from certsos.points.branches import Branch
from certsos.points.linear import put_in
from certsos.points.rational import simple
from certsos.runtime.budget import Budget

# A scaled inequality is active below this, and a point that breaks a constraint by more was not projected.
ACTIVE = 1e-9
# An interval of this relative width holds only a few dozen floats.
NARROW = 1e-14
# How far inside its active inequalities a point is moved, and the digits that it is then rounded to. Short ones first.
ROUNDINGS = ((0, 1), (0, 3), (0, 6), (1e-3, 5), (1e-6, 9), (1e-9, 12), (1e-11, 14), (1e-13, 16))
# Unknowns are chosen for rational values only if they magnify the rounding of the others by less than this.
MAX_MAGNIFICATION = 1e3
# A box is this many digits narrower than its variable's unit.
BOX_DIGITS = 20
# A constraint whose gradient vanishes is joined by its derivatives, which may need the same: up to so many times.
DEFLATIONS = 3
# Minimal polynomials are sought for up to so many unknowns, from so many bits of each.
MAX_RECOGNISED, RECOGNITION_BITS = 12, 600
# The dense linear algebra here takes seconds at these sizes. Beyond them a point is only rounded and solved.
MAX_ENTRIES, MAX_PRODUCTS = 12_000_000, 10**9
# The work of one attempt: for itself, for each term and for each such product. And that of one minimal polynomial.
ATTEMPT_WORK, TERM_WORK, PRODUCT_WORK, RECOGNITION_WORK = 2e-3, 3e-5, 5e-9, 5e-3


def _bounds(branch: Branch) -> Iterator[tuple[int, int, fmpq]]:
    """The weak inequalities that bound one variable: each one's number, with the variable and the bound."""
    for j, g in enumerate(branch.flat.inequalities):
        if len(g) <= 2 and degree(g) == 1 and len(used := variables_of(g)) == 1 and j not in branch.flat.strict:
            yield j, used[0], -g.get((), 0) / g[used[0],]


def on_bounds(branch: Branch, z: Sequence[float], reach: float) -> dict[int, fmpq]:
    """The variables that are within `reach` of a bound, each with that bound. A root's bound is 0."""
    found = {}
    for _, i, bound in _bounds(branch):
        may_snap = i < len(branch.problem.variables) or not (bound or branch.flat.definitions)
        if may_snap and abs(z[i] - to_float(bound)) <= reach * max(1, abs(z[i])):
            found[i] = bound
    return found


def _too_close(branch: Branch) -> list[int]:
    """Opposite bounds that floats do not tell apart. Both would seem active, so they are left to the exact test."""
    lower: dict[int, list[tuple[int, fmpq]]] = {}
    upper = []
    for j, i, bound in _bounds(branch):
        if branch.flat.inequalities[j][i,] > 0:
            lower.setdefault(i, []).append((j, bound))
        else:
            upper.append((j, i, bound))
    pairs = ((j, k, low, high) for j, i, high in upper for k, low in lower.get(i, []))
    return [
        row for j, k, low, high in pairs if 0 < to_float(high - low) < NARROW * to_float(abs(high)) for row in (j, k)
    ]


def candidates(
    branch: Branch,
    start: Sequence[float],
    given: Mapping[int, fmpq],
    cutoff: float,
    budget: Budget,
    deflations: int = DEFLATIONS,
) -> Iterator[Witness]:
    """Points and then boxes, with the `given` values, that seem to be feasible. Those below `cutoff` come first."""
    flat, n = branch.flat, len(branch.problem.variables)
    budget.charge(TERM_WORK * sum(map(len, flat.polynomials)))
    if (known := consequences(flat, flat.equalities, given)) is None:
        return
    fixed = {i: value for i, value in known.items() if i < n or i in given}
    if all(i in fixed for i in range(n)):
        yield Witness.at([fixed[i] for i in range(n)])
        return
    constants, varying = rational_definitions(flat, fixed), varying_names(flat, fixed)
    rows = [put_in(p, constants) for p in (*flat.inequalities, *flat.equalities)]
    count, free = len(flat.inequalities), len(start) - len(fixed)
    entries, products = len(start) * len(rows), free * sum(degree(h) > 0 for h in rows[count:]) ** 2
    if entries > MAX_ENTRIES or products > MAX_PRODUCTS:
        point = [fixed[i] if i in fixed else simple(x, 1e-12 * max(1, abs(x))) for i, x in enumerate(start)]
        if exact := solved(flat.equalities, point, set(range(len(start))) - fixed.keys()):
            yield Witness.at(exact[:n])
        return
    budget.charge(ATTEMPT_WORK + PRODUCT_WORK * (products + 100 * entries))
    z = np.array([to_float(fixed[i]) if i in fixed else value for i, value in enumerate(start)])
    moving = np.array([i not in fixed for i in range(len(z))])
    frame = Frame(replace(flat, inequalities=tuple(rows[:count]), equalities=tuple(rows[count:])), z, moving)
    live = np.array([not varying.isdisjoint(variables_of(p)) for p in rows], dtype=bool)
    live[_too_close(branch)] = False
    z = frame.projected(z, ~frame.is_inequality & live)
    if not frame.violation(z) < ACTIVE:
        return
    for width in (1e-7, 1e-12):
        point = [fixed[i] if i in fixed else simple(z[i], width * frame.units[i]) for i in range(len(z))]
        if frame.violation(floats(point)) < 10 * ROUNDING:
            yield Witness.at(point[:n])
    active = live & (frame.values(z) < ACTIVE)
    singular = np.flatnonzero(active & frame.is_singular(z)).tolist() if deflations else []
    if singular := [k for k in singular if variables_of(rows[k])[-1] < len(z)]:
        slopes = (derivative(rows[k], i) for k in singular for i in variables_of(rows[k]))
        deflated = replace(flat, equalities=(*flat.equalities, *slopes))
        yield from candidates(replace(branch, flat=deflated), z.tolist(), given, cutoff, budget, deflations - 1)
    direction, equal = inward(frame.slopes(z), ~frame.is_inequality & live, active)
    if (equal & frame.is_inequality).any():
        z = frame.projected(z, equal)
    system = _System(branch, frame, rows, equal, z)
    roundings = sorted(system.roundings(z, direction, live), key=lambda pair: max(pair[0], cutoff))
    for kind in (system.points, system.boxes):
        for _, (near, values) in roundings[:2]:
            yield from kind(near, values | fixed)
    if len(system.chosen) < equal.sum() and len(system.unknowns) <= MAX_RECOGNISED and not flat.definitions:
        for _, (near, values) in roundings[:2]:
            budget.charge(RECOGNITION_WORK * len(system.unknowns))
            yield from system.algebraic(near, values | fixed)


class _System:
    """Independent rows among the `equal` ones, and as many unknowns. Definitions and their rows are among them."""

    def __init__(self, branch: Branch, frame: Frame, rows: list[Polynomial], equal: Bools, z: Floats) -> None:
        self.frame, self.rows, self.equal, self.size = frame, rows, equal, len(branch.problem.variables)
        self.flat, first = branch.flat, len(branch.flat.inequalities)
        self.defining = {first + t - self.size for t in range(self.size, len(z)) if frame.moving[t]}
        places, slopes = np.flatnonzero(equal).tolist(), frame.slopes(z)
        # Rows of low degree are kept, because the others may be multiples of them.
        preference = np.array([1e9 if k in self.defining else 0.03 ** min(4, degree(rows[k])) for k in places])
        self.chosen = sorted(places[k] for k in independent(slopes[places], preference))
        partners = [set[int]() for _ in z]  # unknowns that are never multiplied together have rational values
        monomials = [m for k in self.chosen for m in rows[k]]
        for monomial in (tuple(i for i in m if i < len(z)) for m in monomials):
            for k, i in enumerate(monomial):
                partners[i].update(monomial[:k] + monomial[k + 1 :])
        for i in closure((t for t in variables_of(monomials) if t >= len(z)), len(z), self.flat.definitions):
            if i < len(z):  # nor has the argument of a function
                partners[i].add(i)
        preference = np.where(np.arange(len(z)) < self.size, 1.0, 1e9)
        squared = np.array([i in partners[i] and i < self.size for i in range(len(z))])
        for criteria in ((np.where(squared, 1e-3, preference), partners), (preference, [])):
            self.unknowns = sorted(independent(slopes[self.chosen].T, *criteria))
            inverse = np.linalg.pinv(slopes[self.chosen][:, self.unknowns])
            if np.abs(inverse).max(initial=0) < MAX_MAGNIFICATION:
                break
        self.inverse = inverse * frame.units[self.unknowns, None]

    def roundings(
        self, z: Floats, direction: Floats, live: Bools
    ) -> Iterator[tuple[float, tuple[Floats, dict[int, fmpq]]]]:
        """Values for the variables that are not unknown, with the objective and the full point that they lead to."""
        frame = self.frame
        others = sorted(set(np.flatnonzero(frame.moving[: self.size]).tolist()) - set(self.unknowns))
        for margin, digits in ROUNDINGS:
            near = z + margin * direction * frame.units
            values = {i: nearest_multiple(from_float(near[i]), _step(frame.units[i], digits)) for i in others}
            near[others] = [to_float(value) for value in values.values()]
            for _ in range(5):
                near[self.unknowns] -= self.inverse @ frame.values(near)[self.chosen]
            sides = frame.values(near)
            is_inside = (sides[live & ~self.equal] > (margin / 10 or 1e-14)).all()
            if is_inside and np.abs(sides[self.equal]).max(initial=0) < ACTIVE:
                yield frame.evaluator.values(near)[0], (near, values)

    def points(self, near: Floats, values: dict[int, fmpq]) -> Iterator[Witness]:
        equations = [self.rows[k] for k in self.chosen]
        known = consequences(self.flat, equations, values) or {}
        if all(i in known for i in range(self.size)):
            yield Witness.at([known[i] for i in range(self.size)])
            return
        point = [values[i] if i in values else simple(x, 1e-14 * self.frame.units[i]) for i, x in enumerate(near)]
        exact = solved(equations, point, set(np.flatnonzero(self.frame.moving).tolist()))
        if exact and (np.abs(floats(exact) - near) < 1e-2 * self.frame.units).all():
            yield Witness.at(exact[: self.size])

    def _refined(self, near: Floats, values: dict[int, fmpq], bits: int) -> list[arb] | None:
        """The solution to so many bits, by Newton's method with residuals in high precision and a fixed inverse."""
        weights, meter = self.frame.weights[self.chosen], Meter()
        with PRECISION_LOCK, ctx.workprec(bits + 64):
            z = [arb(values[i]) if i in values else arb(x) for i, x in enumerate(near.tolist())]
            for _ in range(bits // 5):
                names = with_definitions(z, self.flat.definitions, meter)
                change = self.inverse @ (weights * [float(enclosure(self.rows[k], names, meter)) for k in self.chosen])
                for i, amount in zip(self.unknowns, change.tolist()):
                    z[i] = (z[i] - amount).mid()
                if not 2.0**-bits < (error := np.abs(change / self.frame.units[self.unknowns]).max(initial=0)) < 1:
                    return z if error < 1 else None
        return None

    def _box(self, z: list[arb], known: dict[int, fmpq], equations: list[Polynomial]) -> Witness:
        ends = []
        for i in range(self.size):
            step = _step(self.frame.units[i], BOX_DIGITS)
            centre = nearest_multiple(middle(z[i]), step)
            ends.append((known[i], known[i]) if i in known else (centre - step, centre + step))
        return Witness(tuple(ends), tuple(equations))

    def boxes(self, near: Floats, values: dict[int, fmpq]) -> Iterator[Witness]:
        if z := self._refined(near, values, 4 * BOX_DIGITS):
            stated = [self.rows[k] for k in self.chosen if k not in self.defining]
            known = consequences(self.flat, stated, values) or values
            if any(i >= self.size for i in known.keys() - values.keys()):  # a definition follows from its arguments
                known = values
            constants = rational_definitions(self.flat, known)
            yield self._box(z, known, [h for h in stated if put_in(h, constants)])

    def algebraic(self, near: Floats, values: dict[int, fmpq]) -> Iterator[Witness]:
        """A box with an equation for each unknown alone. At such a point the checker decides every zero test."""
        if not (z := self._refined(near, values, RECOGNITION_BITS + 40)):
            return
        known, equations = dict(values), []
        for i in (i for i in self.unknowns if i < self.size):
            with PRECISION_LOCK, ctx.workprec(2 * RECOGNITION_BITS):
                if (f := minimal_polynomial(z[i], RECOGNITION_BITS)) is None:
                    return
            if f.degree() == 1:
                known[i] = fmpq(-f[0], f[1])
            else:
                equations.append({(i,) * k: fmpq(c) for k, c in enumerate(f.coeffs()) if c})
        yield self._box(z, known, equations)


def _step(unit: float, digits: int) -> fmpq:
    return fmpq(10) ** (math.floor(math.log10(unit)) - digits)
