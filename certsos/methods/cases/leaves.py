"""A case without disjunctions: presolve first, and then the methods that the strategy has for a leaf."""

from functools import partial

from certsos.algebra.polynomial import scale
from certsos.algebra.rational import ONE
from certsos.methods.tasks import FEW_VARIABLES, LeafTask
from certsos.proofs.facts import Refutation
from certsos.reasoning.branching import Signs, refute
from certsos.reasoning.case import Case
from certsos.reasoning.leaves import factor_cases, presolve
from certsos.reasoning.linear import combine_products, linear_values
from certsos.reasoning.reductions.claim import Claim, claim_of
from certsos.reasoning.reductions.homogenising import homogenised
from certsos.reasoning.setting import Setting
from certsos.reasoning.signs import signed
from certsos.runtime.scheduler import Job, Work, first, limited, solved

# The work of exact reasoning before any other method starts.
PRESOLVE_WORK = 0.5
# Work units for the sign of one factor, after which the claim is split on it.
SIGN_WORK = 2.0


def refutation(case: Case, setting: Setting) -> Work[Refutation | None]:
    """The whole search. Raises Satisfiable if the case has a solution."""
    if setting.is_exact:
        return refute(case, presolve)
    return refute(case, partial(_leaf, setting), partial(linear_values, work=0.2))


def _leaf(setting: Setting, case: Case) -> Work[Refutation | Signs | None]:
    if case.removable is not None:
        linear_values(case, 0.02)
        if signs := factor_cases(case):
            combine_products(case, 2, 0, 0.01)
            return signs
    elif outcome := (yield from presolve(case)):
        return outcome
    if case.removable is not None and (
        proof := (yield from limited(refute(case.unrestricted(), presolve), PRESOLVE_WORK))
    ):
        return proof
    if signs := (yield from with_signs(case, setting)):
        return signs
    if case.has_new_facts:
        return (yield from refutation(case, setting))
    return (yield from solved(LeafTask(case, setting)))


def with_signs(case: Case, setting: Setting) -> Work[Signs | None]:
    """Prove the sign of the claim's smallest open factor and add it to the case, or else ask for cases on it.

    Clearing a denominator of unknown sign leaves it there as a factor.
    """
    if not (claim := claim_of(case, setting.goal)) or not claim.negation.is_strict:
        return None
    shape = next((shape for fact, shape in case.active.values() if fact is claim.negation), None)
    factors = sorted((factor for factor, _ in shape.factored[1]), key=lambda f: len(f.polynomial)) if shape else []
    for factor in factors[:-1]:
        if not signed(factor, case.known):
            given = [fact for fact in case.facts if fact is not claim.negation and fact.relation != "!="]
            both = first(*(Job(setting.prove(scale(factor.polynomial, s), given)) for s in (ONE, -ONE)))
            if fact := (yield from limited(both, SIGN_WORK)):
                case.add(fact)
                return None
            return Signs(factor.polynomial, (">", "<="))
    return None


def forms_of(task: LeafTask) -> list[tuple[Case, Claim]]:
    """The first two of: the claim homogenised by its equality, as it is, and with its equalities solved."""
    case, claim, setting, others = task.case, task.claim, task.setting, []
    if not claim:
        return []
    if len(claim.variables) <= FEW_VARIABLES and any(fact.relation == "==" for fact in claim.given):
        others = [homogenised(case, claim), case.unrestricted()]
    forms = []
    for other in others:
        if other:
            other.simplify()
        if other and other.facts != case.facts and (variant := claim_of(other, setting.goal)):
            forms.append((other, variant))
    forms.insert(1 if others and others[0] else len(forms), (case, claim))
    return forms[:2]
