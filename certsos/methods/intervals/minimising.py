"""Branch and bound on an objective. Parts that share no variable or constraint have a tree each."""

import math
from collections.abc import Sequence

from flint import fmpq

from certsos.algebra.formula import atoms
from certsos.algebra.polynomial import Polynomial, constant, subtract, variables_of
from certsos.algebra.rational import ONE, ZERO, simplest_between, to_float
from certsos.certificate.file import without_collection
from certsos.certificate.witness import Witness
from certsos.methods.intervals.nodes import FAR, refutation
from certsos.methods.intervals.refuting import MAX_NODES
from certsos.methods.intervals.system import System
from certsos.methods.intervals.tree import Tree
from certsos.points.offering import polish
from certsos.proofs.facts import Disjunction, Fact, Refutation, assume, formula_of, lemma
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.proofs.status import Reason
from certsos.proofs.sums import Contradiction, product, total
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps, reserve

# The search ends within this share of the gap. The certificate gives away part of the rest, as each leaf's slack.
CUTOFF = fmpq(1, 2)
# While the gap is open, that slack is this share of it.
OPEN_SLACK = fmpq(1, 128)
# The checker evaluates at most every second node, each in about the time of a rigorous evaluation here.
CHECKED_SHARE = 0.5
# If the whole tree cannot be checked in time, an earlier state is, in at most this share of the time.
OPEN_SHARE = 0.1
# A local search starts from the best node whenever the work has grown by this factor, from this work on.
GROWTH, FIRST_WORK = 2.0, 0.1

Part = tuple[Polynomial, list[Fact | Disjunction]]


def _parts(system: System, objective: Polynomial, facts: Sequence[Fact | Disjunction]) -> list[Part]:
    """The terms and facts of each connected component of the variables. The first has the constants too."""
    of_terms = [system.under(m) for m in objective]
    of_facts = [system.under(variables_of(m for a in atoms([formula_of(f)]) for m in a.polynomial)) for f in facts]
    components: list[frozenset[int]] = []
    for own in filter(None, dict.fromkeys([*of_terms, *of_facts])):
        joined = own.union(*(other for other in components if other & own))
        components = [*(other for other in components if not other & own), joined]
    place = {i: k for k, component in enumerate(components) for i in component}
    parts: list[Part] = [({}, []) for _ in range(len(components) or 1)]
    for (m, c), own in zip(objective.items(), of_terms):
        parts[place[min(own)] if own else 0][0][m] = c
    for fact, own in zip(facts, of_facts):
        parts[place[min(own)] if own else 0][1].append(fact)
    return parts


class Minimisation:
    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self.incumbent, self.budget, self.statement = incumbent, budget, Statement(incumbent.problem)
        self.system = System(self.statement, budget)
        self.parts = _parts(self.system, incumbent.problem.objective, self.system.informative(self.statement.facts))
        self.trees: list[Tree] = []
        self._levels: list[fmpq] = []  # the bounds of the trees that are to be certified
        self._offered: fmpq | None = None  # the value of the last point that the trees have offered

    def work(self) -> Steps[str | None]:
        is_late = yield from self._search(may_estimate=True)
        if not self._certify() and not is_late:  # the estimate of some leaf was too good
            is_late = yield from self._search(may_estimate=False)
            self._certify()
        return None if self.incumbent.is_solved else Reason.TIME if is_late else Reason.TREE

    def _search(self, may_estimate: bool) -> Steps[bool]:
        """Whether it has stopped because the time left is needed for the certificate."""
        self.trees, self._levels = [], []
        for objective, facts in self.parts:
            self.trees.append(Tree(self.system, facts, objective, may_estimate))
            yield self.system.meter.take()
        work, due, allowed = 0.0, FIRST_WORK, OPEN_SHARE * self.budget.left
        while True:
            self._offer()
            growing = [tree for tree in self.trees if not tree.is_stuck and self._gap(tree) > self._room() / 8]
            needed = CHECKED_SHARE * sum(tree.size * tree.bounder.seconds for tree in self.trees)
            is_late = self.budget.left <= needed
            if needed <= allowed:
                self._levels = [tree.lower for tree in self.trees]
                reserve(1.2 * needed)
            is_large = self._size > MAX_NODES
            if self._is_closed or is_late or is_large or not growing or not all(tree.next for tree in self.trees):
                break
            max(growing, key=lambda tree: (self._gap(tree), -tree.size)).step()
            work += (step := self.system.meter.take())
            yield step
            if work > due:
                due *= GROWTH
                yield self._descend()
        if not (self._is_closed or is_late):
            self._descend()
        if not is_late or not self._levels:
            self._levels = [tree.lower for tree in self.trees]
        return is_late

    @property
    def _size(self) -> int:
        return sum(tree.size for tree in self.trees)

    def _room(self) -> fmpq:
        """Of each tree."""
        attained = self.incumbent.attained
        return self.incumbent.options.room(attained.value if attained else ZERO) / len(self.trees)

    def _upper(self, tree: Tree) -> fmpq:
        attained = self.incumbent.attained if len(self.trees) == 1 else None
        return attained.value if attained else tree.bounder.best[0] if tree.bounder.best else FAR

    def _gap(self, tree: Tree) -> fmpq:
        return self._upper(tree) - tree.lower

    @property
    def _is_closed(self) -> bool:
        attained, lower = self.incumbent.attained, sum((tree.lower for tree in self.trees), ZERO)
        return bool(attained and attained.value - lower <= CUTOFF * self.incumbent.options.room(attained.value))

    def _point(self, is_best: bool) -> list[fmpq]:
        """Of the trees' best points, or of their next nodes."""
        found: dict[int, fmpq] = {}
        for tree in self.trees:
            node = tree.next or tree.root
            found |= {i: node.box.middle(i) for i in node.box.sides}
            found |= tree.bounder.best[1] if is_best and tree.bounder.best else node.point
        return [found.get(i, ZERO) for i in range(self.system.first)]

    def _offer(self) -> None:
        """Gives the incumbent a point that is better by a part of the gap, and the trees what they are to reach."""
        values = [tree.bounder.best[0] for tree in self.trees if tree.bounder.best]
        value, attained = sum(values, ZERO), self.incumbent.attained
        is_new = len(values) == len(self.trees) and value != self._offered
        if is_new and not (attained and attained.value - value < self._room() / 16):
            self._offered = value
            self.incumbent.offer(Witness.at(self._point(True)))
        for tree in self.trees:
            upper, tree.bounder.room = self._upper(tree), self._room()
            tree.bounder.target = upper - CUTOFF * tree.bounder.room if upper < FAR else None

    def _descend(self) -> float:
        part = self.budget.allowing(math.inf)
        polish(self.incumbent, [to_float(x) for x in self._point(False)], part)
        return part.charged

    @without_collection()
    def _certify(self) -> bool:
        """False if the checker rejects the bound."""
        statement, trees, incumbent = self.statement, self.trees, self.incumbent
        if empty := next((tree for tree in trees if not tree.next), None):
            return incumbent.add(statement.certificate(refutation(empty.root), None))
        if min(levels := self._levels) <= -FAR:
            return True
        lower = sum(levels, ZERO)
        gap = incumbent.attained.value - lower if incumbent.attained else ZERO
        slack = max(
            self._room() or fmpq(1, 1 << 40) * (1 + abs(lower)), OPEN_SLACK * min(gap, 1 + abs(lower)) / len(trees)
        )
        bounds = [simplest_between(level - slack * fmpq(2, 5), level - slack / 5) for level in levels]
        bound = sum(bounds, ZERO)
        if incumbent.proof and incumbent.proof.bound >= bound:
            return True
        negation = statement.negation(bound)
        assert negation
        proof: Refutation
        if len(trees) == 1:
            proof = refutation(trees[0].root, lower, negation)
        else:
            denials = [assume(subtract(p, constant(b)), "<") for (p, _), b in zip(self.parts, bounds)]
            lemmas = [
                lemma(denial, refutation(t.root, level, denial)) for t, level, denial in zip(trees, levels, denials)
            ]
            proof = Contradiction(total(product(fact, weight=ONE) for fact in (negation, *lemmas)))
        return incumbent.add(statement.certificate(proof, negation, bound, {"nodes": self._size}))
