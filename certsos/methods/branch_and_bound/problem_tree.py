"""The tree of a problem with an objective, and its search for points."""

from collections.abc import Sequence

from certsos.methods.branch_and_bound.cuts import strengthened
from certsos.methods.branch_and_bound.finding.finder import Finder
from certsos.methods.branch_and_bound.graphs.reformulation import reformulated
from certsos.methods.branch_and_bound.nodes import Node
from certsos.methods.branch_and_bound.root import Premises, Root
from certsos.methods.branch_and_bound.search import Tree
from certsos.proofs.facts import Fact
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.runtime.budget import Budget


class ProblemTree:
    def __init__(self, incumbent: Incumbent, budget: Budget, cuts: Sequence[Fact] | None = None) -> None:
        """A worker is given the cuts, so that it has the same model."""
        self.budget, problem = budget, incumbent.problem
        self.statement = Statement(problem)
        facts, names = reformulated(self.statement)
        self._facts = [*self.statement.facts, *self.statement.domain()]

        def build(premises: Premises) -> Root:
            return Root(premises, problem.objective, names, budget)

        self.root, self.cuts = strengthened(facts, build, budget) if cuts is None else (build([*facts, *cuts]), cuts)
        self.reset(incumbent)

    def reset(self, incumbent: Incumbent) -> None:
        """Start again from the root, with nothing left of an earlier search."""
        self.incumbent, self.tree = incumbent, Tree(self.root, self.budget, self.watch)
        self.finder = Finder(incumbent, self._facts, self.tree.relaxer, self.tree.top, self.budget)

    def watch(self, node: Node) -> None:
        self.finder.watch(node)
