"""The rule `instance`: a lemma or a law, with polynomials in the place of its variables."""

from collections.abc import Iterable, Mapping

from certsos.algebra.formula import Atom, Formula, mapped
from certsos.algebra.polynomial import Polynomial, constant, subtract, variables_of
from certsos.algebra.rational import ONE
from certsos.certificate.expansion import collect, multiplied
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Invalid, Scope, require
from certsos.certificate.steps import CaseProof, Instance
from certsos.certificate.theorems.implication import Implication
from certsos.certificate.theorems.laws import law


class Assignment:
    """Values in the outer scope for some names of the inner one.

    A variable's value is any polynomial. A definition's is an outer definition of the same kind, which is right if the
    two have equal operands: `premises` says so.
    """

    def __init__(self, values: Mapping[int, Polynomial], inner: Scope, outer: Scope, meter: Meter) -> None:
        self.values, self.meter = values, meter
        self.premises: list[Formula] = []
        for i, value in sorted(values.items()):
            meter.spend(1 + len(value))
            if 0 <= i < len(inner.variables):
                is_integral = outer.integers.issuperset(variables_of(value)) and all(c.q == 1 for c in value.values())
                require(i not in inner.integers or is_integral, "an integer's value is not plainly an integer")
                continue
            require([(len(m), c) for m, c in value.items()] == [(1, ONE)], "a definition's value is not one name")
            ours, theirs = inner.definition(i), outer.definition(min(value)[0])
            require(
                (ours.kind, ours.degree) == (theirs.kind, theirs.degree), f"{ours.name} stands for another function"
            )
            self.premises += [Atom(subtract(q, self(p)), "==") for p, q in zip(ours.operands, theirs.operands)]

    def __call__(self, p: Polynomial) -> Polynomial:
        total: Polynomial = {}
        for monomial, c in p.items():
            term = constant(c)
            for i in monomial:
                if i not in self.values:
                    raise Invalid("a name that is needed has no value")
                term = multiplied(self.values[i], term, self.meter)
            collect(total, term.items(), self.meter)
        return total

    def formulas(self, formulas: Iterable[Formula]) -> list[Formula]:
        return [mapped(formula, self) for formula in formulas]


def stated(lemma: CaseProof | str) -> tuple[Scope, Implication]:
    """A lemma assumes that its definitions are defined, and a law only what it says."""
    if isinstance(lemma, str):
        return law(lemma)
    domain = [condition for d in lemma.definitions for condition in d.function.domain()]
    claim = Atom(subtract(lemma.objective, constant(lemma.bound)), lemma.relation)
    return Scope.of(lemma), Implication([*domain, *lemma.hypotheses], claim)


def instance(step: Instance, scope: Scope, meter: Meter) -> Implication:
    inner, general = stated(step.lemma)
    meter.spend(len(inner.definitions) + len(general.premises))
    at = Assignment(step.values, inner, scope, meter)
    return Implication([*at.premises, *at.formulas(general.premises)], mapped(general.conclusion, at))
