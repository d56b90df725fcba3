"""The laws of the elementary functions, which a proof may cite like lemmas.

The names of a law are its variables, and then the functions that it mentions, in the order of their closing brackets.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import And, Atom, Formula
from certsos.algebra.polynomial import Polynomial, add, constant, multiply, subtract, variable
from certsos.certificate.limits import MAX_DEGREE
from certsos.certificate.scope import Invalid, Scope
from certsos.certificate.theorems.implication import Implication

VARIABLES = ("x", "y")


@dataclass(frozen=True, eq=False)
class _Term:
    """A polynomial with operators, so that a law reads as in a textbook."""

    p: Polynomial

    def __add__(self, other: _Value) -> _Term:
        return _Term(add(self.p, _polynomial(other)))

    def __sub__(self, other: _Value) -> _Term:
        return _Term(subtract(self.p, _polynomial(other)))

    def __mul__(self, other: _Value) -> _Term:
        return _Term(multiply(self.p, _polynomial(other)))

    def __truediv__(self, n: int) -> _Term:
        return self * fmpq(1, n)

    def __neg__(self) -> _Term:
        return self * -1

    def __pow__(self, k: int) -> _Term:
        """Of a single name."""
        return _Term({m * k: c**k for m, c in self.p.items()})

    def __gt__(self, other: _Value) -> Atom:
        return Atom((self - other).p, ">")

    def __ge__(self, other: _Value) -> Atom:
        return Atom((self - other).p, ">=")

    def equals(self, other: _Value) -> Atom:
        return Atom((self - other).p, "==")


type _Value = _Term | fmpq | int
type _Function = Callable[..., _Term]


def _polynomial(value: _Value) -> Polynomial:
    return value.p if isinstance(value, _Term) else constant(value)


class _Functions:
    """Each distinct call becomes the next definition."""

    def __init__(self) -> None:
        self.listed: list[Definition] = []
        self.exp, self.log, self.power, self.pi = map(self.of, (Kind.EXP, Kind.LOG, Kind.POWER, Kind.PI))
        self.sin, self.cos = map(self.of, (Kind.SIN, Kind.COS))
        self.sqrt = self.of(Kind.ROOT, 2)
        self.atan, self.asin, self.acos = map(self.of, (Kind.ATAN, Kind.ASIN, Kind.ACOS))

    def of(self, kind: Kind, degree: int = 0) -> _Function:
        def call(*operands: _Value) -> _Term:
            if (d := Definition.of(str(kind), kind, list(map(_polynomial, operands)), degree)) not in self.listed:
                self.listed.append(d)
            return _Term(variable(len(VARIABLES) + self.listed.index(d)))

        return call


x, y = _Term(variable(0)), _Term(variable(1))
type _Law = Callable[[_Functions], tuple[list[Formula], list[Formula]]]

# Each gives its premises and its conclusions.
LAWS: dict[str, _Law] = {
    "exp 0": lambda f: ([], [f.exp(0).equals(1)]),
    "exp of a sum": lambda f: ([], [f.exp(x + y).equals(f.exp(x) * f.exp(y))]),
    "exp of log": lambda f: ([x > 0], [f.exp(f.log(x)).equals(x)]),
    "log of exp": lambda f: ([], [f.log(f.exp(x)).equals(x)]),
    "log 1": lambda f: ([], [f.log(1).equals(0)]),
    "log of a product": lambda f: ([x > 0, y > 0], [f.log(x * y).equals(f.log(x) + f.log(y))]),
    "power": lambda f: ([x > 0], [f.power(x, y).equals(f.exp(y * f.log(x)))]),
    "power of 0": lambda f: ([y > 0], [f.power(0, y).equals(0)]),
    "pythagoras": lambda f: ([], [(f.sin(x) ** 2 + f.cos(x) ** 2).equals(1)]),
    "angle 0": lambda f: ([], [f.sin(0).equals(0), f.cos(0).equals(1)]),
    "angle pi/6": lambda f: ([], [(f.sin(f.pi() / 6) * 2).equals(1), (f.cos(f.pi() / 6) * 2).equals(f.sqrt(3))]),
    "angle pi/4": lambda f: ([], [(g(f.pi() / 4) * 2).equals(f.sqrt(2)) for g in (f.sin, f.cos)]),
    "angle pi/2": lambda f: ([], [f.sin(f.pi() / 2).equals(1), f.cos(f.pi() / 2).equals(0)]),
    "negative angle": lambda f: ([], [f.sin(-x).equals(-f.sin(x)), f.cos(-x).equals(f.cos(x))]),
    "sum of angles": lambda f: (
        [],
        [
            f.sin(x + y).equals(f.sin(x) * f.cos(y) + f.cos(x) * f.sin(y)),
            f.cos(x + y).equals(f.cos(x) * f.cos(y) - f.sin(x) * f.sin(y)),
        ],
    ),
    "sign of sin": lambda f: ([x > 0, f.pi() > x], [f.sin(x) > 0]),
    "atan": lambda f: ([], [f.sin(f.atan(x)).equals(x * f.cos(f.atan(x))), f.cos(f.atan(x)) > 0]),
    "range of atan": lambda f: ([], [f.atan(x) > -f.pi() / 2, f.pi() / 2 > f.atan(x)]),
    "atan of a negative": lambda f: ([], [f.atan(-x).equals(-f.atan(x))]),
    "atan of a reciprocal": lambda f: ([x > 0, (x * y).equals(1)], [(f.atan(x) + f.atan(y)).equals(f.pi() / 2)]),
    "atan 0": lambda f: ([], [f.atan(0).equals(0)]),
    "atan 1": lambda f: ([], [f.atan(1).equals(f.pi() / 4)]),
    "asin": lambda f: ([x >= -1, -x >= -1], [f.sin(f.asin(x)).equals(x), f.cos(f.asin(x)) >= 0]),
    "asin of a negative": lambda f: ([], [f.asin(-x).equals(-f.asin(x))]),
    "asin 0": lambda f: ([], [f.asin(0).equals(0)]),
    "asin 1": lambda f: ([], [f.asin(1).equals(f.pi() / 2), f.asin(-1).equals(-f.pi() / 2)]),
    "acos": lambda f: ([x >= -1, -x >= -1], [f.acos(x).equals(f.pi() / 2 - f.asin(x))]),
}


def _of_equals(kind: Kind) -> _Law:
    """For quotients, roots, maxima and powers, the same follows from their facts or laws."""
    return lambda f: ([x.equals(y)], [f.of(kind)(x).equals(f.of(kind)(y))])


LAWS |= {
    f"{kind} of equals": _of_equals(kind)
    for kind in (Kind.EXP, Kind.LOG, Kind.SIN, Kind.COS, Kind.ATAN, Kind.ASIN, Kind.ACOS, Kind.FLOOR)
}


def _root_as_power(k: int, n: int) -> _Law:
    return lambda f: ([x >= 0], [(f.of(Kind.ROOT, n)(x) ** k).equals(f.power(x, fmpq(k, n)))])


@lru_cache(maxsize=256)
def law(name: str) -> tuple[Scope, Implication]:
    """One of the table, or "power k/n", which says that the k-th power of the n-th root is that power."""
    numbers = re.fullmatch(r"power ([1-9][0-9]{0,3})/([1-9][0-9]{0,3})", name)
    k, n = map(int, numbers.groups()) if numbers else (0, 0)
    if name not in LAWS and not (k <= MAX_DEGREE and 2 <= n <= MAX_DEGREE):
        raise Invalid("there is no such law")
    premises, conclusions = (LAWS.get(name) or _root_as_power(k, n))(functions := _Functions())
    return Scope(VARIABLES, functions.listed, set()), Implication(premises, And(tuple(conclusions)))
