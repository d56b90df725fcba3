"""The values of terms: symbols, `let`, annotations and defined functions."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from flint import fmpq

from certsos.algebra.polynomial import constant
from certsos.readers.limits import Refusal, decimal
from certsos.readers.smtlib.circuit import FALSE, TRUE
from certsos.readers.smtlib.numbers import Number, Numbers
from certsos.readers.smtlib.operators import ARITIES, OPTIONAL, Value, apply, coerced
from certsos.readers.smtlib.syntax import Expression, Group, Task, Word, run, symbol

_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]*)?")  # a symbol to the standard, and a number to most solvers
_TRUTHS = {"true": TRUE, "false": FALSE}
_PI = "real.pi"
_SORTS = ("Bool", "Int", "Real")
Bindings = dict[str, list[Value]]  # for each name, the innermost is last


@dataclass(eq=False)
class Function:
    """A function that the script defines."""

    parameters: list[tuple[str, str]]  # names and sorts
    sort: str
    body: Expression
    applied: set[str] = field(default_factory=set)  # the functions of the theories that the body names
    results: dict[Hashable, Value] = field(default_factory=dict)


class Terms:
    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers
        self.symbols: dict[str, Value | Function] = {}  # in the order of their introduction
        self.sorts: dict[str, str] = {}
        self.labels: dict[str, int] = {}  # the Boolean terms that have a :named
        self.declared: list[int] = []  # unknowns
        self.lapsed: dict[str, str] = {}  # the constants that reset-assertions removed, with their sorts
        self.logic: frozenset[str] = frozenset()  # the sorts of numbers that set-logic named
        self.blamed = 0  # the offset of what is being read
        self._applied: set[str] = set()

    def is_known(self, name: str) -> bool:
        return any(name in names for names in (self.symbols, self.sorts, self.lapsed, ARITIES, _TRUTHS, _SORTS, [_PI]))

    def introduce(self, name: str, meaning: Value | Function) -> None:
        """A constant has no arguments, so it is never taken for a function of its name."""
        if name in self.symbols or name in _TRUTHS or (name in ARITIES and name not in OPTIONAL):
            raise Refusal(f"{name[:40]} is already defined")
        if name in OPTIONAL and isinstance(meaning, Function):
            if (sorts := OPTIONAL[name]) and sorts <= self.logic:
                raise Refusal(f"{name} is already defined by the logic")
            if any(isinstance(f, Function) and name in f.applied for f in (meaning, *self.symbols.values())):
                raise Refusal(f"{name} is already defined: the body of a function uses the built-in one")
        if name == _PI and any(
            isinstance(f, Function) and name in f.applied for f in (meaning, *self.symbols.values())
        ):
            raise Refusal(f"{name} is already defined: the body of a function uses the built-in one")
        self.symbols[name] = meaning

    def declare(self, name: str, sort: str) -> Value:
        self.introduce(name, value := self.numbers.value_of(unknown := self.numbers.declare(name, sort)))
        self.declared.append(unknown)
        return value

    def name(self, expression: Expression) -> str:
        self.blamed = expression.start
        if (name := symbol(expression)) is None:
            raise Refusal("expected a symbol")
        return name

    def sort(self, expression: Expression) -> str:
        self.blamed = expression.start
        name = symbol(expression) or ""
        if (sort := self.sorts.get(name, name)) not in _SORTS:
            raise Refusal("this sort is not supported, only Real, Int and Bool")
        return sort

    def pairs(self, expression: Expression) -> list[tuple[str, Expression]]:
        """The entries of ((name thing) ...)."""
        self.blamed = expression.start
        if not isinstance(expression, Group):
            raise Refusal("expected a list of pairs in parentheses")
        found: dict[str, Expression] = {}
        for pair in expression.items:
            self.blamed = pair.start
            if not isinstance(pair, Group) or len(pair.items) != 2:
                raise Refusal("expected a symbol and one more item in parentheses")
            if found.setdefault(self.name(pair.items[0]), pair.items[1]) is not pair.items[1]:
                raise Refusal("this name is bound twice in one list")
        return list(found.items())

    def value(self, term: Expression) -> Value:
        return run(self._values([term], {}))[0]

    def truth(self, term: Expression) -> int:
        value = self.value(term)
        self.blamed = term.start
        if not isinstance(value, int):
            raise Refusal("expected a term of sort Bool")
        return value

    def define(self, name: str, function: Function) -> None:
        """The body is read once at unknown arguments, so that an error in it is refused even if it is never used."""
        numbers, blamed = self.numbers, self.blamed
        arguments = [numbers.value_of(numbers.declare(*parameter)) for parameter in function.parameters]
        count, self._applied = len(self.symbols) - len(self.declared), set()
        value = run(self._call(function, arguments))
        self.blamed, function.applied = blamed, set(self._applied)
        if arguments and len(self.symbols) - len(self.declared) > count:
            raise Refusal(":named is not supported in a function with parameters")
        self.introduce(name, function if arguments else value)

    def _values(self, terms: Sequence[Expression], bound: Bindings) -> Task[list[Value]]:
        values = []
        for term in terms:
            self.blamed = term.start
            self.numbers.arithmetic.spend(2)
            values.append(self._word(term, bound) if isinstance(term, Word) else (yield self._group(term, bound)))
        return values

    def _word(self, word: Word, bound: Bindings) -> Value:
        if (name := symbol(word)) is not None:
            meaning = bound[name][-1] if bound.get(name) else self.symbols.get(name, _TRUTHS.get(name))
            if meaning is None and name in self.lapsed:  # Z3 keeps them, and drivers rely on that
                return self.declare(name, self.lapsed[name])
            if meaning is None and name == _PI:
                self._applied.add(name)
                return self.numbers.function("pi")
            if isinstance(meaning, Function) or (meaning is None and name in ARITIES):
                raise Refusal(f"{name[:40]} needs arguments")
            if meaning is not None:
                return meaning
            if word.kind == "quoted" or not _NEGATIVE.fullmatch(name):
                raise Refusal(f"{name[:40]} is not declared")
        elif word.kind != "number":
            raise Refusal(f"expected a term, found a {word.kind}")
        return Number.of(constant(decimal(word.text)), "." not in word.text)

    def _group(self, group: Group, bound: Bindings) -> Task[Value]:
        if not group.items:
            raise Refusal("expected a term, found ()")
        head, *rest = group.items
        reserved = head.text if isinstance(head, Word) and head.kind == "symbol" else None
        if reserved in ("forall", "exists"):
            raise Refusal("quantifiers are not supported")
        if reserved == "let":
            return (yield from self._let(rest, bound))
        if reserved == "!" and rest:
            return self._annotated((yield from self._values(rest[:1], bound))[0], rest[1:])
        if reserved == "as" and len(rest) == 2:
            return coerced((yield from self._values(rest[:1], bound))[0], self.sort(rest[1]), "this term")
        if isinstance(head, Group):
            divisor = _divisor(head)
            arguments = yield from self._values(rest, bound)
            self.blamed = group.start
            return apply(self.numbers, "=", [apply(self.numbers, "mod", [*arguments, divisor]), Number.of({}, True)])
        name = self.name(head)
        function = self.symbols.get(name)
        if bound.get(name) or not (name in ARITIES or isinstance(function, Function)):
            known = bound.get(name) or function is not None
            raise Refusal(f"{name[:40]} takes no arguments" if known else f"the function {name[:40]} is not supported")
        arguments = yield from self._values(rest, bound)
        self.blamed = group.start
        if isinstance(function, Function):
            return (yield from self._call(function, arguments))
        if name == "/" and self.logic == {"Int"} and _is_between_integers(arguments):
            raise Refusal("/ is not in a logic of integers; write div, or apply to_real to divide exactly")
        self._applied.add(name)
        return apply(self.numbers, name, arguments)

    def _let(self, rest: list[Expression], bound: Bindings) -> Task[Value]:
        if len(rest) != 2:
            raise Refusal("expected (let ((name term) ...) term)")
        pairs = self.pairs(rest[0])
        values = yield from self._values([term for _, term in pairs], bound)
        for (name, _), value in zip(pairs, values):
            bound.setdefault(name, []).append(value)
        (result,) = yield from self._values(rest[1:], bound)
        for name, _ in pairs:
            bound[name].pop()
        return result

    def _annotated(self, value: Value, attributes: list[Expression]) -> Value:
        if not (attributes and isinstance(attributes[0], Word) and attributes[0].kind == "keyword"):
            raise Refusal("expected (! term :attribute ...)")
        for keyword, label in pairwise(attributes):
            if isinstance(keyword, Word) and (keyword.kind, keyword.text) == ("keyword", ":named"):
                self.introduce(name := self.name(label), value)
                if isinstance(value, int):
                    self.labels[name] = value
        return value

    def _call(self, function: Function, arguments: list[Value]) -> Task[Value]:
        if len(arguments) != len(function.parameters):
            raise Refusal(f"this function takes {len(function.parameters)} arguments, not {len(arguments)}")
        bound = {name: [coerced(x, sort, name[:40])] for (name, sort), x in zip(function.parameters, arguments)}
        self.numbers.arithmetic.spend(20 + sum(len(p) for x in arguments if isinstance(x, Number) for _, p in x.cases))
        identity = tuple(x if isinstance(x, int) else x.key for (x,) in bound.values())
        if identity not in function.results:
            (value,) = yield from self._values([function.body], bound)
            self.blamed = function.body.start
            function.results[identity] = coerced(value, function.sort, "the body")
        return function.results[identity]


def _is_between_integers(arguments: list[Value]) -> bool:
    """pySMT writes integer division in this way. Between numerals it is a fraction."""
    integers = [x for x in arguments if isinstance(x, Number) and x.is_integer]
    return len(integers) == len(arguments) and any(x.constant is None for x in integers)


def _divisor(head: Group) -> Number:
    """The n of (_ divisible n), the one indexed function of these theories."""
    match head.items:
        case [Word("symbol", "_"), Word("symbol", "divisible"), Word("number", text)] if text.isdigit():
            if n := decimal(text):
                return Number.of(constant(fmpq(n)), True)
    raise Refusal("of indexed functions, only (_ divisible n) with n > 0 is supported")
