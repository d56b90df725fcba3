"""One branch of a problem: a choice in each `or`, maximum and `!=`, which leaves smooth constraints alone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import OPPOSITE, And, Atom, Formula, Or, fold
from certsos.algebra.polynomial import Polynomial, constant, subtract, variable
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import to_float
from certsos.functions import handler, suits_equations
from certsos.records import record

# The distance of a strict comparison that holds, or fails, by no more than a rounding error.
BOUNDARY_DISTANCE = 1e-6
Choice = tuple[float, list[Atom]]  # how far some atoms are from holding, and the atoms


def solutions_of(problem: Problem) -> Problem:
    """A problem without an objective whose solutions are this one's or, for a claim, its counterexamples."""
    if problem.goal not in (Goal.PROVE, Goal.CHECK):
        return replace(problem, objective={})
    denial = Atom(problem.objective, OPPOSITE[problem.relation]).normalised()
    return replace(problem, objective={}, formulas=(*problem.formulas, denial), equation=False, strict_claim=False)


def terms_at(p: Polynomial, z: Sequence[float]) -> list[float]:
    return [to_float(c) * math.prod([z[i] for i in monomial]) for monomial, c in p.items()]


def value_of(p: Polynomial, z: Sequence[float]) -> float:
    return sum(terms_at(p, z))


def violation(flat: Problem, z: Sequence[float]) -> float:
    """The most by which a constraint is broken, relative to its terms."""
    sides = [(terms_at(p, z), k >= len(flat.inequalities)) for k, p in enumerate(flat.polynomials[1:])]
    excess = ((abs(sum(terms)) if equal else -sum(terms)) / (1 + sum(map(abs, terms))) for terms, equal in sides)
    return max(0.0, max(excess, default=0.0))


def extended(problem: Problem, x: Sequence[float]) -> list[float]:
    """The variables, and then the definitions. One that is undefined gets a finite value all the same."""
    z = [float(value) for value in x]
    for d in problem.definitions:
        z.append(handler(d).evaluate([value_of(p, z) for p in d.operands]))
    return z


def nearest(formula: Formula, z: Sequence[float], noise: Callable[[], float] = float) -> Choice:
    """The atoms nearest to holding at z that make the formula true."""

    def leaf(atom: Atom) -> Choice:
        terms = terms_at(atom.polynomial, z)
        value = sum(terms) / (1 + sum(map(abs, terms)))
        if atom.relation == "!=":
            atom = Atom(atom.polynomial, "<" if value + (noise() - noise()) < 0 else ">")
        distance = abs(value) if atom.relation == "==" else max(0.0, value if atom.relation[0] == "<" else -value)
        # A strict comparison near its boundary is further from holding than a weak one with a rounding error.
        is_borderline = len(atom.relation) == 1 and (distance > 0 or abs(value) < 1e-9)
        return distance + BOUNDARY_DISTANCE * is_borderline, [atom.normalised()]

    def join(node: And | Or, parts: list[Choice]) -> Choice:
        if isinstance(node, And):
            return sum(distance for distance, _ in parts), [atom for _, chosen in parts for atom in chosen]
        return min(parts, key=lambda part: part[0] + noise(), default=(math.inf, [Atom({}, ">")]))

    return fold(formula, leaf, join)


@record()
class Branch:
    """For an algebraic problem, the definitions are variables of `flat`, and its equality k defines definition k.

    No polynomial equation defines the other functions. With any of them, `flat` keeps the problem's variables and has
    definitions itself, each of a single piece, and their domains are among its inequalities. Either way a point of
    `flat` is the first len(flat.variables) of the problem's names.
    """

    problem: Problem
    flat: Problem

    @classmethod
    def near(
        cls, problem: Problem, z: Sequence[float], noise: Callable[[], float] = float, by_equations: bool | None = None
    ) -> Branch:
        """The branch that z is nearest to. `noise` is added to the distance of each part of an `or`.

        Unless `by_equations`, an algebraic problem keeps its definitions too. By default it does with high roots.
        """

        def is_nonnegative(p: Polynomial) -> bool:
            room = 0.0 if is_algebraic else nearest(Atom(p, "<="), z)[0]  # a bound would hold a descent on a far piece
            return not nearest(Atom(p, ">="), z)[0] - room + noise() - noise() > 0

        defining, pieces, sides = list[Polynomial](), list[Definition](), list[Atom]()
        is_algebraic = suits_equations(problem) if by_equations is None else problem.is_algebraic and by_equations
        for t, d in enumerate(problem.definitions, len(problem.variables)):
            if not is_algebraic and handler(d).is_smooth:
                pieces.append(d)
                sides += [atom for atom in d.function.domain() if isinstance(atom, Atom) and atom.relation != "!="]
                continue
            equation, *conditions = handler(d).relax(t, is_nonnegative)
            sides += conditions
            if is_algebraic:
                defining.append(equation.polynomial)
            else:  # the piece is a polynomial
                piece = subtract(variable(t), equation.polynomial)
                pieces.append(Definition(d.name, Kind.QUOTIENT, piece, constant(1)))
        chosen = []
        for formula in (*problem.hypotheses, *sides):
            is_plain = isinstance(formula, Atom) and formula.relation in ("==", ">=", ">")
            chosen += [formula] if isinstance(formula, Atom) and is_plain else nearest(formula, z, noise)[1]
        signed = [atom for atom in chosen if atom.relation != "=="]
        flat = Problem(
            problem.names if is_algebraic else problem.variables,
            problem.objective,
            tuple(atom.polynomial for atom in signed),
            (*defining, *(atom.polynomial for atom in chosen if atom.relation == "==")),
            strict=frozenset(j for j, atom in enumerate(signed) if atom.relation == ">"),
            definitions=tuple(pieces),
            integers=problem.integers,
        )
        return cls(problem, flat)
