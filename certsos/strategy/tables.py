"""The strategy: for each kind of task, the methods, their conditions, shares, delays and limits.

Delays and limits are in work units. Where two methods may both succeed, the one with the shorter proof goes first.
"""

import math
from typing import Any

from certsos.methods.analysis import methods as analysis
from certsos.methods.branch_and_bound import methods as branch_and_bound
from certsos.methods.cases import methods as cases
from certsos.methods.intervals import methods as intervals
from certsos.methods.radicals import methods as radicals
from certsos.methods.radicals.methods import has_roots
from certsos.methods.short_sos import methods as short_sos
from certsos.methods.solutions import methods as solutions
from certsos.methods.sonc import methods as sonc
from certsos.methods.sos import methods as sos
from certsos.methods.tasks import IdentityTask, InequalityTask, LeafTask, ProblemTask
from certsos.runtime.scheduler import Boost
from certsos.strategy import cones, features
from certsos.strategy.table import Row, Table

HEAD_START = 2.0


def _head_start(task: ProblemTask) -> float:
    """One identity is the shorter proof of a minimum, so the hierarchy is alone at first.

    Many terms make the nodes of a tree slow, and without constraints it has no box to start from.
    """
    terms = features.terms(task) / (1500 if task.problem.constrained else 750)
    return HEAD_START + terms**2 if features.is_polynomial_program(task) else 0.0


def _short_if_pinned(task: ProblemTask) -> float:
    return 2.0 if features.is_pinned(task) or not task.options.cases else math.inf


def _wait(task: ProblemTask) -> float:
    """The work of the hierarchy before other methods join it, on a claim that does not suit cases."""
    return 1.5 if features.is_small(task) else 6.0


NAMED = Table[ProblemTask](
    "named",
    [
        Row(cones.sage, lambda task: task.options.by_circuits),
        Row(cones.bsos, lambda task: task.options.sparsity == "bsos"),
    ],
    when=lambda task: task.options.by_circuits or task.options.sparsity == "bsos",
)
ONE_RELAXATION = Table[ProblemTask]("named", [Row(sos.hierarchy)])
MINIMUM_WITH_FUNCTIONS = Table[ProblemTask](
    "minimum",
    [
        Row(intervals.minimum, features.suits_intervals, share=2),
        Row(branch_and_bound.minimum, features.has_few_variables),
        Row(branch_and_bound.minimum, share=4),
        Row(solutions.points_and_curves, limit=10.0),
        Row(cases.minimum_as_claim, features.has_few_variables, delay=0.5),
    ],
    when=lambda task: not task.problem.is_algebraic,
)
CLAIM_WITH_FUNCTIONS = Table[ProblemTask](
    "claim",
    [
        Row(analysis.claim),
        Row(intervals.claim, features.suits_intervals, share=2),
        Row(branch_and_bound.claim, features.has_few_variables, share=0.3, delay=0.3),
        Row(branch_and_bound.claim),
        Row(solutions.counterexample, share=0.3),
        Row(cases.cases, share=0.2, delay=0.3, limit=5.0),
    ],
    when=lambda task: not task.problem.is_algebraic and task.options.cases,
)
MINIMUM = Table[ProblemTask](
    "minimum",
    [
        Row(sos.hierarchy_beside_branching, features.is_polynomial_program),
        Row(sos.hierarchy_beside_branching, delay=1.0),
        Row(branch_and_bound.minimum, delay=_head_start, boost=Boost(6)),
        Row(solutions.points_and_curves, delay=lambda task: _head_start(task) + 0.003, limit=10.0),
        Row(
            cases.minimum_as_claim,
            lambda task: features.has_few_variables(task) and not features.is_pinned(task),
            delay=lambda task: _head_start(task) + (0.003 if features.has_short_coefficients(task) else 0.1),
            limit=lambda task: 3.0 if features.is_beyond_squares(task) else math.inf,
        ),
        Row(sonc.bound, features.has_high_roots, delay=HEAD_START),
        Row(sonc.bound, features.is_beyond_squares, boost=Boost(20)),
        Row(sonc.bound, lambda task: features.is_steep(task) or not features.is_polynomial_program(task), delay=0.5),
        Row(sonc.bound, delay=lambda task: _head_start(task) + 3.5, boost=Boost(1 / 20, start=0.4)),
        Row(cases.bisection, features.has_high_roots, delay=HEAD_START),
        Row(cases.bisection),
    ],
)
CLAIM_WITHOUT_CASES = Table[ProblemTask](
    "claim",
    [Row(sos.one_identity), Row(solutions.counterexample, share=0.3, limit=_short_if_pinned)],
    when=lambda task: not task.options.cases,
)
CLAIM_WITH_DEFINITIONS = Table[ProblemTask](
    "claim",
    [
        Row(cases.cases),
        Row(solutions.counterexample, share=0.3, limit=_short_if_pinned),
        Row(branch_and_bound.claim, features.has_high_roots, delay=1.0),
    ],
    when=lambda task: not task.problem.is_polynomial,
)
CLAIM_BEYOND_SQUARES = Table[ProblemTask](
    "claim",
    [
        Row(sonc.claim),
        Row(solutions.counterexample, share=0.3, delay=0.025),
        Row(cases.cases, share=0.5, delay=0.5),
        Row(sos.hierarchy, share=0.5, delay=0.5),
        Row(sonc.bound, delay=0.5),
    ],
    when=lambda task: features.is_beyond_squares(task) and not features.is_pinned(task),
)
POLYNOMIAL_CLAIM = Table[ProblemTask](
    "claim",
    [
        Row(sonc.claim, features.suits_circuits, delay=-0.05, limit=0.5),
        Row(cases.cases, features.suits_cases, limit=_short_if_pinned),
        Row(cases.cases, features.has_few_terms, 0.3, lambda task: 0.3 * _wait(task), _short_if_pinned, preview=0.05),
        Row(cases.cases, share=0.3, delay=lambda task: 0.3 * _wait(task), limit=_short_if_pinned),
        Row(solutions.counterexample, features.suits_cases, share=0.3, limit=_short_if_pinned),
        Row(solutions.counterexample, share=0.1, delay=lambda task: 0.1 * _wait(task), limit=_short_if_pinned),
        Row(sos.hierarchy),
    ],
)
CASE = Table[Any]("case", [Row(cases.lemma)])
BOUND = Table[Any]("bound", [Row(analysis.bound)])
BOX = Table[Any]("box", [Row(intervals.box)])
LEAF_BY_CIRCUITS = Table[LeafTask](
    "leaf", [Row(cases.first_form), Row(cases.second_form)], when=features.asks_for_circuits
)
LEAF = Table[LeafTask](
    "leaf",
    [
        Row(solutions.solution_of_case, share=0.5),
        Row(cases.exact_reasoning, features.is_inequality, share=0.3, delay=0.3),
        Row(cases.exact_reasoning, share=2),
        Row(branch_and_bound.leaf, features.has_integers, share=2),
        Row(branch_and_bound.leaf, share=0.5, delay=0.5),
        Row(radicals.substitution, share=8),
        Row(radicals.isolation, has_roots(lambda roots: roots.is_in_claim and roots.is_short), share=8),
        Row(radicals.isolation, has_roots(lambda roots: roots.is_in_claim and roots.terms == 3), share=2, delay=0.05),
        Row(radicals.isolation, has_roots(lambda roots: roots.is_in_claim), share=0.7, delay=0.3),
        Row(radicals.isolation, has_roots(lambda roots: roots.is_short), share=2, delay=0.2),
        Row(radicals.isolation, has_roots(lambda roots: roots.terms == 3), share=0.5, delay=0.25),
        Row(radicals.isolation, share=0.175, delay=0.5),
        Row(radicals.sum_of_quotients, share=12),
        Row(radicals.sum_of_roots, has_roots(lambda roots: roots.is_short), share=2, delay=0.3),
        Row(radicals.sum_of_roots, has_roots(lambda roots: len(roots.quotients) > 1), share=2),
        Row(radicals.sum_of_roots, share=12),
        Row(cases.first_form, share=2),
        Row(cases.second_form, share=0.6),
    ],
)
INEQUALITY_BY_CIRCUITS = Table[InequalityTask]("inequality", [Row(sonc.inequality)], when=features.asks_for_circuits)
INEQUALITY = Table[InequalityTask](
    "inequality",
    [
        Row(short_sos.one_identity),
        Row(sonc.inequality, features.is_sparse),
        Row(sonc.inequality, features.is_beyond_quadratic, share=0.5, delay=0.3),
        Row(cases.difference_substitution, features.has_high_degree),
        Row(cases.difference_substitution, share=0.2, delay=0.1),
    ],
)
IDENTITY = Table[IdentityTask](
    "identity",
    [
        # Most claims without roots have a short identity.
        Row(short_sos.short_identity, features.is_rational_claim, share=4, boost=Boost(6, start=0.1, end=4.0)),
        Row(short_sos.short_identity, share=4),
        Row(sos.identity, features.needs_hierarchy),
    ],
)
SUM_OF_ROOTS = Table[Any](
    "sum of roots",
    [
        Row(radicals.hoelder),
        Row(radicals.term_bounds, lambda task: task.is_nested),
        Row(radicals.term_bounds, delay=0.15),
        Row(radicals.squaring),
        Row(radicals.least_variable, lambda task: any(plan.kept for plan in task.plans), share=0.3, delay=0.45),
        Row(radicals.least_variable),
    ],
)
TABLES: list[Table[Any]] = [
    *(NAMED, ONE_RELAXATION, MINIMUM_WITH_FUNCTIONS, MINIMUM, CLAIM_WITH_FUNCTIONS),
    *(CLAIM_WITHOUT_CASES, CLAIM_WITH_DEFINITIONS, CLAIM_BEYOND_SQUARES, POLYNOMIAL_CLAIM),
    *(CASE, BOUND, BOX, LEAF_BY_CIRCUITS, LEAF, INEQUALITY_BY_CIRCUITS, INEQUALITY, IDENTITY, SUM_OF_ROOTS),
]
