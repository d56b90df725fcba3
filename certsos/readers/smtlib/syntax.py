"""S-expressions, and a way to walk them without recursion."""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

from certsos.readers.source import Source

MAX_NESTING = 200_000  # generated scripts bind each subterm in a `let` of its own
# A computation that yields each smaller one it needs, and is sent that one's result.
type Task[T] = Generator[Any, Any, T]

_START = re.compile(
    r"(?:\s|;.*+)*+\(\s*+(?:set-(?:logic|info|option)\s|(?:declare|define)-[a-z-]++\s|get-(?:info|option)\s"
    r"|assert\s*+\(|assert\s++(?:true|false)\b|check-sat\s*+\)|check-sat-(?:assuming|using)[\s(]|echo\s*+\"|push\s++[0-9]"
    r"|(?:push|reset)\s*+\)(?:\s|;.*+)*+\([a-z]++-)"
)
_TOKEN = re.compile(
    r"""(?:\s|;.*+)*+(?:
      (?P<open>\() | (?P<close>\)) | (?P<end>\Z)
    | (?P<number>[0-9]++(?:\.[0-9]*+)?(?![^\s();"|]))
    | (?P<keyword>:[^\s();"|]++)
    | (?P<symbol>[^\s();"|]++)
    | (?P<quoted>\|[^|]*+\|)
    | (?P<string>"(?:[^"]++|"")*+")
    | (?P<unclosed>.)
    )""",
    re.VERBOSE,
)


@dataclass(slots=True, eq=False)
class Word:
    """A symbol, a keyword or a literal."""

    kind: str  # number, keyword, symbol, quoted or string
    text: str  # a quoted symbol is without its bars, since |x| and x are one symbol
    start: int
    end: int


@dataclass(slots=True, eq=False)
class Group:
    """The items between two brackets."""

    items: list[Word | Group]
    start: int
    end: int


Expression = Word | Group


def is_smtlib(source: Source) -> bool:
    return bool(_START.match(source.text))


def commands(source: Source) -> Iterator[Group]:
    """Each outermost group as soon as it closes, so that nothing after (exit) is read."""
    opened: list[Group] = []
    for match in _TOKEN.finditer(source.text):
        kind = match.lastgroup or ""
        start, end = match.span(kind)
        if kind == "open":
            opened.append(Group([], start, end))
            if len(opened) > MAX_NESTING:
                raise source.error(start, f"parentheses are nested beyond the limit of {MAX_NESTING:,}")
        elif kind == "end":
            break
        elif kind == "unclosed":
            raise source.error(start, f"this {match[kind]} is never closed")
        elif not opened:
            raise source.error(start, "this ')' has no opening partner" if kind == "close" else "expected a command")
        elif kind == "close":
            group = opened.pop()
            group.end = end
            if opened:
                opened[-1].items.append(group)
            else:
                yield group
        else:
            opened[-1].items.append(Word(kind, match[kind][1:-1] if kind == "quoted" else match[kind], start, end))
    if opened:
        raise source.error(opened[0].start, "this '(' is never closed")


def symbol(expression: Expression) -> str | None:
    return expression.text if isinstance(expression, Word) and expression.kind in ("symbol", "quoted") else None


def run[T](task: Task[T]) -> T:
    stack, result = [task], None
    while True:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            if not stack:
                return stop.value  # type: ignore[no-any-return]
            result = stop.value
