"""The order in which the automatic search tries relaxations: the cheapest next, over all sequences."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from certsos.algebra.polynomial import degree
from certsos.arrays import distinct
from certsos.methods.sos.loop import LIMITS, reason_for, solver_work
from certsos.methods.sos.relaxations.relaxation import MomentRelaxation
from certsos.methods.sos.relaxations.sequences import RelaxationSequence
from certsos.proofs.status import Reason
from certsos.runtime.budget import Budget
from certsos.solvers.choice import ITERATIONS, factoring_work
from certsos.solvers.sdp import cannot_finish
from certsos.solvers.splitting.solver import block_work, iterations
from certsos.solvers.stacking import cone_work

# A sequence's earlier cost counts against it by this share, so that one that keeps failing gives way to the others.
PRIORITY_DECAY = 0.5
# The strongest relaxation of its order goes before weaker ones, unless it costs this many times as much, or more
# than the second. A weaker one then gives a bound sooner.
STRONGEST_FACTOR, STRONGEST_WORK = 2.5, 20.0
# Blocks up to the first size cost little, and the moments of a larger one than the second are not all counted.
LARGE_BLOCK, HUGE_BLOCK = 30, 2_000
# Without constraints, presolve may leave as little as this share of the work.
AFTER_PRESOLVE = 0.01
# The work for an entry of a block, for a member of a basis, and for counting the moment of an entry.
ENTRY_WORK, MEMBER_WORK, COUNTING_WORK = 5e-6, 5e-6, 3e-8
# A relaxation whose blocks alone take more work than this waits for that much before it is built.
LARGE_WORK = 5.0
# Building, rounding and checking take at least so long for each entry, and splitting takes at least so many steps.
CERTIFYING_WORK, FEWEST_STEPS = 1e-5, 35
# A solution modulo a group is averaged and checked at its full size, at so much work for each term.
AVERAGING_WORK = 1e-5


def estimated_work(relaxation: MomentRelaxation, solver: str) -> float:
    """The estimated cost of solving the relaxation. Raises TooLarge if it would not fit in memory."""
    terms = relaxation.symmetry.full.program.terms if relaxation.symmetry and relaxation.prepared else 0.0
    return solver_work(relaxation.prepared, relaxation.label, solver, relaxation.budget) + AVERAGING_WORK * terms


def least_work(relaxation: MomentRelaxation) -> float:
    """A lower estimate from the blocks alone: the work of factoring their moments, or of decomposing them."""
    ring, entries, factoring, sides = relaxation.structure.bases.ring, 0, 0.0, []
    moments = 0
    for matrix, blocks in zip(relaxation.structure.bases.matrices, relaxation.structure.blocks):
        entries += len(matrix.weight) * sum(len(block) ** 2 for block in blocks) // 2
        for block in blocks:
            if len(block) > LARGE_BLOCK and not (matrix.constraints or relaxation.symmetry):
                coded = ring.code([matrix.basis[i] for i in block[:HUGE_BLOCK].tolist()])
                relaxation.budget.charge(COUNTING_WORK * min(len(block), HUGE_BLOCK) ** 2)
                relaxation.budget.check()
                count = len(distinct((coded[:, None] * coded[None, :]).keys))
                factoring, moments = factoring + factoring_work(count), moments + count
                sides.append(len(block))
    share = 1.0 if relaxation.problem.constrained or ring.binary else AFTER_PRESOLVE
    splitting = iterations(len(relaxation.problem.objective), moments) * block_work(np.array(sides))
    return ENTRY_WORK * entries + min(share * factoring, splitting)


def _planning_work(relaxation: MomentRelaxation) -> float:
    """To list its bases and find its blocks."""
    bases = relaxation.structure.bases
    return MEMBER_WORK * sum(len(owner.basis) for owners in (bases.matrices, bases.multipliers) for owner in owners)


def _block_work(relaxation: MomentRelaxation) -> float:
    """The work of solving and certifying its blocks, where it is certain before building that they keep their size."""
    may_shrink = relaxation.symmetry or not (relaxation.problem.constrained or relaxation.structure.bases.ring.binary)
    if may_shrink:
        return 0.0
    sides = np.array([len(block) for blocks in relaxation.structure.blocks for block in blocks], dtype=float)
    is_dense = len(relaxation.problem.objective) > sides.sum()
    steps = FEWEST_STEPS if is_dense else iterations(0, 1)
    solving = min(ITERATIONS * float(cone_work(sides).sum()), steps * block_work(sides))
    return CERTIFYING_WORK * float(sides @ sides) / 2 + solving


@dataclass(frozen=True, eq=False)
class _Entry:
    sequence: RelaxationSequence
    cost: float
    spent: float = 0.0  # the estimated cost of the sequence's earlier relaxations
    relaxation: MomentRelaxation | None = None
    built: bool = False
    again: bool = False


class RelaxationQueue:
    """A relaxation is queued by a lower estimate of its work, and once it is built by the solver's estimate.

    The order does not depend on the time limit. The queue ends at the first relaxation that cannot finish in time.
    """

    def __init__(self, sequences: Iterable[RelaxationSequence], solver: str, budget: Budget) -> None:
        self.solver, self.budget, self._ticket = solver, budget, count()
        self._heap: list[tuple[float, int, _Entry]] = []
        self._seen: set[object] = set()
        self.left_out: str | None = None  # why a relaxation was not offered; time matters more than memory
        self.late_work = 0.0  # of the relaxation that could not finish in time
        for sequence in sequences:
            self._push(_Entry(sequence, sequence.cost))

    def _push(self, entry: _Entry) -> None:
        is_strongest = (
            entry.relaxation
            and entry.relaxation.label.sparsity == "sign"
            and not (entry.again and entry.relaxation.denominator)
        )
        cost = entry.cost / STRONGEST_FACTOR if is_strongest and entry.cost <= STRONGEST_WORK else entry.cost
        heapq.heappush(self._heap, (cost + PRIORITY_DECAY * entry.spent, next(self._ticket), entry))

    def __iter__(self) -> Iterator[MomentRelaxation]:
        while self._heap:
            *_, entry = heapq.heappop(self._heap)
            is_dropped = entry.relaxation and not entry.again and self._is_dominated(entry.relaxation)
            if cannot_finish(0.0 if is_dropped else entry.cost, self.budget):
                self.left_out, self.late_work = Reason.TIME, entry.cost
                return
            if entry.again and entry.relaxation:
                yield from self._offer(entry.relaxation, entry)
            elif entry.relaxation is None or not (entry.built or self._is_dominated(entry.relaxation)):
                self._advance(entry)
            else:
                if not self._is_dominated(entry.relaxation) and self._is_new(entry.relaxation):
                    yield from self._offer(entry.relaxation, entry)
                self._push(_Entry(entry.sequence, 0, entry.spent + entry.cost))

    def _offer(self, relaxation: MomentRelaxation, entry: _Entry) -> Iterator[MomentRelaxation]:
        """If the attempt left out a more accurate solve, the relaxation waits for another turn at that cost."""
        yield relaxation
        if relaxation.declined:
            cost = min(relaxation.declined)
            relaxation.allowance, relaxation.declined = 1.5 * cost, []
            self._push(replace(entry, cost=cost, spent=entry.spent + entry.cost, again=True))

    def _advance(self, entry: _Entry) -> None:
        try:
            if entry.relaxation is None:
                for item in entry.sequence.relaxations:
                    if isinstance(item, MomentRelaxation):
                        self.budget.charge(_planning_work(item))
                        self._push(replace(entry, cost=least_work(item), relaxation=item))
                        return
                    self._push(_Entry(item, item.cost))
            elif entry.cost < (work := _block_work(entry.relaxation)) > LARGE_WORK:
                self._push(replace(entry, cost=work))
            else:
                self._push(replace(entry, cost=estimated_work(entry.relaxation, self.solver), built=True))
        except LIMITS as error:
            self.left_out = self.left_out or reason_for(error)

    def _is_dominated(self, relaxation: MomentRelaxation) -> bool:
        """Nothing of the same order is stronger than the relaxation by sign symmetries."""
        return _family(relaxation) in self._seen

    def _is_new(self, relaxation: MomentRelaxation) -> bool:
        family, prepared = _family(relaxation), relaxation.prepared
        shape = prepared and (family, len(prepared.rows), prepared.system.layout.length)
        new = shape is None or shape not in self._seen
        self._seen.update(
            [shape, family] if relaxation.label.sparsity == "sign" or _is_quadratic(relaxation) else [shape]
        )
        return new


def _is_quadratic(relaxation: MomentRelaxation) -> bool:
    """At order 1 every structure gives the same value, since a matrix on a chordal pattern can be completed."""
    return (
        relaxation.label.order == 1
        and not relaxation.label.products
        and 1 not in map(degree, relaxation.problem.equalities)
    )


def _family(relaxation: MomentRelaxation) -> tuple[object, ...]:
    label = relaxation.label
    return (
        label.order,
        label.sparsity == "bsos",
        label.correlative and not _is_quadratic(relaxation),
        label.products,
        label.denominator,
        label.free_denominator,
    )
