"""A problem in floats at one point, for tests of what a reader has understood."""

import math

from certsos.algebra.formula import SIGNS, holds
from certsos.algebra.rational import to_float
from certsos.functions import handler


def value(p, values):
    return math.fsum(to_float(c) * math.prod(values[i] for i in m) for m, c in p.items())


def is_true(formula, values):
    def test(atom):
        x = value(atom.polynomial, values)
        return (x > 0) - (x < 0) in SIGNS[atom.relation]

    return holds(formula, test)


def values_at(problem, point):
    """Those of the variables and the definitions, or None if some definition is not defined there."""
    values = [point[name] for name in problem.variables]
    for d in problem.definitions:
        if not all(is_true(condition, values) for condition in d.function.domain()):
            return None
        values.append(handler(d).evaluate([value(p, values) for p in d.operands]))
    return values


def objective_at(problem, point):
    return None if (values := values_at(problem, point)) is None else value(problem.objective, values)


def is_solution(problem, point):
    values = values_at(problem, point)
    return values is not None and all(is_true(formula, values) for formula in problem.hypotheses)
