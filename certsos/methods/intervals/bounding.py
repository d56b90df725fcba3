"""The evaluation of one node: a refutation, or else a bound, a point and what to branch on."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb, ctx, fmpq

from certsos.algebra.formula import And, Atom, Formula, atoms
from certsos.algebra.intervals import Interval
from certsos.algebra.polynomial import Polynomial, add_into, scale, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO
from certsos.algebra.taylor import Model
from certsos.certificate.box import Evaluation
from certsos.certificate.limits import MAX_BITS
from certsos.methods.intervals.branching import highest_point, losses
from certsos.methods.intervals.nodes import FAR, Bound, Node
from certsos.methods.intervals.system import System, Values, WatchedSpace
from certsos.proofs.facts import Disjunction, Fact, OnBox
from certsos.records import record
from certsos.runtime.scheduler import own_clock

if TYPE_CHECKING:
    from certsos.methods.intervals.multipliers import Multipliers, Terms

# A sum must be below 0 by this share of its value at the centre, so that another checker's models agree.
SLACK = fmpq(1, 128)
# The precision is raised until the margin at a point is so many times its rounding error. With variables, only so far.
SAFETY, MOST_BITS = 4096, 1000
# The order stops rising where a product of two models takes more multiplications than this.
MAX_PRODUCTS = 1500
# A higher order is tried only where the remainder is at least this share of the overestimate.
REMAINDER_SHARE = 0.4
# Beside the sum that comes nearest to a refutation, all other facts together have this much say in the branching.
OTHERS_SHARE = 0.3


@record()
class Attempt:
    """The sum that came nearest to closing a node, at one order."""

    evaluation: Evaluation
    terms: Terms
    total: Polynomial
    model: Model


class Bounder:
    """With an objective, the sums have its negative as one more term, which is called the goal."""

    def __init__(self, system: System, objective: Polynomial | None) -> None:
        self.system, self.goal = system, None if objective is None else scale(objective, -ONE)
        self.own = system.under(variables_of(objective or {}))
        self.target: fmpq | None = None  # a node with this lower bound needs no more work
        self.room = ZERO  # what the objective need not be known more accurately than
        self.best: tuple[fmpq, dict[int, fmpq]] | None = None  # a point that seems feasible, after its value
        self._seconds, self._count = 0.0, 0

    @cached_property
    def _multipliers(self) -> Multipliers:
        from certsos.methods.intervals.multipliers import Multipliers

        return Multipliers(self.system)

    def variables(self, node: Node) -> frozenset[int]:
        inner = atoms(part for choice in node.choices for part in choice.parts)
        named = variables_of(m for atom in inner for m in atom.polynomial)
        return self.own | self.system.variables(node.facts) | self.system.under(named)

    @property
    def seconds(self) -> float:
        """That an evaluation has taken on average. They serve only to leave the checker enough time."""
        return self._seconds / max(1, self._count)

    def evaluate(self, node: Node) -> None:
        while True:
            with PRECISION_LOCK, ctx.workprec(bits := node.bits):
                started = own_clock()
                attempt = self._attempt(node, node.order)
                self._seconds += (own_clock() - started) * bool(self._count)  # the first may load the solver
                self._count += 1
                if not attempt:
                    return
                variables = self.variables(node)
                node.point = highest_point(node.box, variables, attempt.evaluation, attempt.model)
                value = self._raise_precision(node, attempt.total)
                if node.bits == bits:
                    if better := self._with_higher_order(node, attempt, value):
                        self._choose(node, better, variables)
                    return

    def _attempt(self, node: Node, order: int) -> Attempt | None:
        """None if the node is refuted. Otherwise it loses the facts that hold throughout, and may gain a bound."""
        evaluation = self.system.evaluation(node.box, self.variables(node), order)
        singles = []
        for fact in node.facts:
            model = evaluation.model(fact.polynomial)
            if fact.is_signed and model.range.low >= 0:
                continue
            if fact.is_signed or not model.range.low + model.range.high > 0:
                singles.append(Attempt(evaluation, [(fact, ONE)], fact.polynomial, model))
            else:
                singles.append(Attempt(evaluation, [(fact, -ONE)], scale(fact.polynomial, -ONE), -model))
            if self._refutes(node, singles[-1]):
                return None
        node.facts = [single.terms[0][0] for single in singles]
        base = self._sum(evaluation, [], self.goal) if self.goal is not None or not singles else None
        rows = [*node.facts, *(fact for t, fact in self.system.kinks if self._has_kink(evaluation, t))]
        terms = self._multipliers(evaluation, rows, self.goal) if len(rows) > (self.goal is None) else []
        if self.goal is None or terms is None:
            terms = terms or (terms is None and self._multipliers(evaluation, rows, None)) or []
            if terms and self._refutes(node, combined := self._sum(evaluation, terms, None)):
                return None
            if not base:
                return combined if terms else min(singles, key=lambda single: _overshoot(single.model.range))
            terms = []
        assert base
        best = self._sum(evaluation, terms, self.goal) if terms else base
        if self.goal is not None:
            for attempt in (base, best) if terms else (base,):
                self._note_bound(node, attempt)
        return best

    def _has_kink(self, evaluation: Evaluation, t: int) -> bool:
        return (t,) in evaluation.known and len(evaluation.known[t,].parts) == 1 and bool(self.system.under([t]))

    def _sum(self, evaluation: Evaluation, terms: Terms, goal: Polynomial | None) -> Attempt:
        total = dict(goal or {})
        for fact, weight in terms:
            add_into(total, fact.polynomial, weight)
        return Attempt(evaluation, terms, total, evaluation.model(total))

    def _sides(self, node: Node, attempt: Attempt) -> list[Fact]:
        return node.box.facts(sorted(self.system.under(variables_of(attempt.total))))

    def _highest(self, node: Node, attempt: Attempt) -> arb:
        """The sum's upper bound, whichever way a checker decides about the models that are nearly kept."""
        space, high = attempt.evaluation.space, attempt.model.range.high
        if isinstance(space, WatchedSpace) and space.doubts:
            lenient = self.system.evaluation(node.box, attempt.evaluation.box, space.order, is_lenient=True)
            return max(high, lenient.model(attempt.total).range.high)
        return high

    def _refutes(self, node: Node, attempt: Attempt) -> bool:
        """Plain interval arithmetic comes out alike in every checker, so at order 0 the slack is only for rounding."""
        values, order = attempt.model.range, attempt.evaluation.space.order
        if not values.high < 0:
            return False
        if not self._highest(node, attempt) < SLACK * (values.low + values.high) / 2:
            plain = self.system.evaluation(node.box, attempt.evaluation.box, order := 0).model(attempt.total).range
            noise = Values(self.system, {i: node.box.middle(i) for i in attempt.evaluation.box})(attempt.total).rad()
            if not plain.high + SAFETY * noise < 0:
                return False
        node.refutation = OnBox(self._sides(node, attempt), attempt.terms, order, node.bits)
        return True

    def _note_bound(self, node: Node, attempt: Attempt) -> None:
        value = -_rational_above(self._highest(node, attempt))
        if value > (node.bound.value if node.bound else -FAR):
            order = attempt.evaluation.space.order
            node.bound = Bound(value, self._sides(node, attempt), attempt.terms, order, node.bits)
            node.lower = max(node.lower, value)

    def _raise_precision(self, node: Node, total: Polynomial) -> arb:
        """Until the sum and each fact have a clear margin at the node's point. Returns the sum's value there.

        No precision helps a margin of 0, so such a one is ignored.
        """
        values = Values(self.system, node.point)
        value = values(total)
        tests = [(total, self.target or ZERO, self.room), *((f.polynomial, ZERO, ZERO) for f in node.facts)]
        bits, most = node.bits, MOST_BITS if node.point else MAX_BITS
        while tests and bits <= most:
            with PRECISION_LOCK, ctx.workprec(bits):
                unclear = [(p, at, room) for p, at, room in tests if not _is_clear(values(p) + at, room)]
            if len(unclear) < len(tests):
                node.bits = bits
            tests, bits = unclear, 2 * bits
            with PRECISION_LOCK, ctx.workprec(bits):
                values = Values(self.system, node.point)
        return value

    def _with_higher_order(self, node: Node, attempt: Attempt, value: arb) -> Attempt | None:
        """It is tried where the remainder matters, and kept if it pays. After a failure the next trial waits longer."""
        dimension, order = attempt.evaluation.space.dimension, node.order + max(1, node.order // 2)
        excess = attempt.model.range.high - value
        is_done = self.target is not None and node.lower >= self.target
        is_allowed = dimension and node.depth >= node.next_trial and _products(dimension, order) <= MAX_PRODUCTS
        if is_done or not is_allowed or attempt.model.parts[0][0].rad() < REMAINDER_SHARE * excess:
            return attempt
        if not (higher := self._attempt(node, order)):
            return None
        # The number of boxes grows about as the overestimate to the power dimension/2, which must offset the cost.
        gain = min(2.0, (_products(dimension, order) / _products(dimension, node.order)) ** (2 / dimension))
        if gain * (higher.model.range.high - value) < excess:
            node.order, node.next_trial = order, node.depth + 1
            return higher
        node.next_trial = node.depth + 2 + node.depth // 4
        return attempt

    def _choose(self, node: Node, attempt: Attempt, variables: Iterable[int]) -> None:
        """Tests the node's point, and sets what to branch on."""
        evaluation, values = attempt.evaluation, Values(self.system, node.point)
        node.urgency = _overshoot(attempt.model.range)
        live = {choice: [p for p in choice.parts if _may_hold(p, evaluation)] for choice in node.choices}
        failed = [choice for choice in node.choices if not any(_holds(part, values) for part in live[choice])]
        meets_facts = all(_holds(fact.atom, values) for fact in node.facts)
        if meets_facts and not failed:
            value = ZERO if self.goal is None else _rational_above(-values(self.goal))
            if value < (self.best[0] if self.best else FAR):
                self.best = value, dict(node.point)
        free = [i for i in sorted(variables) if not node.box.is_fixed(i)]
        is_forced = not free or not all(map(node.box.is_bounded, free))
        choices: Sequence[Disjunction] = [choice for choice in node.choices if is_forced or len(live[choice]) < 2]
        if choices := choices or (failed if meets_facts else []):
            node.branch = min(choices, key=lambda choice: len(live[choice]))
        elif free:
            node.branch = self._variable(node, attempt, free)

    def _variable(self, node: Node, attempt: Attempt, free: Sequence[int]) -> int:
        if len(free) == 1:
            return free[0]
        widths = {i: 0.5 ** node.splits.get(i, 0) if node.box.is_bounded(i) else 2.0 for i in free}
        evaluation = attempt.evaluation
        scores = losses(self.system, evaluation, attempt.total, attempt.model, widths)
        others = [fact.polynomial for fact in node.facts if fact.polynomial is not attempt.total]
        for p in others:
            for i, loss in losses(self.system, evaluation, p, evaluation.model(p), widths).items():
                scores[i] += OTHERS_SHARE / len(others) * loss
        return max(free, key=lambda i: (scores[i], widths[i]))


def _products(dimension: int, order: int) -> int:
    """The multiplications in a product of two dense models."""
    return math.comb(2 * dimension + order, order)


def _is_clear(margin: arb, room: fmpq) -> bool:
    return bool(abs(margin) + room >= SAFETY * margin.rad())


def _overshoot(values: Interval) -> float:
    """The part of the range that is above 0."""
    share = float((values.high / (values.high - values.low)).mid())
    return share if math.isfinite(share) else math.inf


def _rational_above(x: arb) -> fmpq:
    """An upper bound, which is FAR if none below that is known."""
    if not x < FAR:
        return FAR
    x = x.upper()
    return -FAR if x < -FAR else 1 / FAR if abs(x) < 1 / FAR else x.fmpq()


def _holds(formula: Formula, values: Values) -> bool:
    """Whether it may hold at the point if it is not strict. A box around such a point is never refuted."""
    if not isinstance(formula, Atom):
        return (all if isinstance(formula, And) else any)(_holds(part, values) for part in formula.parts)
    ball = values(formula.polynomial)
    return ball.is_finite() and _allows(formula.relation, Interval.around(ball))


def _may_hold(formula: Formula, evaluation: Evaluation) -> bool:
    if not isinstance(formula, Atom):
        return (all if isinstance(formula, And) else any)(_may_hold(part, evaluation) for part in formula.parts)
    return _allows(formula.relation, evaluation.model(formula.polynomial).range)


def _allows(relation: str, values: Interval) -> bool:
    return not ((values.high < 0 and relation[0] in ">=") or (values.low > 0 and relation[0] in "<="))
