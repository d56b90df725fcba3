"""Proofs for readers and for proof assistants. docs/export.md describes each form."""

from importlib import import_module

from certsos.algebra.problem import Problem
from certsos.certificate.steps import AnyProof
from certsos.errors import InputError

# Each names a module of this package with a function `document`.
FORMATS = ("text", "latex", "coq")


def export(proof: AnyProof, to: str) -> str:
    """A whole file that states and proves what a valid proof does."""
    if to not in FORMATS:
        raise InputError(f"cannot export to {to!r}; the formats are {', '.join(FORMATS)}")
    return str(import_module(f"{__name__}.{to}").document(proof))


def assumptions(problem: Problem) -> list[str]:
    """What must hold for the problem's expressions to be defined, such as `b + c != 0`.

    A long part of these conditions has a name, and then the equation that defines it comes first.
    """
    from certsos.exports.claim import alternatives, domain
    from certsos.exports.notation import Notation

    if not (conditions := [[atom] for atom in domain(problem.definitions)] + alternatives(problem.definitions)):
        return []
    notation = Notation(problem.names, problem.definitions)
    used = {i for choice in conditions for atom in choice for m in atom.polynomial for i in m}
    for i, d in reversed(list(enumerate(problem.definitions, len(problem.variables)))):
        used.update(j for p in d.operands if i in used for m in p for j in m)
    meanings = [notation.meaning(i) for i in notation.named if i in used]
    return meanings + [
        " or ".join(f"{notation.text(a.polynomial)} {a.relation} 0" for a in choice) for choice in conditions
    ]
