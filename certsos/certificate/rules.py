"""The rules of a proof in steps. Each checks a step against the facts of its case, and returns the new cases."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import prod
from typing import assert_never

from flint import arb, ctx, fmpq, fmpz

from certsos.algebra.formula import OPPOSITE, SIGNS, Atom, Or, atoms, conjuncts
from certsos.algebra.polynomial import Polynomial, add_into, constant, degree, monomial_text, scale, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.expansion import block_error, collect, expand, multiplied, numbers_in
from certsos.certificate.limits import BOX_NUMBERS, Meter, cost_bits
from certsos.certificate.scope import Fact, Invalid, Scope, cited, numbered, require
from certsos.certificate.steps import (
    Box,
    CaseProof,
    Define,
    Either,
    Identity,
    Instance,
    Line,
    Mean,
    MeanValue,
    Round,
    Split,
    Step,
    Theorem,
)

Cases = list[list[Fact]]
# Of each `or`, by its identity, so that it is taken apart once. The `or` is kept, so that no other gets its identity.
Parts = dict[int, tuple[Or, Cases]]
# The logarithms of a mean are compared as balls of so many bits, and exactly only if that does not tell.
BALL_BITS = 512


def steps_error(proof: CaseProof) -> str | None:
    """Why the steps do not prove the statement, or None if they do."""
    proofs = proof.with_lemmas()
    meter = Meter(sum(map(_size, proofs)))
    stated = [*_stated(proof), *(proof.witness.equations if proof.witness else ())] if proof.auxiliary else []
    if any(i >= len(proof.variables) + len(proof.definitions) for p in stated for i in variables_of(p)):
        return "the statement mentions an auxiliary definition"
    for number, part in enumerate(proofs):
        try:
            for _ in walk(part, meter):
                pass
        except Invalid as error:
            return str(error) if part is proof else f"lemma {number}: {error}"
    return None


def _stated(proof: CaseProof) -> list[Polynomial]:
    return [proof.objective, *(atom.polynomial for atom in atoms(proof.hypotheses))]


def _size(proof: CaseProof) -> int:
    """How many numbers it holds."""
    defined = sum(len(d.first) + len(d.second) for d in (*proof.definitions, *proof.auxiliary))
    return sum(map(len, _stated(proof))) + defined + sum(map(_numbers, proof.steps))


def _numbers(step: Step) -> int:
    match step:
        case Identity():
            return 1 + numbers_in(step.blocks) + sum(len(p) for _, p in step.multipliers)
        case Split():
            return 1 + len(step.on)
        case Mean():
            return 1 + 2 * len(step.outer)
        case Either() | Round() | Define():
            return 1
        case Box():
            return BOX_NUMBERS
        case Line():
            return 3 + len(step.points)
        case Instance():
            return 1 + sum(map(len, step.values.values()))
        case MeanValue():
            return 1 + sum(map(len, (step.function, *step.start.values(), *step.end.values())))
    assert_never(step)


def first_facts(proof: CaseProof, meter: Meter) -> list[Fact]:
    """Those of the definitions, the hypotheses and the negated claim."""
    require(len(set(proof.names)) == len(proof.names), "a definition's name is not new")
    require(all(i < len(proof.variables) for i in proof.integers), "only the user's variables can be integers")
    require(proof.relation in (">=", ">", "=="), "the claim's relation is not >=, > or ==")
    facts: list[Fact] = []
    held = 0
    for k, d in enumerate((*proof.definitions, *proof.auxiliary), len(proof.variables)):
        require(all(i < k for i in variables_of([*d.first, *d.second])), f"{d.name} is not defined by earlier names")
        function = d.function
        require(not function.has_degree or d.degree >= 2, f"{d.name} is a {d.kind} of a degree below 2")
        for p, q in function.products():
            meter.hold(held := held + len(multiplied(p, q, meter)))
        if k < len(proof.variables) + len(proof.definitions):
            facts += [*function.facts(k), *(f for f in function.domain() if isinstance(f, Or))]
    margin = add_into(dict(proof.objective), constant(-proof.bound))
    return facts + conjuncts([*proof.hypotheses, Atom(margin, OPPOSITE[proof.relation])])


def walk(proof: CaseProof, meter: Meter) -> Iterator[tuple[Step, Sequence[Fact], Cases]]:
    """Each step once it is checked, with the facts that it sees and the cases that it opens. Raises Invalid.

    The lemmas that it cites are taken as proved.
    """
    facts: list[Fact] = []
    # Each open case: how many facts it inherits, its own, and a count of what it and the other open cases keep alive.
    waiting = [(0, first_facts(proof, meter), 0)]
    parts: Parts = {}
    scope = Scope.of(proof)
    for number, step in enumerate(proof.steps):
        if not waiting:
            raise Invalid(f"step {number}: no case is open")
        length, new, held = waiting.pop()
        facts[length:] = new
        try:
            cases = _apply(step, facts, scope, parts, meter)
        except Invalid as error:
            raise Invalid(f"step {number}: {error}") from None
        yield step, facts, cases
        if cases:
            size = len(cases) + sum(map(len, cases))
            meter.spend(size / 4)
            computed = cases[0] if isinstance(step, Round | Theorem) else ()  # terms that the file does not hold
            meter.hold(held := held + size + sum(len(atom.polynomial) for atom in atoms(computed)))
            waiting += [(len(facts), case, held) for case in reversed(cases)]
    require(not waiting, f"{len(waiting):,} of the cases are left open")


def _apply(step: Step, facts: Sequence[Fact], scope: Scope, parts: Parts, meter: Meter) -> Cases:
    match step:
        case Identity():
            if left := _residual(step, facts, meter):
                raise Invalid(f"the identity fails at the monomial {monomial_text(min(left), scope.names)}")
            return []
        case Split(on, relations):
            require({sign for r in relations for sign in SIGNS[r]} == {-1, 0, 1}, "the cases miss a sign")
            meter.spend(len(on), 0, degree(on))
            case_of: dict[str, list[Fact]] = {r: [Atom(on, r).normalised()] for r in set(relations)}
            return [case_of[relation] for relation in relations]
        case Either(k):
            if not (0 <= k < len(facts) and isinstance(fact := facts[k], Or)):
                raise Invalid(f"fact {k} is no 'or'")
            if id(fact) not in parts:
                parts[id(fact)] = fact, [conjuncts([part]) for part in fact.parts]
            return parts[id(fact)][1]
        case Round():
            return [[Atom(_rounded(step, facts, scope.integers, meter), ">=")]]
        case Mean():
            return [[Atom(_mean(step, facts, meter), ">=")]]
        case Box():  # the rules of version 3 are loaded when they are first needed
            from certsos.certificate.box import check_box

            check_box(step, facts, scope, meter)
            return []
        case Define() | Instance() | MeanValue() | Line():
            from certsos.certificate.theorems import implication_of

            given = [numbered(facts, k) for k in step.given]
            return [implication_of(step, scope, meter).facts(given, meter)]
    assert_never(step)


def _residual(step: Identity, facts: Sequence[Fact], meter: Meter) -> Polynomial:
    """The left side of the identity, which is positive wherever the facts hold."""
    total: Polynomial = {(): ONE}
    for k in step.strict:
        fact = cited(facts, k, ">", "!=")
        for _ in range(1 if fact.relation == ">" else 2):
            total = multiplied(fact.polynomial, total, meter)
    for number, block in enumerate(step.blocks):
        if reason := block_error(block, meter):
            raise Invalid(f"block {number}: {reason}")
    used = {k for block in step.blocks for k in block.constraints}
    signed = {k: cited(facts, k, ">=", ">").polynomial for k in used}
    total = collect(expand(step.blocks, signed, meter), total.items(), meter)
    for k, multiplier in step.multipliers:
        collect(total, multiplied(multiplier, cited(facts, k, "==").polynomial, meter).items(), meter)
    return total


def _rounded(step: Round, facts: Sequence[Fact], integers: set[int], meter: Meter) -> Polynomial:
    fact = cited(facts, step.fact, ">=", ">")
    require(step.times > 0, "the factor is not positive")
    scaled = multiplied(fact.polynomial, constant(step.times), meter)
    c = scaled.pop((), ZERO)
    is_integral = integers.issuperset(variables_of(scaled)) and all(x.q == 1 for x in scaled.values())
    require(is_integral, "the fact is not a constant plus a polynomial whose values are integers")
    return add_into(scaled, constant(fmpq(c.floor() if fact.relation == ">=" else c.ceil() - 1)))


def _mean(step: Mean, facts: Sequence[Fact], meter: Meter) -> Polynomial:
    signed = set()
    for k in step.nonnegative:
        p = cited(facts, k, ">=", ">").polynomial
        require(len(p) == 1 and all(len(m) == 1 and c > 0 for m, c in p.items()), f"fact {k} is not x >= 0")
        signed.update(variables_of(p))
    inner, b = step.inner
    total = scale({inner: fmpq(1)}, b)
    mean: Polynomial = {}  # of the exponents, and under () the sum of the weights
    for m, c, w in step.outer:
        meter.spend(20, cost_bits([c, w, b]), len(m))
        require(c > 0 and w > 0, "an outer coefficient or weight is not positive")
        powers = Counter(m).items()
        require(all(k % 2 == 0 or i in signed for i, k in powers), "an outer term may be negative")
        collect(mean, [((), w), *(((i,), w * k) for i, k in powers)], meter)
        collect(total, [(m, c)], meter)
    meter.spend(1, 0, len(inner))
    require(mean.pop((), ZERO) == 1, "the weights do not sum to 1")
    require(mean == {(i,): k for i, k in Counter(inner).items()}, "the inner exponent is not the weighted mean")
    require(is_below_mean(abs(b), [(c / w, w) for _, c, w in step.outer], meter), "the inner term is too large")
    return total


def is_below_mean(b: fmpq, pairs: Sequence[tuple[fmpq, fmpq]], meter: Meter) -> bool:
    """Whether b is at most the product of the powers x^w, whose weights sum to 1."""
    pairs = [(x / b, w) for x, w in pairs if x != b] if b else []
    with PRECISION_LOCK, ctx.workprec(BALL_BITS):
        excess = sum((arb(w) * arb(x).log() for x, w in pairs), arb(0))
    if excess > 0 or excess < 0:
        return bool(excess > 0)
    n = fmpz(1)
    for _, w in pairs:
        n = n.lcm(w.q)
        meter.spend(4, n.bit_length())
    longest = max((x.height_bits() for x, _ in pairs), default=0)
    meter.spend(len(pairs), min(int(n), 1 << 50) * longest)
    raised = [x ** int((w * n).p) for x, w in pairs]
    return bool(prod(x.p for x in raised) >= prod(x.q for x in raised))
