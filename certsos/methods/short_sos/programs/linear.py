"""A linear program chooses among squares that are given. Its vertices are short, and are solved exactly."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from certsos.algebra.rational import ONE, ZERO
from certsos.arrays import Floats, Ints
from certsos.exact.repair import combination
from certsos.methods.short_sos.identity import OVERHEAD, Identity, Part, length_of
from certsos.methods.short_sos.programs.blocks import Block
from certsos.methods.short_sos.programs.dictionary import Roots, distinct, fingerprints
from certsos.methods.short_sos.programs.level import Level
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work
from certsos.solvers.lp import LinearProgram, Status, Vectors

# With columns of length 1: the least weight that counts, and the least gain for which a column enters.
TINY, GAIN = 1e-10, 1e-7
# Rounds of pricing in one solve.
ROUNDS = 40
# A further term in the multiplier is as bad as so many characters elsewhere.
PLAIN_MULTIPLIER = 50
# An identity of more terms than this is long however it is chosen, so other costs are not tried.
MANY_TERMS = 15
# The most floats in the squares that one block is offered at once.
MAX_ENTRIES = 1_500_000


class Program:
    """The columns' effects cancel, and the base multipliers' weights add up to 1. Columns enter by pricing."""

    def __init__(self, level: Level, budget: Budget) -> None:
        self.level, self.rows = level, level.size + 1
        self.columns, self.lengths = np.zeros((0, self.rows)), np.zeros(0)
        self._starts: list[int] = []
        self._sources: list[Callable[[int], Sequence[Part]]] = []
        self._entered = np.zeros(0, np.int64)
        self._lp = LinearProgram(budget, presolve="off", simplex_strategy=4)  # primal, since columns are added
        right = np.eye(self.rows)[-1]
        self._lp.add_rows((right, right))
        self._append(np.vstack([np.eye(self.rows), -np.eye(self.rows)]), np.ones(2 * self.rows))  # slacks
        bases = [
            list({str(level.exact([p])): p for p in pieces}.values()) for pieces in level.base_multipliers() if pieces
        ]
        if bases:
            lengths = [
                sum(length_of(level.setting.product(p.facts) * p.basis[0], level.setting) for p in a) for a in bases
            ]
            self._add(np.array(list(map(level.column, bases))), np.array(lengths), bases.__getitem__, 1)
        self._bases = len(self.lengths)
        for sign in (ONE, -ONE) if level.multiples else ():
            parts = [[part.scaled(sign)] for part, _ in level.multiples]
            columns = np.array([column for _, column in level.multiples]) * int(sign.p)
            self._add(columns, np.full(len(parts), 1.0 * OVERHEAD), parts.__getitem__)

    def _add(self, columns: Floats, lengths: Floats, source: Callable[[int], Sequence[Part]], last: int = 0) -> None:
        norms = np.linalg.norm(columns, axis=1)
        columns = columns / np.maximum(norms, 1e-300)[:, None]
        kept = distinct(fingerprints(columns), lengths)
        self._starts.append(len(self.lengths))
        self._sources.append(lambda k: source(int(kept[k])))
        self.columns = np.vstack([self.columns, np.hstack([columns[kept], np.full((len(kept), 1), last)])])
        self.lengths = np.concatenate([self.lengths, lengths[kept] + OVERHEAD])

    def offer(self, squares: Iterable[tuple[Block, Roots]]) -> Work[None]:
        """Those that meet their block's conditions become columns."""
        for block, roots in squares:
            if self.level.lift or not block.is_left:
                yield 3e-4 + 1.5e-8 * len(roots) * len(block.space) * (1 + len(block.space) / 50)
                roots = roots.meeting(block.conditions)
                roots = roots[
                    distinct(block.fingerprints(roots.vectors), roots.lengths)[: MAX_ENTRIES // len(block.effect)]
                ]
                lengths = roots.lengths + length_of(self.level.setting.product(block.facts), self.level.setting)
                lengths += PLAIN_MULTIPLIER * block.is_left
                self._add(block.columns(roots.vectors), lengths, partial(_square, block, roots.vectors))

    def _append(self, columns: Floats, costs: Floats) -> None:
        bounds = np.zeros(len(columns)), np.full(len(columns), np.inf)
        self._lp.add_columns(costs, bounds, Vectors.of(columns, 1e-13))

    def _minimum(self, costs: Floats, is_exact: bool) -> Work[Floats | None]:
        """The weights, if the slacks are 0. Unless `is_exact`, this is phase one: only the slacks have a cost."""
        lp, slacks = self._lp, 2 * self.rows
        own = np.concatenate([np.full(slacks, 1.0 - is_exact), costs[self._entered]])
        lp.set_costs(np.arange(len(own)), own)
        lp.set_bounds(np.arange(slacks), (np.zeros(slacks), np.full(slacks, 0.0 if is_exact else np.inf)))
        for left in reversed(range(ROUNDS)):
            yield 3e-4 + 1e-9 * self.columns.size + 3e-9 * len(self._entered) * self.rows**2
            if lp.solve() is not Status.OPTIMAL:
                return None
            values, duals = lp.solution()
            gains = (self.columns @ duals - costs) / self.lengths
            gains[self._entered] = 0
            best = np.flatnonzero(gains > GAIN)
            best = best[np.argsort(-gains[best], kind="stable")[: max(20, self.rows)]]
            is_complete = values[:slacks].sum() < 10 * TINY
            if not (len(best) and left) or (is_complete and not is_exact):
                break
            self._entered = np.concatenate([self._entered, best])
            self._append(self.columns[best], costs[best])
        weights = np.zeros(len(costs))
        weights[self._entered] = values[slacks:]
        return weights if is_complete else None

    def _identity(self, support: Ints) -> Identity | None:
        places = np.searchsorted(self._starts, support, side="right") - 1
        columns = [self._sources[k](j - self._starts[k]) for k, j in zip(places, support)]
        exact = [[*self.level.exact(parts), ONE if j < self._bases else ZERO] for parts, j in zip(columns, support)]
        weights = combination(exact, [*[ZERO] * self.level.size, ONE])
        if weights is None or min(weights) < 0:
            return None
        return Identity(
            self.level.setting, tuple(p.scaled(w) for w, parts in zip(weights, columns) if w for p in parts)
        )

    def shortest(self, tries: int) -> Work[Identity | None]:
        """Each try starts from other costs, and makes small weights expensive until they vanish."""
        if not self._bases or (yield from self._minimum(np.zeros(len(self.lengths)), False)) is None:
            return None
        random, found = np.random.default_rng(0), dict[tuple[int, ...], float]()
        for attempt in range(tries):
            costs = base = self.lengths / OVERHEAD * np.exp(random.normal(0, 0.5 * (attempt > 0), len(self.lengths)))
            for _ in range(3):
                if (weights := (yield from self._minimum(costs, True))) is None:
                    break
                if (support := tuple(np.flatnonzero(weights > TINY).tolist())) in found:
                    break
                found[support] = self.lengths[list(support)].sum()
                costs = base / (0.2 + weights / weights[weights > TINY].mean())
            if not 2 < min(map(len, found), default=3) <= MANY_TERMS:
                break
        yield 1e-5 * self.rows**2
        identities = (self._identity(np.array(support)) for support in sorted(found, key=found.__getitem__)[:4])
        return min(filter(None, identities), key=lambda identity: identity.length, default=None)


def _square(block: Block, roots: Floats, k: int) -> list[Part]:
    return [block.piece([int(x) for x in roots[k]])]
