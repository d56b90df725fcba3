"""Claims that an identity settles: as a product or a sum whose sign is plain, or else in one sentence."""

from dataclasses import dataclass, field

from certsos.algebra.formula import Atom
from certsos.algebra.rational import ONE
from certsos.exports.prose.analysis.claims import Claim
from certsos.exports.prose.analysis.equations import Equation, Factor, Term, merged
from certsos.exports.prose.analysis.expressions import mirrored
from certsos.exports.prose.analysis.page import Passage, Place, Subject, Task
from certsos.exports.prose.formulas import Summand
from certsos.exports.prose.lines import Math
from certsos.exports.prose.tree import Node

# In characters: a factor that is longer is written as the function that it is, and a sum that is longer is not shown.
_NAMED, _SHOWN = 16, 200
# A reason lists up to so many facts.
CITED = 6


@dataclass
class Value:
    """That a subject is a product, and what the signs of its factors need."""

    text: Math
    later: list[Claim]
    named: list[Claim] = field(default_factory=list)  # the factors that are written as functions
    sole: tuple[Claim, Subject] | None = None  # the factor of which the subject is a mere multiple

    def reasons(self, place: Place, line: int) -> Passage:
        """For a value that ends this line."""
        if self.sole:
            yield Task(place, *self.sole, is_optional=True)
            place.page.fuse(line, place.stated(*self.sole))
        yield from place.needing(self.later)


def value_of(place: Place, claim: Claim, subject: Subject, may_name: bool = True) -> Value:
    reasons, say = place.reasons, place.say
    if claim.is_equality:
        return Value(say.compared(subject.text, "=="), reasons.notable([claim]))
    if not (product := reasons.product(claim)).weight:
        return Value(say.compared(subject.text, "=="), reasons.equalities(claim))
    later, named = reasons.notable([factor.claim for factor in product.factors if factor.claim]), list[Claim]()

    def label(factor: Factor) -> Summand | None:
        is_long = may_name and factor.claim in later and len(say.text(factor.polynomial)) > _NAMED
        if not (is_long and factor.claim and (rise := reasons.rise(factor.claim))) or rise.is_difference:
            return None
        named.append(factor.claim)
        function, multiple = place.page.function_of(rise)
        size = factor.claim.polynomial[lead := max(factor.polynomial)] / factor.polynomial[lead]
        return 1 / (multiple * size), (f"{function.name}({say.notation.names[rise.x]})",)

    term = Term(product.weight * subject.times, product.factors)
    chain = " = ".join(dict.fromkeys([subject.text, say.sum([term], label)]))
    value = Value(say.compared(chain, mirrored(claim.atom.relation, subject.times)), [], list(dict.fromkeys(named)))
    value.later = [*value.named, *later, *reasons.equalities(claim)]
    if [factor.exponent for factor in term.factors] == [1] and (only := term.factors[0].claim) in later and only:
        size = only.polynomial[lead := max(only.polynomial)] / term.factors[0].polynomial[lead]
        is_whole = not named and (only.atom.relation == ">" or claim.atom.relation != ">")
        value.sole = (only, Subject(subject.text, term.weight / size)) if is_whole else None
    return value


def by_identity(place: Place, claim: Claim, core: Node, subject: Subject | None) -> Passage:
    if not (equation := place.reasons.equation(claim)) or not merged(equation.below).weight:
        return by_facts(place, claim, core, subject)
    return _by_product(place, claim, subject) if len(equation.terms) <= 1 else _by_sum(place, claim, equation, subject)


def _by_product(place: Place, claim: Claim, subject: Subject | None) -> Passage:
    reasons, page, factors = place.reasons, place.page, place.reasons.product(claim).factors
    same = factors[0].claim if [factor.exponent for factor in factors] == [1] else None
    if same and place.stated(same) == place.stated(claim):
        ratio = claim.polynomial[lead := max(claim.polynomial)] / same.polynomial.get(lead, ONE)
        is_multiple = claim.polynomial == {m: ratio * c for m, c in same.polynomial.items()}
        yield Task(place, same, Subject(subject.text, subject.times * ratio) if subject and is_multiple else None)
        return
    notable = reasons.notable([factor.claim for factor in factors if factor.claim])
    if len(notable) == 1 and reasons.is_substitution(notable[0]):  # its own form has such terms as 1/(1/x)
        line = len(page.lines)
        yield Task(place, notable[0])
        page.lines[line].items[0] = place.stated(claim, subject)
        return
    value = value_of(place, claim, subject or Subject(place.say.text(claim.polynomial)))
    line = place.write(value.text, ".")
    if len(value.named) == 1:
        yield from place.needing(value.named)
        if page.lines[line + 1 :]:
            items = page.lines.pop(line + 1).items
            page.lines[line].items[-1:] = [", where " if " := " in items[0] else ", as ", *items]
    yield from value.reasons(place, line)


def _by_sum(place: Place, claim: Claim, equation: Equation, subject: Subject | None) -> Passage:
    say, below = place.say, merged(equation.below)
    left = subject if subject and subject.times > 0 else Subject(say.text(claim.polynomial))
    terms = [merged(Term(left.times * term.weight / below.weight, term.factors)) for term in equation.terms]
    right = say.over(say.sum(terms), Term(ONE, below.factors))
    if len(right) > _SHOWN or sorted(right) == sorted(say.text(claim.polynomial)):
        yield from by_facts(place, claim, place.reasons.core(claim), subject)
        return
    place.write(say.compared(f"{left.text} = {right}", claim.atom.relation), ".")
    yield from place.needing(place.reasons.notable(place.reasons.beneath(claim)))


def by_facts(place: Place, claim: Claim, core: Node, subject: Subject | None) -> Passage:
    """For an identity that is too long, or does not turn round."""
    reasons = place.reasons
    notable = reasons.notable(used := reasons.used(core, claim.negation))
    plain = (one for one in used if not (one.is_equality and (one.proof or one.step)))
    every = [one.formula for one in dict.fromkeys([*notable, *plain, *reasons.laws(used)]) if one.formula]
    cited = [formula for formula in every if not isinstance(formula, Atom) or any(formula.polynomial)]
    cited = cited if len(cited) <= CITED else [one.formula for one in notable if one.formula]
    is_proved = claim.formula and claim.negation in core.facts.values()
    opening = [place.stated(claim, subject), " by algebra"] if is_proved else ["A contradiction follows by algebra"]
    place.write(*opening, *([", from ", *place.listed(cited)] if cited else []), ".")
    yield from place.needing(notable)
