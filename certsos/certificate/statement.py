"""What a proof states, and whether that is a given problem's statement."""

from collections.abc import Hashable, Sequence

from certsos.algebra.definition import Definition
from certsos.algebra.formula import And, Atom, Formula, Or, conjuncts, fold
from certsos.algebra.polynomial import Polynomial, add_into, scale
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE
from certsos.certificate.proof import Proof
from certsos.certificate.steps import AnyProof, CaseProof


class WrongEvidence(Exception):
    """The search has built evidence about another statement than the one it was given. This is a bug in certsos."""

    def __str__(self) -> str:
        return f"the search found evidence about another statement: {self.args[0]}"


def proves_empty(proof: AnyProof) -> bool:
    """Whether the statement is 0 >= a positive number, so that no point meets the constraints."""
    return not proof.objective and proof.bound > 0


def problem_of(proof: CaseProof) -> Problem:
    """The problem of bounding the proof's objective under its hypotheses."""
    facts = conjuncts(proof.hypotheses)
    signed = [fact for fact in facts if isinstance(fact, Atom) and fact.relation[0] == ">"]
    return Problem(
        proof.variables,
        proof.objective,
        tuple(fact.polynomial for fact in signed),
        tuple(fact.polynomial for fact in facts if isinstance(fact, Atom) and fact.relation == "=="),
        strict=frozenset(j for j, fact in enumerate(signed) if fact.relation == ">"),
        formulas=tuple(fact for fact in facts if isinstance(fact, Or) or fact.relation == "!="),
        definitions=proof.definitions,
        integers=proof.integers,
    )


class _Meanings:
    """Keys that are equal for the same expression, however variables are ordered and definitions named."""

    def __init__(self, variables: Sequence[str], definitions: Sequence[Definition], known: dict[Hashable, int]) -> None:
        self.numbers = [known.setdefault(name, len(known)) for name in variables]
        for d in definitions:
            self.numbers.append(known.setdefault((d.kind, self.of(d.first), self.of(d.second), d.degree), len(known)))
        self.defined = set(self.numbers[len(variables) :])

    def of(self, p: Polynomial) -> Hashable:
        """Two definitions may mean the same, and then their terms add up."""
        terms: Polynomial = {}
        for m, c in p.items():
            if (key := tuple(sorted(self.numbers[i] for i in m))) in terms:
                add_into(terms, {key: c})
            else:
                terms[key] = c
        return frozenset(terms.items())

    def integral(self, integers: frozenset[int]) -> set[int]:
        return {self.numbers[i] for i in integers}

    def facts(self, hypotheses: Sequence[Formula]) -> set[Hashable]:
        def leaf(atom: Atom) -> Hashable:
            p, relation = atom.normalised().polynomial, atom.normalised().relation
            return relation, frozenset([self.of(p), self.of(p if relation[0] == ">" else scale(p, -ONE))])

        def join(node: And | Or, parts: list[Hashable]) -> Hashable:
            return isinstance(node, And), frozenset(parts)

        return {fold(fact, leaf, join) for fact in conjuncts(hypotheses)}


def mismatch(proof: AnyProof, problem: Problem) -> str | None:
    """Why a valid proof does not answer this problem, or None if it does."""
    if reason := other_statement(proof, problem):
        return reason
    if problem.goal in (Goal.PROVE, Goal.CHECK) and not implies_claim(proof, problem):
        return "the certified bound is too weak for the claim"
    return None


def _is_verbatim(proof: AnyProof, problem: Problem) -> bool:
    """Whether it repeats the problem term for term, as the search's own proofs do. This test is far cheaper."""
    if proof.variables != problem.variables or not (proves_empty(proof) or proof.objective == problem.objective):
        return False
    if isinstance(proof, Proof):
        return (proof.inequalities, proof.equalities, ()) == (
            problem.inequalities, problem.equalities, problem.definitions
        )  # fmt: skip
    return (proof.integers, proof.definitions, proof.hypotheses) == (
        problem.integers, problem.definitions, problem.hypotheses
    )  # fmt: skip


def other_statement(proof: AnyProof, problem: Problem) -> str | None:
    """Why a valid proof neither bounds this problem's objective nor shows it infeasible, or None if it does one."""
    if _is_verbatim(proof, problem):
        return None
    known: dict[Hashable, int] = {}
    ours = _Meanings(proof.variables, () if isinstance(proof, Proof) else proof.definitions, known)
    theirs = _Meanings(problem.variables, problem.definitions, known)
    if ours.defined != theirs.defined:
        return "the certificate has other quotients, roots, maxima or functions than the problem"
    if isinstance(proof, Proof):
        if list(map(ours.of, proof.inequalities)) != list(map(theirs.of, problem.inequalities)):
            return "the certificate has other inequalities than the problem"
        if list(map(ours.of, proof.equalities)) != list(map(theirs.of, problem.equalities)):
            return "the certificate has other equalities than the problem"
    elif ours.facts(proof.hypotheses) != theirs.facts(problem.hypotheses):
        return "the certificate has other hypotheses than the problem"
    elif not ours.integral(proof.integers) <= theirs.integral(problem.integers):
        return "the certificate takes a real variable for an integer"
    elif proof.witness and not ours.integral(proof.integers) >= theirs.integral(problem.integers) & set(ours.numbers):
        return "the certificate's witness takes an integer for a real variable"
    if not proves_empty(proof) and ours.of(proof.objective) != theirs.of(problem.objective):
        return "the certificate has another objective than the problem"
    return None


def require_statement(proof: AnyProof, problem: Problem) -> None:
    """For a proof that the search has built for this problem."""
    if reason := other_statement(proof, problem):
        raise WrongEvidence(reason)


def implies_claim(proof: AnyProof, problem: Problem) -> bool:
    """For a proof about the problem's own objective, or of emptiness."""
    relation = ">=" if isinstance(proof, Proof) else proof.relation
    if proves_empty(proof) or (relation == problem.relation and not proof.bound):
        return True
    return not problem.equation and problem.meets_claim(proof.bound)
