"""The input for the rules `line` and `box`. Their checkers, in this folder, rest on CoqInterval's arithmetic."""

from collections.abc import Collection

from certsos.algebra.definition import Definition
from certsos.algebra.rational import ZERO
from certsos.certificate.limits import height
from certsos.certificate.steps import Box, Line
from certsos.certificate.theorems.lines import EXTRA_BITS
from certsos.exports.coq.steps import citations
from certsos.exports.coq.terms import Cones, listed

INTERVALS = "numeric/intervals.v"
_FILES = {Line: ("shapes", "lines"), Box: ("taylor", "parts", "models", "series", "boxes")}
# CoqInterval's functions lose more of the last bits than FLINT's do.
_GUARD_BITS = 16


def libraries(rules: Collection[type]) -> list[str]:
    """Those that these kinds of step need."""
    own = [f"numeric/{name}.v" for rule, names in _FILES.items() if rule in rules for name in names]
    return [INTERVALS, "numeric/enclosures.v", *own] if own else []


def line(step: Line, definition: Definition, cones: Cones) -> str:
    """The exponent, the coefficients, the two ends, and the points between them with the precision."""
    finite = [x for x in step.points if x is not None]
    numbers = " ".join(map(cones.rational, (definition.second.get((), ZERO), *step.coefficients)))
    low, high = ("None" if x is None else f"(Some {cones.rational(x)})" for x in (step.points[0], step.points[-1]))
    inner = listed([cones.rational(x) for x in step.points[1:-1] if x is not None], "; ")
    bits = EXTRA_BITS + _GUARD_BITS + height([*step.coefficients, *finite])
    return f"{numbers}\n  {low} {high} (Pieces {inner} {bits})"


def box(step: Box, known: int, cones: Cones) -> str:
    """The checker counts its facts from the latest."""
    terms = listed([f"({known - 1 - k}%N, {cones.rational(weight)})" for k, weight in step.terms], "; ")
    return f"(Box {citations(step.bounds, known)} {terms} {step.order} {step.bits + _GUARD_BITS})"
