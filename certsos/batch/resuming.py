"""What a rerun needs is kept in the certificate's `meta`, so that one atomic write saves all of a problem's state."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from certsos.algebra.problem import Problem
from certsos.api.answers import Answer
from certsos.api.certificate import Certificate
from certsos.batch.evidence import Rejected, with_proof
from certsos.certificate import file
from certsos.certificate.steps import AnyProof, CaseProof
from certsos.certificate.steps_file import read_witness, written_witness
from certsos.certificate.syntax import Reader, Writer, each, rational
from certsos.certificate.witness import Witness
from certsos.errors import InputError
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.options import Options

OPEN_GAP = "open gap: this is the bound of an earlier run; delete its certificate to solve again"


@dataclass(frozen=True)
class Earlier:
    """What an earlier run left for this very problem."""

    incumbent: Incumbent
    reason: str
    final: bool  # whether solving again could gain nothing


def _search_options(options: Options) -> dict[str, str]:
    """The options that can change an answer, where they are not the defaults."""
    steering = (f for f in fields(options) if f.name not in ("progress", "stats"))
    given = ((f.name, getattr(options, f.name), f.default) for f in steering)
    return {name: str(value).removesuffix(".0") for name, value, default in given if value != default}


def _shares_witnesses(proof: AnyProof, problem: Problem) -> bool:
    """Another's certificate may list the variables in another order."""
    layout = problem.variables, problem.definitions
    return isinstance(proof, CaseProof) and (proof.variables, proof.definitions) == layout


def annotated(result: Answer, incumbent: Incumbent) -> Answer:
    if not (result.certificate and incumbent.proof):
        return result
    problem, witness = incumbent.problem, incumbent.attained and incumbent.attained.witness
    proof = result.certificate._proof if _shares_witnesses(incumbent.proof, problem) else incumbent.proof
    point = witness and witness.point
    stored = {
        "point": point and list(map(str, point)),
        "options": _search_options(incumbent.options),
        "reason": result.reason,
    }
    box = {"box": written_witness(Writer(problem.names), witness)} if witness and point is None else {}
    return replace(result, certificate=Certificate(replace(proof, meta={**proof.meta, "batch": stored | box})))


def read_earlier(problem: Problem, path: Path, options: Options) -> Earlier | None:
    """None unless the file is a valid certificate for the problem. The rest is checked too, and never believed."""
    try:
        incumbent = with_proof(Incumbent(problem, options), proof := file.load(path))
    except InputError, Rejected:
        return None
    stored = proof.meta.get("batch")
    stored = stored if isinstance(stored, dict) else {}
    own = proof.witness if isinstance(proof, CaseProof) and _shares_witnesses(proof, problem) else None
    if not incumbent.is_claim and (witness := _stored_witness(stored, problem) or own):
        incumbent.offer(witness)
    same = stored.get("options") == _search_options(options)
    reason = stored["reason"] if same and isinstance(stored.get("reason"), str) else OPEN_GAP
    return Earlier(incumbent, reason, incumbent.is_solved or same or not stored)


def _stored_witness(stored: dict[str, Any], problem: Problem) -> Witness | None:
    with suppress(InputError):
        if "box" not in stored:
            return Witness.at(each(rational, stored.get("point"), "point"))
        each((reader := Reader(0)).declare, list(problem.names), "variables")
        return read_witness(reader, stored["box"], problem.variables)
    return None
