"""The expression parser. It keeps its own stack, so neither long sums nor deep parentheses recurse."""

import re
from dataclasses import dataclass, field
from functools import reduce

from flint import fmpq

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Goal
from certsos.algebra.rational import ONE, ZERO
from certsos.readers.constants import CONSTANTS
from certsos.readers.draft import Draft
from certsos.readers.elementary import SPELLINGS
from certsos.readers.input_warnings import Place
from certsos.readers.limits import MAX_NESTING, Refusal, decimal
from certsos.readers.names import NOT_FINITE, RESERVED, storable
from certsos.readers.suspect_names import FUNCTIONS
from certsos.readers.text.tokens import END, NAME, NUMBER, PREFIXES, RELATIONS, Tokens

_FUNCTIONS = re.compile(FUNCTIONS, re.IGNORECASE)
_ROOTS = {"sqrt": 2, "cbrt": 3, "√": 2, "∛": 3, "∜": 4}
KNOWN_FUNCTIONS = frozenset({*_ROOTS, "abs", "min", "max", "pow", "power", *SPELLINGS})
_PLAIN_DEGREE = 32
_EXPONENTS = {str(k): k for k in range(1, _PLAIN_DEGREE)}
_SCIENTIFIC = re.compile(r"[0-9.]+([eE])(?:[-+][0-9]+|([0-9]+))")


@dataclass(slots=True, eq=False, repr=False)
class _Level:
    """The sum that is being read inside one pair of parentheses."""

    function: int | None = None  # the token that names it, or the bar of |x|
    arguments: list[Polynomial] = field(default_factory=list)
    total: Polynomial = field(default_factory=dict)
    term: Polynomial | None = None
    divides: bool = False
    operator: int = 0  # the token between `term` and the factor that is being read
    negative: bool = False
    subtracted: bool = False  # whether `term` holds the minus sign that was written before it
    bases: list[tuple[Polynomial, bool, int]] = field(default_factory=list)  # each with its sign and its ^


class Parser:
    """Reads polynomials from tokens. A dialect overrides the public methods after `expression`."""

    def __init__(self, tokens: Tokens, draft: Draft) -> None:
        self.tokens, self.draft = tokens, draft
        self.arithmetic, self.warnings = draft.arithmetic, draft.warnings
        self.arithmetic.allow(len(tokens.source.text))
        self.numbers: dict[str, fmpq] = {}
        self.variables: dict[str, int] = {}
        self.blamed = 0  # the token of the operation under way

    def expression(self, i: int, end: int) -> tuple[Polynomial, int]:
        """Read from token i as far as an expression goes, at most to `end`. Returns it and the next token."""
        try:
            return self._expression(i, end)
        except Refusal as refusal:
            raise self.tokens.error(self.blamed, str(refusal)) from None

    def _expression(self, i: int, end: int) -> tuple[Polynomial, int]:
        kinds, words = self.tokens.kinds, self.tokens.words
        level, outer, is_plain = _Level(), [], type(self).variable is Parser.variable
        while True:
            kind = kinds[i] if i < end else END
            self.blamed = i
            if kind == "+" or kind == "-":
                level.negative ^= kind == "-"
                i += 1
                continue
            if kind == "(" or (kind == NAME and kinds[i + 1] == "(" and i + 1 < end and self.is_function(i)):
                outer.append(level)
                level = _Level(function=None if kind == "(" and words[i] != "|" else i)
                i += 1 if kind == "(" else 2
                continue
            if kind != NAME and kind != NUMBER:
                found = f"'{self.tokens.words[i]}'" if self.tokens.words[i] else "the end"
                raise Refusal(f"expected a number, a variable or '(', found {found}")
            if words[i] in PREFIXES:
                value, i = self.prefixed(i, end)
            elif kinds[i + 1] == "(" and kinds[i + 2] == ")" and CONSTANTS.get(words[i]) == "pi":
                value, i = self.draft.elementary.pi(), i + 3
            elif is_plain and not (level.bases or level.divides) and (product := self._product(i, end)):
                value, i = product
            else:
                value, i = self.variable(i) if kind == NAME else self._number(i), i + 1
            while (kind := kinds[i] if i < end else END) != "^":
                self._take_factor(level, value)
                if kind in ("*", "/", NAME, NUMBER, "("):
                    if kind != "*" and kind != "/":
                        self.juxtapose(i, level.divides)
                    level.divides, level.operator = kind == "/", i
                    i += kind == "*" or kind == "/"
                    break
                level.total, level.term = self.arithmetic.add(level.total, level.term or {}), None
                level.divides = False
                if kind == "+" or kind == "-":
                    break
                if not outer:
                    return level.total, i
                if kind == "," and level.function is not None:
                    level.arguments.append(level.total)
                    level.total = {}
                    i += 1
                    break
                if kind != ")":
                    raise self.tokens.error(i, f"expected an operator or ')', found '{self.tokens.words[i]}'")
                value = level.total
                if level.function is not None:
                    self.blamed = level.function
                    value = self.call(level.function, [*level.arguments, value])
                level = outer.pop()
                i += 1
            else:
                level.bases.append((value, level.negative, i))
                level.negative = False
                if len(level.bases) > MAX_NESTING:
                    raise Refusal(f"powers are nested beyond the limit of {MAX_NESTING:,}")
                if len(level.bases) == 2:
                    self.tower(i)
                i += 1

    def _product(self, i: int, end: int) -> tuple[Polynomial, int] | None:
        """A term such as 3*x*y^2, of numbers and names that have been met before, as one value. And the next token."""
        kinds, words, variables = self.tokens.kinds, self.tokens.words, self.variables
        factors: list[int] = []
        coefficient, stop = ONE, i
        if kinds[i] == NUMBER:
            if kinds[i + 1] != "*" or len(words[i]) > 5 or not (coefficient := self.numbers.get(words[i], ZERO)):
                return None
            i += 2
        while i < end and kinds[i] == NAME and words[i] in variables and len(factors) < _PLAIN_DEGREE:
            index = variables[words[i]]
            count, i = (_EXPONENTS.get(words[i + 2], 0), i + 3) if kinds[i + 1] == "^" else (1, i + 1)
            if not count or i > end or kinds[i] in ("^", "("):
                break
            factors += [index] * count
            stop, i = i, i + 1
            if kinds[stop] != "*":
                break
        if not factors:
            return None
        self.arithmetic.spend(1, coefficient.height_bits(), len(factors))
        return {tuple(sorted(factors)): coefficient}, stop

    def _take_factor(self, level: _Level, value: Polynomial) -> None:
        """Finish the powers that wait for this value, and multiply or divide the term by the result."""
        arithmetic = self.arithmetic
        if level.term is None:
            level.subtracted = level.bases[0][1] if level.bases else level.negative
        if level.negative:
            value, level.negative = arithmetic.negate(value), False
        while level.bases:
            base, negative, self.blamed = level.bases.pop()
            value = self.power(base, value)
            if negative:
                value = arithmetic.negate(value)
        if level.term is not None:
            self.blamed = level.operator
            if not level.divides:
                value = arithmetic.multiply(level.term, value)
            elif level.subtracted and any(value):  # the quotient in 1 - a/b is a/b
                value = arithmetic.negate(self.draft.quotient(arithmetic.negate(level.term), value))
            else:
                value = self.draft.quotient(level.term, value)
        level.term = value

    def place(self, i: int) -> Place:
        return self.tokens.place(i)

    def _number(self, i: int) -> Polynomial:
        word = self.tokens.words[i]
        value = self.numbers.get(word)
        if value is None:
            value = self.numbers[word] = decimal(word)
            if match := _SCIENTIFIC.fullmatch(word):
                self.scientific(i, match[1] + (match[2] or ""))
        if len(word) > 5:  # 1e9999 is long in memory although it is short in the text
            self.arithmetic.spend(1, value.height_bits())
        return {(): value} if value else {}

    def scientific(self, i: int, name: str) -> None:
        """Note a number such as 2e+1, which would hold that variable if it were a product."""
        tokens = self.tokens
        self.warnings.exponents.setdefault(name, self.place(i))
        if len(name) == 1 and "." not in tokens.words[i] and tokens.kinds[i + 1] == NAME and tokens.touches(i + 1):
            self.warnings.note("exponent", self.place(i), f"this is read as one number; for a product, write *{name}")

    def variable(self, i: int) -> Polynomial:
        return self._named(self.tokens.words[i], i)

    def _named(self, word: str, i: int) -> Polynomial:
        if word in CONSTANTS:
            if CONSTANTS[word] in self.draft.constants.settled:
                self.warnings.constants.setdefault(word, self.place(i))
                return self.draft.elementary.e() if word == "e" else self.draft.elementary.pi()
            self.draft.constants.typed.add(CONSTANTS[word])
        if word not in self.variables:
            if word.lower() in RESERVED:
                reason = "is not a finite number" if word.lower() in NOT_FINITE else "cannot stand here"
                raise Refusal(f"'{word}' {reason}, and cannot name a variable")
            name = storable(word)
            if name != word:
                self.warnings.indexed.setdefault(name, self.place(i))
                if (stem := word.partition("[")[0]).lower() in KNOWN_FUNCTIONS:
                    self.warnings.note("call", self.place(i), f"this is read as a variable; write {stem}(...) to call")
            if self.tokens.words[i + 1] in ("(", "[", "{") and self.tokens.touches(i + 1):
                self.warnings.called.setdefault(name, self.place(i))
                return {(self.draft.index(name),): ONE}
            self.warnings.typed.setdefault(name, self.place(i))
            self.variables[word] = self.draft.index(name)
        return {(self.variables[word],): ONE}

    def opened(self, goal: Goal | None) -> None:
        """Note which goal the text begins with."""

    def tower(self, i: int) -> None:
        """Accept or refuse the second ^ of a^b^c, which languages group in both ways."""
        self.warnings.note("tower", self.place(i), "a^b^c is read as a^(b^c); add parentheses")

    def is_function(self, i: int) -> bool:
        """Whether the name at token i, which a parenthesis follows, is applied to it."""
        tokens, name = self.tokens, self.tokens.words[i].lower()
        is_known = name in KNOWN_FUNCTIONS or (name == "rpower" and tokens.holds_list(i + 1))
        return is_known and tokens.words[i + 1] != "|"

    def call(self, i: int, arguments: list[Polynomial]) -> Polynomial:
        name = self.tokens.words[i].lower()
        if name in ("min", "max"):
            if len(arguments) == 1 and any(arguments[0]):
                message = f"{name} of one argument is that argument, not its {name}imum over the variables"
                self.warnings.note("extremum", self.place(i), message)
            return reduce(self.draft.minimum if name == "min" else self.draft.maximum, arguments)
        if name in ("pow", "power", "rpower"):
            if len(arguments) != 2:
                raise Refusal(f"{name} has two arguments, the base and the exponent")
            return self.draft.elementary.power(*arguments) if name == "rpower" else self.power(*arguments)
        if len(arguments) > 1 and name == "log":
            raise Refusal("languages differ on which argument of log is the base; write log(x)/log(base)")
        if len(arguments) > 1:
            raise Refusal(f"{'an absolute value' if name == '|' else name} has one argument")
        if name in SPELLINGS:
            return self.draft.elementary.call(SPELLINGS[name], arguments[0])
        return self.draft.root(arguments[0], _ROOTS[name]) if name in _ROOTS else self.draft.absolute(arguments[0])

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        if any(exponent):
            self.note_base(base)
        return self.draft.raised(base, exponent)

    def note_base(self, base: Polynomial) -> None:
        if base == {(self.draft.indices.get("e"),): ONE}:
            self.draft.constants.implied.add("e")

    def prefixed(self, i: int, end: int) -> tuple[Polynomial, int]:
        """The value of an operator that has no parentheses, as in √x, and the next token."""
        kinds, words = self.tokens.kinds, self.tokens.words
        if words[i] not in _ROOTS:
            raise Refusal("write this out, or as LaTeX: \\sum_{cyc}")
        operand = i + 1 < end and kinds[i + 1] in (NAME, NUMBER) and words[i + 1] not in PREFIXES
        if not operand or (i + 2 < end and kinds[i + 2] in ("^", NAME, NUMBER, "(") and words[i + 2] not in PREFIXES):
            raise Refusal(f"it is unclear how far this root goes; write {words[i]}(...)")
        return self.call(i, [self.expression(i + 1, i + 2)[0]]), i + 2

    def juxtapose(self, i: int, after_division: bool) -> None:
        """Accept or refuse a product that has no sign before token i, as in 2x and 2 x y."""
        tokens = self.tokens
        kinds, words = tokens.kinds, tokens.words
        if i in tokens.line_starts:
            raise tokens.error(i, "an operator is missing before this line; constraints follow 'subject to'")
        if kinds[i - 1] == NAME:
            name = words[i - 1]
            if _FUNCTIONS.fullmatch(name):
                known = name.lower() in KNOWN_FUNCTIONS
                raise tokens.error(i - 1, f"write {name}(...)" if known else f"the function {name} is not supported")
            if kinds[i] == "(" and words[i] != "|" and tokens.touches(i):
                if words[i] != "(":
                    raise tokens.error(i, f"an index is an integer, as in {name}[1]")
                if kinds[i + 1] in (NUMBER, NAME) and kinds[i + 2] == ",":
                    raise tokens.error(i - 1, f"the function {name} is not supported; write out its formula alone")
                if kinds[i + 1] == NUMBER and kinds[i + 2] == ")":
                    raise tokens.error(i - 1, f"{name}(1) is ambiguous: write {name}[1] for an index, or use *")
        if kinds[i - 1] == NUMBER:
            self._after_number(i)
        if kinds[i] == "(" and words[i] == "(" and kinds[i + 1] == NUMBER and kinds[i + 2] == ")":
            self._number_in_parentheses(i)
        if kinds[i] == NUMBER:
            raise tokens.error(i, "an operator is missing before this number; write * or ^, and no space in a number")
        if after_division:
            self.warnings.note("division", self.place(i), "a/b c is ambiguous and is read as (a/b)*c; write the *")

    def _after_number(self, i: int) -> None:
        tokens = self.tokens
        kinds, words = tokens.kinds, tokens.words
        if kinds[i - 2] == "^" and _FUNCTIONS.fullmatch(name := words[i - 3]) and name not in self.warnings.called:
            self.warnings.note("call", self.place(i - 3), f"{name} is read as a variable, and not as a function")
            self.warnings.misread(self.place(i - 3), f"write {name}(...)^{words[i - 1][:9]}, or * in a product")
        if (
            not words[i - 1].strip("0.")
            and kinds[i - 2] in RELATIONS
            and kinds[i] != NUMBER
            and kinds[i + 1] not in "+-"
        ):
            raise tokens.error(i, "this would be multiplied by 0; write ';' before another constraint, or * for that")
        if kinds[i] == NAME and tokens.touches(i):
            if words[i][0] == "_" or words[i - 1][-1] == ".":
                raise tokens.error(i, "this is neither part of the number nor clearly a factor; write *")
            self.warnings.coefficients_touch = True

    def _number_in_parentheses(self, i: int) -> None:
        """0.(3) is a recurring decimal, and the (3) of `x >= 1  (3)` a label."""
        tokens = self.tokens
        if tokens.spelling(i) != "(":
            return
        if not tokens.gap(i) and tokens.kinds[i - 1] == NUMBER and "." in tokens.words[i - 1]:
            raise tokens.error(i, "this may be a recurring decimal or a product; write a fraction, or *")
        if tokens.gap(i) and (tokens.kinds[i + 3] in (END, ";", ",", "given", "and") or i + 3 in tokens.line_starts):
            raise tokens.error(i, "this may be a label or a factor; put # before a label, or * before a factor")
