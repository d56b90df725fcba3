"""The functions that are not algebraic: those of analysis, and floor."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import ZERO, to_float
from certsos.functions.curves import CURVES, Curve, power
from certsos.functions.handler import Handler, SignRule
from certsos.functions.languages import Builder, CoqInput, Language

# The greatest argument of exp in floating point, with room for a product.
MAX_EXPONENT = 300.0
TINY = sys.float_info.min


def _exp(x: float) -> float:
    return math.exp(min(x, MAX_EXPONENT))


def _log(x: float) -> float:
    return math.log(max(x, TINY))


def _clipped(x: float) -> float:
    return max(-1.0, min(1.0, x))


def _secant(x: float) -> float:
    return 1 / math.sqrt(max(1 - x * x, TINY))


class _Entry(NamedTuple):
    value: Callable[..., float]  # of the operands
    slopes: Callable[..., list[float]]  # of the value, and the operands
    is_nonnegative: bool = False


_ENTRIES = {
    Kind.EXP: _Entry(_exp, lambda t, x: [t], True),
    Kind.LOG: _Entry(_log, lambda t, x: [1 / max(x, TINY)]),
    Kind.SIN: _Entry(lambda x: math.sin(x) if math.isfinite(x) else 0.0, lambda t, x: [math.cos(x)]),
    Kind.COS: _Entry(lambda x: math.cos(x) if math.isfinite(x) else 0.0, lambda t, x: [-math.sin(x)]),
    Kind.ATAN: _Entry(math.atan, lambda t, x: [1 / (1 + x * x)]),
    Kind.ASIN: _Entry(lambda x: math.asin(_clipped(x)), lambda t, x: [_secant(x)]),
    Kind.ACOS: _Entry(lambda x: math.acos(_clipped(x)), lambda t, x: [-_secant(x)]),
    Kind.POWER: _Entry(
        lambda x, y: _exp(y * math.log(x)) if x > 0 else 0.0, lambda t, x, y: [y * t / max(x, TINY), t * _log(x)], True
    ),
    Kind.PI: _Entry(lambda: math.pi, lambda t: [], True),
    Kind.FLOOR: _Entry(lambda x: float(math.floor(x)) if math.isfinite(x) else 0.0, lambda t, x: [0.0]),
}
KINDS = tuple(_ENTRIES)


class Elementary(Handler):
    is_smooth, is_rational, is_algebraic = True, False, False

    @property
    def curve(self) -> Curve | None:
        d = self.definition
        if d.kind is not Kind.POWER or any(d.second):
            return CURVES.get(d.kind)
        return power(k) if (k := to_float(d.second.get((), ZERO))) not in (0, 1) and math.isfinite(k) else None

    def evaluate(self, values: Sequence[float]) -> float:
        return _ENTRIES[self.definition.kind].value(*values)

    def derive(self, values: Sequence[float], value: float) -> list[float]:
        return _ENTRIES[self.definition.kind].slopes(value, *values)

    def relax(self, t: int, is_nonnegative: Callable[[Polynomial], bool]) -> list[Atom]:
        return self.definition.facts(t)

    def sign_rules(self, t: int) -> Iterator[SignRule]:
        """Its facts say all that an identity can."""
        return iter(())

    def is_nonnegative(self, known: Sequence[bool]) -> bool:
        return _ENTRIES[self.definition.kind].is_nonnegative

    def is_nonzero(self, known: Sequence[bool]) -> bool:
        return self.definition.kind in (Kind.EXP, Kind.PI)

    def rebuilt(self, builder: Builder, operands: Sequence[Polynomial]) -> Polynomial:
        return builder.define(Definition.of("", self.definition.kind, operands))

    def text(self, t: int, language: Language) -> str:
        return language.call(self.definition.kind, [language.text(p) for p in self.definition.operands])

    def sympy(self, operands: Sequence[Any]) -> Any:
        import sympy

        kind = self.definition.kind
        return sympy.pi if kind is Kind.PI else getattr(sympy, "Pow" if kind is Kind.POWER else kind)(*operands)

    def coq(self, t: int, data: CoqInput) -> str:
        d = self.definition
        return f"Elementary {t + 1} {d.kind.capitalize()} {data.expression(d.first)} {data.expression(d.second)}"
