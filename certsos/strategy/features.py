"""The conditions of the strategy's tables."""

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import degree, variables_of
from certsos.algebra.problem import Goal
from certsos.functions import suits_equations
from certsos.methods.tasks import FEW_VARIABLES, IdentityTask, InequalityTask, LeafTask, ProblemTask
from certsos.relaxation.sparsity import reach

# A claim of more terms than this, or in many variables, is most likely one for the hierarchy.
FEW_TERMS = 400
# A coefficient p/q with p*q above this was computed or measured, so no proof is short.
LONG_COEFFICIENT = 100_000
# The hierarchy is no use beyond this degree.
HIGH_DEGREE = 60
# Beyond this degree a short identity takes seconds, if there is one.
SHORT_DEGREE = 24
# On a large basis, a claim of up to so many terms is worth a first try by circuits.
THIN_TERMS = 40


def terms(task: ProblemTask) -> int:
    return sum(map(len, task.problem.polynomials))


def is_pinned(task: ProblemTask) -> bool:
    """Whether the options fix an order, and so ask for little work."""
    return task.options.order is not None or task.options.sparse_order is not None


def has_few_terms(task: ProblemTask) -> bool:
    return terms(task) <= FEW_TERMS


def has_few_variables(task: ProblemTask) -> bool:
    return len(task.problem.variables) <= FEW_VARIABLES


def suits_intervals(task: ProblemTask) -> bool:
    """Boxes multiply with the variables, unless no constraint ties them together and the objective may fall apart."""
    problem = task.problem
    is_loose = all(len(g) <= 2 for g in problem.inequalities) and not (problem.equalities or problem.formulas)
    return len(problem.variables) <= (200 if is_loose else 12)


def has_high_roots(task: ProblemTask) -> bool:
    """For an algebraic problem: whether the tree bounds its roots by lines."""
    return not suits_equations(task.problem)


def is_small(task: ProblemTask) -> bool:
    return has_few_variables(task) and has_few_terms(task)


def suits_cases(task: ProblemTask) -> bool:
    """Whether a polynomial claim may have a short proof, or needs more than one identity can say."""
    problem = task.problem
    if problem.strict or problem.integers or problem.goal is Goal.CHECK:
        return True
    return is_small(task) and has_short_coefficients(task)


def has_short_coefficients(task: ProblemTask) -> bool:
    return all(abs(c.p * c.q) <= LONG_COEFFICIENT for p in task.problem.polynomials for c in p.values())


def is_beyond_squares(task: ProblemTask) -> bool:
    return reach.is_beyond_squares(task.problem.polynomials)


def is_steep(task: ProblemTask) -> bool:
    return reach.is_steep(task.problem.polynomials)


def suits_circuits(task: ProblemTask) -> bool:
    """At a high degree an identity is expensive to find, or far longer than a proof by AM-GM."""
    polynomials = task.problem.polynomials
    is_thin = terms(task) <= THIN_TERMS and reach.has_large_basis(polynomials)
    return not is_pinned(task) and (is_thin or max(map(degree, polynomials)) > HIGH_DEGREE)


def is_polynomial_program(task: ProblemTask) -> bool:
    """Whether the hierarchy sees the whole problem: it has no definitions or formulas, and each integer two values."""
    problem = task.problem
    two_valued = {max(h)[0] for h in problem.equalities if len(h) == 2 and max(map(len, h)) == 2 and () not in h}
    return problem.is_polynomial and two_valued >= problem.integers


def asks_for_circuits(task: LeafTask | InequalityTask) -> bool:
    return task.setting.incumbent.options.by_circuits


def is_inequality(task: LeafTask) -> bool:
    """Whether the leaf comes from a claim, and not from constraints alone."""
    return bool(task.claim and (task.setting.goal in task.claim.negation.needs or task.setting.problem.claim))


def has_integers(task: LeafTask) -> bool:
    case = task.case
    return bool(case.integers) and not case.integers.isdisjoint(
        variables_of(m for f in case.facts for m in f.polynomial)
    )


def is_beyond_quadratic(task: InequalityTask) -> bool:
    return any(degree(fact.polynomial) > 2 for fact in (task.claim.negation, *task.claim.given))


def has_high_degree(task: InequalityTask) -> bool:
    return degree(task.claim.negation.polynomial) > SHORT_DEGREE


def is_sparse(task: InequalityTask) -> bool:
    """Whether its degree is above 2, and it has few terms for that."""
    polynomials = [task.claim.polynomial, *(fact.polynomial for fact in task.claim.given)]
    return is_beyond_quadratic(task) and reach.has_few_terms(polynomials)


def is_rational_claim(task: IdentityTask) -> bool:
    return task.is_main and not any(definition.kind is Kind.ROOT for definition in task.setting.problem.definitions)


def needs_hierarchy(task: IdentityTask) -> bool:
    """Whether no other job gives the hierarchy the same claim. On a cone it gets a section instead."""
    return task.claim.is_on_cone or not (task.is_whole and task.claim.negation.is_strict)
