"""The rule `mean value`: a function's change over an interval has the sign that its derivative has inside."""

from certsos.algebra.definition import dependent
from certsos.algebra.formula import And, Atom, Formula, Or, atoms, conjuncts, negated
from certsos.algebra.functions import Kind, Named
from certsos.algebra.polynomial import Polynomial, constant, degree, derivative, subtract, variable, variables_of
from certsos.certificate.expansion import collect, multiplied
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Invalid, Scope, require
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import MeanValue
from certsos.certificate.theorems.implication import Implication
from certsos.certificate.theorems.instances import Assignment


class Derivative:
    """Of a polynomial in variables and definitions, in one variable, by the chain rule."""

    def __init__(self, f: Polynomial, x: int, scope: Scope, named: Named, meter: Meter) -> None:
        self.continuous: list[Atom] = []  # conditions under which f is continuous in x
        self.smooth: list[Atom] = []  # and those under which `value` is its derivative
        self._known, self._meter = {x: constant(1)}, meter
        for t in scope.closure(variables_of(f)):
            if t < len(scope.variables):
                continue
            function = (d := scope.definition(t)).function
            moving = [k for k, p in enumerate(d.operands) if not self._known.keys().isdisjoint(variables_of(p))]
            if not moving:
                continue
            if (continuous := function.continuous()) is None:
                raise Invalid(f"{d.name} has no derivative")
            self.continuous += continuous
            self.smooth += function.smooth()
            self._known[t] = self._sum([(function.partial(t, k, named), self._of(d.operands[k])) for k in moving])
        self.value = self._of(f)

    def _of(self, p: Polynomial) -> Polynomial:
        moving = [i for i in variables_of(p) if i in self._known]
        self._meter.spend(len(p) * (1 + len(moving)), 0, degree(p))
        return self._sum([(derivative(p, i), self._known[i]) for i in moving])

    def _sum(self, pairs: list[tuple[Polynomial, Polynomial]]) -> Polynomial:
        total: Polynomial = {}
        for p, q in pairs:
            collect(total, multiplied(p, q, self._meter).items(), self._meter)
        return total

    def denial(self, relation: str) -> Formula:
        """That a condition fails, or the derivative does not stand in this relation to 0."""
        return negated(And((*self.smooth, Atom(self.value, relation))))


def mean_value(step: MeanValue, scope: Scope, meter: Meter) -> Implication:
    lemma, x, inner = step.lemma, step.variable, Scope.of(step.lemma)
    first = len(inner.variables)
    require(step.relation in (">=", ">", "=="), "the relation is not >=, > or ==")
    require(0 <= x < first and x not in inner.integers, "the derivative is not in a real variable")
    require(not lemma.definitions, "the lemma assumes that something is defined")
    require(proves_empty(lemma) and lemma.hypotheses, "the lemma does not refute its hypotheses")
    require({i for i in step.end if i < first} == {x}, "the two ends do not differ in that variable alone")
    size = sum(1 + len(d.first) + len(d.second) for d in inner.definitions)
    meter.spend(size + sum(1 + len(atom.polynomial) for atom in atoms(lemma.hypotheses)))

    def named(kind: Kind, *operands: Polynomial, degree: int = 0) -> Polynomial:
        meter.spend(size / 4 + sum(map(len, operands)) ** 2 / 4)
        for t, d in enumerate(inner.definitions, first):
            if (d.kind, d.operands, d.degree) == (kind, operands, degree):
                return variable(t)
        raise Invalid(f"the lemma lacks a {kind} that the derivative needs")

    slope = Derivative(step.function, x, inner, named, meter)
    require(lemma.hypotheses[-1] == slope.denial(step.relation), "the lemma is not about this derivative")
    start, end = (Assignment(v, inner, scope, meter) for v in (step.start, {**step.start, **step.end}))
    width = Atom(subtract(end(variable(x)), start(variable(x))), ">" if step.relation == ">" else ">=")
    premises = [*start.premises, *end.premises, width, *start.formulas(slope.continuous)]
    premises += end.formulas(slope.continuous)
    moving = dependent(x, first, inner.definitions)
    for fact in conjuncts(lemma.hypotheses[:-1]):
        terms = [m for atom in atoms([fact]) for m in atom.polynomial if not moving.isdisjoint(m)]
        if not terms:
            premises += start.formulas([fact])
        elif isinstance(fact, Or) or terms != [(x,)] or fact.relation[0] != ">":
            raise Invalid("a hypothesis of the lemma depends on the variable, and is no bound on it")
        else:  # a bound that holds weakly at the nearer end holds strictly inside
            premises.append(Atom((start if fact.polynomial[(x,)] > 0 else end)(fact.polynomial), ">="))
    return Implication(premises, Atom(subtract(end(step.function), start(step.function)), step.relation))
