"""The rules that add a theorem to a case. Each gives an implication that holds for all values of the variables."""

from typing import assert_never

from certsos.algebra.formula import And
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Scope
from certsos.certificate.steps import Define, Instance, Line, MeanValue, Theorem
from certsos.certificate.theorems.implication import Implication
from certsos.certificate.theorems.instances import instance
from certsos.certificate.theorems.lines import line
from certsos.certificate.theorems.mean_value import mean_value


def implication_of(step: Theorem, scope: Scope, meter: Meter) -> Implication:
    """Raises Invalid if a side condition fails."""
    match step:
        case Define():
            function = scope.definition(step.name).function
            facts = function.facts(step.name)
            meter.spend(sum(len(fact.polynomial) for fact in facts), 0, function.degree)
            return Implication(function.domain(), And(tuple(facts)))
        case Instance():
            return instance(step, scope, meter)
        case MeanValue():
            return mean_value(step, scope, meter)
        case Line():
            return line(step, scope, meter)
    assert_never(step)
