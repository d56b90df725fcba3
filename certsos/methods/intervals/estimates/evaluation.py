"""Estimates of polynomials in the names of a proof, as in certificate/box.py."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Monomial, Polynomial, variable, variables_of
from certsos.algebra.rational import to_float
from certsos.arrays import Floats
from certsos.methods.intervals.estimates import series
from certsos.methods.intervals.estimates.models import Arithmetic, Estimate
from certsos.methods.intervals.system import System, Values

_SERIES: dict[Kind, Callable[[Floats, int], Floats]] = {
    Kind.EXP: series.exp,
    Kind.LOG: series.log,
    Kind.SIN: partial(series.sine, 0),
    Kind.COS: partial(series.sine, 1),
    Kind.ATAN: series.atan,
}


class Estimation:
    """Each variable has a row of lower ends and one of upper ends. Constants need a working precision."""

    def __init__(self, system: System, ends: Mapping[int, Floats], order: int, is_lenient: bool = False) -> None:
        self.system = system
        self.arithmetic = Arithmetic(order, next(iter(ends.values())).shape[1], system.meter, is_lenient)
        self.known: dict[Monomial, Estimate] = {(): self.arithmetic.number(1.0)}
        for i, (low, high) in ends.items():
            self.known[i,] = Estimate(((), (i,)), np.array([high + low, high - low]) / 2, 0 * ends[i], ends[i])

    def estimate(self, p: Polynomial) -> Estimate:
        system = self.system
        constants = Values(system, {})
        for t in system.scope.closure(variables_of(p)):
            if not system.under([t]):
                self.known[t,] = self.arithmetic.number(float(constants(variable(t))))
            elif (t,) not in self.known:
                d = system.scope.definition(t)
                self.known[t,] = self._function(d, *map(self._polynomial, d.operands))
        return self._polynomial(p)

    def _polynomial(self, p: Polynomial) -> Estimate:
        known = self.known
        for m in (whole[: end + 1] for whole in p for end in range(len(whole))):
            if m not in known:
                factor, first = known[m[-1:]], m.index(m[-1])
                values = series.times(known[m[:first]].range, series.raised(factor.range, len(m) - first))
                known[m] = self.arithmetic.product(known[m[:-1]], factor, values)
        return self.arithmetic.combination([(to_float(c), known[m]) for m, c in p.items()])

    def _function(self, d: Definition, x: Estimate, y: Estimate | None = None) -> Estimate:
        composed, product, combination = self.arithmetic.composed, self.arithmetic.product, self.arithmetic.combination
        match d.kind:
            case kind if kind in _SERIES:
                return composed(x, _SERIES[kind])
            case Kind.ROOT:
                return composed(x, partial(series.power, 1 / d.degree))
            case Kind.POWER if y and not any(d.second):
                return composed(x, partial(series.power, float(y.middles[0, 0])))
            case Kind.POWER if y:
                return composed(product(y, composed(x, series.log)), series.exp)
            case Kind.QUOTIENT if y:
                sign = np.sign(y.range[0])
                return product(combination([(sign, x)]), composed(combination([(sign, y)]), partial(series.power, -1)))
            case Kind.MAX if y:
                low, high = combination([(1.0, x), (-1.0, y)]).range
                share = np.where(low > 0, 1.0, np.where(high < 0, 0.0, math.nan))
                return combination([(share, x), (1 - share, y)])
        return self.arithmetic.number(math.nan)
