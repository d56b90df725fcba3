"""Goals in one variable: where they are tight, and where to cut the line so that each part has a plan."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, partial
from itertools import pairwise, takewhile
from operator import itemgetter

from flint import arb, fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, add_into, constant, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.methods.analysis.mean_value import derivative, generalised, substituted
from certsos.methods.analysis.prover import Goal, Plan
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Stuck
from certsos.methods.analysis.samples import integer_relation, key_of, precisely, sign_of, simple_between
from certsos.methods.analysis.tactics.bounds import conditions
from certsos.methods.analysis.tactics.monotone import Form
from certsos.proofs.facts import Fact
from certsos.proofs.sums import conclude, multiple, product
from certsos.runtime.scheduler import Work

# A minimum is located to so many bits, and then compared with numbers that have short descriptions.
LOCATED_BITS, RELATION_BITS = 72, 60
# After each so many bisections, values at both ends that are in this ratio show a minimum above 0.
LOOK_STEPS, LEVEL = 11, 0.9999
# So many of the lowest local minima are examined.
MINIMA = 3
# A part next to an end must hold so many samples. A cut lies between the last few of them.
LEAST_RUN, MARGIN = 5, 3


class Line:
    def __init__(self, goal: Goal) -> None:
        self.goal, (self.x,) = goal, goal.region.variables
        self.points = [point[self.x] for point in goal.samples.points]
        self._cuts, self._is_inverted = set[Hashable](), False  # what has been proposed

    def at(self, p: Polynomial, *xs: arb) -> list[arb]:
        return self.goal.samples.at([{self.x: x} for x in xs]).values(p)

    def at_end(self, p: Polynomial, side: int) -> arb:
        """Not finite at an infinite end. The side is 1 for the lower end."""
        end = self.goal.region.end(self.x, side)
        return self.at(p, *self.goal.prover.numbers.values(end.value))[0] if end else arb.nan()

    @cached_property
    def special_ends(self) -> list[int]:
        """The sides at which it is infinite, singular or tight."""
        return [side for side in (1, -1) if sign_of(self.at_end(self.goal.p, side)) != 1]

    def is_singular(self, form: Form) -> bool:
        """Whether its divisor vanishes at an end at which the goal is tight, so that no proof can start there."""
        return any({sign_of(self.at_end(p, side)) for p in (self.goal.p, form.divisor)} == {0} for side in (1, -1))

    @cached_property
    def zeros(self) -> list[Polynomial]:
        """The inner ones that can be named."""
        values = self.goal.samples.values(self.goal.p)
        lowest = [k for k in range(1, len(values) - 1) if values[k - 1] >= values[k] < values[k + 1]]
        try:
            slope = derivative(self.goal.prover.theory, self.goal.p, self.x).value if lowest else {}
        except Stuck:
            return []
        found = sorted(lowest, key=lambda k: float(values[k]))[:MINIMA]
        located = (self._located(slope, self.points[k - 1], self.points[k + 1]) for k in found)
        return [a for x in located if x is not None and (a := self._named(x)) is not None]

    def crossing(self) -> Polynomial | None:
        """A point at which it changes its sign, if that can be named."""
        signed = [(x, sign) for x, sign in zip(self.points, self.goal.samples.signs(self.goal.p)) if sign]
        for (low, a), (high, b) in pairwise(signed):
            x = self._located(scale(self.goal.p, b * ONE), low, high) if a != b else None
            if x is not None:
                return self._named(x)
        return None

    def _located(self, rising: Polynomial, low: arb, high: arb) -> arb | None:
        """Where an expression turns positive, by bisection. None once the goal is plainly not 0 there."""
        for step in range(1, LOCATED_BITS + 1):
            with precisely():
                x = ((low + high) / 2).mid()
            low, high = (low, x) if self.at(rising, x)[0] > 0 else (x, high)
            if step % LOOK_STEPS == 0:
                ends = sorted(map(float, self.at(self.goal.p, low, high)))
                if ends[0] > LEVEL * ends[1] > 0:
                    return None
        return x

    def _named(self, x: arb) -> Polynomial | None:
        """A zero near x that is rational, or linear in one constant of the goal."""
        goal, theory = self.goal, self.goal.prover.theory
        constants = [variable(i) for i in theory.scope.closure(variables_of(goal.p)) if not goal.names.under(i)]
        logarithms = (theory.named(Kind.LOG, constant(n)) for n in (2, 3))
        for term in ({}, theory.named(Kind.PI), theory.named(Kind.EXP, constant(1)), *constants, *logarithms):
            relation = integer_relation([x, arb(1), *(goal.prover.numbers.values(term) if term else ())], RELATION_BITS)
            if relation[0]:
                a = add_into(constant(fmpq(-relation[1], relation[0])), term, fmpq(-relation[-1], relation[0]))
                if sign_of(self.at(goal.p, *goal.prover.numbers.values(a))[0]) == 0:
                    return a
        return None

    def cuts(self, forms: Sequence[Form]) -> Iterator[Plan]:
        """At a zero, or so near to a special end that p is monotone there, or that a function's range suffices."""
        points = [*self.zeros]
        for side in self.special_ends:
            runs = (self._run(holds, side) for holds in self._conditions(forms, side))
            if run := next((run for run in runs if len(run) >= LEAST_RUN), None):
                points.append(constant(simple_between(run[-MARGIN], run[-1])))
            elif not self.goal.region.end(self.x, side) and not self._is_inverted:
                self._is_inverted = True
                yield self._inversion(side)
        for point in points:
            if key_of(point) not in self._cuts:
                self._cuts.add(key_of(point))
                yield self._cut(point)

    def _run(self, holds: Sequence[bool], side: int) -> list[arb]:
        """The samples from this end on for which something holds, or half of them if the other end is in the way."""
        run = [x for x, _ in takewhile(itemgetter(1), list(zip(self.points, holds))[::side])]
        return run if len(run) < len(self.points) else run[: len(run) // 2 + MARGIN]

    def _conditions(self, forms: Sequence[Form], side: int) -> Iterator[list[bool]]:
        """Whether each sample could lie in a part next to this end that has a plan."""
        samples = self.goal.samples
        for _, parts in conditions(self.goal) if not self.goal.region.end(self.x, side) else ():
            yield [all(sign == 1 for sign in signs) for signs in zip(*map(samples.signs, parts))]
        for form in forms:
            is_start = sign_of(self.at_end(form.f, side)) in (0, 1)
            signs = list(zip(samples.signs(form.slope), samples.signs(form.divisor)))
            for direction in (side, -side) if is_start else (-side,):
                yield [slope != -direction and divisor == 1 for slope, divisor in signs]

    def _cut(self, at: Polynomial) -> Plan:
        return lambda goal: goal.by_cases(subtract(variable(self.x), at), ("<=", ">="))

    def _inversion(self, side: int) -> Plan:
        """A half-line that does not hold 0 becomes bounded by x = 1/u."""
        end = self.goal.region.end(self.x, -side)
        if end and self.goal.prover.numbers.sign(end.value) == -side:
            return partial(_inverted, x=self.x, end=end.value, side=-side * ONE)
        return self._cut(constant(-side))


def _inverted(goal: Goal, x: int, end: Polynomial, side: fmpq) -> Work[Fact | None]:
    theory, assumption = goal.prover.theory, goal.prover.knowledge.assumption
    (value,) = goal.prover.numbers.values(end)
    far = 1 / (simple_between(value * 0.999, value * 0.9999) if any(end) else end[()])
    bounds = [assumption({(x,): side}, ">"), assumption(scale(subtract(constant(far), variable(x)), side), ">=")]
    reciprocal, bounded = theory.named(Kind.QUOTIENT, constant(1), variable(x)), Region(goal.names, bounds)
    p = substituted(goal, goal.p, x, reciprocal)
    ratio = yield from goal.rewritten(p, by_laws=True, region=bounded)
    top = yield from goal.prove(ratio.top, goal.relation, bounded)
    lemma = generalised(goal, conclude(p, product(top) + ratio.times(constant(1)), ratio.below), bounded)
    (fact,) = yield from goal.applied(theory.instance(lemma, {x: reciprocal}))
    equal = yield from goal.prove(subtract(goal.p, fact.polynomial), "==")
    return conclude(goal.p, product(fact) + multiple(equal, constant(1)))
