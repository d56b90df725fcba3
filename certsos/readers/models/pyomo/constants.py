"""The parts of a Pyomo expression that no variable changes. They are found before any domain is taken."""

import math
import numbers
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq
from pyomo.core.expr import logical_expr as logical
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational

from certsos.algebra.polynomial import constant
from certsos.algebra.rational import ONE, ZERO, from_fraction, to_float
from certsos.readers.limits import Arithmetic, Refusal, checked, decimal
from certsos.readers.symbolic.floats import float_value

# An exact number (1 and 0 for true and false); or a float for one that is infinite or irrational; or None for what
# depends on a variable; or why there is no value, which matters only if the value is needed.
Constant = fmpq | float | Refusal | None

_EXPONENT_DENOMINATOR = 1000  # x**(1/3) arrives as a float, and stands for the simple fraction that rounds to it
_EXACT_ROOT = 10  # of a number. A higher degree is a fitted exponent, whose exact root would only burden the search
_ARITHMETIC = (
    *(numeric.SumExpression, numeric.ProductExpression, numeric.NegationExpression, numeric.DivisionExpression),
    *(numeric.AbsExpression, numeric.MaxExpression, numeric.MinExpression, numeric.PowExpression),
)


def number(value: Any) -> fmpq | float:
    if isinstance(value, float):
        return float(value) if math.isinf(value) else float_value(value)
    if isinstance(value, numbers.Rational):
        return checked(fmpq(int(value.numerator), int(value.denominator)))
    if value is None:
        raise Refusal("a fixed variable or a parameter has no value")
    if isinstance(value, numbers.Real):
        return float(value) if value in (math.inf, -math.inf) else float_value(value)
    return fmpq(int(str(value) == "True")) if str(value) in ("True", "False") else decimal(str(value))


def exponent(n: fmpq) -> fmpq:
    simple = from_fraction(Fraction(int(n.p), int(n.q)).limit_denominator(_EXPONENT_DENOMINATOR))
    return simple if to_float(simple) == to_float(n) else n


def folded(node: Any, operands: Sequence[Constant], arithmetic: Arithmetic) -> Constant:
    """What an operation is, given what its operands are."""
    if isinstance(node, numeric.Expr_ifExpression) and isinstance(operands[0], fmpq):
        return operands[1] if operands[0] else operands[2]
    known = [value for value in operands if isinstance(value, fmpq | float)]
    if len(known) < len(operands):
        failure = next((value for value in operands if isinstance(value, Refusal)), None)
        return failure or _whatever_the_rest(node, operands)
    if node.is_named_expression_type():
        return known[0]
    exact = [value for value in known if isinstance(value, fmpq)]
    try:
        if len(exact) == len(known):
            return _exact(node, exact, arithmetic)
        value = _whatever_the_rest(node, operands) if all(map(math.isfinite, map(_float, known))) else None
        return _inexact(node, known) if value is None else value
    except Refusal as refusal:
        return refusal


def _whatever_the_rest(node: Any, operands: Sequence[Constant]) -> fmpq | None:
    """A parameter that is 0 switches a term off, as it does in the files that Pyomo writes."""
    if not any(zero := [isinstance(value, fmpq) and not value for value in operands]):
        return None
    if isinstance(node, numeric.ProductExpression):
        return ZERO
    if isinstance(node, numeric.DivisionExpression) and zero[0]:
        return ZERO
    return ONE if isinstance(node, numeric.PowExpression) and zero[1] else None


def _exact(node: Any, values: list[fmpq], arithmetic: Arithmetic) -> Constant:
    arithmetic.spend(len(values), max((value.height_bits() for value in values), default=0))
    if isinstance(node, numeric.SumExpression):
        return reduce(lambda a, b: checked(a + b), values, ZERO)
    if isinstance(node, numeric.ProductExpression):
        return checked(values[0] * values[1])
    if isinstance(node, numeric.NegationExpression):
        return -values[0]
    if isinstance(node, numeric.DivisionExpression):
        return checked(values[0] / values[1]) if values[1] else Refusal("division by zero")
    if isinstance(node, numeric.AbsExpression):
        return abs(values[0])
    if isinstance(node, numeric.MaxExpression | numeric.MinExpression):
        return max(values) if isinstance(node, numeric.MaxExpression) else min(values)
    if isinstance(node, numeric.PowExpression):
        return _power(node, values, exponent(values[1]), arithmetic)
    if _is_function(node, "sqrt"):
        return _power(node, values, fmpq(1, 2), arithmetic)
    if isinstance(node, logical.BooleanExpression):
        return ONE if node.create_node_with_local_data(tuple(map(bool, values)))() else ZERO
    return _inexact(node, values)


def _power(node: Any, values: list[fmpq], n: fmpq, arithmetic: Arithmetic) -> Constant:
    base, degree = values[0], int(n.q)
    if degree > 1:
        if base < 0:
            raise Refusal("a root or a fractional power of a negative number is not real")
        root = fmpq(base.p.root(degree), base.q.root(degree)) if degree <= _EXPONENT_DENOMINATOR else None
        if root is None or root**degree != base:
            return _inexact(node, values)
        base = root
    return arithmetic.power(constant(base), constant(int(n.p))).get((), ZERO)


def _inexact(node: Any, values: Sequence[fmpq | float]) -> Constant:
    """What Pyomo computes in floats. It becomes the exact value of whatever a problem has no way to state."""
    if not isinstance(node, (*_ARITHMETIC, numeric.UnaryFunctionExpression, relational.RelationalExpression)):
        return None
    floats = [_float(value) for value in values]
    if isinstance(node, numeric.PowExpression):
        is_stated = isinstance(values[1], fmpq) and exponent(values[1]).q <= _EXACT_ROOT
    else:
        is_stated = isinstance(node, _ARITHMETIC) or _is_function(node, "sqrt")
    if isinstance(node, numeric.SumExpression):
        return sum(floats)
    # Pyomo stores n/3 as 0.333...*n, so only its own rounding makes floor(n/3) or n/3 >= 1 come out as meant at 3.
    # That fails where a branch of Expr_if is undefined, since Pyomo evaluates both.
    for is_unchanged in (False,) if is_stated else (True, False):
        try:
            attempt = node if is_unchanged else node.create_node_with_local_data(tuple(floats))
            value = float(attempt() if callable(attempt) else attempt)
        except ArithmeticError, ValueError, TypeError:
            continue
        return value if is_stated and all(map(math.isfinite, floats)) else number(value)
    listed = ", ".join(f"{x:g}" for x in floats)
    raise Refusal(f"{node.getname()}({listed}) is no real number, or too large for a float")


def _is_function(node: Any, *names: str) -> bool:
    return isinstance(node, numeric.UnaryFunctionExpression) and node.getname() in names


def _float(value: fmpq | float) -> float:
    return value if isinstance(value, float) else to_float(value)
