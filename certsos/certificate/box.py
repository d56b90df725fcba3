"""The rule `box`: a weighted sum of facts, which is at least 0 in its case, is negative throughout a box around it."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from flint import arb, ctx, fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.intervals import Interval
from certsos.algebra.polynomial import Monomial, Polynomial, constant, degree, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ZERO
from certsos.algebra.taylor import FUNCTION_STEPS, INTERVAL_STEPS, Model, Space
from certsos.certificate.expansion import collect, multiplied
from certsos.certificate.limits import MAX_BITS, MAX_ORDER, Meter, cost_bits, height
from certsos.certificate.scope import Fact, Scope, cited, require
from certsos.certificate.steps import Box

Ends = tuple[fmpq | None, fmpq | None]  # None is infinite


def check_box(step: Box, facts: Sequence[Fact], scope: Scope, meter: Meter) -> None:
    require(0 <= step.order <= MAX_ORDER and 2 <= step.bits <= MAX_BITS, "the order or the precision is out of range")
    total: Polynomial = {}
    for k, weight in step.terms:
        fact = cited(facts, k, "==") if weight < 0 else cited(facts, k, ">=", ">", "==")
        collect(total, multiplied(fact.polynomial, constant(weight), meter).items(), meter)
    bounds = [cited(facts, k, ">=", ">", "==") for k in step.bounds]
    meter.spend(4 * len(bounds), cost_bits([c for fact in bounds for c in islice(fact.polynomial.values(), 2)]))
    with PRECISION_LOCK, ctx.workprec(step.bits):
        is_shown = Evaluation(ends_of(bounds), scope, step.order, meter).model(total).range.high < 0
    require(is_shown, "the sum is not shown to be negative on the box")


def ends_of(bounds: Iterable[Atom]) -> dict[int, Ends]:
    """From facts that are linear in one name. Of several bounds on one side, the last counts."""
    box: dict[int, Ends] = {}
    for fact in bounds:
        p, linear = fact.polynomial, [m for m in fact.polynomial if m]
        require(len(linear) == 1 and len(linear[0]) == 1, "a fact in `bounds` is no bound on one name")
        (i,), slope = linear[0], p[linear[0]]
        end, (low, high) = -p.get((), ZERO) / slope, box.get(i, (None, None))
        box[i] = (end, end) if fact.relation == "==" else (end, high) if slope > 0 else (low, end)
    return box


class Evaluation:
    """Taylor models on one box, at the working precision, of polynomials in the names of a proof."""

    def __init__(self, box: Mapping[int, Ends], scope: Scope, order: int, meter: Meter) -> None:
        self.box, self.scope, bits = box, scope, ctx.prec
        self.coordinates = {i: k for k, i in enumerate(i for i, (a, b) in box.items() if not (a is None or b is None))}
        weight = len(self.coordinates) // 8  # of a monomial, whose length grows with the dimension
        self.space = Space(order, len(self.coordinates), lambda steps: meter.spend(steps, bits, weight))
        self.known: dict[Monomial, Model] = {(): self.space.number(arb(1))}
        self.meter, self.held = meter, 0

    def model(self, p: Polynomial) -> Model:
        needed, waiting = set(), variables_of(p)
        while waiting:
            if (i := waiting.pop()) not in needed and (i,) not in self.known:
                needed.add(i)
                if self._is_computed(i):
                    waiting += variables_of(m for q in self.scope.definition(i).operands for m in q)
        for i in sorted(needed):
            self._keep((i,), self._name(i))
        return self._polynomial(p)

    def _is_computed(self, i: int) -> bool:
        """A definition with both ends is an independent variable."""
        return i >= len(self.scope.variables) and i not in self.coordinates

    def _name(self, i: int) -> Model:
        self.space.spend(FUNCTION_STEPS)
        if self._is_computed(i):
            d = self.scope.definition(i)
            return d.function.model(self.space, [self._polynomial(q) for q in d.operands])
        values = Interval.between(*self.box.get(i, (None, None)))
        return self.space.coordinate(self.coordinates[i], values) if values.is_finite else self.space.constant(values)

    def _polynomial(self, p: Polynomial) -> Model:
        self.meter.spend(len(p), height(p.values()), degree(p))
        return self.space.combination([(arb(c), self._monomial(m)) for m, c in p.items()])

    def _monomial(self, monomial: Monomial) -> Model:
        """One factor at a time. The range takes each name's power at once, so that a square is not negative."""
        known, start = self.known, len(monomial)
        while monomial[:start] not in known:
            start -= 1
        for end in range(start, len(monomial)):
            self.meter.spend(2 * INTERVAL_STEPS, ctx.prec, len(monomial))
            factor, first = known[monomial[end],], monomial.index(monomial[end])
            values = factor.range if first == end else factor.range ** (end + 1 - first)
            values = known[monomial[:first]].range * values if first else values
            self._keep(monomial[: end + 1], known[monomial[:end]].times(factor, values))
        return known[monomial]

    def _keep(self, monomial: Monomial, model: Model) -> None:
        self.held += model.size + len(monomial) // 16
        self.meter.hold(self.held)
        self.known[monomial] = model
