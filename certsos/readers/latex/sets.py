"""Membership, as in a, b \\in [0, 1], spelled as constraints."""

import re
from collections.abc import Sequence

from certsos.readers.limits import Refusal

_PLAIN = r"[0-9]{1,100}(?:\.[0-9]{1,100})?"
_MULTIPLE = rf"(?:(?:{_PLAIN}\s*)?\\pi|{_PLAIN})"
_FRACTION = re.compile(rf"\\[dt]?frac\{{({_MULTIPLE})\}}\{{({_PLAIN})\}}")
_END = rf"{_MULTIPLE}(?:\s*/\s*{_PLAIN})?|\\[dt]?frac\{{{_MULTIPLE}\}}\{{{_PLAIN}\}}|\\infty"
_NUMBER = rf"\s*([-+]?(?:{_END}))\s*"
_SET = re.compile(
    rf"""\s*(?:
      \\math(?:bb|bf)\s*(?:\{{([RZ])\}}|([RZ])) (\^\+ | \^\{{\+\}} | _\{{\s*(?:>|\\geq?)\s*0\s*\}})? (?![_^])
    | (?:\\left)?\\\{{\s*0\s*,\s*1\s*(?:\\right)?\\\}}
    | (?:\\left)?([\[(]){_NUMBER},{_NUMBER}(?:\\right)?([\])])
    )""",
    re.VERBOSE,
)


def membership(names: Sequence[str], text: str, start: int) -> tuple[str, int]:
    """The constraints that put the variables in the set at `start`, and the offset after the set."""
    if not (match := _SET.match(text, start)):
        raise Refusal(r"expected an interval, \{0,1\}, or \mathbb{R} or \mathbb{Z} with ^+, _{\geq 0} or nothing")
    braced, bare, sign, opener, low, high, closer = match.groups("")
    listed, letter = ", ".join(names), braced or bare
    if opener:
        if low.lstrip("+") == "\\infty" or high == "-\\infty":
            raise Refusal("this interval is empty")
        ends = [(low, ">=" if opener == "[" else ">"), (high, "<=" if closer == "]" else "<")]
        bounds = [f"{listed} {relation} {_plain(end)}" for end, relation in ends if "infty" not in end]
        return f"({' and '.join(bounds)})" if bounds else f"real {listed};", match.end()
    if not letter:
        return f"binary {listed};", match.end()
    bound = f"({listed} {'>=' if 'ge' in sign else '>'} 0)" if sign else ""
    return f"integer {listed}; {bound}" if letter == "Z" else bound or f"real {listed};", match.end()


def _plain(end: str) -> str:
    return _FRACTION.sub(r"\1/\2", end).replace("\\pi", "π")
