"""An implication, and the facts that it adds to a case."""

from collections.abc import Sequence

from certsos.algebra.formula import SIGNS, Atom, Formula, Or, atoms, conjuncts, negated
from certsos.algebra.rational import ZERO
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Fact
from certsos.records import record


@record()
class Implication:
    """The premises together imply the conclusion."""

    premises: Sequence[Formula]
    conclusion: Formula

    def open_premises(self, given: Sequence[Fact], meter: Meter) -> list[Fact]:
        """Those that are neither true comparisons of numbers, nor among the given facts."""
        premises = [premise for premise in conjuncts(self.premises) if truth(premise) is not True]
        meter.spend((1 + len(given)) * sum(1 + len(atom.polynomial) for atom in atoms(premises)) / 4)
        return [premise for premise in premises if not any(implies(fact, premise) for fact in given)]

    def facts(self, given: Sequence[Fact], meter: Meter) -> list[Fact]:
        """An open premise fails, or the conclusion holds. If only one of these is possible, that is taken apart."""
        parts = [negated(premise) for premise in self.open_premises(given, meter)]
        parts += [] if truth(self.conclusion) is False else [self.conclusion]
        return conjuncts(parts) if len(parts) == 1 else [Or(tuple(parts))]


def truth(formula: Formula) -> bool | None:
    """None unless it compares a number with 0."""
    if not isinstance(formula, Atom) or any(formula.polynomial):
        return None
    c = formula.polynomial.get((), ZERO)
    return (c > 0) - (c < 0) in SIGNS[formula.relation]


def implies(fact: Fact, premise: Fact) -> bool:
    """Whether they are the same, but for a relation that may be stronger."""
    if isinstance(fact, Atom) and isinstance(premise, Atom):
        return SIGNS[fact.relation] <= SIGNS[premise.relation] and fact.polynomial == premise.polynomial
    return fact == premise
