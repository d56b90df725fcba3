"""Programs solved in floating point alone, for the steps of an alternation. Nothing here is proved."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, scale, times
from certsos.algebra.rational import from_float, to_float
from certsos.algebra.sos_program import SosProgram
from certsos.arrays import Floats
from certsos.dynamics.proving.building import Context, rational
from certsos.programs.posing.joint import Joint
from certsos.programs.posing.pieces import Choice, Piece
from certsos.relaxation.prepared import Prepared, prepare
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.runtime.statistics import counted
from certsos.solvers.exact_sdp import Centring
from certsos.solvers.interior import interior_point
from certsos.solvers.sdp import Settings

# A centre is found to this share of its least eigenvalue, which must be above the second figure.
CENTRING_GAP, ROOM = 0.1, 1e-9
# A solve that ends with a greater error than this has no usable point.
USABLE, RESIDUAL = 1e-1, 1e-7


@dataclass(frozen=True, eq=False)
class Floating:
    joint: Joint
    prepared: Prepared
    columns: Floats  # the Gram entries, and then the free variables

    @property
    def values(self) -> list[fmpq]:
        return self.joint.values([from_float(u) for u in self.columns[self.prepared.sdp.layout.length :].tolist()])

    def multiplier(self, number: int) -> Polynomial:
        """Of the only inequality of one condition."""
        frame, layout = self.joint.frames[number], self.prepared.sdp.layout

        def terms() -> Iterator[tuple[Monomial, float]]:
            for square, gram in zip(self.prepared.system.program.squares, layout.matrices(self.columns)):
                if square.role == number and square.constraints:
                    basis = [next(iter(frame.restored(p))) for p in square.basis]
                    yield from ((times(basis[i], basis[j]), float(c)) for (i, j), c in np.ndenumerate(gram))

        return scale(rational(terms()), frame.unit * self.joint.pieces[number].working.inequality_origins[0][1])


def _solved(
    program: SosProgram, context: Context, solve: Callable[[Joint, Prepared, Budget], Floats | None]
) -> Floating | None:
    with counted("alternation", budget := context.budget.allowing(math.inf)) as counts:
        pieces = [Piece(condition, Options(sparsity="sign")) for condition in program.conditions]
        joint = Joint(program, pieces, [piece.relaxation(Choice("sign")) for piece in pieces], mixed=False)
        prepared = prepare(joint.program, budget)
        if not (prepared and prepared.sdp.layout.length) or (columns := solve(joint, prepared, budget)) is None:
            return None
        counts.successes += 1
        return Floating(joint, prepared, columns)


def centre(program: SosProgram, context: Context) -> Floating | None:
    """The solution whose Gram matrices are furthest from singular, if they are definite."""

    def solve(joint: Joint, prepared: Prepared, budget: Budget) -> Floats | None:
        centring = Centring(prepared.exact, fmpq(1))
        settings = Settings(ROOM, CENTRING_GAP, useless=0.0, centred=True, budget=budget)
        solution = interior_point.solve(centring.sdp.rounded, settings)
        if not (solution.primal > ROOM and solution.error < USABLE and solution.outcome != "below"):
            return None
        return centring.recover(np.concatenate([solution.iterates[0].x, solution.iterates[0].u]), 1.0)

    return _solved(program, context, solve)


def optimum(program: SosProgram, gap: float, context: Context) -> Floating | None:
    """A solution on the central path, about so far from the optimum."""

    def solve(joint: Joint, prepared: Prepared, budget: Budget) -> Floats | None:
        sdp, short = prepared.sdp, gap / to_float(joint.gain_unit)
        solution = interior_point.solve(sdp, Settings(short, 0.0, budget=budget))
        if not (solution.iterates and solution.error < USABLE):
            return None
        near = (one for one in reversed(solution.iterates) if solution.primal - sdp.c @ one.u <= short)
        met = (one for one in near if np.abs(sdp.b - sdp.A @ one.x - sdp.B @ one.u).max() < RESIDUAL)
        chosen = next(met, solution.iterates[0])
        return np.concatenate([chosen.x, chosen.u])

    return _solved(program, context, solve)
