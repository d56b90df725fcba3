"""Forms in place of polynomials, by an equality between two forms, and the way back: a scale fixed at 1."""

from collections.abc import Callable

from certsos.algebra.polynomial import Polynomial, add_into, constant, degree, scale, subtract
from certsos.algebra.rational import ONE
from certsos.exact.dense import exact_quotient, fast_product
from certsos.proofs.facts import assume
from certsos.proofs.sums import Sum, Term, conclude, multiple, product, total
from certsos.reasoning.case import Case
from certsos.reasoning.reductions.claim import Claim, Representation
from certsos.reasoning.signs import Shape, signed_fact
from certsos.runtime.scheduler import Work


def by_degree(p: Polynomial) -> dict[int, Polynomial]:
    parts: dict[int, Polynomial] = {}
    for monomial, c in p.items():
        parts.setdefault(len(monomial), {})[monomial] = c
    return parts


def homogenised(case: Case, claim: Claim) -> Case | None:
    """A case of forms alone, if its one equality is A = B for forms whose ratio can fill every gap in degree."""
    equalities = [fact for fact in claim.given if fact.relation == "=="]
    if len(equalities) != 1 or len(sides := by_degree((equality := equalities[0]).polynomial)) != 2:
        return None
    low, high = sorted(sides)
    found = signed_fact(Shape(sides[low]), case.known) if low else (1 if sides[0][()] > 0 else -1, None)
    if not found or (found[1] and not found[1].is_strict):
        return None
    unit = found[0] * ONE if low else 1 / sides[0][()]
    a, b, below = scale(sides[high], -unit), scale(sides[low], unit), [found[1]] if found[1] else []
    forms = [conclude(a, product(*below) + multiple(equality, constant(-unit)))]
    for fact in (claim.negation, *claim.given):
        parts = by_degree(fact.polynomial)
        top = max(parts)
        if fact is equality or len(parts) == 1:
            forms += [] if fact is equality else [fact]
        elif not any((top - d) % (high - low) for d in parts):
            most = (top - min(parts)) // (high - low)
            form: Polynomial = {}
            for d, part in parts.items():
                k = (top - d) // (high - low)
                add_into(form, fast_product([part, *[a] * k, *[b] * (most - k)]))
            scaled = product(fact, *below * most)
            quotient = exact_quotient(subtract(form, scaled.value()), equality.polynomial)
            assert quotient is not None
            forms.append(conclude(form, scaled + multiple(equality, quotient)))
        elif fact is claim.negation:
            return None
    others = [fact for fact in case.facts if fact.is_strict and len(by_degree(fact.polynomial)) == 1]
    return Case([*forms, *others], case.budget, removable=frozenset())


def dehomogenised(claim: Claim, find: Callable[[Claim], Work[Representation | None]]) -> Work[Representation | None]:
    """For forms on a cone, by a representation on the section where the sum L of its linear facts is 1."""
    linear = [fact for fact in claim.given if fact.is_signed and degree(fact.polynomial) == 1]
    evidence = total(map(product, linear))
    if not (value := evidence.value()):
        return None
    section, size = assume(subtract(value, constant(1)), "=="), conclude(value, evidence)
    if not (found := (yield from find(Claim(claim.negation, (*claim.given, section))))):
        return None

    def height(term: Term) -> int:
        return sum(degree(f.polynomial) for f in term.facts) + 2 * max(map(degree, term.basis), default=0)

    def padded(p: Polynomial, top: int) -> Polynomial:
        result: Polynomial = {}
        for d, part in by_degree(p).items():
            add_into(result, fast_product([part, *[value] * (top - d)]))
        return result

    def lifted(side: Sum, top: int) -> Sum:
        terms = []
        for term in side.terms:
            basis = tuple(padded(p, max(map(degree, term.basis))) for p in term.basis)
            terms.append(Term(term.weight, (*term.facts, *[size] * (top - height(term))), basis, term.gram))
        multiples = ((h, padded(p, top - degree(h.polynomial))) for h, p in side.multiples if h is not section)
        return Sum(tuple(terms), tuple(multiples))

    (multiplier, right), own = found, degree(claim.polynomial)
    heights = [*map(height, right.terms), *(own + height(term) for term in multiplier.terms)]
    top = max([*heights, *(degree(h.polynomial) + degree(p) for h, p in right.multiples if h is not section)])
    return lifted(multiplier, top - own), lifted(right, top)
