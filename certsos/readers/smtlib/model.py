"""The values of terms at a solution, as SMT-LIB writes them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial, constant
from certsos.algebra.rational import ZERO, decimal_text
from certsos.readers.draft import Draft
from certsos.readers.limits import Refusal, checked
from certsos.readers.smtlib.bounds import Bounds
from certsos.readers.smtlib.functions import applied, domain
from certsos.readers.smtlib.numbers import Cases, Numbers, Unknown, euclidean
from certsos.readers.smtlib.operators import Value, sort_of
from certsos.readers.smtlib.syntax import Task, run

_SIMPLE = re.compile(r"(?![0-9])[a-zA-Z0-9~!@$%^&*_+=<>.?/-]+")
_RESERVED = ("!", "_", "as", "exists", "forall", "let", "match", "par")
_AT_ZERO = {"quotient": "/0", "div": "div0", "mod": "mod0"}  # Z3's names for what a division by zero gives


def quoted(name: str) -> str:
    return name if _SIMPLE.fullmatch(name) and name not in _RESERVED else f"|{name}|"


def number_text(x: fmpq, sort: str) -> str:
    size = f"(/ {abs(x.p)}.0 {x.q}.0)" if x.q != 1 else f"{abs(x.p)}{'.0' * (sort == 'Real')}"
    return f"(- {size})" if x < 0 else size


class Model:
    """`ends` bounds each unknown of the problem. The value of any other follows from its operands."""

    def __init__(self, numbers: Numbers, ends: Mapping[int, tuple[fmpq, fmpq]]) -> None:
        self.numbers, self.ends = numbers, ends
        self.values = {i: low for i, (low, high) in ends.items() if low == high or numbers.unknowns[i].sort == "Bool"}
        self.truths: dict[int, bool] = {}
        self.at_zero: dict[tuple[str, fmpq], fmpq] = {}  # by operation and dividend
        self.unsure: set[str] = set()  # the operations for which that table may have gaps
        for i in ends:
            if (unknown := numbers.unknowns[i]).divides and not self._tabulate(i, unknown):
                self.unsure.add(unknown.name)

    def _tabulate(self, i: int, unknown: Unknown) -> bool:
        with suppress(Refusal):
            if not run(self._polynomial(unknown.operands[1])):
                self.at_zero[unknown.name, run(self._polynomial(unknown.operands[0]))] = run(self._unknown(i))
            return True
        return False

    def text(self, value: Value) -> str:
        if isinstance(value, int):
            return "true" if run(self._truth(value)) else "false"
        return number_text(run(self._cases(value.cases)), sort_of(value))

    def definitions(self, declared: Iterable[int]) -> Iterator[str]:
        """The lines of get-model. An irrational value is an abstract one, with its bounds in a comment."""
        for i in declared:
            unknown = self.numbers.unknowns[i]
            head = f"(define-fun {quoted(unknown.name)} () {unknown.sort}"
            if i in self.values:
                yield f"{head} {self.text(self.numbers.value_of(i))})"
            else:
                low, high = self.ends[i]
                between = f"between {decimal_text(low, 17)} and {decimal_text(high, 17, up=True)}"
                yield f"{head} (as {quoted('@' + unknown.name)} Real)) ; {between}"
        for operation, name in _AT_ZERO.items():
            sort = "Real" if operation == "quotient" else "Int"
            if table := [(x, y) for (of, x), y in self.at_zero.items() if of == operation]:
                tests = "".join(f"(ite (= x {number_text(x, sort)}) {number_text(y, sort)} " for x, y in table)
                body = tests + number_text(ZERO, sort) + ")" * len(table)
                yield f"(define-fun {name} ((x {sort}) (y {sort})) {sort} {body})"

    def _truth(self, literal: int) -> Task[bool]:
        if (number := abs(literal)) not in self.truths:
            node, truth = self.numbers.circuit.nodes[number], True
            if isinstance(node, Atom):
                value = yield self._polynomial(node.polynomial)
                truth = value == 0 if node.relation == "==" else value >= 0
            else:
                for part in node:
                    truth = truth and (yield self._truth(part))
            self.truths[number] = truth
        return self.truths[number] == (literal > 0)

    def _polynomial(self, p: Polynomial) -> Task[fmpq]:
        total = ZERO
        for monomial, c in p.items():
            for i in monomial:
                c = checked(c * (yield self._unknown(i)))
            total += c
        return total

    def _cases(self, cases: Cases) -> Task[fmpq]:
        for guard, p in cases[:-1]:
            if (yield self._truth(guard)):
                return (yield from self._polynomial(p))
        return (yield from self._polynomial(cases[-1][1]))

    def _unknown(self, i: int) -> Task[fmpq]:
        if i not in self.values:
            if i in self.ends:
                raise Refusal("this value is known only within a box; get-model shows it")
            self.values[i] = yield from self._operation(self.numbers.unknowns[i])
        return self.values[i]

    def _function(self, unknown: Unknown) -> Task[fmpq]:
        operands = []
        for p in unknown.operands:
            operands.append(constant((yield from self._polynomial(p))))
        if not all(Bounds((), (), ()).implies(*part) for part in domain(replace(unknown, operands=tuple(operands)))):
            raise Refusal(f"the model gives {unknown.name} no value outside its domain")
        if any(value := applied(unknown.name, operands, Draft())):
            raise Refusal("this value is irrational, or depends on one that is")
        return value.get((), ZERO)

    def _operation(self, unknown: Unknown) -> Task[fmpq]:
        if unknown.is_function:
            return (yield from self._function(unknown))
        if not unknown.operands:
            return (yield from self._cases(unknown.cases)) if unknown.cases else ZERO
        x = yield from self._polynomial(unknown.operands[0])
        if not unknown.divides:
            return fmpq(x.floor())
        if y := (yield from self._polynomial(unknown.operands[1])):
            return (
                x / y
                if unknown.name == "quotient"
                else euclidean(x, y)
                if unknown.name == "div"
                else x - y * euclidean(x, y)
            )
        if unknown.name in self.unsure and (unknown.name, x) not in self.at_zero:
            raise Refusal("this division by zero depends on a value that is known only within a box")
        return self.at_zero.get((unknown.name, x), ZERO)
