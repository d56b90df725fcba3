"""The input for a proof in steps of version 2. steps.v has the checker, whose facts are numbered as ours are."""

from collections.abc import Iterable
from dataclasses import replace

from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import constant
from certsos.certificate.limits import Meter
from certsos.certificate.rules import Cases, walk
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import CaseProof, Either, Identity, Mean, Round, Split
from certsos.exports.claim import claim_of
from certsos.exports.coq import means
from certsos.exports.coq.terms import COMPUTED, RELATIONS, Cones, Parts, listed, ratio
from certsos.exports.coq.theorem import statement, theorem
from certsos.exports.squares import weighted_squares

type Algebraic = Identity | Split | Either | Round | Mean


def parts(proof: CaseProof) -> Parts:
    claim, cones = claim_of(proof), Cones()
    steps = last_fact(proof, cones)
    for step, facts, cases in walk(proof, Meter()):
        assert isinstance(step, Identity | Split | Either | Round | Mean)
        steps.append(cones.define("step", algebraic_step(step, len(facts), cases, cones)))
    certificate = [
        *statement(proof, claim),
        *cones.definitions,
        f"Definition steps : list step :=\n  {listed(steps, '; ')}.",
        "\nLemma checked : proves integers definitions hypotheses claim steps = true.",
        COMPUTED,
    ]
    return ["means.v", "steps.v"], certificate, list(theorem(proof, claim))


def last_fact(proof: CaseProof, cones: Cones) -> list[str]:
    """The theorem of an empty set does not mention the claim 0 >= 1, so these steps derive its negation."""
    if not proves_empty(proof):
        return []
    b = proof.bound
    if proof.relation == "==":
        cases, minus_one = "[Equal; Unequal]", cones.multiple(0, constant(-1 / b))
    else:
        cases, minus_one = "[AtMost; Above]", f"Times 0 (Square {ratio(1 / b)} [T 1 []])"
    return [f"Split (number {ratio(b)}) {cases}", f"Identity [] ({minus_one})"]


def citations(numbers: Iterable[int], known: int) -> str:
    """The checker counts its facts from the latest."""
    return listed([str(known - 1 - k) for k in numbers], "; ") + "%N"


def algebraic_step(step: Algebraic, known: int, cases: Cases, cones: Cones) -> str:
    if isinstance(step, Identity):
        blocks = (replace(b, constraints=tuple(known - 1 - k for k in b.constraints)) for b in step.blocks)
        terms = cones.products(weighted_squares(blocks, eliminate=False))
        terms += [cones.multiple(known - 1 - k, p) for k, p in step.multipliers if p]
        return f"Identity {citations(step.strict, known)} ({cones.sum(terms)})"
    if isinstance(step, Split):
        return f"Split {cones.fraction(step.on)} {listed([RELATIONS[relation] for relation in step.cases], '; ')}"
    if isinstance(step, Either):
        return f"Either {known - 1 - step.fact}"
    if isinstance(step, Round):
        rounded = cases[0][0]
        assert isinstance(rounded, Atom)
        return f"Round {known - 1 - step.fact} {ratio(step.times)} {cones.polynomial(rounded.polynomial)}"
    return f"Mean {citations(step.nonnegative, known)} {means.arguments(step, cones)}"
