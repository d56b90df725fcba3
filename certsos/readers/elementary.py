"""The elementary functions, written with those that a certificate knows. Every format builds them here.

Each formula is defined exactly on the real domain of its function.
"""

import math
from collections.abc import Callable

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Polynomial, constant
from certsos.algebra.rational import ZERO
from certsos.readers.definitions import EULER, Definitions
from certsos.readers.limits import OutsideDomain, Refusal


class Elementary:
    """No method changes its arguments."""

    def __init__(self, definitions: Definitions) -> None:
        self.definitions, self.arithmetic = definitions, definitions.arithmetic

    def call(self, name: str, p: Polynomial) -> Polynomial:
        """`name` is a key of `FORMULAS`."""
        try:
            return FORMULAS[name](self, p)
        except OutsideDomain as outside:
            raise OutsideDomain(name, outside.is_certain) from None

    def pi(self) -> Polynomial:
        return self.primitive(Kind.PI)

    def e(self) -> Polynomial:
        return self.primitive(Kind.EXP, EULER.first)

    def primitive(self, kind: Kind, *operands: Polynomial) -> Polynomial:
        """A function that certificates know, or its value if that is rational."""
        self.definitions.is_algebraic = False
        definition = Definition.of("", kind, operands)
        if not any(map(any, operands)):
            value = definition.function.exact([p.get((), ZERO) for p in operands]) if operands else None
            if value is not None:
                return constant(value)
        return self.definitions.define(definition)

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        """The real power, which needs base > 0, or base == 0 and exponent > 0."""
        if base == constant(1):
            return self.primitive(Kind.EXP, {})
        if base == self.definitions.find(EULER):
            return self.primitive(Kind.EXP, exponent)
        return self.primitive(Kind.POWER, base, exponent)

    def rational_power(self, p: Polynomial, exponent: fmpq) -> Polynomial:
        """The power of a real root, without that root. An odd root has the sign of p."""
        if exponent.q % 2 == 0:
            return self.power(p, constant(exponent))
        maximum, opposite = self.definitions.maximum, self.arithmetic.negate(p)
        if exponent.p % 2 == 0:
            return self.power(maximum(p, opposite), constant(exponent))
        if not 0 < exponent < 1:
            return self.arithmetic.multiply(p, self.power(maximum(p, opposite), constant(exponent - 1)))
        above, below = (self.power(maximum(side, {}), constant(exponent)) for side in (p, opposite))
        return self._sum(above, below, -1)

    def logarithm(self, p: Polynomial, base: Polynomial) -> Polynomial:
        if base == self.definitions.find(EULER):
            return self.call("log", p)
        if not (any(p) or any(base)) and (n := _whole_logarithm(p.get((), ZERO), base.get((), ZERO))) is not None:
            self.definitions.is_algebraic = False
            return constant(n)
        if base == constant(1):
            raise Refusal("the base of a logarithm cannot be 1")
        return self.definitions.quotient(self.call("log", p), self.call("log", base))

    def _sum(self, p: Polynomial, q: Polynomial, sign: int = 1) -> Polynomial:
        arithmetic = self.arithmetic
        return arithmetic.add(arithmetic.copy(p), arithmetic.copy(q) if sign > 0 else arithmetic.negate(q))

    def _half(self, p: Polynomial) -> Polynomial:
        return self.arithmetic.divide(p, constant(2))

    def _hyperbolic(self, p: Polynomial, sign: int) -> Polynomial:
        rising, falling = self.primitive(Kind.EXP, p), self.primitive(Kind.EXP, self.arithmetic.negate(p))
        return self._half(self._sum(rising, falling, sign))

    def _area(self, p: Polynomial, sign: int) -> Polynomial:
        """log(p + sqrt(p^2 + sign)). For acosh and p <= -1, the argument of the logarithm is negative."""
        self.definitions.is_algebraic = False
        root = self.definitions.root(self._sum(self.arithmetic.multiply(p, p), constant(sign)), 2)
        return self.primitive(Kind.LOG, self._sum(p, root))

    def _atanh(self, p: Polynomial) -> Polynomial:
        ratio = self.definitions.quotient(self._sum(constant(1), p), self._sum(constant(1), p, -1))
        return self._half(self.primitive(Kind.LOG, ratio))


Formula = Callable[[Elementary, Polynomial], Polynomial]


def _primitive(kind: Kind) -> Formula:
    return lambda build, p: build.primitive(kind, p)


def _ratio(above: str | None, below: str) -> Formula:
    """None stands for 1."""
    return lambda build, p: build.definitions.quotient(
        build.call(above, p) if above else constant(1), build.call(below, p)
    )


def _of_reciprocal(name: str) -> Formula:
    return lambda build, p: build.call(name, build.definitions.quotient(constant(1), p))


def _whole_logarithm(value: fmpq, base: fmpq) -> int | None:
    if value <= 0 or base <= 0 or base == 1:
        return None
    size, unit = (math.log(int(max(x.p, x.q))) for x in (value, base))
    return next((n for n in (round(size / unit), -round(size / unit)) if base**n == value), None)


FORMULAS: dict[str, Formula] = {
    **{kind: _primitive(kind) for kind in (Kind.EXP, Kind.LOG, Kind.SIN, Kind.COS, Kind.ASIN, Kind.ACOS, Kind.ATAN)},
    "tan": _ratio("sin", "cos"),
    "cot": _ratio("cos", "sin"),
    "sec": _ratio(None, "cos"),
    "csc": _ratio(None, "sin"),
    "sinh": lambda build, p: build._hyperbolic(p, -1),
    "cosh": lambda build, p: build._hyperbolic(p, 1),
    "tanh": _ratio("sinh", "cosh"),
    "coth": _ratio("cosh", "sinh"),
    "sech": _ratio(None, "cosh"),
    "csch": _ratio(None, "sinh"),
    "asinh": lambda build, p: build._area(p, 1),
    "acosh": lambda build, p: build._area(p, -1),
    "atanh": Elementary._atanh,
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "log2": lambda build, p: build.logarithm(p, constant(2)),
    "log10": lambda build, p: build.logarithm(p, constant(10)),
}
# Those that are defined everywhere.
TOTAL = frozenset({"exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "sech", "asinh"})
# The key of `FORMULAS` for each usual spelling.
SPELLINGS = {
    **{str(name): str(name) for name in FORMULAS},
    **{f"arc{name[1:]}": str(name) for name in FORMULAS if name[0] == "a"},
    **{f"ar{name[1:]}": name for name in ("asinh", "acosh", "atanh")},
    "ln": "log",
}
