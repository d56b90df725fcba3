"""Short forms of a proof: its statement on one line, and mathematics for a notebook."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from certsos.algebra.formula import Atom, Formula, Or, atoms
from certsos.algebra.polynomial import degree
from certsos.algebra.rational import decimal_text
from certsos.certificate.expansion import numbers_in
from certsos.certificate.statement import problem_of, proves_empty
from certsos.certificate.steps import AnyProof, CaseProof, Either, Identity, Mean, Round, Split
from certsos.certificate.witness import value_at
from certsos.exports import abridging
from certsos.exports.abridging import counted
from certsos.exports.claim import claim_of, domain, ends_in_number, stated
from certsos.exports.notation import Notation, wrapped
from certsos.exports.prose.analysis.summary import summary_of
from certsos.exports.prose.lines import Line, Math, pieces
from certsos.exports.prose.signs import Signs
from certsos.exports.statement import declarations
from certsos.exports.tex import Tex, name_latex, number_latex

__all__ = ["aligned", "name_latex", "number_latex", "proof_latex", "statement_text"]

# The characters that a statement gives to its objective, to its constraints together, and to its exact bound.
_OBJECTIVE, _CONSTRAINTS, _BOUND = 400, 400, 80
# A notebook shows a statement of up to so many terms and a proof of so many numbers, in so many characters of TeX.
_TERMS, _NUMBERS, _CHARACTERS = 100, 1000, 3000
_STEP_NAMES = {Identity: "identity", Split: "split", Either: "split", Round: "rounding", Mean: "AM-GM inequality"}
_LINE = 150
# In version 3, so many steps count as one number, since most of them are routine and are not shown.
_ROUTINE = 2


def statement_text(proof: AnyProof) -> str:
    """What a valid proof proves. Whatever is left out of a long statement is counted."""
    if isinstance(proof, CaseProof):
        return _steps_statement(stated(proof)) + _witness_text(proof)
    notation = Notation(proof.variables)
    constraints = chain(((g, ">=") for g in proof.inequalities), ((h, "==") for h in proof.equalities))
    texts = (f"{abridging.polynomial(p, notation, _CONSTRAINTS // 2)} {sign} 0" for p, sign in constraints)
    count = len(proof.inequalities) + len(proof.equalities)
    shown = abridging.listed(texts, count, "constraint", notation, _CONSTRAINTS)
    if proves_empty(proof):
        return f"no real point has {', '.join(shown)}"
    where = f"wherever {', '.join(shown)}" if shown else "everywhere"
    return f"{abridging.polynomial(proof.objective, notation, _OBJECTIVE)} {_bound(proof, notation)} {where}"


def _steps_statement(proof: CaseProof) -> str:
    stated = proof.names[: len(proof.variables) + len(proof.definitions)]  # without the auxiliary ones
    notation, claim = Notation(stated, proof.definitions), claim_of(proof)
    if claim.conclusion is None:
        where = _conditions(proof, notation, is_shortened=False)
        return f"no {'point' if proof.integers else 'real point'} has {where}"
    if claim.is_bound and proof.relation == ">=":
        conclusion = f"{abridging.polynomial(proof.objective, notation, _OBJECTIVE)} {_bound(proof, notation)}"
    else:
        conclusion = abridging.formula(claim.conclusion, notation, _OBJECTIVE)
    where = _conditions(proof, notation, notation.ellipsis in conclusion)
    return f"{conclusion} wherever {where}" if where else f"{conclusion} everywhere"


def _conditions(proof: CaseProof, notation: Notation, is_shortened: bool) -> str:
    """The conditions of definedness are all there, unless the claim or the hypotheses are shortened too."""
    hypotheses = claim_of(proof).hypotheses
    signs, declared = Signs(proof, hypotheses), list(map(" ".join, declarations(proof, notation)))
    needed: list[Formula] = [*signs.conditions, *signs.alternatives]
    is_alone = len(hypotheses) + len(needed) + len(proof.integers) + len(notation.named) + len(declared) == 1

    def listed(texts: Iterable[str], count: int, noun: str, is_complete: bool = False) -> list[str]:
        return list(texts) if is_complete else abridging.listed(texts, count, noun, notation, _CONSTRAINTS)

    def text(formula: Formula) -> str:
        return enclosed(formula, abridging.formula(formula, notation, _CONSTRAINTS // 2))

    def enclosed(formula: Formula, shown: str) -> str:
        return notation.group(shown) if isinstance(formula, Or) and not is_alone else shown

    parts = listed(map(text, hypotheses), len(hypotheses), "constraint")
    is_complete = not is_shortened and not any(notation.ellipsis in part for part in parts)
    conditions = (enclosed(condition, " ".join(notation.formula(condition))) for condition in needed)
    parts += listed(conditions, len(needed), "domain condition", is_complete)
    parts += listed(map(notation.meaning, notation.named), len(notation.named), "definition", is_complete)
    if integers := [notation.declared[i] for i in sorted(proof.integers)]:
        parts.append("integer " + ", ".join(listed(integers, len(integers), "variable", is_complete)))
    followed = [*hypotheses, *needed][: len(parts) - 1]
    inequalities = (fact for fact in followed if isinstance(fact, Atom) and fact.relation[0] == ">")
    takes_commas = all(ends_in_number(fact, notation) for fact in inequalities)
    return (", " if takes_commas and not (declared or signs.alternatives) else "; ").join(parts + declared)


def _witness_text(proof: CaseProof) -> str:
    if not (proof.witness and (ends := value_at(problem_of(proof), proof.witness))):
        return ""
    value = str(ends[1]) if ends[0] == ends[1] and len(str(ends[1])) <= _BOUND else None
    place = "at the witness" if proof.witness.point is not None else "at a point in the witness's box"
    return f"; {place}, which is feasible, the objective is {value or 'at most ' + decimal_text(ends[1], up=True)}"


def _bound(proof: AnyProof, notation: Notation, relation: str = ">=") -> str:
    """A long bound is rounded down, and is then no longer equal."""
    if len(str(proof.bound)) > _BOUND:
        return f"{notation.relation('>' if relation == '>' else '>=')} {notation.decimal(proof.bound)}"
    return " ".join(notation.bound(proof.bound)).replace(notation.at_least, notation.relation(relation), 1)


def proof_latex(proof: AnyProof) -> str:
    """A valid proof in full if it is small; else its statement if that is; else its bound and sizes."""
    from certsos.exports.prose.outline import outline, statement_of, theorem

    statement = statement_of(proof)
    parts = [statement.objective, *(atom.polynomial for atom in atoms(statement.hypotheses))]
    terms = sum(map(len, parts)) + sum(len(d.first) + len(d.second) for d in statement.definitions)
    numbers, summary = _summary(proof)

    def forms() -> Iterator[list[Line]]:
        if terms <= _TERMS:
            if numbers <= _NUMBERS:
                first, second = outline(proof, Tex)
                second[0].items.insert(0, "Proof. ")
                yield first + second
            yield [*theorem(proof, Tex), summary]

    fitting = (text for text in map(aligned, forms()) if len(text) <= _CHARACTERS)
    return next(fitting, None) or aligned([_sizes(statement), summary])


def _summary(proof: AnyProof) -> tuple[int, Line]:
    """How many numbers the proof holds, and what it consists of."""
    if isinstance(proof, CaseProof) and proof.version > 2:  # its text leaves out the numbers of a long identity
        return len(proof.steps) // _ROUTINE, Line(0, ["Proved exactly ", *summary_of(proof, Tex), "."])
    if isinstance(proof, CaseProof):
        identities = [step for step in proof.steps if isinstance(step, Identity)]
        blocks = tuple(block for step in identities for block in step.blocks)
        numbers = len(proof.steps) + sum(len(p) for step in identities for _, p in step.multipliers)
        kinds = Counter(_STEP_NAMES[type(step)] for step in proof.steps)
        counts = ", ".join(counted(count, kind).replace("ys", "ies") for kind, count in sorted(kinds.items()))
        text = f"Proved exactly in {counted(len(proof.steps), 'step')}: {counts}."
    else:
        blocks = proof.blocks + (proof.denominator.blocks if proof.denominator else ())
        numbers, largest = sum(map(len, proof.multipliers)), max((len(block.basis) for block in blocks), default=0)
        text = f"Proved exactly by {counted(len(blocks), 'Gram block')}, of size at most {largest:,}."
    return numbers + numbers_in(blocks), Line(0, [text])


def _sizes(statement: CaseProof) -> Line:
    claim = claim_of(statement)
    setting = f"{counted(len(statement.variables), 'variable')} and {counted(len(claim.hypotheses), 'constraint')}"
    setting += f", {counted(len(statement.integers), 'integer')} among the variables" * bool(statement.integers)
    setting += ", and where all expressions are defined" * bool(domain(statement.definitions))
    if proves_empty(statement):
        return Line(0, [f"With {setting}, {'the claim holds' if claim.conclusion else 'no point is feasible'}."])
    notation = Tex(())
    objective = f"{counted(len(statement.objective), 'term')} and degree {degree(statement.objective)}"
    bound = _bound(statement, notation, statement.relation)
    return Line(0, [f"With {setting}, the objective of {objective} has ", Math(f"{notation.label('f')} {bound}"), "."])


def aligned(paragraphs: Iterable[Line]) -> str:
    lines = []
    for paragraph in paragraphs:
        parts = [
            x
            for item in paragraph.items
            for x in (pieces(item, _LINE) if isinstance(item, Math) else [rf"\text{{{item}}}"])
        ]
        for k, line in enumerate(wrapped(parts, _LINE)):
            lines.append(r"\quad " * (paragraph.depth + 2 * bool(k)) + line)
    return "$$\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}$$"
