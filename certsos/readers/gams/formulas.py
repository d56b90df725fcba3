"""The two sides of a GAMS equation, and the value of a bound."""

from bisect import bisect_left
from functools import reduce

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, variable
from certsos.algebra.rational import ZERO
from certsos.readers.draft import Draft
from certsos.readers.elementary import SPELLINGS
from certsos.readers.gams.statements import Span
from certsos.readers.limits import Refusal
from certsos.readers.models.domain import Row
from certsos.readers.text.expression import Parser
from certsos.readers.text.tokens import Tokens

_POWERS = ("power", "rpower", "vcpower", "cvpower", "signpower")
_ELEMENTARY = ("exp", "log", "log2", "log10", "sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh")
_FUNCTIONS = ("sqr", "sqrt", "abs", "min", "max", *_POWERS, *_ELEMENTARY)
_UNBOUNDED = {"lo": ["-inf"], "up": ["inf", "+inf"], "prior": ["inf", "+inf"], "fx": []}


class Formulas(Parser):
    def __init__(self, tokens: Tokens, draft: Draft, indices: dict[str, int]) -> None:
        super().__init__(tokens, draft)
        self.indices = indices
        self.used: set[str] = set()

    def row(self, span: Span) -> Row:
        start, end = self._range(span)
        left, i = self.expression(start, end)
        relation = self.tokens.kinds[i]
        if len(self.tokens.words[i]) != 3 or relation not in ("==", ">=", "<="):
            raise self.tokens.error(i, "expected =E=, =G= or =L=")
        atom = self.draft.compare(left, relation, self._last(i + 1, end))
        return atom.polynomial, atom.relation

    def bound(self, attribute: str, span: Span) -> fmpq | None:
        """None for an infinite one."""
        start, end = self._range(span)
        spelled = "".join(self.tokens.words[start:end]).lower()
        if spelled in _UNBOUNDED[attribute]:
            return None
        value = {} if spelled == "eps" else self._last(start, end)
        if any(value):
            raise self.tokens.error(start, "a bound is a number, and a rational one")
        return value.get((), ZERO)

    def _range(self, span: Span) -> Span:
        return bisect_left(self.tokens.starts, span[0]), bisect_left(self.tokens.starts, span[1])

    def _last(self, start: int, end: int) -> Polynomial:
        p, i = self.expression(start, end)
        if i < end:
            raise self.tokens.error(i, f"expected ';', found '{self.tokens.words[i]}'")
        return p

    def variable(self, i: int) -> Polynomial:
        name = self.tokens.words[i].lower()
        if name not in self.indices:
            if name == "pi":
                return self.draft.elementary.pi()
            raise Refusal(f"{name[:40]} is not a declared variable")
        self.used.add(name)
        return variable(self.indices[name])

    def is_function(self, i: int) -> bool:
        if (name := self.tokens.words[i]).lower() not in _FUNCTIONS:
            raise Refusal(f"the function {name[:40]} is not supported, only {', '.join(_FUNCTIONS)}")
        return True

    def call(self, i: int, arguments: list[Polynomial]) -> Polynomial:
        draft, name = self.draft, self.tokens.words[i].lower()
        match arguments:
            case [_, _, *_] if name in ("min", "max"):
                return reduce(draft.minimum if name == "min" else draft.maximum, arguments)
            case [p] if name in ("sqr", "sqrt", "abs"):
                return draft.absolute(p) if name == "abs" else draft.power(p, fmpq(2) if name == "sqr" else fmpq(1, 2))
            case [p] if name in _ELEMENTARY:
                return draft.elementary.call(SPELLINGS[name], p)
            case [p, exponent] if name in ("rpower", "vcpower", "cvpower"):
                return self.power(p, exponent)
            case [p, exponent] if name in _POWERS and not any(exponent):
                return self._power(name, p, exponent.get((), ZERO))
        usage = "p, number" if name in ("power", "signpower") else "p, q" if name in _POWERS else "p"
        raise Refusal(f"expected {name}({'p, q, ...' if name in ('min', 'max') else usage})")

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        return self.draft.principal_power(base, exponent)

    def _power(self, name: str, p: Polynomial, n: fmpq) -> Polynomial:
        if name == "power" and n.q != 1:
            raise Refusal("power takes an integer exponent; write ** for any other")
        if name != "signpower":
            return self.draft.power(p, n)
        if n < 1:
            raise Refusal("signpower is supported for exponents of at least 1")
        return self.arithmetic.multiply(
            p, self.power(self.draft.absolute(p), constant(n - 1)) if n > 1 else constant(1)
        )

    def juxtapose(self, i: int, after_division: bool) -> None:
        raise self.tokens.error(i, "an operator or a ';' is missing here")

    def tower(self, i: int) -> None:
        raise self.tokens.error(i, "a**b**c is ambiguous; add parentheses")
