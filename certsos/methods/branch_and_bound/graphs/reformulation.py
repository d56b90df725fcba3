"""The definitions of a statement, as the facts and graphs that a tree works with."""

from collections.abc import Iterable, Sequence

from certsos.algebra.definition import Kind
from certsos.algebra.formula import atoms
from certsos.algebra.polynomial import Monomial, Polynomial, constant, powers, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.functions import handler, suits_equations
from certsos.methods.branch_and_bound.graphs.graph import Equal, Graph, Link, Names
from certsos.methods.branch_and_bound.graphs.laws import Laws, name_of
from certsos.methods.branch_and_bound.graphs.perspectives import perspectives
from certsos.proofs.facts import Disjunction, Fact, formula_of
from certsos.proofs.statement import Statement


def reformulated(statement: Statement) -> tuple[list[Fact | Disjunction], Names]:
    """The premises follow from the statement's facts, and take their place."""
    problem, facts = statement.problem, [*statement.facts, *statement.domain()]
    if suits_equations(problem):
        return facts, Names(len(problem.names), problem.integers)
    return _Builder(statement, facts).built()


class _Builder:
    """It goes from the last definition to the first, and leaves out what only their products have needed."""

    def __init__(self, statement: Statement, facts: list[Fact | Disjunction]) -> None:
        self.statement, self.facts, self.theory = statement, facts, statement.theory
        problem = statement.problem
        self.laws = laws = Laws(self.theory, (fact for fact in facts if isinstance(fact, Fact)))
        self.names = range(self.theory.first, len(problem.names))
        self.graphs, self.atoms, self.added = list[Graph](), list[Monomial](), list[Fact]()
        self.monomials, self.needed, self.absorbed = set[Monomial](), set[tuple[int, int]](), set[int]()
        self.bases: dict[int, Fact] = {}  # for each root that is taken for a power, that its operand is not negative
        inner = set(variables_of(m for d in problem.definitions for p in d.operands for m in p))
        for t, d in zip(self.names, problem.definitions):
            if d.kind is Kind.ROOT and d.degree > 2 and (base := laws.nonnegative(d.first)):
                self.bases[t] = base
            if t in inner and (sign := laws.sign(t)):
                laws.learn(sign)

    def built(self) -> tuple[list[Fact | Disjunction], Names]:
        statement, dropped = self.statement, set[Fact]()
        self._note([statement.problem.objective, *(a.polynomial for a in atoms(map(formula_of, statement.hypotheses)))])
        for t in reversed(self.names):
            own, is_needed = statement.definitions[t - self.names.start], (t, 1) in self.needed
            if is_needed and (equal := self._quotient(t)):
                self._add_exponential(equal)
                self._absorb(t)
                is_needed = False
            if base := self.bases.get(t):
                dropped.update(own)
                self.added.append(base)
                self._note([base.polynomial])
            elif t in self.absorbed and not is_needed:
                dropped.update(own)
            else:
                self._define(t)
                self._note(self.theory.scope.definition(t).operands)
        self.graphs += perspectives(self.laws, self.graphs, self.monomials)
        premises = [*(fact for fact in self.facts if fact not in dropped), *dict.fromkeys(self.added)]
        size = self.theory.first + len(self.theory.definitions)
        return premises, Names(size, frozenset(self.theory.scope.integers), self.graphs, self.atoms)

    def _note(self, polynomials: Iterable[Polynomial]) -> None:
        """Find the graphs that these polynomials need, beside those of single names."""
        for m in (m for p in polynomials for m in p):
            if m not in self.monomials:
                self.monomials.add(m)
                joined = self._joined(m)
                for t, k in powers(m):
                    if t not in joined:
                        self._need(t, k if t in self.bases and 2 < k != self.theory.scope.definition(t).degree else 1)

    def _need(self, t: int, k: int) -> None:
        if (t, k) in self.needed:
            return
        self.needed.add((t, k))
        if t >= self.names.stop:
            self._define(t)
        elif base := self.bases.get(t):
            equal = self.laws.power(t, k, base)
            self.atoms += [(t,) * k] * (k > 1)
            self._add(equal, [base])
            self.added.append(equal.carried(self.theory.facts(name_of(equal.right), [base])[1]))

    def _joined(self, m: Monomial) -> Sequence[int]:
        """The positive factors of a product of several powers, which become one exponential."""
        if sum(self._is_power(t) for t, _ in powers(m)) < 2:
            return ()
        runs = [(t, k) for t, k in powers(m) if self.laws.exponential(t, k)]
        part = tuple(t for t, k in runs for _ in range(k))
        if sum(self._is_power(t) for t, _ in runs) < 2 or not (equal := self.laws.of_term({part: ONE})):
            return ()
        if part not in self.atoms:
            self.atoms.append(part)
            self._add_exponential(equal)
            for t, _ in runs:
                self._absorb(t)
        return part

    def _quotient(self, t: int) -> Equal | None:
        """A number over a power, or a quotient of several powers, as an exponential."""
        if not (fraction := handler(self.theory.scope.definition(t)).fraction):
            return None
        count = sum(map(self._is_power, variables_of(m for p in fraction for m in p)))
        return self.laws.exponential(t, 1) if count > any(fraction[0]) else None

    def _is_power(self, t: int) -> bool:
        if not (d := self.laws.definition(t)):
            return False
        if fraction := handler(d).fraction:
            return any(len(p) == 1 and any(map(self._is_power, variables_of(p))) for p in fraction)
        return d.kind in (Kind.EXP, Kind.POWER) or t in self.bases

    def _absorb(self, t: int) -> None:
        """The exponential has this name's operands, if it has anything that the name's own facts would add."""
        if (d := self.laws.definition(t)) and self._is_power(t):
            self.absorbed.add(t)
            for i in variables_of(m for p in handler(d).fraction or () for m in p):
                self._absorb(i)

    def _add_exponential(self, equal: Equal) -> None:
        """That of a multiple of one logarithm is a power."""
        self.added.append(equal.carried(self.laws.above_zero(equal.right)))
        equal = equal.times(constant(1 / equal.right[name_of(equal.right),]))
        terms = self.laws.logarithms(self.laws.operand(equal.right)) or []
        if len(terms) == 1 and terms[0][0] != 1:
            ((exponent, base),) = terms
            power = self.theory.named(Kind.POWER, base.polynomial, constant(exponent))
            if (own := self.laws.exponential(name_of(power), 1)) and own.right == equal.right:
                self._add(equal.then(own.reversed()), [base])
                return
        self._add(equal, [])

    def _add(self, equal: Equal, domain: Sequence[Fact]) -> None:
        """The graph of the name on the right."""
        d = self.theory.scope.definition(t := name_of(equal.right))
        if curve := handler(d).curve:
            self.graphs.append(Graph(self.theory, t, curve, domain, Link(equal), Link(Equal(d.first, d.first))))
        if t >= self.names.stop:
            self._note([d.first])

    def _define(self, t: int) -> None:
        d, own, laws = self.theory.scope.definition(t), variable(t), self.laws
        if d.kind is Kind.ATAN and any(d.first):  # no level line shows this without ends
            self.added += laws.law("range of atan", {0: d.first, 2: own})
            self._note([self.theory.named(Kind.PI)])
        if d.kind is Kind.PI:
            self.added += laws.law("atan 1", {})
            self._note([self.theory.named(Kind.ATAN, constant(1))])
        elif handler(d).curve:
            facts = self.theory.facts(t) if t in self.names else [laws.positive(d.first)] * (d.kind is Kind.LOG)
            self._add(Equal(own, own), list(filter(None, facts)))
        elif d.kind is Kind.POWER and (equal := laws.exponential(t, 1)):
            self._add_exponential(equal)
