"""A handler for each function. Nothing here is trusted: the checker has its own table, in `algebra`."""

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.problem import Problem
from certsos.functions.elementary import KINDS, Elementary
from certsos.functions.handler import Handler, Product, SignRule
from certsos.functions.maximum import Maximum
from certsos.functions.quotient import Quotient
from certsos.functions.root import Root

HANDLERS: dict[Kind, type[Handler]] = {Kind.QUOTIENT: Quotient, Kind.ROOT: Root, Kind.MAX: Maximum}
HANDLERS |= dict.fromkeys(KINDS, Elementary)
# The equation of a root is harder to relax and to solve the higher its degree. Beyond this sum of degrees, roots are
# treated like the elementary functions, which takes a certificate of version 3. Square and cube roots do not count.
ROOT_DEGREES = 24


def handler(definition: Definition) -> Handler:
    return HANDLERS[definition.kind](definition)


def suits_equations(problem: Problem) -> bool:
    """Whether a numerical search should know its definitions by their polynomial facts, and not as functions."""
    return problem.is_algebraic and sum(d.degree for d in problem.definitions if d.degree > 3) <= ROOT_DEGREES


__all__ = ["HANDLERS", "Handler", "Product", "SignRule", "handler", "suits_equations"]
