"""Exact reasons why a point cannot attract, or a set cannot be avoided."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from flint import fmpq

from certsos.algebra.formula import Atom, Or
from certsos.algebra.polynomial import Polynomial, add_into, constant, evaluate, scale, variable
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ZERO, from_float, simplest_between, to_float
from certsos.arrays import Floats
from certsos.certificate.proof import GramBlock, Proof
from certsos.certificate.witness import Witness, value_at
from certsos.dynamics.proving.building import BITS, Context, rational
from certsos.dynamics.proving.findings import Findings, Obstacle, Shown, point_text
from certsos.dynamics.systems.local import Local
from certsos.dynamics.systems.system import slope
from certsos.methods.solutions.searching import solution
from certsos.proofs.incumbent import is_accepted
from certsos.runtime.scheduler import limited, run

# Work units of the search for a point: before any function is sought, and when none has been found.
PRESOLVE_WORK, POINT_WORK = 0.05, 1.0


def at_rest(findings: Findings) -> Local | None:
    """The system about its equilibrium, unless there is an obstacle that needs no search."""
    system, point = findings.system, findings.equilibrium
    assert point
    rates, place = system.rates_at(point), point_text(system, point)
    if rates is None or any(rates):
        moving = (f"{system.names[i]}' = {rates[i]} there" for i in system.listed if rates and rates[i])
        cause = next(moving, "the field is not defined there")
        findings.obstacle = Obstacle(
            f"no equilibrium: {place} is none, since {cause}; give one as `equilibrium`", point
        )
        return None
    signs = {factor: 1 if evaluate(dict(factor), point) > 0 else -1 for factor in system.fractions.factors}
    local = Local.balanced(system, signs, point)
    findings.obstacle = _instability(local) if local.leading.real > 0 else None
    return None if findings.obstacle else local


def quadratic(matrix: Floats, bits: int = BITS) -> Polynomial:
    return rational((((min(i, j), max(i, j)), float(c)) for (i, j), c in np.ndenumerate(matrix)), bits)


def _instability(local: Local) -> Obstacle | None:
    """A quadratic W with W' >= 2 s W along the linearisation, where s > 0, that is positive somewhere.

    W then grows exponentially, so an eigenvalue has a positive real part, and Lyapunov's first method applies.
    """
    from scipy.linalg import solve_continuous_lyapunov

    n, system, top = local.size, local.system, local.leading
    rate = simplest_between(from_float(0.41 * top.real), from_float(0.43 * top.real))
    matrix = solve_continuous_lyapunov(local.jacobian.T - to_float(rate) * np.eye(n), np.eye(n))
    if not np.isfinite(matrix).all():
        return None
    escape, z = quadratic(matrix), [fmpq(round(1024 * x), 1024) for x in np.linalg.eigh(matrix)[1][:, -1].tolist()]
    growth = scale(add_into(slope(escape, local.linear_rates), escape, -2 * rate), 1 / local.speed)
    gram = tuple(tuple(growth.get((j, i), ZERO) / (1 + (i != j)) for j in range(i + 1)) for i in range(n))
    block = GramBlock((), tuple(map(variable, range(n))), gram)
    proof = local.lifted(Proof(system.names, growth, (), (), ZERO, (block,), ()))
    if not is_accepted(proof) or evaluate(escape, z) <= 0:
        return None
    value = top / to_float(local.speed)
    shown = f"{value.real:.4g}" + f" ± {abs(value.imag):.4g}i" * bool(value.imag)
    place = point_text(system, local.centre)
    words = f"W' >= {2 * rate / local.speed} W along the linearisation, and W > 0 at `point`"
    return Obstacle(
        f"unstable: the linearisation at {place} has an eigenvalue with a positive real part, about {shown}",
        [c + u * x for c, u, x in zip(local.centre, local.units, z)],
        local.backward(escape),
        Shown(words, Problem(system.names, proof.objective, goal=Goal.PROVE), proof),
    )


def _solution(constraints: Problem, context: Context, work: float) -> Witness | None:
    problem = replace(constraints, objective=constant(-1), goal=Goal.CHECK)
    witness = run(limited(solution(problem, context.budget), work), context.budget)
    return witness if witness and value_at(problem, witness) is not None else None


def _place(local: Local, witness: Witness) -> str:
    if witness.point is not None:
        return f"at {point_text(local.system, witness.point)}"
    near = [f"{local.system.names[i]} = {to_float(witness.ends[i][0]):.5g}" for i in local.system.listed]
    return f"near ({', '.join(near[:6])}{', ...' * (len(near) > 6)})"


def other_equilibrium(local: Local, context: Context, work: float = POINT_WORK) -> Obstacle | None:
    away = Or(tuple(Atom(add_into(variable(i), constant(-c)), "!=") for i, c in enumerate(local.centre)))
    system = local.system
    if not (witness := _solution(replace(system.problem, equalities=system.rates, formulas=(away,)), context, work)):
        return None
    reason = f"not global: there is another equilibrium {_place(local, witness)}; try region_of_attraction"
    return Obstacle(reason, witness.point)


def overlap(local: Local, regions: Iterable[Problem], context: Context, work: float = POINT_WORK) -> Obstacle | None:
    both = Problem(local.system.names, {})
    for region in regions:
        strict = both.strict | {len(both.inequalities) + j for j in region.strict}
        inequalities, equalities = both.inequalities + region.inequalities, both.equalities + region.equalities
        both = replace(both, inequalities=inequalities, equalities=equalities, strict=strict)
    if not (witness := _solution(both, context, work)):
        return None
    return Obstacle(f"unsafe: the initial and the unsafe set meet {_place(local, witness)}", witness.point)
