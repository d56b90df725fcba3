"""The roots of a leaf, as far as the choice of a method depends on them, and the substitution x = t^n."""

from collections.abc import Sequence

from certsos.algebra.polynomial import subtract, variable, variables_of
from certsos.algebra.rational import ZERO
from certsos.methods.radicals.radicals import Radical, has_any, irrational_quotients, is_variable, radicals_of, raised
from certsos.methods.radicals.sums.terms import by_roots
from certsos.methods.tasks import LeafTask
from certsos.proofs.facts import Fact, assume
from certsos.proofs.sums import Contradiction, opposite, product
from certsos.reasoning.case import Case
from certsos.reasoning.rewriting.substitution import Rule
from certsos.reasoning.setting import Setting
from certsos.reasoning.signs import Shape, signed_fact
from certsos.records import record


@record()
class Roots:
    radicals: Sequence[Radical]
    fact: Fact  # the first inequality that has any
    is_in_claim: bool
    terms: int  # of that fact, as a polynomial in the roots
    count: int  # of its roots
    quotients: frozenset[int]  # that have a root in them, and are kept as variables
    substituted: Case | None  # the case in which a root takes the place of its variable

    @property
    def is_short(self) -> bool:
        return self.terms <= 2 or self.count <= 2


def analyse(task: LeafTask) -> Roots | None:
    if not (claim := task.claim):
        return None
    case, problem = task.case, task.setting.problem
    radicals = radicals_of(case, problem)
    facts = [claim.negation, *(f for f in claim.given if f.is_signed and len(variables_of(f.polynomial)) > 1)]
    if not (fact := next((fact for fact in facts if has_any(fact.polynomial, radicals)), None)):
        return None
    return Roots(
        radicals,
        fact,
        fact is claim.negation,
        len(by_roots(fact.polynomial, radicals)),
        sum(has_any(fact.polynomial, [radical]) for radical in radicals),
        irrational_quotients(problem) & {rule.variable for rule in case.rules},
        substituted(case, radicals, task.setting),
    )


def _ordered(fact: Fact, radicals: Sequence[Radical], case: Case) -> Fact:
    """s >= t in place of s^n >= t^n, so that an order among the variables stays linear."""
    powers = {(radical.variable,) * radical.degree for radical in radicals}
    p = fact.polynomial
    is_difference = len(p) == 2 and not sum(p.values(), ZERO) and len(set(map(len, p))) == 1
    if not (fact.is_signed and is_difference and powers.issuperset(p)):
        return fact
    low, high = sorted(p, key=p.__getitem__)
    larger, n = variable(high[0]), len(high)
    sign = signed_fact(Shape(larger), case.known)
    if not (n % 2 or (sign and sign[0] > 0)):
        return fact
    negation = assume(subtract(larger, variable(low[0])), "<=" if fact.is_strict else "<")
    false = raised(negation, larger, n, sign[1] if sign else None)
    return opposite(negation, Contradiction(product(fact) + product(false, weight=p[high])))


def substituted(case: Case, radicals: Sequence[Radical], setting: Setting) -> Case | None:
    """The case, unsimplified, without each variable that is a multiple of a power of a root. None if none is."""
    problem = setting.problem
    rules: dict[int, Rule] = {}
    for radical in radicals:
        argument = problem.definitions[radical.variable - len(problem.variables)].first
        is_plain = is_variable(argument, problem) and list(radical.top) == list(argument) and not any(radical.bottom)
        if is_plain and (x := min(argument)[0]) not in case.integers:
            rules.setdefault(x, Rule.of(radical.rule.equality, x))
    facts = [fact for fact in case.facts if all(fact is not rule.equality for rule in rules.values())]
    for rule in rules.values():
        facts = [rule.rewritten(fact) if rule.applies(fact.polynomial) else fact for fact in facts]
    return setting.case([_ordered(fact, radicals, case) for fact in facts]) if rules else None
