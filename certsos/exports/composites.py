"""Finds tan, sinh, asinh and the like among the definitions that stand for them, so that they print by name.

Each form is exactly the one that the readers give its function, so what is printed reads back as the same polynomial.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import (
    Polynomial,
    Substitution,
    add,
    constant,
    degree,
    multiply,
    scale,
    subtract,
    variable,
    variables_of,
)
from certsos.algebra.rational import ONE

# A polynomial with more terms, or of a higher degree, is printed as it is: rewriting it would take too long.
_MOST_TERMS, _HIGHEST_DEGREE = 500, 24
_HALF = fmpq(1, 2)
_RATIOS = {("sin", "cos"): "tan", ("cos", "sin"): "cot", ("sinh", "cosh"): "tanh", ("cosh", "sinh"): "coth"}


class Call(NamedTuple):
    function: str
    argument: Polynomial


class Composites:
    """sinh, cosh and atanh are linear in definitions, so each is an extra variable, numbered after the definitions."""

    def __init__(self, first: int = 0, definitions: Sequence[Definition] = ()) -> None:
        self._definitions = dict(enumerate(definitions, first))
        self._next = first + len(definitions)
        self.calls: dict[int, Call] = {}  # of definitions, and of the extra variables
        self.extras: dict[int, list[int]] = {}  # those that can be written once this definition is
        self._changes: dict[int, dict[int, Polynomial]] = {}  # definitions in the extra variables, by the last of them
        self._meanings: dict[int, Polynomial] = {}  # the extra variables in definitions
        exponentials: dict[object, int] = {}
        for t, d in self._definitions.items():
            if d.kind is Kind.EXP:
                if (partner := exponentials.pop(frozenset(scale(d.first, -ONE).items()), None)) is None:
                    exponentials[frozenset(d.first.items())] = t
                else:
                    self._hyperbolic(partner, t)
            elif d.kind is Kind.LOG:
                self._inverse_hyperbolic(t, d.first)
            elif d.kind is Kind.QUOTIENT:
                self._ratio(t, d)

    def folded(self, p: Polynomial) -> Polynomial:
        """In the extra variables, wherever that is no longer."""
        if not self._changes or len(p) > _MOST_TERMS or degree(p) > _HIGHEST_DEGREE:
            return p
        used = set(variables_of(p))
        for t in sorted(used & self._changes.keys()):
            if used.issuperset(self._changes[t]):
                p = min(Substitution(self._changes[t])(p), p, key=_size)
        return p

    def forget(self, t: int) -> None:
        """Leave this definition as it is, since its argument is too long to be written out."""
        self._changes.pop(t, None)

    def unfolded(self, p: Polynomial) -> Polynomial:
        return Substitution(self._meanings)(p)

    def _extra(self, t: int, call: Call, meaning: Polynomial) -> Polynomial:
        index, self._next = self._next, self._next + 1
        self.calls[index], self._meanings[index] = call, meaning
        self.extras.setdefault(t, []).append(index)
        return variable(index)

    def _hyperbolic(self, earlier: int, t: int) -> None:
        is_negative = all(c < 0 for c in self._definitions[earlier].first.values())
        rising, falling = (t, earlier) if is_negative else (earlier, t)
        p = self._definitions[rising].first
        sinh = self._extra(t, Call("sinh", p), {(rising,): _HALF, (falling,): -_HALF})
        cosh = self._extra(t, Call("cosh", p), {(rising,): _HALF, (falling,): _HALF})
        self._changes[t] = {rising: add(cosh, sinh), falling: subtract(cosh, sinh)}

    def _inverse_hyperbolic(self, t: int, operand: Polynomial) -> None:
        for i in (m[0] for m, c in operand.items() if len(m) == 1 and c == 1 and m[0] in self._definitions):
            d, rest = self._definitions[i], subtract(operand, variable(i))
            if d.kind is Kind.QUOTIENT and not rest and add(d.first, d.second) == constant(2):
                atanh = self._extra(t, Call("atanh", subtract(d.first, constant(1))), {(t,): _HALF})
                self._changes[t] = {t: scale(atanh, 2 * ONE)}
            elif d.kind is Kind.ROOT and d.degree == 2 and len(rest) ** 2 <= _MOST_TERMS:
                gap = subtract(d.first, multiply(rest, rest))
                if gap in (constant(1), constant(-1)):
                    self.calls[t] = Call("asinh" if gap == constant(1) else "acosh", rest)

    def _ratio(self, t: int, d: Definition) -> None:
        above, below = (self._call_of(self.folded(p)) if len(p) <= 2 else None for p in d.operands)
        if above and below and above.argument == below.argument and (above.function, below.function) in _RATIOS:
            self.calls[t] = Call(_RATIOS[above.function, below.function], above.argument)

    def _call_of(self, p: Polynomial) -> Call | None:
        """If p is one function alone."""
        indices = variables_of(p)
        if len(indices) != 1 or p != variable(i := indices[0]):
            return None
        return Call(d.kind, d.first) if (d := self._definitions.get(i)) else self.calls.get(i)


def _size(p: Polynomial) -> tuple[int, int]:
    return len(p), sum(c.height_bits() for c in p.values())
