"""Names, numbers and polynomials in the mathematics that both pdfLaTeX and MathJax set."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from flint import fmpq

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import decimal_text
from certsos.exports.names import FUNCTIONS, KEYWORDS
from certsos.exports.notation import Notation

_COMMANDS = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega epsilon vartheta phi Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψωϵϑϕΓΔΘΛΞΠΣΥΦΨΩ", _COMMANDS.split(), strict=True))
_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030c": "check",
}
_OPERATORS = {
    **{f"a{name}": rf"\arc{name}" for name in ("sin", "cos", "tan")},
    **{f"a{name}": rf"\operatorname{{ar{name}}}" for name in ("sinh", "cosh", "tanh")},
    "floor": r"\operatorname{floor}",
}
_CALL = re.compile(r"\\(?:exp|log|(?:arc)?(?:sin|cos|tan|cot)h?|operatorname\{\w+\})(?=\()")
# A fraction cannot break, so one with a part of more characters than this is written with a slash.
_FRACTION = 90
_INDEXED = re.compile(r"([^0-9_]+)_?([0-9]+(?:_[0-9]+)*)")


def name_latex(name: str) -> str:
    """x1 and x_1 as x with a subscript. Only ASCII letters and digits pass through, so no name is a command."""
    match = _INDEXED.fullmatch(name)
    stem, index = (match[1], f"_{{{match[2].replace('_', ',')}}}") if match else (name, "")
    letters = "".join(map(_letter, stem))
    if stem in _GREEK:
        return rf"\{_GREEK[stem]}{index}"
    return (letters if len(stem) == 1 else rf"\mathit{{{letters}}}") + index


def _letter(character: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", character))
    if character.isascii() and character.isalnum():
        return character
    if character == "_":
        return r"\_"
    if character in _GREEK:
        return rf"{{\{_GREEK[character]}}}"
    if len(marks) == 1 and marks[0] in _ACCENTS and (base.isascii() or base in _GREEK):
        return rf"{{\{_ACCENTS[marks[0]]}{{{_letter(base)}}}}}"
    return rf"{{\langle\mathrm{{U{{+}}{ord(character):04X}}}\rangle}}"


def number_latex(x: fmpq) -> str:
    return str(x) if x.q == 1 else rf"{'-' * (x < 0)}\frac{{{abs(x.p)}}}{{{x.q}}}"


def decimal_latex(x: fmpq, up: bool = False) -> str:
    mantissa, _, exponent = decimal_text(x, up=up).partition("e")
    return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa


class Tex(Notation):
    times, at_least, ellipsis = r"\,", r"\ge", r"\dots"
    keywords = KEYWORDS | FUNCTIONS

    def spellings(self, names: Sequence[str]) -> list[str]:
        usual = list(map(name_latex, names))
        uses = Counter(usual)  # x1 and x_1 must not look alike
        spelt = (rf"\mathtt{{{''.join(map(_letter, name))}}}" for name in names)
        return [text if uses[text] == 1 else literal for text, literal in zip(usual, spelt)]

    def omission(self, what: str) -> str:
        return rf"{self.ellipsis} \text{{ ({what})}}"

    def number(self, x: fmpq) -> str:
        return number_latex(x)

    def decimal(self, x: fmpq) -> str:
        return decimal_latex(x)

    def power(self, base: str, exponent: int | fmpq) -> str:
        return self.superscripted(base, str(exponent))

    def relation(self, relation: str) -> str:
        return {">=": r"\ge", "<=": r"\le", "==": "=", "!=": r"\ne"}.get(relation, relation)

    def word(self, word: str) -> str:
        return rf"\mathrel{{\text{{ {word} }}}}"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return super().call(_OPERATORS.get(function, "\\" + function), arguments)

    def constant(self, name: str) -> str:
        return r"\pi" if name == "pi" else rf"\mathrm{{{name}}}"

    def superscripted(self, base: str, exponent: str) -> str:
        """\\log(1 + x)^{2} could be the logarithm of a square."""
        call = _CALL.match(base)
        if call and self.ungrouped(argument := base[call.end() :]) != argument:
            return f"{call[0]}^{{{exponent}}}{argument}" if exponent.isdigit() else f"({base})^{{{exponent}}}"
        return f"{base}^{{{exponent}}}"

    def absolute(self, p: Polynomial) -> str:
        return rf"\left|{self.compact(p)}\right|"

    def root(self, p: Polynomial, degree: int) -> str:
        return rf"\sqrt{f'[{degree}]' * (degree != 2)}{{{self.compact(p)}}}"

    def quotient(self, p: Polynomial, q: Polynomial) -> str:
        above, below, differential = self.compact(p), self.compact(q), "d" + self.times
        if below.startswith(differential):  # it would look like a derivative
            below = below.replace(differential, differential + r"\cdot ", 1)
        return rf"\frac{{{above}}}{{{below}}}"

    def fraction(self, above: str, below: str, is_one_factor: bool) -> str:
        if max(len(above), len(below)) > _FRACTION:
            return super().fraction(above, below, is_one_factor)
        return rf"\frac{{{self.ungrouped(above)}}}{{{self.ungrouped(below)}}}"

    def function(self, letter: str, index: int | None = None) -> str:
        return letter if index is None else f"{letter}_{{{index}}}"

    def is_plain_root(self, degree: int) -> bool:
        return True

    def product(self, c: fmpq, factors: Sequence[str]) -> str:
        """A sum sign would take in the next factor. Without a dot, 3 2 would be a number, and 3 a/b a mixed one."""
        closed = [self.group(x) if r"\sum" in x and self.ungrouped(x) == x else x for x in factors[:-1]]
        closed += factors[-1:]
        before = ["" if abs(c) == 1 else "2", *closed]
        for k, (previous, factor) in enumerate(zip(before, closed)):
            if (previous and factor[0].isdigit()) or (previous.isdigit() and factor.startswith(r"\frac")):
                closed[k] = r"\cdot " + factor
        return super().product(c, closed)

    def summed(self, group: str, text: str) -> str:
        return rf"\sum_{{\mathrm{{{group}}}}}({text})"

    def side(self, name: str) -> str:
        return rf"\mathrm{{{name}}}" + "'" * (name in self.stems)

    def label(self, letter: str, index: int | None = None) -> str:
        return rf"\mathbf{{{letter}}}" + ("" if index is None else f"_{{{index}}}")
