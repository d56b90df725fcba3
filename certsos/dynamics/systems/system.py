"""A system as its author stated it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import (
    Polynomial,
    Substitution,
    add_into,
    constant,
    derivative,
    evaluate,
    polynomial_text,
    variable,
)
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ZERO
from certsos.api.modelling import number_of
from certsos.errors import InputError
from certsos.programs.stating.fractions import Factor, Fractions, Powers, expanded
from certsos.readers.draft import Draft
from certsos.readers.reading import listed, require_polynomial
from certsos.readers.sos_program import read_claim, read_decisions, read_entry

# For the factors of denominators whose sign is known, 1 or -1.
Orientation = Mapping[Factor, int]


@dataclass(frozen=True, eq=False)
class System:
    """Polynomials are in the variables of `problem`, which are the states, and in its quotients."""

    problem: Problem
    rates: tuple[Polynomial, ...]
    quantity: Polynomial  # whose mean is asked for
    listed: tuple[int, ...]  # the states in the author's order
    symbols: Mapping[int, Any]  # the author's own, where they are SymPy's

    @property
    def names(self) -> tuple[str, ...]:
        return self.problem.variables

    @property
    def parameters(self) -> list[str]:
        """The states whose derivative is 0."""
        return [self.names[i] for i in self.listed if not self.rates[i]]

    def text(self, p: Polynomial) -> str:
        """For a sentence in which V is the function that was found."""
        return polynomial_text(p, ["(state V)" if name == "V" else name for name in self.names])

    def where(self, is_confined: bool) -> str:
        """Where a condition along the field holds."""
        if self.problem.definitions:
            return "on the given set, " * is_confined + "wherever no denominator is 0"
        return "on the given set" if is_confined else "everywhere"

    @cached_property
    def fractions(self) -> Fractions:
        return Fractions(self.problem)

    def slope(self, function: Polynomial) -> Polynomial:
        return slope(function, self.rates)

    def cleared(self, signs: Orientation) -> tuple[Powers, list[Polynomial]]:
        """A positive common denominator; and that, the quantity and each rate multiplied by it."""
        values = [self.fractions.cleared(p) for p in (constant(1), self.quantity, *self.rates)]
        below = Powers()
        for value in values:
            below |= value.below
        below += Counter(factor for factor, k in below.items() if k % 2 and factor not in signs)
        sign = constant(fmpq(-1) ** sum(k for factor, k in below.items() if signs.get(factor, 1) < 0))
        return below, [expanded(below - value.below, value.above, sign) for value in values]

    def rates_at(self, point: Sequence[fmpq]) -> list[fmpq] | None:
        """None where the field is not defined."""
        values = list(point)
        for d in self.problem.definitions:
            if (value := d.function.exact([evaluate(p, values) for p in d.operands])) is None:
                return None
            values.append(value)
        return [evaluate(p, values) for p in self.rates]

    def point(self, values: object, what: str) -> list[fmpq]:
        """From a mapping, in which a missing state is 0, or from a sequence in the author's order."""
        if values is None:
            return [ZERO] * len(self.names)
        if isinstance(values, Mapping):
            named = dict(zip(read_decisions(list(values)), values.values()))
            self.require_states(list(named), what)
        elif len(given := listed(values)) == len(self.names):
            named = {self.names[i]: value for i, value in zip(self.listed, given)}
        else:
            raise InputError(f"{what} needs a value for each of the {len(self.names)} states, and has {len(given)}")
        try:
            return [number_of(name, named.get(name, 0)) for name in self.names]
        except InputError as error:
            raise InputError(f"{what} must be rational: {error}") from None

    def require_states(self, names: Sequence[str], what: str) -> None:
        if stray := next((name for name in names if name not in self.names), None):
            raise InputError(f"{what}: {stray} is not a state; the states are {', '.join(self.names[:12])}")

    def region(self, relations: object, what: str) -> Problem:
        """The set on which some polynomial relations hold."""
        try:
            read = require_polynomial(read_claim(0, listed(relations)).problem, "a set of states")
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        self.require_states(read.variables, what)
        move = Substitution({i: variable(self.names.index(name)) for i, name in enumerate(read.variables)})
        inequalities, equalities = tuple(map(move, read.inequalities)), tuple(map(move, read.equalities))
        return Problem(self.names, {}, inequalities, equalities, Goal.PROVE, strict=read.strict)


def slope(function: Polynomial, rates: Sequence[Polynomial]) -> Polynomial:
    """The derivative along a field. Variables beyond the states are constants."""
    holding: dict[int, Polynomial] = {}
    for m, c in function.items():
        for i in set(m):
            holding.setdefault(i, {})[m] = c
    total: Polynomial = {}
    for i, terms in holding.items():
        if i < len(rates):
            for m, c in derivative(terms, i).items():
                add_into(total, rates[i], c, m)
    return total


def read_system(field: object, quantity: object = 0) -> System:
    if not (isinstance(field, Mapping) and field):
        raise InputError('a field is a dict from each state to its derivative, such as {"x": "y", "y": "-x - y"}')
    try:
        states = list(read_decisions(list(field)))
    except InputError as error:
        raise InputError(str(error).replace("decision variable", "state", 1)) from None
    draft = Draft(Goal.PROVE, real=True)
    for name in states:
        draft.index(name)
    entries = {name: read_entry(rate, draft, f"the derivative of {name}") for name, rate in zip(states, field.values())}
    draft.objective, draft.inequalities = read_entry(quantity, draft, "`of`"), list(entries.values())
    read = draft.finish()
    if stray := next((name for name in read.variables if name not in entries), None):
        raise InputError(
            f"{stray} is not a state: give it a value or, to cover all its constant values, the derivative 0. "
            f"A result then holds only while {stray} is constant, and not for a disturbance that varies in time"
        )
    if any(d.kind is not Kind.QUOTIENT for d in read.definitions):
        raise InputError(
            "a field must be polynomial or rational, with rational coefficients: no root, abs, min or max, "
            "and no function such as exp or sin"
        )
    order = tuple(map(read.variables.index, states))
    rates = dict(zip(order, read.inequalities))
    symbols = {i: key for i, key in zip(order, field) if not isinstance(key, str)}
    symbols = {i: own for i, name in enumerate(read.variables) if (own := _symbol(draft.owners.get(name)))} | symbols
    problem = replace(read, objective={}, inequalities=())
    return System(problem, tuple(rates[i] for i in range(len(order))), read.objective, order, symbols)


def _symbol(owner: Any) -> Any:
    return owner if getattr(owner, "is_Symbol", False) else None
