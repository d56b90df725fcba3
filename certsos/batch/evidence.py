"""What a worker finds for one problem, and what that amounts to once it has been checked here, exactly.

A worker's own verdict is never sent. Its certificate, witness and curve go into a new incumbent, which checks each.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from certsos.algebra.problem import Problem
from certsos.api.answers import Answer, result_of
from certsos.batch.cluster import ended_with_task
from certsos.certificate import file
from certsos.certificate.statement import WrongEvidence, mismatch
from certsos.certificate.steps import AnyProof
from certsos.certificate.witness import Witness
from certsos.errors import CertsosError, InputError
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason, Status
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.strategy.vacuity import is_vacuous
from certsos.warning_log import warning_log

# Keys of a result's JSON that describe the relaxation, which itself stays with the worker.
DETAILS = ("relaxation", "blocks", "solver")
# Fields of a result that claim nothing, and so need no check.
NOTES = ("reason", "numerical_bound", "numerical_point", "seconds", "stats")


class Rejected(CertsosError):
    """Evidence that does not pass the exact checks."""


@dataclass(frozen=True)
class Evidence:
    """Plain data, so that it can cross to another process or machine."""

    certificate: str | bytes | None = None  # the text of its file
    witness: Witness | None = None
    curve: Any = None  # as an incumbent holds it
    notes: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # for the batch's own process to issue


def find_evidence(problem: Problem, options: Options, threads: int | None) -> Evidence:
    """Solve one problem, with at most so many BLAS threads. This is what runs on a worker."""
    import scipy.linalg.blas  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    from certsos.api import solving
    from certsos.api.calls import limited

    with threadpool_limits(threads), ended_with_task() as watch, warning_log(quiet=True):

        def work(incumbent: Incumbent, budget: Budget) -> str | None:
            watch(budget)
            return solving.gather(incumbent, budget)

        ending = limited(lambda relayed: Incumbent(problem, relayed), work, options)
    if ending.reason == Reason.INTERRUPTED:  # it is the whole batch that must end
        raise KeyboardInterrupt
    incumbent = replace(ending.incumbent or Incumbent(problem))  # abandoned work may still be adding to the original
    result, attained = result_of(incumbent, ending.reason, ending.seconds), incumbent.attained
    # The certificate of a bound that falls short of the claim must not be taken for a proof of it.
    certificate = result.certificate if result.status is not Status.UNKNOWN else None
    return Evidence(
        file.dumps(certificate._proof) if certificate else None,
        attained.witness if attained and (attained.refutes or not incumbent.is_claim) else None,
        None if incumbent.is_claim else incumbent.curve,
        {name: getattr(result, name) for name in NOTES if hasattr(result, name)},
        {key: value for key, value in result.as_dict().items() if key in DETAILS},
        ending.warnings,
    )


def with_proof(incumbent: Incumbent, proof: AnyProof) -> Incumbent:
    """A copy of the incumbent that has been offered the proof. Raises Rejected unless that answers its problem."""
    incumbent = replace(incumbent)
    with suppress(WrongEvidence):  # which `mismatch` then explains
        if not incumbent.add(proof):
            raise Rejected("the certificate is invalid")
    if reason := mismatch(proof, incumbent.problem):
        raise Rejected(reason)
    return incumbent


def assess(incumbent: Incumbent, evidence: Evidence) -> tuple[Incumbent, bool]:
    """A copy of the incumbent with this evidence too, and whether any proof in it is new. Raises Rejected."""
    try:
        proof = None if evidence.certificate is None else file.loads(evidence.certificate)
    except InputError as error:
        raise Rejected(str(error)) from None
    incumbent = with_proof(incumbent, proof) if proof else replace(incumbent)
    if evidence.witness is not None:
        if incumbent.offer(evidence.witness) is None:
            raise Rejected("the point does not meet the constraints")
        if incumbent.is_claim and not (incumbent.attained and incumbent.attained.refutes):
            raise Rejected("the point is no counterexample")
    if evidence.curve is not None and (incumbent.is_claim or not incumbent.follow(evidence.curve)):
        raise Rejected("the objective is not unbounded along the curve")
    return incumbent, incumbent.proof is proof


def answer_of(incumbent: Incumbent, notes: Mapping[str, Any]) -> Answer:
    """The incumbent alone decides all that the answer claims."""
    result = result_of(incumbent, vacuous=is_vacuous(incumbent, Budget.of(incumbent.options.seconds)))
    kept = {name: notes[name] for name in NOTES if hasattr(result, name) and notes.get(name) is not None}
    if incumbent.is_solved:
        kept.pop("reason", None)
    return replace(result, **kept)
