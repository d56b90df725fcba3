"""Claims that a step adds as they stand: instances of lemmas, and any use of a theorem that fits no pattern."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from certsos.algebra.definition import Kind
from certsos.algebra.formula import Atom, Or, conjuncts
from certsos.algebra.polynomial import Polynomial, variable
from certsos.certificate.steps import CaseProof, Define, Instance, Line, Mean, MeanValue, Round
from certsos.exports.abridging import counted
from certsos.exports.prose.analysis.algebra import CITED
from certsos.exports.prose.analysis.claims import Claim
from certsos.exports.prose.analysis.derivatives import derivative, introduced
from certsos.exports.prose.analysis.page import Passage, Place, Subject, Task
from certsos.exports.prose.analysis.reasons import function_applied
from certsos.exports.prose.lines import Math
from certsos.exports.prose.sentences import joined
from certsos.exports.prose.tree import Node

# An algebraic lemma of more steps is not shown.
_ALGEBRAIC_STEPS = 12
_REASONS = {Define: "definition", Instance: "a law of the elementary functions", Mean: "AM-GM", Round: "rounding"}
_INCREASING = {Kind.EXP: "the exponential", Kind.LOG: "the logarithm", Kind.ATAN: "the arctangent"}


def by_theorem(place: Place, claim: Claim, node: Node, subject: Subject | None) -> Passage:
    step, stated = node.step, place.stated(claim, subject)
    premises = place.reasons.notable(place.reasons.used(node))
    if isinstance(step, MeanValue):
        yield from _by_mean_value(place, stated, step, premises)
    elif isinstance(step, Instance) and isinstance(step.lemma, CaseProof):
        if step.lemma.version == 2:
            yield from _by_algebraic_lemma(place, stated, node, step.lemma, step.values)
        else:
            yield from _by_lemma(place, stated, step.lemma, step.values)
    elif isinstance(step, Line):
        place.write(stated, ", by comparing the graph of ", Math(place.say.text(variable(step.name))), " with a line.")
    else:
        place.write(stated, f", by {_REASONS[type(step)]}.")
    yield from place.needing(premises)


def _by_mean_value(place: Place, stated: Math, step: MeanValue, premises: list[Claim]) -> Passage:
    if step.relation != "==" and (kind := function_applied(step)) in _INCREASING:
        reasons = joined([f"{_INCREASING[kind]} is increasing", *map(place.stated, premises)])
        place.write(stated, ", since ", *reasons, ".")
        return
    inner, x = place.within(step.lemma), step.variable
    function, times = place.page.function(step.lemma, x, step.function)
    f, a, b = introduced(function), place.say.text(step.start[x]), place.say.text(step.end[x])
    values = _replacing(place, inner, {i: p for i, p in step.start.items() if i != x})
    place.write(stated, ", by the mean value theorem on ", Math(f), " from ", Math(a), " to ", Math(b), *values, ".")
    inner, heading = _generally(inner, conjuncts(step.lemma.hypotheses[:-1]))
    slope, value = derivative(inner, step, function, times)
    line = inner.write(*slope, ".")
    yield from value.reasons(inner, line) if value else ()
    place.page.attach(heading)


def _replacing(place: Place, inner: Place, values: Mapping[int, Polynomial]) -> list[str]:
    names = inner.say.notation.names[: len(inner.say.scope.variables)]
    pairs = [(place.say.text(p), names[i]) for i, p in sorted(values.items()) if i < len(names)]
    words = [word for a, b in pairs if a != b for word in (", ", Math(a), " in place of ", Math(b))]
    return [", with ", *words[1:]] if words else []


def _generally(inner: Place, hypotheses: Sequence[Atom | Or]) -> tuple[Place, int]:
    """Opens a lemma, which assumes nothing but its hypotheses. Returns the number of that line too."""
    inner, integers = replace(inner, assumed=()).inside(), sorted(inner.reasons.proof.integers)
    conditions = ["In general, if ", *inner.listed(hypotheses)] if hypotheses else ["In general, for all values"]
    whole = [word for i in integers for word in (", with ", Math(inner.say.notation.names[i]), " an integer")]
    return inner.inside(hypotheses), inner.write(*conditions, *whole)


def _conclusion(inner: Place) -> Claim:
    return inner.reasons.refuting(inner.reasons.first[-1], inner.reasons.root)


def _by_lemma(place: Place, stated: Math, lemma: CaseProof, values: Mapping[int, Polynomial]) -> Passage:
    inner, is_known = place.within(lemma), id(lemma) in place.page.lemmas
    source = ", by the lemma proved above" if is_known else ", by the following lemma"
    place.write(stated, source, *_replacing(place, inner, values), ".")
    if not is_known:
        place.page.lemmas.add(id(lemma))
        domain = [condition for d in lemma.definitions for condition in d.function.domain()]
        inner, heading = _generally(inner, conjuncts([*lemma.hypotheses, *domain]))
        yield Task(inner, _conclusion(inner))
        place.page.attach(heading)


def _by_algebraic_lemma(
    place: Place, stated: Math, node: Node, lemma: CaseProof, values: Mapping[int, Polynomial]
) -> Passage:
    """A short one is proved in place, with its values put in."""
    is_complete = len(values) == len(lemma.names) and not lemma.integers and place.reasons.is_discharged(node)
    if is_complete and len(lemma.steps) <= _ALGEBRAIC_STEPS:
        inner = replace(place.within(lemma, values), level=place.level)
        if inner.reasons.equation(claim := _conclusion(inner)):
            yield Task(inner, claim)
            return
    given = [one.formula for one in place.reasons.used(node) if one.formula]
    given = [formula for formula in given if not isinstance(formula, Atom) or any(formula.polynomial)]
    because = [", from ", *place.listed(given)] if 0 < len(given) <= CITED else []
    place.write(stated, f" by algebra in {counted(len(lemma.steps), 'step')}", *because, ".")
