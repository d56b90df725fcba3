"""The semidefinite bound of a node, wherever it should save more splits than it costs."""

import math
from dataclasses import astuple, dataclass

from certsos.methods.branch_and_bound.nodes import Node, Relaxer

# Work units to load the solver, and to build a program for each product. No solve is to take more than the third.
LOAD_WORK, PRODUCT_WORK, MAX_WORK = 0.3, 1e-4, 8.0
# It is in regular use only while it closes this share of the linear relaxation's gap.
USEFUL = 0.3
# Otherwise it has this share of the work at its first try, and the second share of that after each.
TRIAL_SHARE, TRIAL_DECAY = 0.5, 0.25


@dataclass
class Totals:
    """Sums over the search so far, so that those of workers can be added."""

    splits: float = 0.0
    split_gains: float = 0.0
    split_work: float = 0.0
    lifts: float = 0.0
    lift_shares: float = 0.0
    lift_work: float = 0.0

    def plus(self, other: Totals, sign: int = 1) -> Totals:
        return Totals(*(a + sign * b for a, b in zip(astuple(self), astuple(other))))


class Lifter:
    def __init__(self, relaxer: Relaxer) -> None:
        self.relaxer, self.totals, model = relaxer, Totals(), relaxer.model
        products = sum(a != b and model.is_used(w) for (a, b), w in model.pairs.items())
        self._building = PRODUCT_WORK * (100 + products)
        self._solve_work = 2 * self._building if products > 1 else math.inf  # of a solve, as far as is known

    def note_split(self, node: Node, work: float) -> None:
        if 0 < (gap := self._gap(node)) < math.inf:
            gains = [min(gap, max(0.0, child.lp_value - node.lp_value)) for child in node.children]
            self.totals.splits += 1
            self.totals.split_gains += math.prod(gain + gap / 100 for gain in gains) ** (1 / max(1, len(gains)))
            self.totals.split_work += work

    def _gap(self, node: Node) -> float:
        cutoff = self.relaxer.cutoff
        return -cutoff.value - node.lp_value if cutoff and node.lp_value > -math.inf else math.inf

    def is_worthwhile(self, node: Node) -> bool:
        """Each split is taken to gain as much as the average, and to double the nodes."""
        totals = self.totals
        if not (totals.splits and totals.lifts) or (share := totals.lift_shares / totals.lifts) < USEFUL:
            return False
        levels = min(50.0, self._gap(node) * totals.splits / totals.split_gains)
        saved: float = 2**levels - 2 ** (levels * (1 - share))
        return saved * totals.split_work / totals.splits > totals.lift_work / totals.lifts

    @property
    def is_due(self) -> bool:
        """Whether it is time for a try, whatever the earlier ones gave."""
        totals = self.totals
        allowed = TRIAL_SHARE * TRIAL_DECAY**totals.lifts * totals.split_work
        return bool(self.relaxer.cutoff) and allowed > LOAD_WORK + self._solve_work

    @property
    def is_untried(self) -> bool:
        return not self.totals.lifts and self._solve_work < MAX_WORK

    def lift(self, node: Node, on_trial: bool) -> bool:
        """Raise the node's floor. False if the solve turns out to be too expensive for now."""
        from certsos.methods.branch_and_bound.relaxing.moments import Moments

        relaxer, cutoff, gap = self.relaxer, self.relaxer.cutoff, self._gap(node)
        if not (cutoff and 0 < gap < math.inf):
            self._solve_work *= 2 if on_trial else 1
            return False
        moments = Moments(relaxer.program, relaxer.load(node), relaxer.objective)
        relaxer.other_work += self._building
        if not moments.sdp:
            self._solve_work *= 2 if on_trial else 1
            return False
        work = self._building + moments.work
        self._solve_work = work if work < MAX_WORK else math.inf
        if on_trial and not self.is_due:
            return False
        room = 0.02 if relaxer.model.integral[relaxer.objective >> 1] else 1e-8 * (abs(cutoff.value) + gap)
        value, before = -math.inf, node.lp_value
        if found := moments.solved(-cutoff.value + 3 * room, room):
            value = relaxer.lift(node, *found)
        relaxer.other_work += work
        self.totals.lifts += 1
        self.totals.lift_shares += min(1.0, max(0.0, (value - before) / gap))
        self.totals.lift_work += work
        return True
