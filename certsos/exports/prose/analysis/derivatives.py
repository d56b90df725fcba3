"""Claims that the mean value theorem settles: f(x) >= 0, since f(a) = 0 and f'(x) >= 0."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.formula import Atom, conjuncts
from certsos.algebra.polynomial import scale, subtract, variable
from certsos.certificate.steps import MeanValue
from certsos.exports.prose.analysis.algebra import Value, value_of
from certsos.exports.prose.analysis.claims import Claim
from certsos.exports.prose.analysis.expressions import mirrored
from certsos.exports.prose.analysis.page import Function, Passage, Place, Subject
from certsos.exports.prose.analysis.reasons import Rise
from certsos.exports.prose.analysis.summary import summary_of
from certsos.exports.prose.lines import Math
from certsos.exports.prose.sentences import joined

# A derivative of a higher order than this gets a name of its own.
_PRIMES = 3


def introduced(function: Function) -> str:
    """f(x), with its definition where it first appears."""
    is_new, function.is_defined = not function.is_defined, True
    return function.meaning if is_new else function.meaning.partition(" := ")[0]


def derivative(inner: Place, step: MeanValue, function: Function, times: fmpq) -> tuple[list[str], Value | None]:
    """Its sign, within the step's lemma. The function is this multiple of the step's."""
    reasons, say, name = inner.reasons, inner.say, function.name + "'"
    subject = Subject(f"{name}({say.notation.names[step.variable]})", times)
    if not (parts := reasons.parts(reasons.first[-2])):  # the lemma's last hypothesis, which denies that sign
        sign = say.compared(subject.text, mirrored(step.relation, times))
        return [sign, " ", *summary_of(step.lemma, type(say.notation))], None
    is_named, is_smooth = False, len(parts) == 1  # the others would be conditions for that
    if is_smooth and name.count("'") < _PRIMES and (everywhere := reasons.unconditional(parts[-1])):
        is_named = inner.page.function(step.lemma, step.variable, scale(everywhere, times), name)[0].name == name
    value = value_of(inner, parts[-1], subject, may_name=not is_named)
    return [value.text], value


def _start(place: Place, rise: Rise, function: Function, times: fmpq) -> Value:
    subject = Subject(f"{function.name}({place.say.text(rise.base)})", times)
    if rise.start:
        return value_of(place, rise.start, subject, may_name=False)
    return Value(place.say.compared(subject.text, "==", place.say.text(scale(rise.value, times))), [])


def statement(place: Place, claim: Claim, rise: Rise, function: Function, times: fmpq) -> Math:
    """The claim, as one about this multiple of its function."""
    least = place.say.text(scale(rise.value, times)) if rise.is_difference else "0"
    left = introduced(function)
    return place.say.compared(left, mirrored(claim.atom.relation, times), least)


def _bounds(inner: Place, step: MeanValue) -> list[Atom]:
    hypotheses = conjuncts(step.lemma.hypotheses[:-1])
    return [f for f in hypotheses if isinstance(f, Atom) and inner.say.solved(f.polynomial, step.variable)]


def _interval(inner: Place, step: MeanValue) -> tuple[Place, list[str]]:
    """Where the derivative has its sign. What the text has assumed of that variable no longer counts."""
    x, bounds = step.variable, _bounds(inner, step)
    others = tuple(condition for condition in inner.assumed if step.lemma.variables[x] not in condition.variables)
    words = joined(inner.say.interval(x, bounds)) or ["all ", Math(inner.say.notation.names[x])]
    return replace(inner, assumed=others).inside(bounds), words


def _is_understood(place: Place, inner: Place, rise: Rise) -> bool:
    """Whether the text assumes just an interval that ends at the base, and the derivative has its sign on all of it."""
    name, beyond = place.say.scope.variables[rise.x], scale(subtract(variable(rise.x), rise.base), rise.side)
    is_interval = all(name in condition.bounded for condition in place.assumed if name in condition.variables)
    is_reached = any(place.say.condition(Atom(beyond, relation)) in place.assumed for relation in (">", ">="))
    return is_interval and is_reached and set(map(inner.say.condition, _bounds(inner, rise.step))) <= set(place.assumed)


def rising(place: Place, claim: Claim, rise: Rise) -> Passage:
    (function, times), inner, link = place.page.function_of(rise), place.within(rise.step.lemma), [" and "]
    opening, start = statement(place, claim, rise, function, times), _start(place, rise, function, times)
    if not _is_understood(place, inner, rise):
        inner, where = _interval(inner, rise.step)
        link = [" and, for ", *where, ", "]
    slope, value = derivative(inner, rise.step, function, rise.side * times)
    line = place.write(opening, ", since ", start.text, *link, *slope, ".")
    yield from value.reasons(inner, line) if value else ()
    yield from place.needing(start.later + place.reasons.premises(rise.node))


class Side(NamedTuple):
    """A case whose claim is a product, of which one factor rises from a point."""

    case: Claim
    factor: Claim
    rise: Rise
    shared: object  # what must be the same on both sides of that point


def side_of(place: Place, case: Claim) -> Side | None:
    reasons, say = place.reasons, place.say
    if not isinstance(case.formula, Atom) or case.is_equality or reasons.equalities(case):
        return None
    product = reasons.product(case)
    notable = reasons.notable([factor.claim for factor in product.factors if factor.claim])
    if len(notable) != 1 or not (rise := reasons.rise(notable[0])) or rise.is_difference:
        return None
    function = place.page.expressions(rise.step.lemma).text(scale(rise.step.function, rise.side))
    start = rise.start and (rise.start.formula, say.sum([first := reasons.product(rise.start)]))
    needs = reasons.premises(rise.node) + (reasons.equalities(rise.start) if rise.start else [])
    needs += reasons.notable([factor.claim for factor in first.factors if factor.claim]) if start else []
    return Side(case, notable[0], rise, (say.sum([product]), notable[0].formula, function, rise.base, start, needs))


def from_both_sides(place: Place, sides: Sequence[Side], subject: Subject | None) -> Passage:
    """The function is least at a point: it falls before that, and rises after it."""
    case, factor, rise, _ = sides[0]
    function, times = place.page.function_of(rise)
    product: list[str] = []
    if place.stated(case) != place.stated(factor):
        value = value_of(place, case, subject or Subject(place.say.text(case.polynomial)))
        product = [value.text, ", as " if function.is_defined else ", where "]
    opening, start = statement(place, factor, rise, function, times), _start(place, rise, function, times)
    place.write(*product, opening, ", since ", start.text, " and:")
    for side in sides:
        inner, where = _interval(place.within(side.rise.step.lemma).inside(), side.rise.step)
        slope, own = derivative(inner, side.rise.step, function, side.rise.side * times)
        line = place.inside().write("For ", *where, ", ", *slope, ".")
        yield from own.reasons(inner, line) if own else ()
    yield from place.needing(start.later + place.reasons.premises(rise.node))
