"""The statement of a proof in steps: as the checker's input, and as the theorem with the script that derives it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from certsos.algebra.formula import And, Atom, Formula, Or, fold
from certsos.algebra.polynomial import Polynomial, constant
from certsos.certificate.steps import CaseProof
from certsos.certificate.theorems.implication import truth
from certsos.exports.claim import Claim
from certsos.exports.coq.terms import ELEMENTARY, RELATIONS, Expressions, Reals, function, identifiers, listed, text
from certsos.functions import handler


class _Named(Reals):
    """Every definition keeps its name."""

    longest_definition = 0


class _Data(Expressions):
    longest_definition = 0

    def __init__(self, proof: CaseProof) -> None:
        count = len(proof.variables) + len(proof.definitions)
        super().__init__([f"Var {i + 1}" for i in range(count)], proof.definitions)
        for i in self.minima:
            self.names[i] = f"(- {self.names[i]})"

    def expression(self, p: Polynomial) -> str:
        return f"({text(self.terms(p), '    ')})"

    def compared(self, left: Polynomial, relation: str, right: Polynomial) -> str:
        return f"(Is {self.expression(left)} {RELATIONS[relation]} {self.expression(right)})"

    def logic(self, formula: Formula) -> str:
        return fold(formula, lambda atom: self.compared(*self.sides(atom)), connected)


def connected(node: And | Or, parts: list[str]) -> str:
    word, end = ("And", "Top") if isinstance(node, And) else ("Or", "Bottom")
    return "".join(f"({word} {part} " for part in parts) + end + ")" * len(parts)


def statement(proof: CaseProof, claim: Claim) -> Iterator[str]:
    data, is_algebraic = _Data(proof), proof.version == 2
    definitions = []
    for i, d in enumerate(proof.definitions, len(proof.variables)):
        term = handler(d).coq(i, data)
        definitions.append(f"Algebraic ({term})" if not is_algebraic and d.function.version == 2 else term)
    conclusion = data.logic(claim.conclusion or Or(()))
    if claim.is_bound:
        conclusion = data.compared(proof.objective, proof.relation, constant(proof.bound))
    integers = listed([str(i + 1) for i in sorted(proof.integers)], "; ")
    yield f"Definition integers : list positive := {integers}%positive."
    yield f"Definition definitions : list {'definition' if is_algebraic else 'meaning'} :=\n  {listed(definitions)}."
    yield f"Definition hypotheses : list formula :=\n  {listed(list(map(data.logic, claim.hypotheses)))}."
    yield f"Definition claim : formula :=\n  {conclusion}."


def theorem(proof: CaseProof, claim: Claim) -> Iterator[str]:
    is_algebraic, proof = proof.version == 2, replace(proof, auxiliary=())
    names, comments = identifiers(proof.names, () if is_algebraic else ELEMENTARY.values())
    notation = Reals([f"IZR {x}" if i in proof.integers else x for i, x in enumerate(names)], proof.definitions)
    bound = [*range(len(proof.variables)), *notation.named]
    reals, integers = [i for i in bound if i not in proof.integers], sorted(proof.integers)
    binders = []
    for group, kind in ((reals, "R"), (integers, "Z")):
        if group:
            binders += ["(" + names[group[0]], *(names[i] for i in group[1:]), f": {kind})"]

    # Each premise has a name in the script. A condition that is a hypothesis too is not repeated.
    equations = {f"e{i + 1}": [f"{names[i]} =", meaning] for i, meaning in notation.named.items()}
    hypotheses = {f"h{k + 1}": notation.formula(h) for k, h in enumerate(claim.hypotheses)}
    labels = {" ".join(pieces): label for label, pieces in hypotheses.items()}
    conditions = {}
    needs: dict[int, list[str]] = {}
    for i, d in enumerate(proof.definitions, len(proof.variables)):
        for k, condition in enumerate(c for c in d.function.domain() if not truth(c)):
            if isinstance(condition, Atom) and len(d.function.domain()) == 1:
                pieces = notation.comparison(condition.polynomial, condition.relation, {})
            else:
                pieces = notation.formula(condition)
            label = labels.setdefault(" ".join(pieces), new := f"d{i + 1}" + "'" * k)
            needs.setdefault(i, []).append(label)
            if label == new:
                conditions[label] = pieces
    premises = equations | hypotheses | conditions
    conclusion = notation.formula(claim.conclusion or Or(()))
    if claim.is_bound:
        conclusion = notation.comparison(proof.objective, proof.relation, constant(proof.bound))

    yield from comments
    yield "Theorem certified :"
    if binders:
        yield "  " + text(["forall", *binders], "    ") + ","
    yield from ("  " + text([*pieces, "->"], "    ") for pieces in premises.values())
    yield "  " + text(conclusion, "    ") + "."
    yield "Proof."
    if introduced := [*(f"v{i + 1}" for i in reals + integers), *premises]:
        yield "  " + text(["intros", *introduced], "    ") + "."
    evidence = {i: f"(conj {' '.join(own)})" if own[1:] else own[0] for i, own in needs.items()}
    yield from _script(proof, is_algebraic, list(notation.spelt), evidence, list(hypotheses))
    yield "Qed."


def _script(
    proof: CaseProof, is_algebraic: bool, spelt: Sequence[int], needs: dict[int, str], hypotheses: Sequence[str]
) -> Iterator[str]:
    """The variables have names of our own here, so that none of the user's hides one of the checker's."""
    if is_algebraic:
        meaning, parts, tactic, sound = "defines", "defines", "defined", "proved point _ _ _ _ _"
    else:
        meaning, parts, tactic = "has_meaning", "has_meaning call in_domain defines", "meant"
        sound = "established point _ _ _ _ _ _ _ _"
    names = [f"IZR v{i + 1}" if i in proof.integers else f"v{i + 1}" for i in range(len(proof.names))]
    notation = _Named(names, proof.definitions)
    yield from (f"  pose ({names[i]} := {notation.named[i]})." for i in spelt)
    yield "  pose (point :="
    yield f"    {function({i: '- ' * (i in notation.minima) + x for i, x in enumerate(names)})})."
    unfolded = text(["value point concat app", *(names[i] for i in spelt)], "    ")
    yield "  assert (W : Forall (fun i => integral (point i)) integers)."
    yield "  { cbv [integers concat app]. repeat apply Forall_cons; try apply Forall_nil; eexists; reflexivity. }"
    yield f"  assert (D : Forall ({meaning} point) definitions)."
    yield "  { cbv [definitions concat app]. repeat apply Forall_cons; try apply Forall_nil;"
    yield f"    cbv [{parts} Nat.even {unfolded}]; rewrite ?Ropp_involutive."
    for i in range(len(proof.variables), len(names)):
        yield f"    {tactic} {'I' if i in spelt else f'e{i + 1}'} {needs.get(i, 'I')}."
    yield "  }"
    yield f"  pose proof ({sound} checked W D) as H."
    yield f"  cbv [assuming means related Is hypotheses claim {unfolded}] in H."
    if notation.minima:
        yield "  rewrite ?Ropp_involutive in H."
    if hypotheses:
        yield "  " + text(["revert", *hypotheses], "    ") + "."
    yield "  conclude H."
