"""The sequences of relaxations that the automatic search can follow.

Each grows stronger and more expensive as it goes.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, islice

from flint import fmpq

from certsos.algebra.polynomial import Monomial, constant, degree, subtract, variables_of
from certsos.algebra.problem import Problem
from certsos.methods.sos.relaxations.denominators import bases_of_denominator, denominator_bases, posed_with
from certsos.methods.sos.relaxations.refinement import refine
from certsos.methods.sos.relaxations.relaxation import Label, MomentRelaxation, bounded_relaxation, uses_newton
from certsos.relaxation.equations import leading_monomial
from certsos.relaxation.sparsity.basis import grown_basis, roots_basis
from certsos.relaxation.sparsity.bounded import count_products
from certsos.relaxation.sparsity.correlative import Cliques, single_clique, variable_cliques
from certsos.relaxation.sparsity.graphs import chordal_cliques
from certsos.relaxation.sparsity.keys import Ring
from certsos.relaxation.sparsity.newton_polytope import newton_basis
from certsos.relaxation.sparsity.reach import growing_work, is_beyond_squares, is_steep
from certsos.relaxation.sparsity.signs import by_sign
from certsos.relaxation.sparsity.structure import Bases, BasisRule, least_order, make_bases
from certsos.relaxation.sparsity.term import Closure, TermGraph, block_closure
from certsos.relaxation.symmetry import Symmetry, generators_for
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.options import Options

# On a basis up to this size the full relaxation costs about as little as a sparse one.
SMALL_BASIS = 40
# A problem with this share of all the terms that its order allows is dense.
DENSE = 0.3
# How far the order may rise above the least, and the highest half-degree of a denominator.
EXTRA_ORDERS, MAX_DENOMINATOR = 10, 4
# Products of two inequalities, of three, and so on, are formed for up to so many inequalities.
FACTORS = (60, 8, 6, 6, 6)
# With more variables, a grown basis is split by cliques too, which keeps its term graph quick to find.
MANY_VARIABLES = 30
# At a high degree a term has very many factors. Listing them may take so much work.
GROWING_WORK = 30.0
# With more products of a variable and a linear equality, it is first tried without any. A convex problem needs none,
# and they couple all equations.
MANY_MULTIPLES = 500
# The bounded-degree hierarchy is tried with up to so many pairs of inequalities, each of which costs so much work.
MAX_PAIRS, PAIR_WORK = 50_000, 1e-4


@dataclass(frozen=True, eq=False)
class RelaxationSequence:
    cost: float  # a lower estimate of the work of its first relaxation, made without building it
    relaxations: Iterator[MomentRelaxation | RelaxationSequence]  # a sequence among them is to be followed as well


def _divides(a: Monomial, b: Monomial) -> bool:
    return all(b.count(i) >= a.count(i) for i in set(a))


def _modulo_equalities(bases: Bases, problem: Problem) -> Bases:
    """Without the monomials that an equality rewrites in terms of smaller ones. A full matrix loses nothing by that."""
    leads = [(leading_monomial(h), set(variables_of(h))) for h in problem.equalities if degree(h)]
    known: dict[int, list[Monomial]] = {}
    for matrix in bases.matrices if leads else ():
        if id(matrix.basis) not in known:
            own = set(variables_of(matrix.basis))
            here = [lead for lead, used in leads if used <= own]
            known[id(matrix.basis)] = [m for m in matrix.basis if not any(_divides(lead, m) for lead in here)]
    return replace(bases, matrices=tuple(replace(m, basis=known.get(id(m.basis), m.basis)) for m in bases.matrices))


def bound_pairs(problem: Problem) -> list[tuple[int, ...]]:
    """Each variable's two bounds. Their product makes the lowest order see the interval."""
    sides: dict[int, dict[bool, int]] = {}
    for j, g in enumerate(problem.inequalities):
        if degree(g) == 1 and len(used := variables_of(g)) == 1:
            sides.setdefault(used[0], {})[g[used[0],] > 0] = j
    return [tuple(sorted(pair.values())) for pair in sides.values() if len(pair) == 2]


def products_of(problem: Problem, order: int, known: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """The products of inequalities that fit the order, apart from those that are `known`."""
    degrees = list(map(degree, problem.inequalities))
    counts = [count for count, most in enumerate(FACTORS, 2) if len(degrees) <= most]
    every = (chosen for count in counts for chosen in combinations(range(len(degrees)), count))
    return [chosen for chosen in every if sum(degrees[j] for j in chosen) <= 2 * order and chosen not in known]


class Planner:
    """Makes the sequences for one problem. `level` gives the value that a denominator should aim at, if any."""

    def __init__(
        self, problem: Problem, ring: Ring, options: Options, level: Callable[[], fmpq | None], budget: Budget
    ) -> None:
        self.budget = budget
        self.problem, self.ring, self.options, self.level = problem, ring, options, level
        self.constrained = problem.constrained or bool(ring.binary)
        self.newton = not ring.binary and uses_newton(problem, options.basis, options.order)
        self.least, self.is_beyond_squares = least_order(problem), is_beyond_squares(problem.polynomials)

    @cached_property
    def splits(self) -> list[Cliques]:
        """The ways to group the variables that are worth trying."""
        whole = single_clique(self.problem)
        if self.options.correlative is False:
            return [whole]
        cliques = variable_cliques(self.problem)
        if self.options.correlative:
            return [cliques]
        pays = max(map(len, cliques.members)) <= 0.7 * len(whole.members[0])
        return (
            [cliques, whole]
            if pays and self._size(len(whole.members[0]), max(self.least, 2)) > SMALL_BASIS
            else [whole]
        )

    def _size(self, variables: int, order: int) -> float:
        if 2 * len(self.ring.binary) > self.ring.size:
            return float(min(sum(math.comb(variables, k) for k in range(order + 1)), 10**30))
        return float(min(math.comb(variables + order, order), 10**30))

    def _cost(self, cliques: Cliques, order: int) -> float:
        """Each member of a basis has a moment of its own, and all of those are factored together."""
        sizes = [self._size(len(clique), order) for clique in cliques.members]
        return sum(2e-4 * size + 1.5e-10 * size**3 for size in sizes)

    def _is_small(self, cliques: Cliques, order: int) -> bool:
        return sum(self._size(len(clique), order) for clique in cliques.members) <= SMALL_BASIS

    def sequences(self) -> Iterator[RelaxationSequence]:
        if self.newton and self.options.basis == "auto" and not self._is_small(self.splits[-1], self.least):
            yield RelaxationSequence(0, self._grown())
        # Constraints of a higher degree than the objective's may be left out, which is often enough.
        first = (degree(self.problem.objective) + 1) // 2 if self.constrained else self.least
        order = max(first, min(1, self.least)) if self.options.order is None else self.options.order
        for cliques in self.splits:
            cost = self._cost(cliques, order)
            largest = max(self._size(len(clique), order) for clique in cliques.members)
            if self.newton and largest < 2e5 and not is_steep(self.problem.polynomials):
                cost = min(cost, 5.0 * len(cliques.members))  # the Newton basis may be far smaller
            yield RelaxationSequence(cost, self._at_order(cliques, order))
        if self.options.order is None and self.options.sparse_order is None:
            yield from self._bounded(self.splits[0])
        is_fixed = self.options.order is not None or self.options.correlative
        if degree(self.problem.objective) and not is_fixed:
            yield RelaxationSequence(
                0.08 + self._cost(self.splits[-1], self.least + 1) * (1 + 3 * self.constrained),
                self._denominators(1),
            )

    def _bounded(self, cliques: Cliques) -> Iterator[RelaxationSequence]:
        """A quadratic on a polytope with too many sides for `products_of` gets the pairs within each clique."""
        problem = self.problem

        def relaxations() -> Iterator[MomentRelaxation]:
            yield bounded_relaxation(problem, self.ring, 2, cliques, self.budget)

        is_polytope = len(problem.inequalities) > FACTORS[0] and max(map(degree, problem.inequalities)) == 1
        if is_polytope and self.least == 1 and (count := count_products(problem, 2, cliques)) <= MAX_PAIRS:
            yield RelaxationSequence(PAIR_WORK * count, relaxations())

    def _grown(self) -> Iterator[MomentRelaxation | RelaxationSequence]:
        cliques = self.splits[0 if len(self.problem.variables) > MANY_VARIABLES else -1]

        def bases(rule: BasisRule) -> Bases:
            return make_bases(self.problem, self.ring, self.least, cliques, rule)

        label = Label("chordal", self.least, 1, len(cliques.members) > 1, basis="basis of square roots")
        graph = TermGraph(bases(roots_basis), squares=False, budget=self.budget)
        (first,) = self._steps(label, graph, chordal_cliques, 1)
        if first.prepared:
            yield first
            yield RelaxationSequence(0, self._steps(replace(label, sparsity="block"), graph, block_closure, 1))

        def grown() -> Iterator[MomentRelaxation]:
            for rounds, refinements in ((0, 2), (1, 12)):
                part = self.budget.allowing(GROWING_WORK)
                try:
                    own = bases(partial(grown_basis, order=self.least, rounds=rounds, budget=part))
                except OutOfTime:
                    self.budget.check()
                    return
                graph = TermGraph(own, squares=False, budget=self.budget)
                yield from self._refined(replace(label, basis="grown basis"), graph, refinements)

        yield from (
            [RelaxationSequence(growing_work(self.problem.objective), grown())] if self.is_beyond_squares else grown()
        )

    def _steps(self, label: Label, graph: TermGraph, closure: Closure, count: int | None) -> Iterator[MomentRelaxation]:
        """The first `count` sparse orders, or the one that the options pin."""
        steps = enumerate(graph.steps(closure), 1)
        pinned = self.options.sparse_order
        for k, structure in list(islice(steps, pinned))[-1:] if pinned else islice(steps, count):
            yield MomentRelaxation(replace(label, sparse_order=k), self.problem, structure, budget=self.budget)

    def _refined(self, label: Label, graph: TermGraph, count: int) -> Iterator[MomentRelaxation]:
        (relaxation,) = self._steps(label, graph, chordal_cliques, 1)
        yield relaxation
        for k in range(0 if self.options.sparse_order else count):
            if not relaxation.moments or not (
                structure := refine(relaxation.structure, relaxation.moments, 0.1 + 0.05 * k, self.budget)
            ):
                return
            yield (
                relaxation := MomentRelaxation(
                    replace(label, refinements=k + 1), self.problem, structure, budget=self.budget
                )
            )

    def _at_order(self, cliques: Cliques, order: int) -> Iterator[MomentRelaxation | RelaxationSequence]:
        """Products and the next order cost more than this order's first relaxation, so they are planned after it."""
        bounds = bound_pairs(self.problem)
        plain = self._with_products(cliques, order, bounds, False)
        for item in plain:
            yield item
            if isinstance(item, MomentRelaxation):
                break
        if self.constrained and self.options.order is None and order < self.least + EXTRA_ORDERS:
            cost = self._cost(cliques, order + 1) + 0.01 * 3 ** (order + 1 - self.least)
            yield RelaxationSequence(cost, self._at_order(cliques, order + 1))
        inequalities = self.problem.inequalities
        more = products_of(self.problem, order, bounds)
        if more := [c for c in more if cliques.containing(variables_of(m for j in c for m in inequalities[j]))]:
            products = self._with_products(cliques, order, [*bounds, *more], True)
            yield RelaxationSequence(2 * self._cost(cliques, order) + 0.02, products)
        yield from plain

    def _with_products(
        self, cliques: Cliques, order: int, products: Sequence[tuple[int, ...]], beyond_bounds: bool
    ) -> Iterator[MomentRelaxation | RelaxationSequence]:
        problem = self.problem
        rule = partial(newton_basis, budget=self.budget) if self.newton else None
        bases = make_bases(problem, self.ring, order, cliques, rule, products, share=True)
        label = Label("chordal", order, 1, len(cliques.members) > 1, products=beyond_bounds)

        def full() -> Iterator[MomentRelaxation]:
            yield self._full(replace(label, sparsity="sign", sparse_order=None), problem, bases)

        if order == 1 and not beyond_bounds and sum(len(m.basis) - 1 for m in bases.multipliers) > MANY_MULTIPLES:
            constants = replace(bases, multipliers=tuple(replace(m, basis=[()]) for m in bases.multipliers))
            graph = TermGraph(constants, budget=self.budget)
            yield from self._steps(replace(label, constant_multipliers=True), graph, chordal_cliques, 1)
        sizes = [len(m.basis) for m in bases.matrices if not m.constraints]
        # With a good share of all possible terms, any relaxation has most of the moments, and costs about the same.
        possible = sum(self._size(len(clique), 2 * order) for clique in cliques.members)
        sparsity_pays = sum(sizes) > SMALL_BASIS and len(bases.support) <= DENSE * possible
        if not (sparsity_pays or self.options.sparse_order):
            yield from full()
            return
        graph = TermGraph(bases, budget=self.budget)
        if not self.options.sparse_order:
            yield RelaxationSequence(sum(2e-6 * size**2 for size in sizes), full())
        yield RelaxationSequence(
            sum(1e-6 * len(m.basis) ** 2 + 5e-4 for m in bases.matrices),
            self._steps(replace(label, sparsity="block"), graph, block_closure, 2),
        )
        yield from self._refined(label, graph, 3)

    def _full(self, label: Label, problem: Problem, bases: Bases) -> MomentRelaxation:
        """The strongest relaxation on these bases, made smaller by the problem's signs and permutations."""
        generators = [] if label.correlative else generators_for(problem, bases)
        if generators and (symmetry := Symmetry.of(problem, structure := by_sign(bases), generators)):
            return MomentRelaxation(
                replace(label, permutations=True), problem, structure, budget=self.budget, symmetry=symmetry
            )
        return MomentRelaxation(label, problem, by_sign(_modulo_equalities(bases, problem)), budget=self.budget)

    def _denominators(self, power: int) -> Iterator[MomentRelaxation | RelaxationSequence]:
        problem, order = self.problem, (degree(self.problem.objective) + 1) // 2 + power
        bounds = bound_pairs(self.problem)

        def relaxations(level: fmpq, products: bool) -> Iterator[MomentRelaxation]:
            p = subtract(problem.objective, constant(level))
            for factor, base in bases_of_denominator(p, power, self.constrained):
                posed = posed_with(problem, p, factor)
                more = products_of(posed, order, bounds) if products else []
                bases = denominator_bases(posed, self.ring, order, [*bounds, *more])
                label = Label("sign", order, denominator=2 * power, free_denominator=not factor, products=products)
                yield replace(self._full(label, posed, bases), denominator=base, level=level)

        if (level := self.level()) is not None:
            yield from relaxations(level, False)
            if problem.inequalities:
                yield RelaxationSequence(0.05 + 10 * self._cost(self.splits[-1], order), relaxations(level, True))
        if power < MAX_DENOMINATOR:
            yield RelaxationSequence(
                0.1 * 3**power + 3 * self._cost(self.splits[-1], order + 1), self._denominators(power + 1)
            )
