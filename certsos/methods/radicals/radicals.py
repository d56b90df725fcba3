"""The roots of a case, and the step that removes them: raising both sides of an inequality to a power."""

from collections.abc import Sequence
from math import comb

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, add, degree, scale, subtract, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE
from certsos.exact.dense import fast_product
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Sum, Term, conclude, multiple, product, square, total
from certsos.reasoning.case import Case
from certsos.reasoning.rewriting.substitution import Rule, by_powers
from certsos.reasoning.signs import Shape
from certsos.records import record


@record()
class Radical:
    """bottom * t^degree = top, where both are polynomials in earlier variables and the bottom is not zero.

    A quotient that has been kept is one of the first degree.
    """

    rule: Rule
    top: Polynomial
    bottom: Polynomial

    @property
    def variable(self) -> int:
        return self.rule.variable

    @property
    def degree(self) -> int:
        return self.rule.power


def is_variable(p: Polynomial, problem: Problem) -> bool:
    """Whether it is a multiple of one of the problem's own variables."""
    return len(p) == degree(p) == 1 and min(p)[0] < len(problem.variables)


def irrational_quotients(problem: Problem) -> frozenset[int]:
    """Those by a sum that has a root. Clearing such denominators multiplies all terms of a claim together."""
    rooted, found = set[int](), set[int]()
    for t, d in enumerate(problem.definitions, len(problem.variables)):
        if d.kind is Kind.ROOT:
            rooted.add(t)
        elif d.kind is Kind.QUOTIENT and len({tuple(i for i in m if i in rooted) for m in d.second}) > 1:
            found.add(t)
    return frozenset(found)


def radicals_of(case: Case, problem: Problem, quotients: frozenset[int] = frozenset()) -> list[Radical]:
    """Those that a simplified case still has, the innermost first."""
    found, used = {}, {i for _, shape in case.active.values() for i in shape.variables}
    # A root that has replaced the variable beneath it is a plain variable now.
    roots = quotients | {
        t
        for t, d in enumerate(problem.definitions, len(problem.variables))
        if d.kind is Kind.ROOT and not (is_variable(d.first, problem) and used.isdisjoint(variables_of(d.first)))
    }
    for fact, shape in case.active.values() if roots else ():
        if fact.relation == "==" and (t := max(roots.intersection(shape.variables), default=-1)) >= 0:
            parts = by_powers(fact.polynomial, t)
            bottom = parts[n := max(parts)]
            unit = case.strict(Shape(bottom)) if any(bottom) else None
            if (n > 1 or t in quotients) and set(parts) == {0, n} and (unit or not any(bottom)):
                found[t] = Radical(Rule.of(fact, t, unit), scale(parts[0], -ONE), bottom)
    return [found[t] for t in sorted(found)]


def has_any(p: Polynomial, radicals: Sequence[Radical]) -> bool:
    return not {radical.variable for radical in radicals}.isdisjoint(variables_of(p))


def is_nested(radical: Radical, radicals: Sequence[Radical]) -> bool:
    return has_any(radical.top, radicals) or has_any(radical.bottom, radicals)


def beneath(p: Polynomial, radicals: Sequence[Radical]) -> list[Radical]:
    """Those in the polynomial, and those in them."""
    found: list[Radical] = []
    for radical in reversed(radicals):
        if any(has_any(q, [radical]) for q in [p, *(other.rule.equality.polynomial for other in found)]):
            found.append(radical)
    return found


def reduced(fact: Fact, radicals: Sequence[Radical]) -> Fact:
    """With each root to a power below its degree."""
    for radical in reversed(radicals):
        if radical.rule.applies(fact.polynomial):
            fact = radical.rule.rewritten(fact)
    return fact


def remainder(p: Polynomial, radicals: Sequence[Radical]) -> Polynomial:
    """The polynomial of the reduced fact, if that of the fact is p."""
    for radical in reversed(radicals):
        p = radical.rule.divide(p)[2]
    return p


def in_ideal(p: Polynomial, radicals: Sequence[Radical]) -> tuple[Term, Sum]:
    """A positive term, and that times p as multiples of the roots' equalities. The remainder of p is zero."""
    units, multiples = Term(), Sum()
    for rule in (radical.rule for radical in reversed(radicals)):
        k, quotient, p = rule.divide(p)
        own = Term(ONE, (rule.unit,) * k) if rule.unit else Term()
        units, multiples = units * own, multiples * own + multiple(rule.equality, quotient)
    assert not p
    return units, multiples


def raised(gap: Fact, lower: Polynomial, n: int, sign: Fact | None) -> Fact:
    """upper^n - lower^n >= 0, where `gap` says so of upper - lower. For an even n, `sign` says that lower >= 0.

    With d = upper - lower and s = upper + lower, it is 2^(1 - n) times the sum of C(n, k) d^k s^(n - k) for odd k.
    """
    upper = add(gap.polynomial, lower)
    both = add(upper, lower)
    value = subtract(fast_product([upper] * n), fast_product([lower] * n))
    odd = [(k, fmpq(comb(n, k), 2 ** (n - 1))) for k in range(1, n + 1, 2)]
    if n % 2:
        return conclude(
            value, total(square(fast_product([both] * ((n - k) // 2)), *[gap] * k, weight=c) for k, c in odd)
        )
    assert sign is not None
    outer = conclude(both, product(gap) + product(sign, weight=fmpq(2)))
    return conclude(value, total(product(*[gap] * k, *[outer] * (n - k), weight=c) for k, c in odd))
