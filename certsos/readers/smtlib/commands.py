"""The commands of a script, as the steps that answer them."""

from collections.abc import Callable, Iterable, Sized
from dataclasses import dataclass
from typing import Any

from certsos.readers.limits import Refusal
from certsos.readers.smtlib.model import Model, quoted
from certsos.readers.smtlib.numbers import Numbers
from certsos.readers.smtlib.query import Query
from certsos.readers.smtlib.script import Ignored, Request, Script, Step, Withheld, error_response
from certsos.readers.smtlib.settings import INFO, UNSUPPORTED, Settings, sorts_of
from certsos.readers.smtlib.syntax import Expression, Group, Word, commands, symbol
from certsos.readers.smtlib.terms import Function, Terms
from certsos.readers.source import Source

DECLARING = ("declare-const", "declare-fun", "define-const", "define-fun", "define-sort")
_CHANGING = (*DECLARING, "assert", "push", "pop", "reset", "reset-assertions")
CHECKING = ("check-sat", "check-sat-assuming", "check-sat-using")
SETTING = ("exit", "set-info", "set-logic", "set-option")
_ASKING = (
    *("echo", "get-assertions", "get-assignment", "get-info", "get-model", "get-option"),
    *("get-unsat-assumptions", "get-unsat-core", "get-value"),
)
# Like every other get-, these commands of Z3 and cvc5 only print, so the problem is the same without them.
_PRINTING = ("apply", "display", "eval", "help", "help-tactic", "labels", "simplify")


class UnknownCommand(Refusal):
    pass


@dataclass(eq=False, repr=False)
class _Level:
    """One level of the assertion stack."""

    count: int  # (push 3) makes three levels alike
    lengths: list[int]


def read_script(source: Source) -> Script:
    """All is read before anything is answered. A script without a check-sat is read as if it ended with one."""
    reader, text = Reader(Numbers(len(source.text))), source.text
    line, offset = 1, 0
    for command in commands(source):
        line, offset = line + text.count("\n", offset, command.start), command.start
        try:
            if not reader.read(command, text, line):
                break
        except Refusal as refusal:
            raise source.error(reader.terms.blamed, str(refusal)) from None
    if not reader.has_checked:
        reader.check([], len(text))
    return Script(source, reader.numbers, reader.steps)


class Reader:
    def __init__(self, numbers: Numbers) -> None:
        self.numbers, self.terms, self.settings = numbers, Terms(numbers), Settings()
        self.text, self.line = "", 1  # that the command is a part of, and where it starts
        self.steps: list[Step] = []
        self.asserted: list[int] = []
        self.assertions: list[str] = []
        self.levels: list[_Level] = []
        self.assumed: list[str] | None = None  # by the latest check-sat, until anything changes
        self.has_checked = False
        # The lines of refused commands that the assertions may depend on: until their level is popped, or a reset.
        self.gaps: list[int] = []
        self.lasting_gaps: list[int] = []

    def read(self, command: Group, text: str, line: int) -> bool:
        """Returns whether the script goes on. A command that is refused leaves the declarations as they were."""
        self.text, self.line, self.terms.blamed = text, line, command.start
        name = self.terms.name(command.items[0]) if command.items else "()"
        count, lengths = len(self.steps), self._lengths()
        was_on = name == "reset" and self.settings.is_on(":print-success")
        try:
            self._execute(name, command.items[1:], command.start)
        except Refusal as refusal:
            self._shorten(lengths)
            if name not in _ASKING:
                raise
            self.steps.append(error_response(line, refusal))
        if len(self.steps) == count and (was_on or self.settings.is_on(":print-success")):
            self.steps.append("success")
        return name != "exit"

    def _execute(self, name: str, arguments: list[Expression], offset: int) -> None:
        if name in _CHANGING:
            if understood := self._change(name, arguments):
                self.assumed = None
        elif name in _ASKING or name in CHECKING or name in SETTING:
            understood = self._ask(name, arguments, offset) or self._configure(name, arguments)
        elif understood := name.startswith("get-") or name in _PRINTING:
            self.steps.append(UNSUPPORTED)
        else:
            raise UnknownCommand(f"the command {name[:40]} is not supported")
        if not understood:
            raise Refusal(f"these are not the arguments that {name} takes")

    def check(self, assumed: list[Expression], offset: int) -> None:
        self.assumed, self.has_checked = None, True
        self.numbers.arithmetic.spend((len(self.terms.declared) + len(self.asserted)) // 16)
        literals = (*self.asserted, *map(self.terms.truth, assumed))
        query = Query(tuple(self.terms.declared), literals, offset, self.line)
        self.steps.append(Withheld() if self.gaps or self.lasting_gaps else query)
        self.assumed = list(map(self._spelled, assumed))

    def _change(self, name: str, arguments: list[Expression]) -> bool:
        terms = self.terms
        match name, arguments:
            case "assert", [term]:
                self.asserted.append(terms.truth(term))
                self.assertions.append(self._spelled(term))
            case ("declare-const", [label, sort]) | ("declare-fun", [label, Group([]), sort]):
                kind = terms.sort(sort)
                terms.declare(terms.name(label), kind)
            case "declare-fun", [_, Group(), _]:
                raise Refusal("uninterpreted functions are not supported, only constants")
            case "define-const", [label, sort, body]:
                function = Function([], terms.sort(sort), body)
                terms.define(terms.name(label), function)
            case "define-fun", [label, parameters, sort, body]:
                function = Function([(x, terms.sort(s)) for x, s in terms.pairs(parameters)], terms.sort(sort), body)
                terms.define(terms.name(label), function)
            case "define-sort", [label, Group([]), sort]:
                meaning, alias = terms.sort(sort), terms.name(label)
                if alias in terms.sorts or alias in ("Bool", "Int", "Real"):
                    raise Refusal(f"the sort {alias[:40]} is already defined")
                terms.sorts[alias] = meaning
            case "push", [] | [Word("number")]:
                if count := _count(arguments):
                    self.levels.append(_Level(count, self._lengths()))
            case "pop", [] | [Word("number")]:
                self._pop(_count(arguments))
            case "reset" | "reset-assertions", []:
                constants = (self.numbers.unknowns[i] for i in terms.declared)
                terms.lapsed |= {constant.name: constant.sort for constant in constants}
                if name == "reset":
                    self.settings, terms.lapsed, terms.logic = Settings(), {}, frozenset()
                if not self.settings.is_on(":global-declarations"):
                    self.lasting_gaps.clear()
                self.levels = [_Level(1, [0] * len(self._scoped()))]
                self._pop(1)
            case _:
                return False
        return True

    def _scoped(self) -> list[Any]:
        terms = self.terms
        return [self.asserted, self.assertions, self.gaps, terms.declared, terms.symbols, terms.sorts, terms.labels]

    def _lengths(self) -> list[int]:
        return list(map(len, self._scoped()))

    def _shorten(self, lengths: list[int]) -> None:
        for scoped, length in zip(self._scoped(), lengths):
            while len(scoped) > length:
                scoped.popitem() if isinstance(scoped, dict) else scoped.pop()

    def _pop(self, count: int) -> None:
        if count > sum(level.count for level in self.levels[max(0, len(self.levels) - count) :]):
            raise Refusal("this pops more levels than were pushed")
        while count:
            level = self.levels[-1]
            taken = min(count, level.count)
            count, level.count = count - taken, level.count - taken
            if not level.count:
                self.levels.pop()
            self._shorten(level.lengths[: 3 if self.settings.is_on(":global-declarations") else None])

    def _ask(self, name: str, arguments: list[Expression], offset: int) -> bool:
        def request(status: str, response: Callable[[Model], str], *copied: Sized) -> None:
            self.numbers.arithmetic.spend(sum(map(len, copied)) // 16)
            self.steps.append(Request(status, response, self.line, self.assumed is not None))

        match name, arguments:
            case ("check-sat", []) | ("check-sat-using", [_, *_]):  # a tactic says how, and not what
                self.check([], offset)
            case "check-sat-assuming", [Group(literals)]:
                self.check(literals, offset)
            case "get-model", []:
                declared = tuple(self.terms.declared)
                request("sat", lambda model: _block(model.definitions(declared)), declared)
            case "get-value", [Group([_, *_] as asked)]:
                values = [(self._spelled(term), self.terms.value(term)) for term in asked]
                request("sat", lambda model: _list(f"({text} {model.text(x)})" for text, x in values))
            case "get-assignment", []:
                labels = list(self.terms.labels.items())
                request("sat", lambda model: _list(f"({quoted(text)} {model.text(x)})" for text, x in labels), labels)
            case "get-unsat-core", []:  # a core need not be minimal
                asserted = set(self.asserted)
                core = [quoted(text) for text, x in self.terms.labels.items() if x in asserted]
                request("unsat", lambda _: _list(core), asserted, self.terms.labels)
            case "get-unsat-assumptions", []:
                assumed = self.assumed or []
                request("unsat", lambda _: _list(assumed))
            case "get-info", [Word("keyword", ":reason-unknown")]:
                request("unknown", lambda _: "(:reason-unknown incomplete)")
            case _:
                return False
        return True

    def _configure(self, name: str, arguments: list[Expression]) -> bool:
        match name, arguments:
            case ("exit", []) | ("set-info", [Word("keyword"), *_]):
                pass
            case "set-logic", [Word("symbol", logic)]:  # each construct is understood or refused where it stands
                self.terms.logic = sorts_of(logic) or frozenset()
                self._acknowledge(sorts_of(logic) is not None)
            case "set-option", [Word("keyword", option), *values] if len(values) < 2:
                value = "".join(symbol(value) or self._spelled(value) for value in values)
                self._acknowledge(self.settings.set(option, value))
            case "get-option", [Word("keyword", option)]:
                self.steps.append(self.settings.values.get(option, UNSUPPORTED))
            case "get-info", [Word("keyword", ":assertion-stack-levels")]:
                self.numbers.arithmetic.spend(len(self.levels) // 16)
                self.steps.append(f"(:assertion-stack-levels {sum(level.count for level in self.levels)})")
            case "get-info", [Word("keyword", flag)]:
                self.steps.append(f"({flag} {INFO[flag]})" if flag in INFO else UNSUPPORTED)
            case "get-assertions", []:
                self.numbers.arithmetic.spend(sum(map(len, self.assertions)) // 8)
                self.steps.append(_block(self.assertions))
            case "echo", [Word("string", text)]:
                self.steps.append(text)
            case _:
                return False
        return True

    def _acknowledge(self, is_supported: bool) -> None:
        if not is_supported:
            self.steps.append(UNSUPPORTED if self.settings.is_on(":print-success") else Ignored())

    def _spelled(self, expression: Expression) -> str:
        return self.text[expression.start : expression.end]


def _count(arguments: list[Expression]) -> int:
    text = arguments[0].text if arguments and isinstance(arguments[0], Word) else "1"
    if not text.isdigit() or len(text) > 18:
        raise Refusal("expected a number of levels")
    return int(text)


def _list(items: Iterable[str]) -> str:
    return f"({' '.join(items)})"


def _block(lines: Iterable[str]) -> str:
    return "\n".join(["(", *(f"  {line}" for line in lines), ")"])
