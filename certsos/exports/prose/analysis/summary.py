"""A tree of steps in a few words: how many cases it has, over which variables, and what closes them."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from certsos.algebra.formula import OPPOSITE
from certsos.algebra.polynomial import variables_of
from certsos.certificate.scope import Scope
from certsos.certificate.steps import Box, CaseProof, Identity, Instance, Line, Mean, MeanValue, Round, Split, Step
from certsos.exports.abridging import counted
from certsos.exports.notation import Notation
from certsos.exports.prose.lines import Math
from certsos.exports.prose.sentences import joined

# More variables or functions than this are counted, and not named.
_NAMED = 6
BY_INTERVALS = "by interval arithmetic"


def is_dichotomy(step: Step) -> bool:
    """Whether it splits into a comparison and its negation. Refuting the first case then proves the second."""
    return isinstance(step, Split) and len(step.cases) == 2 and OPPOSITE[step.cases[0]] == step.cases[1]


def summary_of(proof: CaseProof, language: type[Notation]) -> list[str]:
    if any(isinstance(step, MeanValue) for step in every_step(proof.steps)):
        return [outlined(proof.steps)]
    names = language(proof.variables).names
    return summary(proof.steps, Scope.of(proof), lambda i: names[i])


def every_step(steps: Sequence[Step]) -> list[Step]:
    """With those of the lemmas that they rest on."""
    cited = (step.lemma for step in steps if isinstance(step, Instance | MeanValue))
    direct = {id(lemma): lemma for lemma in cited if isinstance(lemma, CaseProof)}
    lemmas = {id(part): part for lemma in direct.values() for part in lemma.with_lemmas()}
    return [*steps, *(step for lemma in lemmas.values() for step in lemma.steps)]


def outlined(steps: Sequence[Step]) -> str:
    """For steps that rest on lemmas, in whose own variables any cases are."""
    kinds = Counter(map(type, every_step(steps)))
    tools = [f"{counted(kinds[MeanValue], 'use')} of the mean value theorem"] * bool(kinds[MeanValue])
    tools += [f"interval arithmetic on {kinds[Box]:,} box{'es' * (kinds[Box] > 1)}"] * bool(kinds[Box])
    return "by " + "".join(joined([*tools, "algebra"]))


def summary(steps: Sequence[Step], scope: Scope, name: Callable[[int], str]) -> list[str]:
    """Words that follow a claim, and begin with `by`. `name` writes a variable."""
    kinds = Counter(map(type, steps))
    boxes, identities = kinds[Box], kinds[Identity]
    # Among boxes, a split whose first case is an identity only derives a bound or a condition of definedness.
    derived = {k for k, (a, b) in enumerate(pairwise(steps)) if is_dichotomy(a) and isinstance(b, Identity)}
    is_on_boxes = boxes and identities == len(derived)
    splits = (step for k, step in enumerate(steps) if isinstance(step, Split) and not (is_on_boxes and k in derived))
    on = [i for i in scope.closure(variables_of(m for s in splits for m in s.on)) if i < len(scope.variables)]
    names = joined([Math(name(i)) for i in on]) if len(on) <= _NAMED else [counted(len(on), "variable")]
    over = [" in ", *names] if on else []
    if is_on_boxes:
        words = [BY_INTERVALS, f" on {boxes:,} boxes", *over] if boxes > 1 else [BY_INTERVALS]
    elif boxes:
        closed = f", of which interval arithmetic closes {boxes:,} and algebra {identities:,}"
        words = [f"by {boxes + identities:,} cases", *over, closed]
    else:
        words = [f"by {identities:,} cases", *over, ", each closed by algebra"] if identities > 1 else ["by algebra"]
    tools = _tools(steps, scope, kinds)
    return [*words, *([", with ", *joined(tools)] if tools else [])]


def _tools(steps: Sequence[Step], scope: Scope, kinds: Counter[type[Step]]) -> list[str]:
    functions = sorted({str(scope.definition(step.name).kind) for step in steps if isinstance(step, Line)})
    instances = [step.lemma for step in steps if isinstance(step, Instance)]
    lemmas = {id(lemma) for lemma in instances if not isinstance(lemma, str)}
    tools = {
        f"{counted(kinds[Line], 'linear bound')} on functions ({', '.join(functions)})": kinds[Line],
        f"{counted(kinds[MeanValue], 'use')} of the mean value theorem": kinds[MeanValue],
        counted(len(lemmas), "lemma"): len(lemmas),
        "the laws of the elementary functions": sum(isinstance(lemma, str) for lemma in instances),
        "AM-GM": kinds[Mean],
        "rounding to integers": kinds[Round],
    }
    return [text for text, count in tools.items() if count]
