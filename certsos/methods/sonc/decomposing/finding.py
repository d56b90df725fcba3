"""One program, from its first solve to an exact decomposition."""

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from certsos.algebra.polynomial import add, constant
from certsos.algebra.rational import ONE, ZERO, from_float, log2, power_of_two, simplest_between
from certsos.methods.sonc.decomposing import entropy, rounding, tangents
from certsos.methods.sonc.decomposing.entropy import Solution
from certsos.methods.sonc.decomposing.scaling import Scaling, scaling_at, scalings
from certsos.methods.sonc.program import Decomposition, Program
from certsos.proofs.status import is_likely_exact
from certsos.proofs.sums import product
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps

# Work units of a linear program and of a solve: of each, and for each pair of an inner and an outer term.
LINEAR_WORK, SOLVE_WORK, PAIR_WORK = 0.003, 0.01, 1e-4
# A claim whose margin is this far below zero is false, or beyond the program.
MARGIN = 1e-5
# Ratios are guessed for up to so many pairs.
TANGENT_PAIRS = 5_000
# The tolerances to which ratios, the unknowns and circuits are rounded. Simple numbers come first.
RATIOS, UNKNOWNS, CIRCUITS = (0.1, 1e-2, 1e-3, 1e-4, 1e-5), (1e-2, 1e-4, 1e-10), (0.1, 1e-2, 1e-4, 1e-7, 1e-11)
# The relative error of a bound that needs no second try, and the losses that further tries accept.
ACCURATE, LOSSES = 3e-7, (3e-7, 1e-5, 1e-3)


def _solve_work(program: Program) -> float:
    return SOLVE_WORK + PAIR_WORK * (len(program.pairs) + sum(len(basis) ** 4 / 100 for basis in program.bases))


def _linear_work(program: Program) -> float:
    return LINEAR_WORK + PAIR_WORK * len(program.pairs) / 4


def at_ones(program: Program, budget: Budget) -> Decomposition | None:
    """With circuits that vanish where every variable is 1, which takes one linear program."""
    if not program.values and (plain := program.decomposed((), {})):
        return plain
    if program.bases or len(program.pairs) > TANGENT_PAIRS:
        return None
    return tangents.circuits(program, scaling_at(program, {}, budget), lambda _: ONE, budget)


def proof(program: Program | None, budget: Budget) -> Steps[Decomposition | None]:
    """That the target is nonnegative."""
    for step in _attempts(program, budget) if program else ():
        if isinstance(step, float):
            yield step
        elif step and step.is_affordable:
            return step
    return None


def _attempts(original: Program, budget: Budget) -> Iterator[float | Decomposition | None]:
    """Work units before each piece of work, and its result after it."""
    linear = _linear_work(original)
    yield linear
    yield at_ones(original, budget)
    yield linear
    if not (program := original.narrowed(budget)):
        return
    for scaling in scalings(program, budget):
        yield _solve_work(program)
        if (solution := entropy.solve(program, scaling, budget)) and solution.value > -MARGIN:
            yield from _roundings(program, solution, budget)


def _roundings(program: Program, solution: Solution, budget: Budget) -> Iterator[float | Decomposition | None]:
    linear = _linear_work(program)
    is_small = len(program.pairs) <= TANGENT_PAIRS and not program.bases
    for guess in tangents.guesses(program, solution, RATIOS[: 1 if solution.value > MARGIN else None] * is_small):
        yield linear
        yield tangents.circuits(program, solution.scaling, guess, budget)
    for tolerance in () if program.values else CIRCUITS:
        yield linear
        yield rounding.circuits(program, solution, tolerance)
    for tolerance in UNKNOWNS if program.values else ():
        if (y := rounding.unknowns(program, solution, tolerance)) is not None:
            rest = Program.of(program.domain, program.remainder(y), budget)
            for step in _attempts(rest, budget) if rest else ():
                yield _with_unknowns(program, y, step) if isinstance(step, Decomposition) else step


def _with_unknowns(program: Program, y: list[fmpq], rest: Decomposition) -> Decomposition | None:
    taken = program.taken(y)
    return replace(rest, sum=rest.sum + taken) if taken else None


def _solved(program: Program, scaling: Scaling, budget: Budget) -> Steps[Solution | None]:
    """Once more if the constant turns out to be far from the size that was expected."""
    solution = None
    for _ in range(3):
        yield _solve_work(program)
        if not (again := entropy.solve(program, scaling, budget)):
            break
        solution, size = again, max(abs(again.value), 1e-6)
        if 1e-2 < size < 1e3 or (size < 1 and (scaling.rows[()] <= 0 or program.values)):
            break
        scaling = Scaling({**scaling.rows, (): scaling.rows[()] + round(log2(from_float(size)))}, scaling.unknowns)
    return solution


def bound(original: Program | None, budget: Budget) -> Steps[Decomposition | None]:
    """Of the best bound that the program has. It is exact if that is a simple fraction."""
    if not original:
        return None
    if not (original.values or original.covers):
        return original.decomposed((), {})
    yield _linear_work(original)
    program, best = original.narrowed(budget), None
    for scaling in scalings(program, budget) if program else ():
        if program and (solution := (yield from _solved(program, scaling, budget))):
            found = yield from _certified(program, solution, budget)
            best = max(filter(None, [best, found]), key=lambda found: found.bound, default=None)
            if found and solution.scaling is scaling and abs(solution.value) > 1e-2:
                break
    return best


def _certified(program: Program, solution: Solution, budget: Budget) -> Steps[Decomposition | None]:
    unit = power_of_two(solution.scaling.rows[()])
    value = program.target.get((), ZERO) - unit * from_float(solution.value)
    size = max(unit * from_float(abs(solution.value)), min(unit, max(ONE, abs(value))))
    width = size * from_float(ACCURATE)
    simple = simplest_between(value - width, value + width)
    if is_likely_exact(simple, width) and (exact := (yield from _at_level(program, simple, budget))):
        return exact
    best = yield from _rounded(program, solution, budget)
    for loss in LOSSES:
        low = value - size * from_float(loss)
        if best and best.bound >= low:
            break
        if found := (yield from _at_level(program, simplest_between(low, (9 * low + value) / 10), budget)):
            return found
    return best


def _rounded(program: Program, solution: Solution, budget: Budget) -> Steps[Decomposition | None]:
    if not program.values:
        tries = (rounding.circuits(program, solution, CIRCUITS[-1], extra) for extra in (1e-7, 1e-5, 1e-3))
        return next((found for found in tries if found and found.is_affordable), None)
    if (y := rounding.unknowns(program, solution, UNKNOWNS[-1])) is None:
        return None
    rest = yield from bound(Program.of(program.domain, program.remainder(y), budget, is_bound=True), budget)
    return rest and _with_unknowns(program, y, rest)


def _at_level(program: Program, level: fmpq, budget: Budget) -> Steps[Decomposition | None]:
    target = add(program.target, constant(-level))
    found = yield from proof(Program.of(program.domain, target, budget, program.columns, program.bases), budget)
    return found and replace(found, bound=level)


def shortened(found: Decomposition) -> Decomposition:
    """With a bound of ten digits, if it is longer."""
    if found.bound.height_bits() < 50:
        return found
    step = fmpq(10) ** (round(log2(found.bound) * 0.30103) - 11)
    short = (found.bound / step).floor() * step
    return replace(found, sum=found.sum + product(weight=found.bound - short), bound=short)
