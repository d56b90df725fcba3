"""Clearing denominators, using the laws, and taking a product apart."""

from collections.abc import Iterator
from functools import partial

from certsos.algebra.polynomial import Polynomial, constant, scale, subtract, variable
from certsos.algebra.rational import ONE
from certsos.exact.dense import exact_quotient, fast_product
from certsos.methods.analysis.mean_value import substituted
from certsos.methods.analysis.prover import Goal, Plan
from certsos.methods.analysis.rewriting.fractions import Ratio, Stuck, factored
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Sum, Term, conclude, conclude_zero, multiple, product
from certsos.runtime.scheduler import Work

type Factors = list[tuple[Polynomial, int]]


def is_simplest(goal: Goal, ratio: Ratio) -> bool:
    """Whether the goal is its own normal form, and has no factors of known signs."""
    factors = factored(ratio.top) if goal.relation == "==" else _grouped(goal, ratio.top)
    is_multiple = len(goal.p) == 1 and abs(*goal.p.values()) != 1
    return not ratio.equality and not is_multiple and [k for _, k in factors[1]] == [1]


def size(goal: Goal, p: Polynomial) -> tuple[int, int]:
    """The most functions in a factor, and then the terms of the factors that have any."""
    counts = [(sum(bool(goal.names.under(i)) for i in goal.names.transcendental(f)), len(f)) for f, _ in factored(p)[1]]
    return max((functions for functions, _ in counts), default=0), sum(terms for k, terms in counts if k)


def by_laws(goal: Goal, is_shorter: bool = True) -> Iterator[Plan]:
    """Where that makes it simpler or, on request, where it does not."""
    try:
        ratio = goal.trial(goal.p, by_laws=True)
    except Stuck:
        return
    if ratio.equality and (size(goal, ratio.top) < size(goal, goal.p) or not ratio.top) == is_shorter:
        yield partial(by_factors, laws=True)


def _grouped(goal: Goal, p: Polynomial) -> tuple[Polynomial, Factors]:
    """A number and factors, each turned so that it is not negative. Those that change their signs stay together."""
    content, factors = factored(p)
    signed, others = list[tuple[Polynomial, int]](), []
    for factor, k in factors:
        sign = goal.region.sign(factor)
        if sign is None and (k % 2 or goal.is_strict):
            others += [factor] * k
        else:
            content *= (sign or 1) ** k
            signed.append((scale(factor, (sign or 1) * ONE), k))
    if others:
        return constant(abs(content)), [*signed, (scale(fast_product(others), content / abs(content)), 1)]
    return constant(content), signed


def by_factors(goal: Goal, laws: bool = False) -> Work[Fact | None]:
    ratio = yield from goal.rewritten(goal.p, laws)
    equal = ratio.times(constant(1))
    if goal.relation == "==":
        zeros = (f for f, _ in factored(ratio.top)[1] if goal.region.sign(f) == 0)
        zero = yield from goal.prove(next(zeros, ratio.top), "==")
        cofactor = exact_quotient(ratio.top, zero.polynomial) or {}
        return conclude_zero(goal.p, equal + multiple(zero, cofactor), ratio.below)
    content, factors = _grouped(goal, ratio.top)
    if ratio.top and content[()] < 0:  # then it is 0 throughout, or the region is empty
        content, factors = constant(1), [(ratio.top, 1)]
    facts, roots = list[Fact](), list[Polynomial]()
    for factor, k in sorted(factors, key=lambda pair: len(pair[0])):
        if goal.is_strict or k % 2:
            facts += [(yield from goal.prove(factor, goal.relation))] * (k if goal.is_strict else 1)
        roots += [factor] * (0 if goal.is_strict else k // 2)
    if goal.is_strict and not ratio.top:
        return None
    terms = (Term(content[()], tuple(facts), (fast_product(roots),) if roots else ()),) if ratio.top else ()
    return conclude(goal.p, Sum(terms) + equal, ratio.below)


def by_substitution(goal: Goal) -> Work[Fact | None]:
    """Of the variables that the region's equalities are solved for."""
    p = goal.p
    for x, equality in goal.region.solved.items():
        p = substituted(goal, p, x, subtract(variable(x), equality.polynomial))
    fact = yield from goal.prove(p, goal.relation)
    return conclude(goal.p, product(fact) + multiple((yield from goal.prove(subtract(goal.p, p), "==")), constant(1)))
