"""Names that are read as variables, although their author may have meant a constant, a product or an index."""

import re
from collections.abc import Collection, Iterator

from certsos.readers.constants import CONSTANTS
from certsos.readers.elementary import SPELLINGS
from certsos.readers.names import factors

FUNCTIONS = (
    r"(?:a|arc?)?(?:sin|cos|tan|cot|sec|csc)h?|exp|log(?:2|10)?|ln|lg|sqrt|cbrt|abs|min|max|sign|sgn|floor|ceil|norm"
    r"|sum|prod|pow(?:er)?"
)
# The letters that go together. The first three of a family always belong to it.
FAMILIES = ("abcdef", "xyz", "uvw", "pqr")
# As SymPy, Mathematica, Julia and Python print them, each with the letters beside which it is likely to be a variable.
_CONSTANTS = {
    **dict.fromkeys(["I", "im"], ("the imaginary unit", "")),
    "i": ("the imaginary unit", "hj"),
    "j": ("the imaginary unit", "ik"),
    "E": ("Euler's number", "DF"),
    "e": ("Euler's number", "df"),
    "oo": ("infinity", ""),
    **dict.fromkeys(["true", "True", "false", "False"], ("a truth value", "")),
}
_APPLIED = re.compile(r"(sqrt|cbrt|abs|sin|cos|tan|exp|log|ln)(\w+)")
_NUMBERED = re.compile(r"([^\W\d]+?)_?[0-9]+(?:_[0-9]+)*")
_GENERIC = re.compile(r"([^\W\d]+?)(_(?:[0-9]+_?)?[ijklmn]{1,2}(?:_[0-9ijklmn]+)?|[ijk])")
_GREEK_AND_LATIN = re.compile(r"[α-γε-ω][a-zA-Zα-ω]|[a-ce-z]π")
# Trying every length against every name would not be linear, and nobody runs long names together by mistake.
_LONGEST_FACTOR = 8


class SuspectNames:
    def __init__(self, names: Collection[str], declared: Collection[str], has_functions: bool) -> None:
        self.names, self.declared, self.has_functions = names, declared, has_functions
        self.lengths = {len(name) for name in names if len(name) <= _LONGEST_FACTOR}
        self.stems = {match[1] for name in names if (match := _NUMBERED.fullmatch(name))}  # x, of x_1 or x1

    def warnings(self, name: str) -> Iterator[tuple[str, str]]:
        """The kind and the text of each."""
        names = self.names
        if parts := factors(name, names, self.lengths) or _letters(name):
            yield "joined", f"{name} is read as one variable; for a product, write {'*'.join(parts)}"
        if name in ("pi", "Pi", "PI", "π") and name not in self.declared:
            respelling = "write pi and " * (name not in CONSTANTS)
            yield "pi", f"{name} is read as a variable; for the constant, {respelling}add the line 'constant pi'"
        if name in _CONSTANTS and name not in self.declared:
            meaning, neighbours = _CONSTANTS[name]
            advice = f"; for that, {'write e and ' * (name == 'E')}add the line 'constant e'" * (name in ("e", "E"))
            if not any(letter in names for letter in neighbours) or (name == "e" and self.has_functions):
                yield name, f"{name} is read as a real variable, not as {meaning}{advice}"
        if self.has_functions and name.lower() in SPELLINGS:
            yield "call", f"{name} is read as a variable, and not as a function"
        if (call := _APPLIED.fullmatch(name)) and self._is_argument(call[1], call[2]):
            yield "applied", f"{name} is read as a variable, not as {call[1]}({call[2]})"
        if (generic := _GENERIC.fullmatch(name)) and (generic[1] in self.stems or generic[2][1:] in self.declared):
            yield "index", f"{name} is read as one more variable, not as each {generic[1]} in turn; list them"

    def _is_argument(self, function: str, rest: str) -> bool:
        is_number = rest.isdigit() and function in ("sqrt", "cbrt", "ln")
        return function + rest != "cost" and (rest in self.names or rest in ("x", "y", "z") or is_number)


def _letters(name: str) -> list[str]:
    """Of a name such as ab, xyz or πr, whose letters are each more likely to be a variable."""
    is_run = 1 < len(name) == len(set(name)) <= 4 and any(set(name) <= set(family[:4]) for family in FAMILIES)
    return list(name) if is_run or (len(name) <= 3 and name.isalpha() and _GREEK_AND_LATIN.match(name)) else []
