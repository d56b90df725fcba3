"""Each claim is a paragraph that gives its reason. The claims that this reason needs come after it."""

from collections.abc import Sequence
from dataclasses import replace

from certsos.algebra.formula import Atom, Or, conjuncts
from certsos.algebra.polynomial import variable
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import Box, CaseProof, Identity
from certsos.exports.prose.analysis.algebra import by_identity
from certsos.exports.prose.analysis.claims import Claim, Depth
from certsos.exports.prose.analysis.derivatives import from_both_sides, rising, side_of, statement
from certsos.exports.prose.analysis.page import Library, Page, Passage, Place, Subject, Task
from certsos.exports.prose.analysis.summary import BY_INTERVALS, outlined, summary, summary_of
from certsos.exports.prose.analysis.theorems import by_theorem
from certsos.exports.prose.lines import Line, Math
from certsos.exports.prose.sentences import Sentences, joined
from certsos.exports.prose.steps import MAX_DEPTH
from certsos.exports.prose.tree import Node

# A proof of more steps, with lemmas or without, is summed up unread. So is an `or` of more parts.
_ANALYTIC_STEPS, _TREE_STEPS, _CASES = 4000, 400, 12
# The text goes through as many levels of lemmas as fit in so many characters. Deeper ones are summed up.
_ATTEMPTS = ((12, 1200), *((levels, 600) for levels in (6, 5, 4, 3, 2)), (1, 2000), (0, 4000))
_PARAGRAPHS = 40


def written_analysis(proof: CaseProof, sentences: Sentences) -> list[Line]:
    """The paragraphs of the proof. `sentences` is about its statement."""
    library, notation = Library(proof), sentences.notation
    sentences.opening([])
    has_lemmas = len(proof.with_lemmas()) > 1
    for levels, characters in _ATTEMPTS if len(proof.steps) <= (_ANALYTIC_STEPS if has_lemmas else _TREE_STEPS) else ():
        page = Page(library, notation)
        if _is_written(page, _whole(page, sentences), levels) and _length(page.lines) <= characters:
            lines = [*_gathered(page.lines), *page.meanings(notation)]
            return [replace(line, depth=min(line.depth, MAX_DEPTH)) for line in lines]
    return [Line(0, ["This holds ", *summary_of(proof, type(notation)), "."])]


def _is_written(page: Page, whole: Passage, levels: int) -> bool:
    """Writes the passage, unless it takes too many paragraphs."""
    passages, told = [(whole, set[object]())], set[object]()
    while passages and len(page.lines) <= _PARAGRAPHS:
        if (task := next(passages[-1][0], None)) is None:
            told |= passages.pop()[1]
            continue
        place, claim, subject, is_optional = task
        keys = {(claim, place.say), (place.stated(claim), place.assumed)} if claim.formula else set[object]()
        if not is_optional or told.isdisjoint(keys):
            is_cut = place.level > levels and claim.depth is Depth.DEEP and claim.formula
            passages.append(((_outlined if is_cut else _paragraphs)(place, claim, subject), set(keys)))
    return not passages


def _length(lines: list[Line]) -> int:
    """About the same in each notation."""
    return sum(c.isalnum() or c in " +-=" for line in lines for item in line.items for c in item)


def _gathered(lines: list[Line]) -> list[Line]:
    """Neighbouring paragraphs that only appeal to interval arithmetic become one."""
    found, run = list[Line](), list[str]()
    for line in lines:
        if line.items[1:] != [" ", BY_INTERVALS, "."] or not isinstance(line.items[0], Math):
            run = []
        elif run and found[-1].depth == line.depth:
            run.append(line.items[0])
            found[-1] = Line(line.depth, [*joined(run), ", ", BY_INTERVALS, "."])
            continue
        else:
            run = line.items[:1]
        found.append(line)
    return found


def _whole(page: Page, sentences: Sentences) -> Passage:
    proof, claim = page.library.proof, sentences.claim
    reasons, say, conclusion = page.library.reasons(proof), page.expressions(proof), claim.conclusion
    place = Place(page, reasons, say, tuple(map(say.condition, [*claim.hypotheses, *sentences.signs.conditions])))
    end = len(reasons.first) - proves_empty(proof)
    count = len(conjuncts(proof.hypotheses[-1:])) if proves_empty(proof) else 1
    denied = reasons.first[end - count : end] if conclusion else []
    if isinstance(conclusion, Atom):
        whole, margin = reasons.refuting(denied[0], reasons.root), say.notation.product(*sentences.margin)
        is_named = whole.polynomial == conclusion.polynomial and "HS" in margin
        yield Task(place, whole, Subject(say.notation.ungrouped(margin)) if is_named else None)
    elif len(denied) == 1 and (parts := reasons.parts(denied[0])):
        yield from (Task(place, part) for part in parts)
    elif denied:
        yield from _supposing(place, [fact.formula for fact in denied], reasons.root)
    else:
        yield Task(place, reasons.refuting(None, reasons.root))


def _paragraphs(place: Place, claim: Claim, subject: Subject | None) -> Passage:
    reasons = place.reasons
    if rise := reasons.rise(claim):
        yield from rising(place, claim, rise)
    elif claim.step:
        yield from by_theorem(place, claim, claim.step, subject)
    elif not claim.proof:
        place.write(place.stated(claim, subject), ", as assumed.")
    elif other := reasons.logarithms(claim):
        place.write(place.stated(claim, subject), ", since, taking logarithms, ", place.stated(other), ".")
        yield from place.needing([other])
    elif reasons.is_tree(claim):
        yield from _summed_up(place, claim, subject)
    elif claim.negation and not reasons.is_direct(claim):
        yield from _supposing(place, [claim.negation.formula], claim.proof, place.stated(claim, subject), ". ")
    elif isinstance((core := reasons.core(claim)).step, Identity):
        yield from by_identity(place, claim, core, subject)
    elif isinstance(core.step, Box) or not 0 < len(core.cases) <= _CASES:
        yield from _summed_up(place, claim, subject)
    else:
        yield from _by_cases(place, claim, core, subject)


def _supposing(place: Place, formulas: Sequence[Atom | Or], node: Node, *opening: str) -> Passage:
    place.write(*opening, "Suppose instead that ", *place.listed(formulas), ".")
    yield Task(place.inside(formulas), place.reasons.refuting(None, node))


def _opening(place: Place, claim: Claim, subject: Subject | None) -> list[str]:
    if not claim.formula:
        return ["A contradiction follows "]
    is_theorem = claim.proof is place.reasons.root and not place.page.lines
    return ["This holds "] if is_theorem and not place.level else [place.stated(claim, subject), " "]


def _summed_up(place: Place, claim: Claim, subject: Subject | None) -> Passage:
    reasons, top = place.reasons, claim.proof
    assert top
    top = top if reasons.has_lines(top) or not reasons.is_direct(claim) else reasons.core(claim)
    steps = [node.step for node in reasons.below(top)]
    words = summary(steps, reasons.scope, lambda i: place.say.text(variable(i)))
    place.write(*_opening(place, claim, subject), *words, ".")
    yield from place.needing(
        reasons.notable([c for c in reasons.imported(top, claim.negation) if c.depth is Depth.DEEP])
    )


def _outlined(place: Place, claim: Claim, subject: Subject | None) -> Passage:
    rise = place.reasons.rise(claim)
    stated = statement(place, claim, rise, *place.page.function_of(rise)) if rise else place.stated(claim, subject)
    place.write(stated, " ", outlined(place.reasons.steps_of(claim)), ".")
    yield from ()


def _by_cases(place: Place, claim: Claim, core: Node, subject: Subject | None) -> Passage:
    reasons = place.reasons
    yield from place.needing(one for one in reasons.used(core) if one.step)
    every = [
        ([f.formula for f in own], reasons.refuting(claim.negation, c)) for own, c in zip(core.cases, core.children)
    ]
    cases = [case for case in every if not reasons.is_excluded(case[1])] or every
    sides = [side for _, case in cases if len(cases) == 2 and (side := side_of(place, case))]
    if len(sides) == 2 and sides[0].shared == sides[1].shared and sides[0].rise.side != sides[1].rise.side:
        yield from from_both_sides(place, sides, subject)
        return
    if len(cases) == 1:
        formulas, case = cases[0]
        if formulas and len(every) > 1:
            place.write("The other cases are impossible, so ", *place.listed(formulas), ".")
        yield Task(replace(place.inside(formulas), indent=place.indent), case, subject)
        return
    if claim.formula and place.page.lines:
        place.write(place.stated(claim, subject), ", by cases.")
        place = place.inside()
    for formulas, case in cases:
        heading = place.write("If ", *(place.listed(formulas) or [place.say.compared("0", "==")]))
        yield Task(place.inside(formulas), case, subject)
        place.page.attach(heading)
