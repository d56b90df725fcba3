"""What a proof in steps states, as hypotheses and a conclusion."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from certsos.algebra.definition import Definition
from certsos.algebra.formula import SIGNS, Atom, Formula, Or, atoms, conjuncts, negated
from certsos.algebra.polynomial import add, constant
from certsos.algebra.rational import ZERO
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import CaseProof
from certsos.exports.notation import Notation


class Claim(NamedTuple):
    """What a proof states, as hypotheses and a conclusion."""

    hypotheses: list[Atom | Or]
    conclusion: Formula | None  # None if no point meets the hypotheses
    is_bound: bool = False  # whether the conclusion is best read as objective `relation` bound, with no term moved


def stated(proof: CaseProof) -> CaseProof:
    """Without the auxiliary names, which its statement does not mention."""
    return replace(proof, auxiliary=()) if proof.auxiliary else proof


def claim_of(proof: CaseProof) -> Claim:
    """The two readings of an empty set are equivalent, so the unchecked `meta` may choose between them."""
    if not proves_empty(proof):
        margin = add(proof.objective, constant(-proof.bound))
        return Claim(conjuncts(proof.hypotheses), Atom(margin, proof.relation), bool(proof.bound))
    if proof.hypotheses and proof.meta.get("negated_claim") is True:
        return Claim(conjuncts(proof.hypotheses[:-1]), negated(proof.hypotheses[-1]))
    return Claim(conjuncts(proof.hypotheses), None)


def key_of(atom: Atom) -> Hashable:
    return atom.relation, frozenset((m, c.p, c.q) for m, c in atom.polynomial.items())


def domain(definitions: Sequence[Definition]) -> list[Atom]:
    """Where the definitions are defined, without repetitions and without what holds of a number."""
    conditions = (atom for d in definitions for atom in d.function.domain() if isinstance(atom, Atom))
    return list({key_of(atom): atom for atom in conditions if not _is_true_of_number(atom)}.values())


def alternatives(definitions: Sequence[Definition]) -> list[list[Atom]]:
    """The rest of their domains: one atom of each list holds, as x > 0 or y > 0 does for x^y."""
    choices = ([*atoms([part])] for d in definitions for part in d.function.domain() if isinstance(part, Or))
    return [choice for choice in choices if not any(map(_is_true_of_number, choice))]


def _is_true_of_number(atom: Atom) -> bool:
    value = atom.polynomial.get((), ZERO)
    return not any(atom.polynomial) and (value > 0) - (value < 0) in SIGNS[atom.relation]


def ends_in_number(formula: Formula, notation: Notation) -> bool:
    """Whether a comma may follow it. After a name, as in `m <= a, b <= M`, a comma may continue a list."""
    return isinstance(formula, Atom) and not any(notation.sides(formula)[2])
