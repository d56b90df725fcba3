"""The theorem and the proof of a certificate of any version."""

from collections.abc import Sequence

from certsos.algebra.formula import Atom
from certsos.algebra.rational import ONE
from certsos.certificate.proof import GramBlock, Proof
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import AnyProof, CaseProof
from certsos.exports.claim import stated
from certsos.exports.notation import Notation
from certsos.exports.prose.analysis.writer import written_analysis
from certsos.exports.prose.identities import UNIT, Equation, reduced
from certsos.exports.prose.lines import Line
from certsos.exports.prose.products import Sum, collected, scaled, squares_of, term
from certsos.exports.prose.sentences import Sentences
from certsos.exports.prose.steps import written_proof


def statement_of(proof: AnyProof) -> CaseProof:
    if isinstance(proof, CaseProof):
        return stated(proof)
    hypotheses = (*(Atom(g, ">=") for g in proof.inequalities), *(Atom(h, "==") for h in proof.equalities))
    return CaseProof(proof.variables, frozenset(), (), hypotheses, proof.objective, ">=", proof.bound, ())


def outline(proof: AnyProof, language: type[Notation]) -> tuple[list[Line], list[Line]]:
    statement = statement_of(proof)
    notation = language(statement.names, statement.definitions)
    if not isinstance(proof, CaseProof):
        return _identity(proof, Sentences(statement, notation))
    if proof.version == 2:
        return written_proof(proof, notation)
    say = Sentences(statement, notation)
    return [say.theorem()], written_analysis(proof, say)


def theorem(proof: AnyProof, language: type[Notation]) -> list[Line]:
    statement = statement_of(proof)
    return [Sentences(statement, language(statement.names, statement.definitions)).theorem()]


def _identity(proof: Proof, say: Sentences) -> tuple[list[Line], list[Line]]:
    def sum_of(blocks: Sequence[GramBlock]) -> Sum:
        total: Sum = {}
        for key, squares in squares_of(blocks, dict(enumerate(proof.inequalities)), say.symmetry.largest).items():
            for square in squares:
                collected(total, term(square.weight, [proof.inequalities[j] for j in key], [square.root]))
        return total

    denominator = proof.denominator
    used = {j for block in proof.blocks + (denominator.blocks if denominator else ()) for j in block.constraints}
    lines = say.opening([*(j in used for j in range(len(proof.inequalities))), *map(bool, proof.multipliers)])
    below = collected(sum_of(denominator.blocks), scaled(UNIT, denominator.constant)) if denominator else UNIT
    rest = sum_of(proof.blocks)
    for multiplier, equality in zip(proof.multipliers, proof.equalities):
        if multiplier:
            collected(rest, term(ONE, free=[multiplier, equality]))
    if proves_empty(proof):
        lines += [Line(0, say.contradiction(Equation({}, collected(scaled(below, proof.bound), rest))))]
    else:
        lines += [Line(0, [say.identity(reduced(below, rest), say.margin, ">="), "."])]
    if denominator and not denominator.constant:
        lines.append(Line(0, ["The first factor is positive on a dense set, and continuity gives the rest."]))
    return [say.theorem()], say.explained(lines)
