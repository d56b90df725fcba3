"""Certificates as users hold them, and their verification."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from certsos.algebra.formula import Atom, conjuncts
from certsos.algebra.polynomial import Polynomial, add_into, constant
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import decimal_text, to_fraction
from certsos.api.paths import checked_path
from certsos.api.reprs import exact_repr
from certsos.certificate import file
from certsos.certificate import proof as parts
from certsos.certificate.check import find_error
from certsos.certificate.expansion import expand
from certsos.certificate.limits import Meter
from certsos.certificate.psd import symmetric
from certsos.certificate.rules import first_facts
from certsos.certificate.statement import mismatch, problem_of, proves_empty
from certsos.certificate.steps import AnyProof, CaseProof, Identity
from certsos.errors import InputError
from certsos.files import PathLike, write_atomically
from certsos.warning_log import warning_log


@dataclass(frozen=True, repr=False)
class GramBlock:
    """The product of the inequalities in `constraints`, times basis' * gram * basis."""

    constraints: tuple[int, ...]
    """Indices into the certificate's `inequalities`."""
    basis: tuple[Any, ...]
    """SymPy expressions."""
    gram: tuple[tuple[Fraction, ...], ...]
    """The full symmetric matrix, which is positive semidefinite."""

    def __repr__(self) -> str:
        return exact_repr(self)


class Certificate:
    """A statement, objective >= bound on a set, with the identity that proves it.

    Polynomials are SymPy expressions, and

        denominator * (objective - bound) = sum of sos_multipliers[key] * (product of the inequalities in key)
                                            + sum of multipliers[k] * equalities[k]

    A proof in steps (`version` 2 or 3) has many identities or none. Its blocks and multipliers are gathered from them
    all, with only those factors that are constraints of the statement, and its denominator is 1. So they form no
    identity of their own.
    """

    def __init__(self, proof: AnyProof) -> None:
        """Certificates come from results and from `load`. The constructor is private."""
        if not isinstance(proof, parts.Proof | CaseProof):
            raise InputError("a certificate comes with a result, or from a file through Certificate.load")
        self._proof = proof

    @classmethod
    def load(cls, path: PathLike) -> Certificate:
        """Read a certificate file. This checks its form only; `verify` checks the proof."""
        return cls(file.load(checked_path(path)))

    def save(self, path: PathLike) -> None:
        """Write the certificate file, atomically."""
        write_atomically(checked_path(path), file.dumps(self._proof))

    def export(self, to: str, path: PathLike | None = None) -> str:
        """The proof as "text", "latex" or "coq", which is also written to `path` if there is one."""
        from certsos.exports import export

        if reason := find_error(self._proof):
            raise InputError(f"the certificate is invalid: {reason}")
        text = export(self._proof, to)
        if path is not None:
            write_atomically(checked_path(path), text)
        return text

    @cached_property
    def _flat(self) -> parts.Proof:
        return self._proof if isinstance(self._proof, parts.Proof) else _gathered(self._proof)

    @cached_property
    def _defined(self) -> dict[int, Any]:
        from certsos.exports.symbolic import defined_values

        proof = self._proof
        return (
            defined_values(self.variables, proof.definitions + proof.auxiliary) if isinstance(proof, CaseProof) else {}
        )

    def _expression(self, p: Polynomial) -> Any:
        from certsos.exports.symbolic import to_sympy

        return to_sympy(p, self._proof.variables, self._defined)

    @property
    def version(self) -> int:
        """Of the file: 1 for one identity, 2 for a proof in steps, 3 for one with analysis or lemmas."""
        return self._proof.version if isinstance(self._proof, CaseProof) else 1

    @property
    def relation(self) -> str:
        """How the objective compares with the bound: ">=", ">" or "=="."""
        return self._proof.relation if isinstance(self._proof, CaseProof) else ">="

    @property
    def witness(self) -> dict[str, tuple[Fraction, Fraction]] | None:
        """The ends of a box that holds a feasible point, if there is one. They are equal for a rational point."""
        if not (isinstance(self._proof, CaseProof) and self._proof.witness):
            return None
        return {
            name: (to_fraction(a), to_fraction(b)) for name, (a, b) in zip(self.variables, self._proof.witness.ends)
        }

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the statement's variables, in order."""
        return self._proof.variables

    @property
    def bound(self) -> Fraction:
        """The number with which the objective is compared."""
        return to_fraction(self._proof.bound)

    @property
    def objective(self) -> Any:
        """The greater side of a claim minus the smaller, f for `minimize`, and -f for `maximize`."""
        return self._expression(self._proof.objective)

    @property
    def inequalities(self) -> tuple[Any, ...]:
        """The constraints g >= 0, in the order of the problem."""
        return tuple(map(self._expression, self._flat.inequalities))

    @property
    def equalities(self) -> tuple[Any, ...]:
        """The constraints h == 0, in the order of the problem."""
        return tuple(map(self._expression, self._flat.equalities))

    @property
    def multipliers(self) -> tuple[Any, ...]:
        """The polynomial that multiplies each equality."""
        return tuple(map(self._expression, self._flat.multipliers))

    @property
    def sos_multipliers(self) -> dict[tuple[int, ...], Any]:
        """The sum of squares that multiplies each product of inequalities. The key () is the empty product."""
        return {key: self._expression(p) for key, p in _sums(self._flat.blocks).items()}

    @property
    def denominator(self) -> Any:
        """The polynomial that multiplies objective - bound."""
        return self._expression(_denominator(self._flat))

    @property
    def blocks(self) -> tuple[GramBlock, ...]:
        """The sums of squares, as exact Gram matrices."""

        def full(block: parts.GramBlock) -> tuple[tuple[Fraction, ...], ...]:
            return tuple(tuple(map(to_fraction, row)) for row in symmetric(block.gram).tolist())

        return tuple(
            GramBlock(b.constraints, tuple(map(self._expression, b.basis)), full(b)) for b in self._flat.blocks
        )

    def respects_sign_symmetries(self) -> bool:
        """Whether every multiplier is unchanged by each sign symmetry of the statement."""
        from certsos.relaxation.sparsity.signs import SignGroup

        proof = self._flat
        statement = (proof.objective, *proof.inequalities, *proof.equalities)
        group = SignGroup(len(proof.variables), (m for p in statement for m in p))
        multipliers = (*_sums(proof.blocks).values(), *proof.multipliers, _denominator(proof))
        return not any(group.character(m) for p in multipliers for m in p)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and self._proof == other._proof

    def __hash__(self) -> int:
        return hash((self._proof.variables, str(self._proof.bound)))

    def __repr__(self) -> str:
        proof = self._proof
        bound = decimal_text(proof.bound)
        relation = "≈" if self.relation == "==" and bound != decimal_text(proof.bound, up=True) else self.relation
        claim = "the set is empty" if proves_empty(proof) else f"objective {relation} {bound}"
        size = f"steps: {len(proof.steps)}" if isinstance(proof, CaseProof) else f"blocks: {len(proof.blocks)}"
        if isinstance(proof, CaseProof) and proves_empty(proof) and proof.meta.get("negated_claim") is True:
            claim = "the claim has no counterexample"
        return f"<Certificate: {claim}; variables: {len(proof.variables)}, {size}>"

    def _repr_latex_(self) -> str | None:
        from certsos.exports.display import proof_latex

        return None if find_error(self._proof) else proof_latex(self._proof)


def _gathered(proof: CaseProof) -> parts.Proof:
    """All blocks and multipliers, with only those factors that are the statement's own constraints."""
    first = len(first_facts(replace(proof, hypotheses=()), Meter())) - 1
    stated = [(k, fact.relation) for k, fact in enumerate(conjuncts(proof.hypotheses), first) if isinstance(fact, Atom)]
    signed = {k: j for j, k in enumerate(k for k, relation in stated if relation[0] == ">")}
    multipliers: dict[int, Polynomial] = {k: {} for k, relation in stated if relation == "=="}
    blocks: list[parts.GramBlock] = []
    for step in proof.steps:
        if isinstance(step, Identity):
            blocks += [
                replace(b, constraints=tuple(signed[k] for k in b.constraints if k in signed)) for b in step.blocks
            ]
            for k, p in step.multipliers:
                add_into(multipliers.get(k, {}), p)
    problem = problem_of(proof)
    constraints = problem.inequalities, problem.equalities
    return parts.Proof(
        proof.names, proof.objective, *constraints, proof.bound, tuple(blocks), tuple(multipliers.values())
    )


def _denominator(proof: parts.Proof) -> Polynomial:
    below = proof.denominator
    return (
        add_into(expand(below.blocks, proof.inequalities, Meter()), constant(below.constant)) if below else constant(1)
    )


def _sums(blocks: Iterable[parts.GramBlock]) -> dict[tuple[int, ...], Polynomial]:
    bare: dict[tuple[int, ...], list[parts.GramBlock]] = {}
    for block in blocks:
        bare.setdefault(tuple(sorted(block.constraints)), []).append(replace(block, constraints=()))
    return {key: expand(group, (), Meter()) for key, group in sorted(bare.items())}


@dataclass(frozen=True)
class Verification:
    """True as a condition exactly when the certificate is valid."""

    valid: bool
    """Whether the proof holds and, if a problem was given, answers it."""
    statement: str | None
    """What the certificate proves, if it is valid."""
    reason: str | None
    """Why it is invalid."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """The warnings about the problem."""

    def __bool__(self) -> bool:
        return self.valid

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"status": "valid" if self.valid else "invalid", **vars(self), "warnings": list(self.warnings)}


def _stated(problem: object, constraints: Iterable[object], proof: AnyProof) -> Problem:
    """A script asks several questions. Constraints alone ask for `check`, unless they can be read as a claim."""
    from certsos.readers.reading import listed, read_problem, script_of

    given = listed(constraints)
    if not given and (script := script_of(problem)):
        return next((asked for asked in script.problems if not mismatch(proof, asked)), script.problems[-1])
    try:
        return read_problem(problem, given)
    except InputError:
        with suppress(InputError):
            return read_problem(problem, given, Goal.CHECK)
        raise


def verify(
    certificate: Certificate | PathLike, problem: object = None, subject_to: Iterable[object] = ()
) -> Verification:
    """Check a certificate, or its file, exactly. With a problem, also check that it answers that problem."""
    from certsos.exports.display import statement_text

    if isinstance(certificate, str | os.PathLike):
        certificate = Certificate.load(certificate)
    if not isinstance(certificate, Certificate):
        raise InputError(f"expected a certificate or the name of its file, found {type(certificate).__name__}")
    proof, stated, warnings = certificate._proof, None, tuple[str, ...]()
    if problem is not None:
        with warning_log() as log:
            stated = _stated(problem, subject_to, proof)
        warnings = log.messages
    elif subject_to:
        raise InputError("constraints were given without the problem that they belong to")
    reason = find_error(proof) or (mismatch(proof, stated) if stated else None)
    return Verification(reason is None, None if reason else statement_text(proof), reason, warnings)
