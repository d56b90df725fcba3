"""A problem as text. Unless it is shortened, which `...` shows, it reads back as that problem."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.formula import And, Atom, Formula, atoms, conjuncts
from certsos.algebra.polynomial import Monomial, Polynomial, add, polynomial_text, powers, scale, variable, variables_of
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.limits import MAX_DEGREE
from certsos.certificate.steps import CaseProof
from certsos.exports import abridging
from certsos.exports.notation import Notation
from certsos.functions import handler

# A statement of up to so many characters is complete. A longer one gives so many to its objective or claim, as many to
# its constraints, and so many to the names of its integers.
LONGEST, _PART, _NAMES = 1000, 300, 60


class Verbatim(Notation):
    """Each quotient and maximum keeps its own arguments, as a certificate must state them."""

    merged_arguments = 1

    def maximum(self, t: int, p: Polynomial, q: Polynomial) -> str:
        return super().maximum(t, p, q) if add(p, q) else self.absolute(p)

    def real_power(self, p: Polynomial, q: Polynomial) -> str:
        """With any other rational exponent, x^q would be read with a root, or with a case for x < 0."""
        exponent = q.get((), ZERO)
        if any(q) or (exponent.q % 2 == 0 and max(abs(exponent.p), exponent.q) > MAX_DEGREE):
            return super().real_power(p, q)
        return self.call("rpower", [self.compact(p), self.compact(q)])

    def term(self, c: fmpq, monomial: Monomial) -> str:
        def factor(i: int, exponent: int) -> str:
            is_quotient = exponent == 1 and i in self.spelt and self.spelt[i].fraction
            return self.group(self.names[i]) if is_quotient else self.factor(i, exponent)

        if abs(c) == 1 == len(monomial):
            return super().term(c, monomial)
        return self.product(c, [factor(i, k) for i, k in powers(monomial)])


class _Expanded:
    """Every operand is expanded and in parentheses, and no definition is too long to be written out."""

    def __init__(self, problem: Problem) -> None:
        self.names = list(problem.variables)
        for t, definition in enumerate(problem.definitions, len(self.names)):
            self.names.append(handler(definition).text(t, self))

    def text(self, p: Polynomial) -> str:
        return polynomial_text(p, self.names)

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return f"{'rpower' if function == Kind.POWER else function}({', '.join(arguments)})"

    def quotient(self, p: Polynomial, q: Polynomial) -> str:
        return f"(({self.text(p)})/({self.text(q)}))"

    def root(self, p: Polynomial, degree: int) -> str:
        return f"(({self.text(p)})^(1/{degree}))"

    def maximum(self, t: int, p: Polynomial, q: Polynomial) -> str:
        return self.call("max", [self.text(p), self.text(q)])


def problem_text(problem: Problem) -> str:
    """The text of a file, at any length: an objective or one relation, and real constraints that may have `or`."""
    language, is_claim = _Expanded(problem), problem.goal is Goal.PROVE
    head = language.text(_objective(problem)) + "".join(f" + 0*{language.names[i]}" for i in _unused(problem))
    parts = (atoms([constraint]) for constraint in conjuncts(problem.hypotheses))
    lines = ["  " + " or ".join(f"{language.text(a.polynomial)} {a.relation} 0" for a in own) for own in parts]
    link = ["given" if is_claim else "subject to"] if lines else []
    return "\n".join([f"{problem.goal} {head}" + f" {problem.relation} 0" * is_claim, *link, *lines]) + "\n"


def statement(problem: Problem, language: type[Notation] = Verbatim) -> str:
    """On one line, and shortened if it is long."""
    notation = language(problem.names, problem.definitions, room=LONGEST)
    if abridging.is_small(_polynomials(problem)) and len(problem.variables) <= abridging.MOST_TERMS:
        text = _in_full(problem, notation)
        if len(text) <= LONGEST:
            return text
    return _shortened(problem, notation)


def program_statement(
    decisions: Sequence[str], cost: Problem | None, constraints: Iterable[tuple[Problem, bool]], count: int
) -> str:
    """An SOS program. Each of its `count` constraints comes with whether it is a claim, or else relations alone."""
    plain, chosen = Notation(()), set(decisions)

    def names(every: Sequence[str]) -> str:
        return ", ".join(abridging.listed(every, len(every), "variable", plain, _PART))

    def text(problem: Problem, is_claim: bool) -> str:
        stated = statement(problem if is_claim else replace(problem, goal=Goal.CHECK)).partition(" ")[2]
        others = [name for name in problem.variables if name not in chosen]
        return f"(for all {names(others)}: {stated})" if others else f"({stated})" if ";" in stated else stated

    shown = abridging.listed((text(*part) for part in constraints), count, "constraint", plain, LONGEST + _PART + _PART)
    aim = ""
    if cost:
        objective = abridging.polynomial(cost.objective, Notation(cost.names), _PART, cost.goal is Goal.MAXIMIZE)
        aim = f" to {cost.goal} {objective}"
    return f"choose {names(decisions) or 'nothing'}{aim}" + f" subject to {'; '.join(shown)}" * bool(shown)


def _claim(problem: Problem) -> Formula:
    return problem.claim or Atom(problem.objective, problem.relation)


def _constraints(problem: Problem) -> Iterator[Formula]:
    yield from (Atom(g, ">" if j in problem.strict else ">=") for j, g in enumerate(problem.inequalities))
    yield from (Atom(h, "==") for h in problem.equalities)
    yield from problem.formulas


def _polynomials(problem: Problem) -> Iterator[Polynomial]:
    for formula in chain([_claim(problem)], _constraints(problem)):
        yield from (atom.polynomial for atom in atoms([formula]))
    yield from (p for d in problem.definitions for p in (d.first, d.second))


def _objective(problem: Problem) -> Polynomial:
    return scale(problem.objective, -ONE) if problem.goal is Goal.MAXIMIZE else problem.objective


def _unused(problem: Problem) -> list[int]:
    used = set(variables_of(m for p in _polynomials(problem) for m in p))
    return [i for i in range(len(problem.names)) if i not in used]


def _in_full(problem: Problem, notation: Notation) -> str:
    """What has cancelled still belongs to the problem, so it is added to the first relation with the coefficient 0."""
    idle = "".join(f" + {notation.term(ZERO, (i,))}" for i in _unused(problem) if i not in problem.integers)
    constraints = list(map(notation.formula, _constraints(problem)))
    if problem.goal is Goal.CHECK:
        head, *constraints = constraints or [notation.formula(And(()))]
    elif problem.goal is Goal.PROVE:
        head = notation.formula(_claim(problem))
    else:
        head = [notation.text(_objective(problem))]
    head[0] += idle
    integers = [notation.declared[i] for i in sorted(problem.integers)]
    return _sentence(problem, notation, " ".join(head), list(map(" ".join, constraints)), integers)


def _shortened(problem: Problem, notation: Notation) -> str:
    count = len(problem.inequalities) + len(problem.equalities) + len(problem.formulas)
    texts = (abridging.formula(formula, notation, _PART // 2) for formula in _constraints(problem))
    constraints = abridging.listed(texts, count, "constraint", notation, _PART)
    if problem.goal is Goal.CHECK:
        head, *constraints = constraints or [" ".join(notation.truth(True))]
    elif problem.goal is Goal.PROVE:
        head = abridging.formula(_claim(problem), notation, _PART)
    else:
        head = abridging.polynomial(problem.objective, notation, _PART, negated=problem.goal is Goal.MAXIMIZE)
    names = (notation.declared[i] for i in sorted(problem.integers))
    integers = abridging.listed(names, len(problem.integers), "variable", notation, _NAMES)
    text = _sentence(problem, notation, head, constraints, integers)
    if notation.ellipsis in text:
        return text
    return f"{text}; {notation.omission('terms that cancel')}"


def declarations(problem: Problem | CaseProof, notation: Notation) -> Iterator[tuple[str, str]]:
    """For a constant that would be read as a variable, and for a variable that would be read as a constant."""
    shown = dict(zip(notation.names[len(problem.variables) :], problem.definitions))
    shown = {text: d for text, d in shown.items() if not handler(d).is_algebraic}
    functions = [d for text, d in shown.items() if text not in ("pi", "e", r"\pi")]
    constants = [name for name in ("e", *(() if functions else ("pi", r"\pi"))) if name in shown]
    yield from (("constant", name) for name in constants)
    for i, name in enumerate(problem.variables if functions else ()):
        is_base = name == "e" and any(d.kind is Kind.POWER and d.first == variable(i) for d in functions)
        if (is_base or name in ("pi", "π")) and i not in problem.integers:
            yield "real", notation.declared[i]


def _sentence(problem: Problem, notation: Notation, head: str, constraints: list[str], integers: Sequence[str]) -> str:
    given = constraints + [f"{notation.word('integer')} {', '.join(integers)}"] * bool(integers)
    given += [f"{notation.word(keyword)} {name}" for keyword, name in declarations(problem, notation)]
    if problem.goal is Goal.CHECK:
        is_name = any(name.lower() == "check" for name in problem.variables)
        return f"{notation.word('check' + ':' * is_name)} {'; '.join([head, *given])}"
    link = notation.word("given" if problem.goal is Goal.PROVE else "subject to")
    return f"{notation.word(problem.goal)} {head}" + f" {link} {'; '.join(given)}" * bool(given)
