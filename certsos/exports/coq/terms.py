"""Names, numbers, polynomials and sums of squares as terms of Coq, in ASCII."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce

from flint import fmpq, fmpz

from certsos.algebra.polynomial import Monomial, Polynomial, powers, scale
from certsos.exports.notation import Formula, Notation, wrapped
from certsos.exports.squares import Sums, content

# Coq's keywords with these libraries loaded, and the global names that a theorem mentions beside its variables.
_TAKEN = frozenset(
    re.findall(
        r"\w+",
        """Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Prop SProp Set Theorem Type Variable IF Eval
        as at by cofix else end exists exists2 fix for forall fun if in is let match mod of return then using where with
        Admitted admit R Z True False IZR sqrt real_root Rabs Rmin Rmax""",
    )
)
# Coq's names for the functions of version 3.
ELEMENTARY = {"log": "ln", "power": "real_power", "pi": "PI"} | {
    name: name for name in ("exp", "sin", "cos", "atan", "asin", "acos", "floor")
}
RELATIONS = {">=": "AtLeast", ">": "Above", "<=": "AtMost", "<": "Below", "==": "Equal", "!=": "Unequal"}
COMPUTED = "Proof. vm_cast_no_check (eq_refl true). Qed. (* The kernel computes it, at Qed. *)"
# Coq recurses over sums and lists, so long ones are cut into parts of this length.
_PART = 100
_WIDTH = 116
# Coq reads a decimal numeral in quadratic time, and a hexadecimal one at once. Numbers of more bits than these are
# hexadecimal: soon in the certificate, and only where it must be in the theorem, which people read.
_DATA_BITS, _THEOREM_BITS = 128, 2000


# The checker's libraries for a proof, the lines of its certificate, and those of its theorem.
Parts = tuple[list[str], list[str], list[str]]


def identifiers(names: Sequence[str], functions: Collection[str] = ()) -> tuple[list[str], list[str]]:
    """The names, with any that is not ASCII or that Coq would not take changed, and a comment for each of those."""
    used, result = set(names), []
    for name in names:
        new = "".join(map(_letter, name))
        new = "v" + new if new[0] == "_" else new
        while new in _TAKEN or new in functions or (new != name and new in used):
            new += "'"
        used.add(new)
        result.append(new)
    spelt = ("".join(c if c.isascii() else f"<U+{ord(c):04X}>" for c in name) for name in names)
    return result, [f"(* {new} stands for {old}. *)" for old, new in zip(spelt, result) if old != new]


def _letter(c: str) -> str:
    if c.isascii():
        return c
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", unicodedata.name(c, "")):
        word = greek[2].replace("LAMDA", "LAMBDA")
        return word.lower() if greek[1] == "SMALL" else word.capitalize()
    return f"u{ord(c):04X}"


def numeral(n: fmpz, bits: int = _DATA_BITS) -> str:
    return str(n) if n.bit_length() <= bits else hex(int(n))


def argument(n: fmpz) -> str:
    return numeral(n) if n >= 0 else f"({numeral(n)})"


def ratio(x: fmpq) -> str:
    """The numerator and the denominator, as two arguments."""
    return f"{numeral(x.p)} {numeral(x.q)}"


class Reals(Notation):
    """A polynomial over R. As an expression of the checker, its value must unfold to exactly this."""

    times, over, merged_arguments, keywords = " * ", " / ", 0, frozenset()
    is_customary = False

    def integer(self, n: fmpz) -> str:
        return numeral(n, _THEOREM_BITS)

    def number(self, x: fmpq) -> str:
        return self.integer(x.p) + ("" if x.q == 1 else f" / {numeral(x.q, _THEOREM_BITS)}")

    def power(self, base: str, exponent: int | fmpq) -> str:
        return f"{base} ^ {exponent}"

    def relation(self, relation: str) -> str:
        return {"==": "=", "!=": "<>"}.get(relation, relation)

    def word(self, word: str) -> str:
        return "/\\" if word == "and" else "\\/"

    def truth(self, value: bool) -> Formula:
        return [str(value)]

    def call(self, function: str, arguments: Sequence[str]) -> str:
        name = "R" * (function in ("abs", "min", "max")) + ELEMENTARY.get(function, function)
        return " ".join([name, *(x if re.fullmatch(r"[\w']+", x) else f"({x})" for x in arguments)])

    def compact(self, p: Polynomial) -> str:
        return self.text(p)

    def absolute(self, p: Polynomial) -> str:
        return self.call("abs", [self.text(p)])

    def root(self, p: Polynomial, degree: int) -> str:
        return self.call("sqrt" if degree == 2 else f"real_root {degree}", [self.text(p)])

    def is_plain_root(self, degree: int) -> bool:
        return True

    def term(self, c: fmpq, monomial: Monomial) -> str:
        if c == 1 and len(monomial) == 1:
            return self.names[monomial[0]]
        bases = ((self.names[i] if self.is_plain(i) else self.group(self.names[i]), k) for i, k in powers(monomial))
        return self.product(c, [base if k == 1 else self.power(base, k) for base, k in bases])

    def terms(self, p: Polynomial) -> Iterator[str]:
        """A long sum is in parentheses, part by part."""
        if len(p) <= _PART:
            return super().terms(p)
        items, size = list(p.items()), _PART
        while size * _PART < len(items):
            size *= _PART
        pieces: list[str] = []
        for start in range(0, len(items), size):
            part = list(self.terms(dict(items[start : start + size])))
            part[0] = "+ " * bool(start) + "(" + part[0]
            part[-1] += ")"
            pieces += part
        return iter(pieces)


class Expressions(Reals):
    def integer(self, n: fmpz) -> str:
        return f"Int {argument(n)}"


def text(pieces: Iterable[str], indent: str = "  ") -> str:
    return f"\n{indent}".join(wrapped(pieces, _WIDTH - len(indent)))


def listed(items: Sequence[str], separator: str = ";\n  ") -> str:
    if len(items) <= _PART:
        return f"[{separator.join(items)}]"
    parts = [listed(items[start : start + _PART], separator) for start in range(0, len(items), _PART)]
    return "(concat " + listed(parts) + ")"


class Cones:
    """Terms of the checker's type `cone`, and the definitions that they need."""

    def __init__(self) -> None:
        self.definitions: list[str] = []
        self.monomials: dict[Monomial, str] = {}

    def define(self, kind: str, body: str) -> str:
        name = f"{kind[0]}{len(self.definitions)}"
        self.definitions.append(f"Definition {name} : {kind} := {body}.")
        return name

    def positive(self, n: fmpz) -> str:
        return numeral(n)

    def integer(self, n: fmpz) -> str:
        return argument(n)

    def ratio(self, x: fmpq) -> str:
        """Of a positive number, as two arguments."""
        return f"{self.positive(x.p)} {self.positive(x.q)}"

    def rational(self, x: fmpq) -> str:
        return f"({self.integer(x.p)}%Z, {self.positive(x.q)}%positive)"

    def monomial(self, m: Monomial) -> str:
        if m not in self.monomials:
            self.monomials[m] = self.define("monomial", listed([str(i + 1) for i in m], "; ") + "%positive")
        return self.monomials[m]

    def polynomial(self, p: Polynomial) -> str:
        """An integer polynomial in the checker's order, in which a monomial follows those that it begins."""
        terms = []
        for monomial in sorted(p, key=lambda m: (*m, float("inf"))):
            terms.append(f"T {self.integer(p[monomial].p)} {self.monomial(monomial)}")
        return listed(terms, "; ")

    def fraction(self, p: Polynomial) -> str:
        d = reduce(fmpz.lcm, (c.q for c in p.values()), fmpz(1))
        return f"({self.polynomial(scale(p, fmpq(d)))}, {self.positive(d)}%positive)"

    def sum(self, items: list[str]) -> str:
        while len(items) > _PART:
            items = [self.define("cone", self.sum(items[i : i + _PART])) for i in range(0, len(items), _PART)]
        return f"Sum\n  {listed(items)}"

    def products(self, sums: Sums) -> list[str]:
        items = []
        for constraints, squares in sums.items():
            item = self.sum([f"Square {self.ratio(s.weight)} {self.polynomial(s.root)}" for s in squares])
            for j in constraints:
                item = f"Times {j} ({item})"
            items.append(self.define("cone", item))
        return items

    def multiple(self, k: int, multiplier: Polynomial) -> str:
        d = content(multiplier).q
        return f"Multiple {k} {self.positive(d)} {self.polynomial(scale(multiplier, fmpq(d)))}"


def function(values: Mapping[int, str]) -> str:
    """The function from variables' numbers to their values."""
    cases = [f"| {i + 1}%positive => {value}" for i, value in values.items()]
    return text(["fun i : positive => match i with", *cases, "| _ => 0 end"], "    ")
