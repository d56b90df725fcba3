"""Reading the parts of an SOS program, and refusing whatever is not affine in the decision variables."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count, product
from typing import Any

from flint import fmpq

from certsos.algebra.formula import Or, atoms
from certsos.algebra.polynomial import Monomial, Polynomial, add_into, constant, degree, monomial_text, variable
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.algebra.sos_program import FIRST_DECISION
from certsos.errors import InputError
from certsos.functions import handler
from certsos.readers.draft import Draft
from certsos.readers.instances import substituted
from certsos.readers.limits import Refusal
from certsos.readers.reading import ELEMENTARY, read_into, read_polynomials, require_polynomial
from certsos.readers.source import from_text
from certsos.readers.symbolic.objects import read_value
from certsos.readers.text.problem import read_expression
from certsos.records import record

_SEPARATOR = re.compile(r"[\s,]+(?![^\[\]]*\])")  # not the comma of c[1,2]


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = NotAffine if isinstance(error, NotAffine) else InputError
        raise kind(f"{place}: {re.sub(r'^(constraint|polynomial) 1: ', '', str(error))}") from None


class Decisions(dict[str, int]):
    """The place of each decision variable's name. No name may stand for two symbols, in whichever arguments."""

    def __init__(self) -> None:
        super().__init__()
        self.owners: dict[str, Hashable] = {}

    def admit(self, owners: Mapping[str, Hashable]) -> None:
        for name, owner in owners.items():
            if name in self and self.owners.setdefault(name, owner) != owner:
                raise InputError(f"two different variables would both be called {name}; rename one")


@record()
class Claim:
    """One relation in real variables, with the SymPy symbols that its names stand for."""

    problem: Problem
    owners: Mapping[str, Hashable]
    vector: tuple[str, ...] = ()  # the names v, where the claim is v' M v >= 0 for a matrix M


def one_relation(problem: Problem) -> Problem:
    if problem.integers:
        raise InputError("an SOS program has real variables only; for a binary x, write x^2 == x")
    if problem.claim:
        raise InputError("a constraint of an SOS program is one relation, without != ; give each part on its own")
    if any(isinstance(formula, Or) for formula in problem.formulas):
        raise InputError("`given` has an 'or'; write one constraint for each of its parts")
    return problem


def read_claim(source: object, given: Iterable[object] = ()) -> Claim:
    draft = Draft(Goal.PROVE, real=True)
    return Claim(one_relation(_read_algebraic(draft, source, given)), draft.owners)


def _read_algebraic(draft: Draft, source: object, given: Iterable[object]) -> Problem:
    problem = read_into(draft, source, given)
    if draft.constants.settled or not problem.is_algebraic:
        raise InputError(f"an SOS program or a dynamical system must be algebraic, and this has {ELEMENTARY}")
    return problem


def read_entry(source: object, draft: Draft, place: str) -> Polynomial:
    """An expression, as text, a number or SymPy."""
    try:
        if isinstance(source, str):
            return read_expression(from_text(source, place), draft)
        return read_value(source, draft)
    except Refusal as refusal:
        raise InputError(f"{place}: {refusal}") from None


def read_matrix(matrix: object, given: Iterable[object] = ()) -> Claim:
    """The claim v' M v >= 0, in new variables v."""
    rows: Any = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not (isinstance(rows, list | tuple) and rows and all(isinstance(row, list | tuple) for row in rows)):
        raise InputError(f"expected a SymPy matrix or a list of rows, found {str(matrix)[:60]!r}")
    if any(len(row) != len(rows) for row in rows):
        raise InputError(f"the matrix must be square: it has {len(rows)} rows, not all of that length")
    draft, places = Draft(Goal.PROVE, real=True), list(product(range(len(rows)), repeat=2))
    entries = {(i, j): read_entry(rows[i][j], draft, f"entry ({i + 1}, {j + 1})") for i, j in places}
    for i, j in places:
        if entries[i, j] != entries[j, i]:
            raise InputError(f"the matrix must be symmetric, but entry ({i + 1}, {j + 1}) differs from its mirror")
    _read_algebraic(draft, 0, given)
    taken = {name.rstrip("0123456789") for name in draft.indices}
    stem = next(stem for k in count(1) for letter in "vwz" if (stem := letter * k) not in taken)
    vector = tuple(f"{stem}{i + 1}" for i in range(len(rows)))
    indices = list(map(draft.index, vector))
    for (i, j), p in entries.items():
        add_into(draft.objective, p, ONE, (indices[i], indices[j]))
    return Claim(one_relation(draft.finish()), draft.owners, vector)


def read_decisions(decisions: object) -> Decisions:
    """One string may hold several names, between commas or spaces."""
    if isinstance(decisions, str):
        decisions = filter(None, _SEPARATOR.split(decisions))
    places = Decisions()
    for k, decision in enumerate(decisions if isinstance(decisions, Iterable) else [decisions]):
        with _placed(f"decision variable {k + 1}"):
            names, (p,) = read_polynomials([decision], draft := Draft(real=True))
            if len(names) != 1 or p != {(0,): 1}:
                raise InputError(f"expected a name or a SymPy symbol, found {str(decision)[:60]!r}")
            first = places.setdefault(names[0], k)
            places.admit(draft.owners)
            if first != k:
                raise InputError(f"{names[0]} is listed twice")
    return places


class NotAffine(InputError):
    """A program that would be accepted if some decision variable were a number."""


def _not_affine(factors: Monomial, names: Sequence[str]) -> NotAffine:
    return NotAffine(
        f"{monomial_text(factors, names)} is not affine in the decision variables; make one factor the objective, "
        "which is then found by bisection, or make the product a decision variable of its own"
    )


def _require_affine(claim: Problem, places: Collection[str]) -> None:
    """A decision may occur in the claim, and there in the numerator of a quotient too."""
    names = claim.variables
    carried = {i: i for i, name in enumerate(names) if name in places}  # a decision on which each variable depends

    def decision_in(p: Polynomial, forbidden: str = "") -> int | None:
        most = max((tuple(sorted(carried[i] for i in m if i in carried)) for m in p), key=len, default=())
        if most and forbidden:
            advice = "make it the objective, which is then found by bisection, or fix its value"
            raise NotAffine(f"the decision variable {names[most[0]]} occurs in {forbidden}; {advice}")
        if len(most) > 1:
            raise _not_affine(most, names)
        return most[0] if most else None

    for k, d in enumerate(claim.definitions, len(names)):
        inside = "" if handler(d).fraction else "a root, abs, min or max, which is not affine"
        decision_in(d.second, inside or "a denominator, which is not affine")
        if (found := decision_in(d.first, inside)) is not None:
            carried[k] = found
    decision_in(claim.objective)
    for atom in atoms(claim.hypotheses):
        decision_in(atom.polynomial, "`given`, where its product with a multiplier is not affine")


def with_decisions(source: Claim, places: Decisions, fixed: Mapping[str, fmpq], place: str) -> Problem:
    """The claim, with decision k as the variable FIRST_DECISION + k, and the `fixed` names as numbers."""
    with _placed(place):
        places.admit(source.owners)
        claim = substituted(source.problem, {name: constant(value) for name, value in fixed.items()})
        _require_affine(claim, places)
        return substituted(claim, {x: variable(FIRST_DECISION + places[x]) for x in claim.variables if x in places})


def _affine(p: Polynomial, names: Sequence[str], places: Mapping[str, int], advice: str) -> Polynomial:
    if stray := next((names[i] for m in p for i in m if names[i] not in places), None):
        raise InputError(f"{stray} is not a decision variable; {advice}")
    if degree(p) > 1:
        raise _not_affine(max(p, key=len), names)
    return {tuple(places[names[i]] for i in m): c for m, c in p.items()}


def _coefficients(h: Polynomial, names: Sequence[str], places: Mapping[str, int]) -> list[Polynomial]:
    """An equation with other names than decisions holds for all their values. A linear one is rather a misspelling."""
    parts: dict[Monomial, Polynomial] = {}
    for m, c in h.items():
        own = tuple(i for i in m if names[i] in places)
        parts.setdefault(tuple(i for i in m if i not in own), {})[own] = c
    return list(parts.values()) if degree(h) > 1 else [h]


def read_linear(
    objective: object, goal: Goal, constraints: Mapping[int, object], places: Decisions, fixed: Mapping[str, fmpq]
) -> Problem:
    """The objective and the linear constraints, each under its number, as a problem in the decision variables."""
    with _placed("the objective"):
        names, (p,) = read_polynomials([objective], draft := Draft(real=True))
        places.admit(draft.owners)
        cost = _affine(p, names, places, "list it among them")
    inequalities: list[Polynomial] = []
    equalities: list[Polynomial] = []
    strict: set[int] = set()
    advice = "list it among them or, if this must hold for all its values, write Nonnegative(...)"
    for number, constraint in constraints.items():
        with _placed(f"constraint {number}"):
            claim = read_claim(0, [constraint])
            places.admit(claim.owners)
            read = substituted(claim.problem, {name: constant(value) for name, value in fixed.items()})
            names = require_polynomial(read, "a relation outside Nonnegative(...)").variables
            strict.update(len(inequalities) + j for j in read.strict)
            inequalities += [_affine(g, names, places, advice) for g in read.inequalities]
            parts = (part for h in read.equalities for part in _coefficients(h, names, places))
            equalities += [_affine(h, names, places, advice) for h in parts]
    cost = {m: -c for m, c in cost.items()} if goal is Goal.MAXIMIZE else cost
    return Problem(tuple(places), cost, tuple(inequalities), tuple(equalities), goal, strict=frozenset(strict))


def parameter_limits(constraints: Iterable[object], name: str) -> tuple[fmpq | None, fmpq | None]:
    """The lower and the upper bound that the constraints put on one name alone."""
    ends: tuple[list[fmpq], list[fmpq]] = [], []
    for problem in (read_claim(0, [constraint]).problem for constraint in constraints):
        own = (problem.variables.index(name),) if name in problem.variables else None
        for g in problem.inequalities:
            if own and g.keys() - {()} == {own}:
                ends[g[own] < 0].append(-g.get((), ZERO) / g[own])
    return max(ends[0], default=None), min(ends[1], default=None)
