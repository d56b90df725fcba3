"""What all boxes of one search share: the names, what each depends on, and the count of work."""

from collections.abc import Iterable, Mapping

from flint import arb, fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.intervals import Interval
from certsos.algebra.polynomial import Polynomial, variables_of
from certsos.algebra.taylor import Model, Parts, Space
from certsos.certificate.box import Evaluation
from certsos.certificate.limits import Meter
from certsos.methods.intervals.boxes import Box
from certsos.proofs.facts import Disjunction, Fact
from certsos.proofs.statement import Statement
from certsos.records import record
from certsos.runtime.budget import Budget

# The work units in one step of the checker's meter.
STEP_WORK = 6e-7
# A model loses its polynomial once the remainder is wider than the range. Another checker, whose remainders are a bit
# narrower, may keep it up to about this ratio. That can be worse for the sum, so a leaf must be closed both ways.
DOUBTFUL_RATIO = 1.5


@record(slots=True)
class WatchedSpace(Space):
    """It notes the models that another checker might keep, and keeps them itself if it is lenient."""

    is_lenient: bool
    doubts: list[Interval]

    def model(self, parts: Parts, values: Interval) -> Model:
        model = Space.model(self, parts, values)
        if len(model.parts) < len(parts) and 2 * parts[0][0].rad() < DOUBTFUL_RATIO * (values.high - values.low):
            self.doubts.append(values)
            if self.is_lenient and parts[0][0].is_finite():
                return Model(self, parts, values)
        return model


class Counter(Meter):
    """A meter that counts, and stops an evaluation that the time limit overtakes."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(1 << 40)
        self.budget, self._start, self._taken = budget, self.left, 0.0

    @property
    def total(self) -> float:
        return STEP_WORK * (self._start - self.left)

    def take(self) -> float:
        """The work since the last call."""
        work, self._taken = self.total - self._taken, self.total
        return work

    def hold(self, terms: int) -> None:
        self.budget.check()


class System:
    def __init__(self, statement: Statement, budget: Budget) -> None:
        self.statement, self.scope, self.budget = statement, statement.theory.scope, budget
        self.first, self.meter = len(self.scope.variables), Counter(budget)
        self._under: dict[int, frozenset[int]] = {i: frozenset([i]) for i in range(self.first)}
        self._of_fact: dict[Fact, frozenset[int]] = {}
        # The facts that only say what a definition's value is. A model of that value knows them already.
        own = enumerate(statement.definitions, self.first)
        self._implied = {f: t for t, facts in own for f in facts if t in variables_of(f.polynomial)}
        # The facts of domains. An estimate is a number only inside them, so it can ignore these.
        self.domains = {fact for facts in statement.definitions for fact in facts}
        # The two lower bounds of each maximum, which can stand in for it where it has a kink.
        self.kinks = [
            (t, f) for f, t in self._implied.items() if self.scope.definition(t).kind is Kind.MAX and f.is_signed
        ]

    def informative(self, facts: Iterable[Fact | Disjunction]) -> list[Fact | Disjunction]:
        given = dict.fromkeys(facts)
        self.kinks = [(t, fact) for t, fact in self.kinks if fact in given]
        domain = [fact for fact in self.statement.domain() if all(premise in given for premise in fact.needs)]
        self.domains.update(domain)
        return [fact for fact in (*given, *domain) if fact not in self._implied]

    def essential(self, facts: Iterable[Fact]) -> list[Fact]:
        return [fact for fact in facts if fact not in self.domains]

    def under(self, names: Iterable[int]) -> frozenset[int]:
        """The variables that these names depend on."""
        names = list(names)
        for t in self.scope.closure(i for i in names if i not in self._under):
            if t not in self._under:
                operands = variables_of(m for p in self.scope.definition(t).operands for m in p)
                self._under[t] = frozenset[int]().union(*(self._under[i] for i in operands))
        return frozenset[int]().union(*(self._under[i] for i in names))

    def variables(self, facts: Iterable[Fact]) -> frozenset[int]:
        found = frozenset[int]()
        for fact in facts:
            if fact not in self._of_fact:
                self._of_fact[fact] = self.under(variables_of(fact.polynomial))
            found |= self._of_fact[fact]
        return found

    def evaluation(self, box: Box, variables: Iterable[int], order: int, is_lenient: bool = False) -> Evaluation:
        """At the working precision."""
        evaluation = Evaluation({i: box.ends(i) for i in sorted(variables)}, self.scope, order, self.meter)
        evaluation.space = WatchedSpace(order, evaluation.space.dimension, evaluation.space.spend, is_lenient, [])
        return evaluation


class Values:
    """Balls around the values of polynomials at one point, at the working precision."""

    def __init__(self, system: System, point: Mapping[int, fmpq]) -> None:
        self.system, self.balls = system, {i: arb(x) for i, x in point.items()}

    def __call__(self, p: Polynomial) -> arb:
        scope, balls = self.system.scope, self.balls
        for t in scope.closure(i for i in variables_of(p) if i not in balls):
            if t not in balls:
                self.system.meter.spend(10)
                d = scope.definition(t)
                balls[t] = d.function.enclosure([self._sum(q) for q in d.operands])
        return self._sum(p)

    def _sum(self, p: Polynomial) -> arb:
        self.system.meter.spend(2 * len(p))
        total = arb(0)
        for monomial, c in p.items():
            term = arb(c)
            for i in monomial:
                term *= self.balls[i]
            total += term
        return total
