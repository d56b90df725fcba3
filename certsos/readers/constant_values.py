"""Enclosures of the definitions that hold no variable, to refuse a constant such as log(1 - pi) or tan(pi/2)."""

from collections.abc import Mapping

from flint import arb, ctx

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom, Or
from certsos.algebra.polynomial import Polynomial
from certsos.algebra.precision import PRECISION_LOCK
from certsos.readers.limits import OutsideDomain

# A constant that agrees with the edge of a domain to about 600 digits is almost surely on it.
_BITS = 2048
_NAMES = {Kind.QUOTIENT: "this quotient", Kind.ROOT: "this root", Kind.POWER: "this power"}


def constant_value(definition: Definition, known: Mapping[int, arb]) -> arb | None:
    """None if it depends on a variable. Raises OutsideDomain if a constant operand keeps it from being defined."""
    function = definition.function
    with PRECISION_LOCK, ctx.workprec(_BITS):
        for condition in function.domain():
            verdicts = [_holds(atom, known) for atom in (condition.parts if isinstance(condition, Or) else [condition])]
            if not any(verdicts):
                raise OutsideDomain(_NAMES.get(definition.kind, definition.kind), None not in verdicts)
        balls = [ball for p in definition.operands if (ball := _value(p, known)) is not None]
        return function.enclosure(balls) if len(balls) == len(definition.operands) else None


def _holds(atom: object, known: Mapping[int, arb]) -> bool | None:
    """False if it fails, and None if it is a strict condition on a constant that cannot be told from 0."""
    if not isinstance(atom, Atom) or (ball := _value(atom.polynomial, known)) is None or not ball.is_finite():
        return True
    if ball > 0 or ball < 0:
        return ball > 0 or atom.relation == "!="
    return atom.relation == ">=" or (False if ball.is_zero() else None)


def _value(p: Polynomial, known: Mapping[int, arb]) -> arb | None:
    if not all(i in known for monomial in p for i in monomial):
        return None
    total = arb(0)
    for monomial, c in p.items():
        term = arb(c)
        for i in monomial:
            term *= known[i]
        total += term
    return total
