"""Formulas as lists of pieces, between which a line may break. Each output language is a subclass of Notation."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import gcd, inf

from flint import fmpq

from certsos.algebra import formula as logic
from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Monomial, Polynomial, add, degree, powers, scale
from certsos.algebra.rational import ONE, decimal_text
from certsos.exact.factoring import factors_of
from certsos.exports.composites import Composites
from certsos.exports.names import KEYWORDS, plain_names
from certsos.functions import Handler, handler

Formula = list[str]
# The argument of a definition is factored only up to so many terms, and in a brief text only up to this degree.
_FACTORED, _BRIEF_DEGREE = 200, 12


class Notation:
    """Plain text, in the syntax of problems. Definitions are written out."""

    times, over, at_least = "*", "/", ">="
    # Definitions may share their parts, and would then grow exponentially. One of more characters keeps its name.
    longest_definition = 400
    merged_arguments = 2  # how many arguments of a maximum may be merged into it, as in max(max(x, y), z)
    keywords, ellipsis = KEYWORDS, "..."
    # Whether it writes tan, sinh, x^y and the like as people do. Otherwise each definition is its handler's text.
    is_customary = True

    def __init__(self, names: Sequence[str], definitions: Sequence[Definition] = (), room: int | None = None) -> None:
        """`names` has those of the definitions at its end. What does not fit in `room` characters is left out."""
        self._given, self._is_brief = names, room is not None
        self.declared = self.spellings(names)  # as they stand outside a formula
        self.names = [self.group(x) if name.lower() in self.keywords else x for name, x in zip(names, self.declared)]
        self.spelt: dict[int, Handler] = {}
        self.named: dict[int, str] = {}  # what each definition that keeps its name stands for
        self.minima: set[int] = set()  # max(-p, -q) is shown as -min(p, q)
        self._arguments: dict[int, list[str]] = {}
        terms, omitted, first = room or inf, self.group(self.ellipsis), len(names) - len(definitions)
        has_composites = self.is_customary and not all(handler(d).is_algebraic for d in definitions)
        self.composites = Composites(first, definitions if has_composites else ())
        self.names += [omitted for extras in self.composites.extras.values() for _ in extras]
        for i, definition in enumerate(definitions, first):
            if (size := len(definition.first) + len(definition.second)) > terms:
                self.names[i] = omitted
                self.composites.forget(i)
                continue
            terms -= size
            if len(text := self._definition(i, definition)) <= (room or self.longest_definition):
                self.names[i] = text
                if i not in self.composites.calls:
                    self.spelt[i] = handler(definition)
                for extra in self.composites.extras.get(i, ()):
                    self.names[extra] = self._composite(extra)
                continue
            self._arguments.pop(i, None)
            self.composites.forget(i)
            if room:
                self.names[i] = omitted
            else:
                self.named[i] = text

    def _definition(self, t: int, definition: Definition) -> str:
        if t in self.composites.calls:
            return self._composite(t)
        if not self.is_customary or handler(definition).is_algebraic:
            return handler(definition).text(t, self)
        if definition.kind is Kind.PI:
            return self.constant("pi") + "()" * bool({"pi", "π"}.intersection(self._given))
        if definition.kind is Kind.EXP and definition.first == {(): ONE} and "e" not in self._given:
            return self.constant("e")
        if definition.kind is Kind.POWER:
            return self.real_power(*definition.operands)
        return self.call(definition.kind, [self.compact(definition.first)])

    def _composite(self, t: int) -> str:
        function, argument = self.composites.calls[t]
        return self.call(function, [self.compact(argument)])

    def constant(self, name: str) -> str:
        return name

    def real_power(self, p: Polynomial, q: Polynomial) -> str:
        is_decimal = list(q) == [()] and q[()].q > 1 and Fraction(decimal_text(q[()])) == Fraction(str(q[()]))
        return self.superscripted(self._base(p), decimal_text(q[()]) if is_decimal else self.compact(q))

    def superscripted(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent if re.fullmatch(r'[\w.]+', exponent) else self.group(exponent)}"

    def spellings(self, names: Sequence[str]) -> list[str]:
        return plain_names(names)

    @cached_property
    def stems(self) -> set[str]:
        return {name.rstrip("0123456789") for name in self._given}

    def omission(self, what: str) -> str:
        return f"{self.ellipsis} ({what})"

    def maximum(self, t: int, p: Polynomial, q: Polynomial) -> str:
        if not add(p, q):
            return self.absolute(q if self.is_negative(p) else p)
        sides = [p, q]
        leading = [self.is_negative(p) for p in sides if any(p)]
        if is_minimum := bool(leading) and all(leading):
            self.minima.add(t)
            sides = [scale(p, -ONE) for p in sides]
        inner = {self.names[j]: self._arguments[j] for p in sides for m in p for j in m if self._is_like(j, is_minimum)}
        texts, count = list(map(self.text, sides)), self.merged_arguments
        self._arguments[t] = [part for text in texts[:count] for part in inner.get(text, [text])] + texts[count:]
        return self.call("min" if is_minimum else "max", self._arguments[t])

    def _is_like(self, j: int, is_minimum: bool) -> bool:
        return j in self._arguments and (j in self.minima) == is_minimum

    def number(self, x: fmpq) -> str:
        return str(x)

    def decimal(self, x: fmpq) -> str:
        """A short number that is no greater."""
        return decimal_text(x)

    def power(self, base: str, exponent: int | fmpq) -> str:
        return f"{base}^{exponent}" if fmpq(exponent).q == 1 else f"{base}^({exponent})"

    def raised(self, text: str, exponent: int) -> str:
        """A power of any product."""
        call = re.sub(r"^[\w']+", "", text)
        is_plain = text in self._plain_names or not call or self.ungrouped(call) != call
        return self.power(text if is_plain else self.group(text), exponent)

    @cached_property
    def _plain_names(self) -> set[str]:
        return {name for i, name in enumerate(self.names) if self.is_plain(i)}

    def ungrouped(self, text: str) -> str:
        """Without the parentheses around the whole of it."""
        levels = accumulate(1 if c == "(" else -1 for c in re.findall("[()]", text[:-1]))
        return text[1:-1] if text[0] == "(" and text[-1] == ")" and all(levels) else text

    def summed(self, group: str, text: str) -> str:
        return f"sum_{group}({text})"

    def side(self, name: str) -> str:
        return self.label(name)

    def group(self, text: str) -> str:
        return f"({text})"

    def relation(self, relation: str) -> str:
        return relation

    def word(self, word: str) -> str:
        return word

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return f"{function}({', '.join(arguments)})"

    def compact(self, p: Polynomial) -> str:
        """An argument of a definition as its author may have written it: factored if that is shorter, and 1 - x."""

        def ordered(q: Polynomial) -> str:
            terms = list(self.terms(q))
            if len(terms) == 1 or not self.is_negative(q) or all(term[0] == "-" for term in terms):
                return " ".join(terms)
            terms[0] = "- " + terms[0][1:]
            return " ".join(sorted(terms, key=lambda term: term[0] == "-"))[2:]

        p = self.composites.folded(p)
        is_cheap = 1 < len(p) <= _FACTORED and not (self._is_brief and degree(p) > _BRIEF_DEGREE)
        c, factors = factors_of(p) if is_cheap else (ONE, [(p, 1)])
        if len(factors) + factors[0][1] == 2 or self.minima:
            return ordered(p)
        bases = ((self.group(ordered(q)) if len(q) > 1 else self._base(q), k) for q, k in factors)
        texts = sorted((base if k == 1 else self.power(base, k) for base, k in bases), key=lambda text: text[0] == "(")
        return min(ordered(p), self.product(c, texts), key=len)

    def absolute(self, p: Polynomial) -> str:
        return self.call("abs", [text]) if "|" in (text := self.compact(p)) else f"|{text}|"

    def root(self, p: Polynomial, degree: int) -> str:
        return self.call("sqrt", [self.compact(p)]) if degree == 2 else self.power(self._base(p), fmpq(1, degree))

    def quotient(self, p: Polynomial, q: Polynomial) -> str:
        above, q = self.compact(p), self.composites.folded(q)
        above = self.group(above) if above[0] == "-" or is_sum(above) else above
        is_power = len(q) == 1 and all(len(set(m)) == 1 and c == 1 and self.is_plain(m[0]) for m, c in q.items())
        is_power |= bool(re.fullmatch(r"\([^()]*\)\^\d+", self.compact(q)))
        return f"{above}{self.over}{self.compact(q) if is_power else self._base(q)}"

    def fraction(self, above: str, below: str, is_one_factor: bool) -> str:
        """Of two texts. Neither is a sum, unless it is in parentheses."""
        return f"{above}{self.over}{below if is_one_factor else self.group(below)}"

    def function(self, letter: str, index: int | None = None) -> str:
        """The name of a function that a proof defines."""
        return letter if index is None else f"{letter}_{index}"

    def is_plain(self, i: int) -> bool:
        """Whether a variable's text needs no parentheses under an exponent."""
        if (function := self.spelt.get(i)) is None:
            return True
        if function.definition.kind is Kind.POWER:
            return not self.is_customary
        return self.is_plain_root(function.radical[1]) if function.radical else not function.fraction

    def radical(self, i: int) -> tuple[Polynomial, int] | None:
        """The argument and the degree of a root that is written out."""
        return self.spelt[i].radical if i in self.spelt else None

    def is_plain_root(self, degree: int) -> bool:
        return degree == 2

    def _base(self, p: Polynomial) -> str:
        text = self.compact(p := self.composites.folded(p))
        is_name = len(p) == 1 and all(len(m) == 1 and self.is_plain(m[0]) and text == self.names[m[0]] for m in p)
        return text if is_name or text.isdigit() else self.group(text)

    def factor(self, i: int, exponent: int) -> str:
        if exponent == 1:
            return self.names[i]
        if (root := self.radical(i)) and root[1] > 2 and gcd(exponent, root[1]) == 1:
            return self.power(self._base(root[0]), fmpq(exponent, root[1]))
        return self.power(self.names[i] if self.is_plain(i) else self.group(self.names[i]), exponent)

    def root_power(self, i: int, exponent: int) -> str:
        """As `factor`, but a power of a root is a power of its argument. That hides the root's domain."""
        if exponent == 1 or not (root := self.radical(i)):
            return self.factor(i, exponent)
        base, n = self._base(root[0]), root[1]
        return base if exponent == n else self.power(base, fmpq(exponent, n))

    def label(self, letter: str, index: int | None = None) -> str:
        """The name of a polynomial, which is never that of a variable."""
        return letter + ("" if index is None else str(index)) + "'" * (letter in self.stems)

    def product(self, c: fmpq, factors: Sequence[str]) -> str:
        if factors and abs(c) == 1:
            return "-" * (c < 0) + self.times.join(factors).replace("*1/", "/")
        return self.times.join([self.number(c), *factors]).replace("*1/", "/")

    def term(self, c: fmpq, monomial: Monomial) -> str:
        return self.product(c, [self.factor(i, k) for i, k in powers(monomial)])

    def shown(self, p: Polynomial) -> Polynomial:
        """With the signs that it has when its minima are written as such."""
        if not self.minima:
            return p
        return {m: -c if sum(i in self.minima for i in m) % 2 else c for m, c in p.items()}

    def is_negative(self, p: Polynomial) -> bool:
        """Whether it is written with a leading minus."""
        p = self.composites.folded(p)
        return bool(p) and self.shown(p)[min(p, key=lambda m: (-len(m), m))] < 0

    def terms(self, p: Polynomial) -> Iterator[str]:
        """Highest degree first, and each after the first with its sign."""
        p = self.shown(self.composites.folded(p))
        for k, monomial in enumerate(sorted(p, key=lambda m: (-len(m), m)) or [()]):
            c = p.get(monomial, fmpq(0))
            yield f"{'-' if c < 0 else '+'} {self.term(abs(c), monomial)}" if k else self.term(c, monomial)

    def text(self, p: Polynomial) -> str:
        return " ".join(self.terms(p))

    def sides(self, atom: logic.Atom) -> tuple[Polynomial, str, Polynomial]:
        """With the terms on the sides where they are positive, as in x^2 + 1 >= 2*x or x <= 1."""
        shown = self.shown(p := self.composites.folded(atom.polynomial))
        left = {m: c for m, c in p.items() if shown[m] > 0}
        right = {m: -c for m, c in p.items() if shown[m] < 0}
        relation = atom.relation
        if not any(left) and any(right) and relation[0] in "<>":
            left, right, relation = right, left, relation.translate(str.maketrans("<>", "><"))
        if not any(right) and () in left and any(left):
            right = {(): -left.pop(())}
        return self.composites.unfolded(left), relation, self.composites.unfolded(right)

    def comparison(self, left: Polynomial, relation: str, right: Polynomial) -> Formula:
        first, *rest = self.terms(right)
        return [*self.terms(left), f"{self.relation(relation)} {first}", *rest]

    def formula(self, formula: logic.Formula) -> Formula:
        def join(node: logic.And | logic.Or, parts: list[Formula]) -> Formula:
            is_and = isinstance(node, logic.And)
            pieces: Formula = []
            for child, part in zip(node.parts, parts):
                if not isinstance(child, logic.Atom):
                    part[0] = "(" + part[0]
                    part[-1] += ")"
                pieces += [self.word("and" if is_and else "or"), *part] if pieces else part
            return pieces or self.truth(is_and)

        return logic.fold(formula, lambda atom: self.comparison(*self.sides(atom)), join)

    def truth(self, value: bool) -> Formula:
        return self.comparison({}, "==" if value else "!=", {})

    def meaning(self, i: int) -> str:
        """The equation of a definition that keeps its name."""
        return f"{self.names[i]} {self.relation('==')} {self.named[i]}"

    def bound(self, x: fmpq) -> Formula:
        """>= x, and then a decimal that is no greater, unless x is an integer that is as short."""
        exact = [f"{self.at_least} {self.number(x)}"]
        if decimal_text(x) == str(x):
            return exact
        return [*exact, f"{'=' if decimal_text(x) == decimal_text(x, up=True) else self.at_least} {self.decimal(x)}"]


def is_sum(text: str) -> bool:
    """Whether it has a sign between two terms, outside all parentheses."""
    levels = accumulate((c == "(") - (c == ")") for c in text)
    return any(not level and text[k : k + 3] in (" + ", " - ") for k, level in enumerate(levels))


def wrapped(pieces: Iterable[str], width: int) -> list[str]:
    """Lines of whole pieces, longer than `width` only where one piece is."""
    lines: list[str] = []
    for piece in pieces:
        if lines and len(lines[-1]) + len(piece) < width:
            lines[-1] += " " + piece
        else:
            lines.append(piece)
    return lines
