"""One relaxation that the search can try, and the relaxations that explicit options name."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq

from certsos.algebra.problem import Problem
from certsos.certificate.proof import Denominator
from certsos.errors import InputError
from certsos.points.extraction import Moments
from certsos.records import record
from certsos.relaxation.formulation import Formulation, formulate, with_nonzero_multiplier
from certsos.relaxation.prepared import Prepared, prepare
from certsos.relaxation.sparsity.bounded import bounded_degree
from certsos.relaxation.sparsity.correlative import Cliques, single_clique, variable_cliques
from certsos.relaxation.sparsity.keys import Ring
from certsos.relaxation.sparsity.newton_polytope import newton_basis
from certsos.relaxation.sparsity.reach import is_dense_when_solved
from certsos.relaxation.sparsity.signs import by_sign
from certsos.relaxation.sparsity.structure import Bases, Structure, dense, least_order, make_bases
from certsos.relaxation.sparsity.term import CLOSURES, TermGraph, pair_closure
from certsos.relaxation.symmetry import Symmetry
from certsos.relaxation.system import Program
from certsos.relaxation.working import Freedom, Working
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options

# Other relaxations are tried before more than so much work goes into high precision.
FIRST_PRECISE_WORK = 2.0


@record()
class Label:
    sparsity: str
    order: int
    sparse_order: int | None = None
    correlative: bool = False
    # The rest is what the automatic search may add.
    basis: str = ""  # the name of a basis of its own
    denominator: int = 0  # its degree
    free_denominator: bool = False  # whether it may vanish anywhere
    products: bool = False  # of inequalities, beyond each variable's two bounds
    constant_multipliers: bool = False  # of the equalities
    refinements: int = 0
    permutations: bool = False  # whether it is solved modulo a group of them

    def __str__(self) -> str:
        parts = (
            self.sparsity,
            f"order {self.order}",
            self.sparse_order and f"sparse order {self.sparse_order}",
            self.correlative and "correlative",
            self.basis,
            self.denominator and f"{'free ' * self.free_denominator}denominator of degree {self.denominator}",
            self.products and "products of constraints",
            self.constant_multipliers and "constant multipliers",
            self.permutations and "modulo permutations",
            self.refinements and f"refined {self.refinements} time{'s' * (self.refinements > 1)}",
        )
        return ", ".join(str(part) for part in parts if part)


@dataclass(eq=False)
class MomentRelaxation:
    """With a denominator, `problem` asks for denominator * (objective - level) >= 0, and no bound is maximised."""

    label: Label
    problem: Problem
    structure: Structure
    denominator: Denominator | None = None
    level: fmpq | None = None
    budget: Budget = field(default_factory=Budget)  # for building it
    symmetry: Symmetry | None = None  # with one, the program is modulo its group
    moments: Moments | None = None  # once it has been solved
    # The work that a second, more accurate solve may take, and that of each one that was left out.
    allowance: float = FIRST_PRECISE_WORK
    declined: list[float] = field(default_factory=list)

    @cached_property
    def formulation(self) -> Formulation:
        if self.symmetry:
            return self.symmetry.formulation
        return formulate(self.problem, self.structure, dominant=self.label.sparsity == "dsos")

    @cached_property
    def prepared(self) -> Prepared | None:
        return prepare(self.program_at(fmpq(0)) if self.denominator else self.formulation.program, self.budget)

    def allows(self, work: float) -> bool:
        """Whether a second solve of this cost may be made now. If not, it is noted for a later turn."""
        if work > self.allowance:
            self.declined.append(work)
        return work <= self.allowance

    def program_at(self, level: fmpq) -> Program:
        """The program of showing that the objective is at least `level`. With a denominator, the level is its own."""
        program = self.formulation.at_level(self.problem.objective, fmpq(0) if self.denominator else level)
        free = self.denominator and not self.denominator.constant and not self.denominator.blocks
        return with_nonzero_multiplier(program) if free else program


def freedom_for(options: Options, problem: Problem | None = None) -> Freedom:
    """Explicit options name one relaxation, so only changes that keep its value are allowed. DSOS allows none."""
    if options.automatic and problem and is_dense_when_solved(problem):
        return Freedom.SCALE
    return Freedom.ROOTS if options.automatic else Freedom.NONE if options.sparsity == "dsos" else Freedom.SCALE


def checked_order(problem: Problem, order: int | None) -> int:
    least = least_order(problem)
    if order is not None and order < least:
        raise InputError(f"the order must be at least {least}, half the highest degree in the problem, not {order}")
    return least if order is None else int(order)


def uses_newton(problem: Problem, basis: str, order: int | None) -> bool:
    if basis == "newton" and problem.constrained:
        raise InputError("the Newton basis is for problems without constraints; use --basis standard")
    return basis == "newton" or (basis == "auto" and not problem.constrained and order is None)


class Relaxations:
    """The paper's hierarchy for one problem and one kind of sparsity. What has been worked out is kept."""

    def __init__(self, problem: Problem, ring: Ring, options: Options, newton: bool) -> None:
        if options.by_circuits or options.sparsity == "bsos":
            raise InputError(f"the sparsity {options.sparsity} serves only minimize, maximize, prove and check")
        self.problem, self.ring, self.newton = problem, ring, newton
        self.sparsity, self.correlative = "block" if options.automatic else options.sparsity, bool(options.correlative)
        self.cliques = variable_cliques(problem) if self.correlative else single_clique(problem)
        self._steps: dict[int, tuple[list[Structure], Iterator[Structure]]] = {}

    def bases(self, order: int) -> Bases:
        return make_bases(self.problem, self.ring, order, self.cliques, newton_basis if self.newton else None)

    def _generate(self, order: int) -> Iterator[Structure]:
        bases = self.bases(order)
        if self.sparsity in CLOSURES:
            yield from TermGraph(bases).steps(CLOSURES[self.sparsity])
        elif self.sparsity in ("sdsos", "dsos"):  # entries outside the stable support can be zero, and lose nothing
            *_, stable = TermGraph(bases).steps(pair_closure)
            yield stable
        else:
            yield by_sign(bases) if self.sparsity == "sign" else dense(bases)

    def steps(self, order: int) -> Iterator[Structure]:
        """The structure at each sparse order, up to the first that is stable."""
        known, more = self._steps.setdefault(order, ([], self._generate(order)))
        k = 0
        while True:
            if k == len(known):
                try:
                    known.append(next(more))
                except StopIteration:
                    return
                except BaseException:  # the generator is spent, and must not pass for a stable one
                    del self._steps[order]
                    raise
            yield known[k]
            k += 1

    def relaxation(self, order: int, sparse_order: int) -> MomentRelaxation:
        """Beyond the stable sparse order, the stable relaxation."""
        *_, (step, structure) = zip(range(1, sparse_order + 1), self.steps(order))
        label = Label(self.sparsity, order, step if self.sparsity in CLOSURES else None, self.correlative)
        return MomentRelaxation(label, self.problem, structure)


def bounded_relaxation(
    problem: Problem, ring: Ring, factors: int, cliques: Cliques, budget: Budget
) -> MomentRelaxation:
    """Its order is the most factors in a product."""
    label = Label("bsos", factors, correlative=len(cliques.members) > 1)
    return MomentRelaxation(label, problem, bounded_degree(problem, ring, factors, cliques, budget), budget=budget)


def named_bounded_relaxation(working: Working, options: Options, budget: Budget) -> MomentRelaxation:
    """It has the correlative split unless that is declined."""
    problem, factors = working.problem, 1 if options.order is None else int(options.order)
    cliques = single_clique(problem) if options.correlative is False else variable_cliques(problem)
    return bounded_relaxation(problem, working.ring, factors, cliques, budget)


def named_relaxation(working: Working, options: Options) -> MomentRelaxation:
    """The one relaxation of the paper's hierarchy that explicit options name."""
    newton = uses_newton(working.original, options.basis, options.order)
    relaxations = Relaxations(working.problem, working.ring, options, newton)
    return relaxations.relaxation(checked_order(working.original, options.order), options.sparse_order or 1)
