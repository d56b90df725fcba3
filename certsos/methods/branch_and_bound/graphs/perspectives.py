"""Products with functions that are convex although their factors do not show it: x log(x), y exp(x / y), x^a y^(1 - a).

Where f is convex, so is its perspective w * f(v / w) for w >= 0. Each tangent of f, times w, is linear in v and w.
"""

from collections.abc import Iterator, Sequence, Set

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Monomial, Polynomial, constant, multiply, scale, subtract, variable
from certsos.algebra.rational import ONE, ZERO
from certsos.functions import handler
from certsos.functions.curves import CURVES
from certsos.methods.branch_and_bound.graphs.graph import Equal, Graph, Link
from certsos.methods.branch_and_bound.graphs.laws import Laws, name_of
from certsos.proofs.facts import Fact


def perspectives(laws: Laws, graphs: Sequence[Graph], monomials: Set[Monomial]) -> list[Graph]:
    """Those of these graphs whose products are among the monomials of the problem."""
    found: list[Graph] = []
    for graph in graphs:
        kind = laws.theory.scope.definition(graph.name).kind
        if graph.curve.curvature and any(graph.operand.polynomial):
            found += _of_ratio(laws, graph, monomials)
            found += _of_entropy(laws, graph, monomials) if kind is Kind.LOG else ()
            found += _of_mean(laws, graph) if kind is Kind.EXP else ()
    return found


def _of_ratio(laws: Laws, graph: Graph, monomials: Set[Monomial]) -> Iterator[Graph]:
    """A function of a quotient, times its divisor."""
    ratio = _cleared(laws, graph.operand.polynomial)
    if ratio and (sign := _scale(laws, ratio[0], graph.value.polynomial, monomials)):
        value = graph.value.equal.times(sign.polynomial)
        operand = ratio[1].times(constant(_factor(sign.polynomial, ratio[0])))
        convex = scale(value.left, fmpq(graph.curve.curvature))
        yield Graph(laws.theory, graph.name, graph.curve, graph.domain, Link(value), Link(operand), sign, convex)


def _of_entropy(laws: Laws, graph: Graph, monomials: Set[Monomial]) -> Iterator[Graph]:
    """w * t for t = log(w / v), since v = w * exp(-t)."""
    p, t = graph.operand.polynomial, variable(graph.name)
    ratio = _cleared(laws, p) if len(p) == 1 else None
    v, w = (ratio[0], ratio[1].reversed()) if ratio else (constant(1), Equal(p, p))
    if sign := _scale(laws, w.right, t, monomials):
        exponent = scale(t, -ONE)
        inverse = laws.theory.named(Kind.EXP, exponent)
        one = laws.one().then(laws.exp_of_sum(exponent, t).reversed())
        one = one.then(laws.exp_of_log(graph.domain[0]).reversed().times(inverse))
        value = one.times(v).then(w.times(inverse)).times(constant(_factor(sign.polynomial, w.right)))
        yield _of_exponential(laws, exponent, value, sign, multiply(sign.polynomial, t))


def _of_mean(laws: Laws, graph: Graph) -> Iterator[Graph]:
    """A weighted geometric mean w = exp(s). Each factor v is w * exp(log(v) - s), and those exponents have the mean 0.

    Where the weights have a sum below 1, the number 1 is one more factor.
    """
    s, mean = graph.operand.polynomial, graph.value.equal
    terms = laws.logarithms(s) or []
    if len(terms) < 2 or min(c for c, _ in terms) < 0 or (total := sum((c for c, _ in terms), ZERO)) > 1:
        return
    sign = mean.carried(laws.above_zero(mean.right))
    for factor in [laws.exp_of_log(base) for _, base in terms] + ([laws.one()] if total < 1 else []):
        exponent = subtract(laws.operand(factor.right), s)
        value = factor.then(laws.exp_of_sum(exponent, s).reversed())
        value = value.then(mean.reversed().times(laws.theory.named(Kind.EXP, exponent)))
        yield _of_exponential(laws, exponent, value, sign, scale(mean.left, -ONE))


def _of_exponential(laws: Laws, exponent: Polynomial, value: Equal, sign: Fact, convex: Polynomial) -> Graph:
    name, operand = name_of(laws.theory.named(Kind.EXP, exponent)), multiply(sign.polynomial, exponent)
    links = Link(value), Link(Equal(operand, operand))
    return Graph(laws.theory, name, CURVES[Kind.EXP], (), *links, sign, convex, is_inverse=True)


def _cleared(laws: Laws, p: Polynomial) -> tuple[Polynomial, Equal] | None:
    """If p is linear in one quotient: its divisor w, and that a polynomial without the quotient equals w * p."""
    m, *others = (m for m in p if m)
    d = None if others or len(m) > 1 else laws.definition(m[0])
    if not (d and (fraction := handler(d).fraction)):
        return None
    return fraction[1], Equal.of(multiply(fraction[1], p), laws.theory.facts(m[0])[0], p[m]).reversed()


def _scale(laws: Laws, w: Polynomial, t: Polynomial, monomials: Set[Monomial]) -> Fact | None:
    """That w or its negative is >= 0, if the problem has its product with t."""
    if not any(w) or not multiply(w, t).keys() <= monomials:
        return None
    return laws.nonnegative(w) or laws.nonnegative(scale(w, -ONE))


def _factor(p: Polynomial, q: Polynomial) -> fmpq:
    """p over q, of which it is a multiple."""
    return p[m := next(iter(p))] / q[m]
