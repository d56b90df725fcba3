"""Proofs of one `box` or one `line` step, each about as tight as the checker allows."""

from dataclasses import replace
from fractions import Fraction

from flint import ctx, fmpq
from written_rules import empty, restated, theory_of

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import add, constant, scale, subtract, variable
from certsos.certificate.box import Evaluation
from certsos.certificate.check import find_error
from certsos.certificate.limits import Meter
from certsos.certificate.rules import first_facts
from certsos.certificate.steps import Box, Line
from certsos.readers.reading import read_problem


def number(x):
    return None if x is None else fmpq(*Fraction(str(x)).as_integer_ratio())


def greatest(text, box, order, bits):
    """The checker's upper bound. The box has a pair of ends for each variable."""
    with ctx.workprec(bits):
        ends = {i: tuple(map(number, pair)) for i, pair in enumerate(box)}
        high = Evaluation(ends, theory_of(text).scope, order, Meter()).model(read_problem(text).objective).range.high
    mantissa, exponent = high.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def below(text, box, bound, order, bits):
    """The proof, valid or not, that the expression is below the bound on the box."""
    problem, sides = read_problem(text), []
    for i, (low, high) in enumerate(box):
        sides += [subtract(variable(i), constant(number(low)))] if low is not None else []
        sides += [subtract(constant(number(high)), variable(i))] if high is not None else []
    hypotheses = [Atom(p, ">=") for p in (*sides, subtract(problem.objective, constant(bound)))]
    proof = empty(problem.variables, problem.definitions, hypotheses)
    *bounds, excess = map(first_facts(proof, Meter()).index, hypotheses)
    return replace(proof, steps=(Box(tuple(bounds), ((excess, fmpq(1)),), order, bits),))


def tight_box(text, box, order, bits=53):
    """With about the least margin that the checker needs for the rounding of the bound itself."""
    high = greatest(text, box, order, bits)
    proofs = (below(text, box, high + (1 + abs(high)) / 2**k, order, bits) for k in range(bits, 0, -4))
    return next(proof for proof in proofs if not find_error(proof))


def weighted_box(weight, relation="=="):
    """Its definition t is bounded, its variable y is fixed by an equality, and a floor is multiplied by the weight."""
    x, y, t, floor = map(variable, range(4))
    definitions = [Definition("t", Kind.EXP, x), Definition("f", Kind.FLOOR, add(t, y))]
    sides = [Atom(subtract(t, constant(2)), ">"), Atom(subtract(constant(7), scale(t, fmpq(3))), ">=")]
    hypotheses = [*sides, Atom(add(scale(y, fmpq(-2)), constant(1)), "=="), Atom(add(floor, x), relation), Atom(x, ">")]
    proof = empty("xy", definitions, hypotheses)
    *bounds, total, positive = map(first_facts(proof, Meter()).index, hypotheses)
    return replace(proof, steps=(Box(tuple(bounds), ((total, weight), (positive, fmpq(2, 3))), 1, 53),))


def line(text, coefficients, points):
    """The function is of x alone."""
    return restated(theory_of(text).scope, Line(1, tuple(map(number, coefficients)), tuple(map(number, points))))
