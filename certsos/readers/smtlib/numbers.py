"""Numeric terms as polynomials. What is no polynomial, or too long a one, becomes an unknown with a condition."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import reduce

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, degree, variable
from certsos.algebra.rational import ZERO
from certsos.readers.limits import Arithmetic
from certsos.readers.smtlib.circuit import FALSE, TRUE, Circuit, key

# Beyond these, an operand is replaced by an unknown, so that terms which share their parts grow only linearly.
_CASES, _PRODUCT_TERMS, _DEGREE = 8, 10_000, 200
# Long polynomials are copied freely up to this many terms in all. Afterwards only short ones are.
_FREE_COPIES, _SHORT = 300_000, 32
# Divisions that may be by zero, and functions that may be outside their domain, are compared in pairs.
MAX_PAIRS = 50_000
Cases = tuple[tuple[int, Polynomial], ...]


@dataclass(frozen=True, slots=True, eq=False)
class Number:
    """Polynomials, each with the literal under which it is the value. Exactly one of those holds at any point."""

    cases: Cases
    is_integer: bool

    @classmethod
    def of(cls, p: Polynomial, is_integer: bool) -> Number:
        return cls(((TRUE, p),), is_integer)

    @property
    def key(self) -> Hashable:
        return self.is_integer, tuple((guard, key(p)) for guard, p in self.cases)

    @property
    def constant(self) -> fmpq | None:
        return self.cases[0][1].get((), ZERO) if len(self.cases) == 1 and not any(self.cases[0][1]) else None


@dataclass(slots=True)
class Unknown:
    """A declared constant, or the value of an operation. Any values of the earlier ones let it meet its condition."""

    name: str  # as declared, or the operation: term, quotient, div, mod, floor, or an elementary function
    sort: str
    operands: tuple[Polynomial, ...] = ()
    cases: Cases = ()  # of a term
    condition: int = TRUE  # for a division, this need hold only where the divisor is not zero
    is_function: bool = False  # whether it is elementary. Its definition is then left to each question

    @property
    def divides(self) -> bool:
        return len(self.operands) == 2 and not self.is_function


class Numbers:
    """No polynomial is changed once it is made, since terms share them."""

    def __init__(self, characters: int) -> None:
        self.characters = characters
        self.arithmetic = Arithmetic()
        self.arithmetic.allow(characters)
        self.circuit = Circuit()
        self.unknowns: list[Unknown] = []
        self._known: dict[Hashable, Polynomial] = {}
        self._copied = 0

    def declare(self, name: str, sort: str) -> int:
        self.unknowns.append(Unknown(name, sort))
        return len(self.unknowns) - 1

    def value_of(self, index: int) -> int | Number:
        """A Boolean constant is true where its variable is positive."""
        sort, x = self.unknowns[index].sort, variable(index)
        return self.circuit.compare(x, ">") if sort == "Bool" else Number.of(x, sort == "Int")

    def _unknown(self, unknown: Unknown, condition: Callable[[Polynomial], int]) -> Polynomial:
        identity = unknown.name, *map(key, unknown.operands), Number(unknown.cases, unknown.sort == "Int").key
        if identity not in self._known:
            t = variable(len(self.unknowns))
            self.unknowns.append(unknown)
            unknown.condition = condition(t)
            self._known[identity] = t  # only now, since reading may go on after the condition is refused
        return self._known[identity]

    def named(self, x: Number) -> Number:
        def condition(t: Polynomial) -> int:
            return self.circuit.any(self.circuit.all([guard, self.relation(t, "==", p)]) for guard, p in x.cases)

        return Number.of(
            self._unknown(Unknown("term", "Int" if x.is_integer else "Real", cases=x.cases), condition), x.is_integer
        )

    def _operand(self, x: Number) -> Number:
        """x itself while copying it is affordable."""
        if (length := sum(len(p) for _, p in x.cases)) > _SHORT:
            self._copied += length
            if self._copied > _FREE_COPIES:
                return self.named(x)
        return x

    def _pairs(self, x: Number, y: Number) -> list[tuple[int, Polynomial, Polynomial]]:
        if len(x.cases) * len(y.cases) > _CASES:
            return self._pairs(self.named(x), y) if len(x.cases) >= len(y.cases) else self._pairs(x, self.named(y))
        pairs = [(self.circuit.all([g, h]), p, q) for g, p in x.cases for h, q in y.cases]
        return [pair for pair in pairs if pair[0] != FALSE]

    def _difference(self, p: Polynomial, q: Polynomial) -> Polynomial:
        return self.arithmetic.add(self.arithmetic.copy(p), self.arithmetic.negate(q))

    def relation(self, p: Polynomial, relation: str, q: Polynomial) -> int:
        return self.circuit.compare(self._difference(p, q), relation)

    def compare(self, x: Number, relation: str, y: Number) -> int:
        pairs = self._pairs(self._operand(x), self._operand(y))
        return self.circuit.any(self.circuit.all([guard, self.relation(p, relation, q)]) for guard, p, q in pairs)

    def choice(self, condition: int, x: Number, y: Number) -> Number:
        if len(x.cases) + len(y.cases) > _CASES:
            x, y = (self.named(x), y) if len(x.cases) >= len(y.cases) else (x, self.named(y))
        sides = (condition, x), (-condition, y)
        cases = [(self.circuit.all([side, guard]), p) for side, z in sides for guard, p in z.cases]
        return Number(tuple(case for case in cases if case[0] != FALSE), x.is_integer and y.is_integer)

    def negate(self, x: Number) -> Number:
        return Number(tuple((guard, self.arithmetic.negate(p)) for guard, p in self._operand(x).cases), x.is_integer)

    def sum(self, terms: Sequence[Number]) -> Number:
        add, copy = self.arithmetic.add, self.arithmetic.copy
        terms = [self._operand(x) for x in terms]
        plain = reduce(add, (copy(x.cases[0][1]) for x in terms if len(x.cases) == 1), constant(0))
        total = Number.of(plain, all(x.is_integer for x in terms))
        for x in terms:
            if len(x.cases) > 1:
                cases = tuple((guard, add(copy(p), copy(q))) for guard, p, q in self._pairs(self._operand(total), x))
                total = Number(cases, total.is_integer)
        return total

    def multiply(self, x: Number, y: Number) -> Number:
        x, y = self._operand(x), self._operand(y)
        while True:
            lengths = [max(len(p) for _, p in z.cases) for z in (x, y)]
            degrees = [max(degree(p) for _, p in z.cases) for z in (x, y)]
            long = min(lengths) > 1 and lengths[0] * lengths[1] > _PRODUCT_TERMS
            if not long and sum(degrees) <= _DEGREE:
                break
            first, second = lengths if long else degrees
            x, y = (self.named(x), y) if first >= second else (x, self.named(y))
        cases = tuple((guard, self.arithmetic.multiply(p, q)) for guard, p, q in self._pairs(x, y))
        return Number(cases, x.is_integer and y.is_integer)

    def divide(self, operation: str, x: Number, y: Number) -> Number:
        """A quotient, div or mod. Each is total: at a zero divisor it is some function of the dividend."""
        divided = {"quotient": self._quotient, "div": self._div, "mod": self._mod}[operation]
        pairs = self._pairs(self._operand(x), self._operand(y))
        return Number(tuple((guard, divided(p, q)) for guard, p, q in pairs), operation != "quotient")

    def _remainder(self, p: Polynomial, q: Polynomial, t: Polynomial) -> Polynomial:
        return self._difference(p, self.arithmetic.multiply(q, t))

    def _quotient(self, p: Polynomial, q: Polynomial) -> Polynomial:
        if q and not any(q):
            return self.arithmetic.multiply(p, constant(1 / q[()]))
        unknown = Unknown("quotient", "Real", (p, q))
        return self._unknown(unknown, lambda t: self.circuit.compare(self._remainder(p, q, t), "=="))

    def _div(self, p: Polynomial, q: Polynomial) -> Polynomial:
        if q and not any(q) and not any(p):
            return constant(euclidean(p.get((), ZERO), q[()]))

        def condition(t: Polynomial) -> int:
            r = self._remainder(p, q, t)
            sizes = [q, self.arithmetic.negate(q)] if any(q) else [constant(abs(q.get((), ZERO)))]
            below = self.circuit.any(self.relation(self._difference(size, r), ">=", constant(1)) for size in sizes)
            return self.circuit.all([self.circuit.compare(r, ">="), below])

        return self._unknown(Unknown("div", "Int", (p, q)), condition)

    def _mod(self, p: Polynomial, q: Polynomial) -> Polynomial:
        r = self._remainder(p, q, self._div(p, q))
        return (
            r if q and not any(q) else self._unknown(Unknown("mod", "Int", (p, q)), lambda t: self.relation(t, "==", r))
        )

    def function(self, name: str, *arguments: Number) -> Number:
        """Of up to two arguments."""
        operands = [self._operand(x) for x in arguments]
        cases = self._pairs(*operands) if len(operands) == 2 else operands[0].cases if operands else [(TRUE,)]
        unknowns = ((guard, Unknown(name, "Real", tuple(rest), is_function=True)) for guard, *rest in cases)
        return Number(tuple((guard, self._unknown(unknown, lambda t: TRUE)) for guard, unknown in unknowns), False)

    def floor(self, x: Number) -> Number:
        return (
            x if x.is_integer else Number(tuple((guard, self._floor(p)) for guard, p in self._operand(x).cases), True)
        )

    def _floor(self, p: Polynomial) -> Polynomial:
        if not any(p):
            return constant(fmpq(p.get((), ZERO).floor()))

        def condition(t: Polynomial) -> int:
            rest = self._difference(p, t)
            return self.circuit.all([self.circuit.compare(rest, ">="), self.relation(rest, "<", constant(1))])

        return self._unknown(Unknown("floor", "Int", (p,)), condition)


def euclidean(m: fmpq, n: fmpq) -> fmpq:
    """The q with 0 <= m - n q < |n|."""
    return fmpq((m / n).floor() if n > 0 else (m / n).ceil())
