"""Powers of roots as functions of their own, since an evaluation costs as much as the highest degree."""

from dataclasses import replace

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Polynomial, add_into, constant, powers
from certsos.algebra.problem import Problem

# A power of a root up to this one stays a product.
LOW_DEGREE = 4


def with_powers(problem: Problem) -> Problem:
    """The same objective and constraints as functions of the variables, with more definitions."""
    first, definitions = len(problem.variables), list[Definition]()
    numbers = {(i, 1): i for i in range(first)}  # for each power of an old name that has a name

    def named(d: Definition) -> int:
        definitions.append(d)
        return first + len(definitions) - 1

    def factors(t: int, k: int) -> list[int]:
        if t < first or k <= LOW_DEGREE or not (n := problem.definitions[t - first].degree):
            return [numbers[t, 1]] * k
        if (t, k) not in numbers:
            base: Polynomial
            if n % 2:  # an odd root may be negative, so it is its square that has a power
                base, exponent = {(numbers[t, 1],) * 2: fmpq(1)}, fmpq(k // 2)
            else:
                base, exponent = definitions[numbers[t, 1] - first].first, fmpq(k, n)
            numbers[t, k] = named(Definition("", Kind.POWER, base, constant(exponent)))
        return [numbers[t, k], *[numbers[t, 1]] * (n % 2 * k % 2)]

    def rewritten(p: Polynomial) -> Polynomial:
        result: Polynomial = {}
        for m, c in p.items():
            add_into(result, {tuple(sorted(i for t, k in powers(m) for i in factors(t, k))): c})
        return result

    if not any(d.degree for d in problem.definitions):
        return problem
    for t, d in enumerate(problem.definitions, first):
        numbers[t, 1] = named(replace(d, first=rewritten(d.first), second=rewritten(d.second)))
    objective, *rows = map(rewritten, problem.polynomials)
    count = len(problem.inequalities)
    return replace(
        problem,
        objective=objective,
        inequalities=tuple(rows[:count]),
        equalities=tuple(rows[count:]),
        definitions=tuple(definitions),
    )
