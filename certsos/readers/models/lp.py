"""CPLEX's LP format, and the PIP format, which allows any monomial where LP has quadratic parts in brackets."""

import re

from flint import fmpq

from certsos.algebra.formula import Atom, Or
from certsos.algebra.polynomial import Polynomial, constant, variable, variables_of
from certsos.algebra.problem import Goal
from certsos.algebra.rational import ONE, ZERO
from certsos.readers.draft import Draft
from certsos.readers.limits import Refusal, decimal
from certsos.readers.models.columns import CUTS_LEFT_OUT, INFINITY, Columns, Indicator, bound
from certsos.readers.models.lp_names import Names
from certsos.readers.models.lp_tokens import RELATIONS, Scanner, Token, is_heading, is_lp_solve
from certsos.readers.models.ordered_sets import require_ordered_set
from certsos.readers.names import NOT_FINITE
from certsos.readers.source import Source

_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
_LABEL = re.compile(r"([^\s:<>=*^+\\]{1,300}+)[^\S\n]*+:(?!:)")
_LINE_END = re.compile(r"[^\S\n]*+[\n\\]")
_ARROW = re.compile(r"<?->|<-")
_SET = re.compile(r"(?:[^\s:\\]{1,300}+\s*+:\s*+)?[Ss]([1-9])\s*+::")
_MULTIPLE = re.compile(r"multi-objectives?\b(?![^\S\n]*+:)", re.IGNORECASE)
_GOALS = ("minimize", "maximize")
_ROWS = ("constraints", "lazy", "cuts")
_LISTS = ("generals", "integers", "binaries", "semicontinuous", "semiinteger")


def read_lp(source: Source, draft: Draft) -> None:
    reader = _Reader(source, draft)
    try:
        reader.read()
    except Refusal as refusal:
        reader.names.refuse_headings(reader.word.start)
        raise source.error(reader.word.start, str(refusal)) from None


class _Reader:
    def __init__(self, source: Source, draft: Draft) -> None:
        self.source, self.draft, self.arithmetic = source, draft, draft.arithmetic
        self.arithmetic.allow(len(source.text))
        self.columns = Columns(draft)
        self.scanner, self.names = Scanner(source.text), Names(source)
        self.word = self.scanner.at(0)
        self.head = Token("", "", 0, True)  # of the section
        self.opening = 0  # where the first word after it is
        self.margin = 0  # the indentation of that heading
        self.list_margin = 0  # and of the latest line of a list of variables
        self.binaries: dict[int, Token] = {}
        self.integers: dict[int, Token] = {}  # those under Integers, on whose default bound the solvers differ

    def read(self) -> None:
        if is_lp_solve(self.source):
            raise Refusal("this is lp_solve's own LP format; convert it with 'lp_solve FILE -wfmps model.mps'")
        entries = dict.fromkeys(_ROWS, self._row) | {"bounds": self._bound, "sos": self._set}
        while (head := self._heading()) and head.kind != "end":
            if (head.kind in _GOALS) == bool(self.head.kind):
                raise Refusal("a file has one objective, and begins with it")
            if head.kind == "unsupported" and not self.scanner.heading(self.scanner.after(head)):
                raise Refusal(f"the section '{head.text}' is not supported")
            if not self.head.kind:
                self.draft.state(Goal(head.kind))
            self.head, self.word = head, self.scanner.after(head)
            self.opening = self.word.start
            self.margin = self.list_margin = self.scanner.indentation(head)
            if head.kind in _GOALS:
                self._objective()
                continue
            while self.word.kind != "last" and not self._heading():
                entries.get(head.kind, self._member)()
        if not head:
            raise Refusal(
                "the file has no last line 'End'" if self.word.kind == "last" else self._expected("a section")
            )
        if (word := self.scanner.after(head)).kind != "last":
            self.word = word
            raise Refusal("only comments may follow 'End'")
        self._finish()

    def _finish(self) -> None:
        self.names.finish(self.draft.warnings)
        for x, word in self.binaries.items():
            self.word, domain = word, self.columns.domains[x]
            domain.low = ZERO if domain.low is None else domain.low
            domain.high = ONE if domain.high is None else domain.high
            if domain.low < 0 or domain.high > 1:
                raise Refusal("the bounds of this binary variable go beyond 0 and 1; list it under Generals")
        for x, word in self.integers.items():
            if x not in self.columns.capped and x not in self.binaries:
                message = "this integer has no upper bound, where CPLEX and Xpress would take 1; list it under Generals"
                self._warn("integers", word.start, message)
        for offset in self.columns.crossed.values():
            message = "the lower bound is still 0, so nothing is feasible; write -inf <= before the name to lift it"
            self._warn("negative bound", offset, message)
        self.columns.finish()

    def _warn(self, kind: str, offset: int, message: str) -> None:
        self.draft.warnings.note(kind, (self.source, offset), message)

    def _take(self, kind: str, what: str = "") -> str:
        if self.word.kind != kind:
            raise Refusal(self._expected(what or f"a {kind}"))
        text, self.word = self.word.text, self.scanner.after(self.word)
        return text

    def _skip(self, kind: str) -> bool:
        return self.word.kind == kind and bool(self._take(kind))

    def _expected(self, what: str) -> str:
        return f"expected {what}, found " + (f"'{self.word.text[:40]}'" if self.word.text else "the end")

    def _heading(self, in_term: bool = False) -> Token | None:
        """A variable may be named like a section. Writers indent it, and not the heading."""
        if not (self.word.first and (head := self.scanner.heading(self.word))):
            return None
        indentation, known = self.scanner.indentation(head), head.text in self.columns.indices
        if indentation > self.margin and (known or in_term):
            return None
        if known and self.head.kind in _LISTS and self.scanner.after(head).kind != "last":
            if indentation == self.list_margin and head.text[0].isupper() != self.head.text[0].isupper():
                return None  # PuLP indents neither, but its headings are capitalised
            raise Refusal("this may be a variable or a heading; rename the variable")
        return None if known and indentation and self.head.kind not in _LISTS else head

    def _ends_sum(self, expected: bool) -> bool:
        """Whether a heading stands where a variable could."""
        if self.head.kind in _ROWS:
            return bool(self._heading(in_term=expected))
        if not (head := self._heading()):
            return False
        following = self.scanner.after(head)
        is_term = following.kind in ("+", "-") or self.scanner.heading(following)
        return not (is_term and head.text == self.word.text and self.scanner.last_constraints > head.start)

    def _label(self) -> bool:
        label = _LABEL.match(self.source.text, self.word.start) if self.word.kind in ("name", "number") else None
        if label:
            if self.head.kind in _ROWS and _LINE_END.match(self.source.text, label.end()) and is_heading(label[1]):
                self._warn("label", label.start(), "this is read as the name of a constraint; a heading has no colon")
            self.word = self.scanner.at(label.end())
        return bool(label)

    def _variable(self, placed_as_heading: bool = False) -> int:
        word = self.word
        if word.kind != "name" or word.text.lower() in NOT_FINITE:
            raise Refusal(self._expected("a variable"))
        self.names.meet(word, self.head.kind in _GOALS or self.head.kind in _ROWS, placed_as_heading)
        return self.columns.index(self._take("name"))

    def _stands_out(self) -> bool:
        """Whether a word that begins its line is laid out or spelled like a heading."""
        indentation = self.scanner.indentation(self.word)
        if indentation <= self.margin or indentation < self.list_margin:
            return True
        return self.word.text not in self.columns.indices and self.names.resembles_heading(self.word)

    def _prolongs_heading(self) -> bool:
        """Whether words follow the heading on its line, and the section's variables only on the next."""
        if self.word.start != self.opening or self.word.first or not self.names.is_alone(self.word):
            return False
        following = self.scanner.after(self.word)
        return following.first and following.kind == "name" and not self.scanner.heading(following)

    def _objective(self) -> None:
        if _MULTIPLE.match(self.source.text, self.word.start):
            raise Refusal("several objectives are not supported; keep one, or add them up")
        self.draft.objective = self._sum(expected=self._label())

    def _sign(self) -> fmpq:
        sign = ONE
        while self.word.kind in ("+", "-"):
            sign = -sign if self._take(self.word.kind) == "-" else sign
        return sign

    def _sum(self, bracketed: bool = False, expected: bool = True) -> Polynomial:
        """`expected` is whether something has come before that a term has to follow."""
        total: Polynomial = {}
        more = self.word.kind in ("name", "number", "[") and not self._ends_sum(expected)
        while more or self.word.kind in ("+", "-"):
            expected, sign, more = expected or not more, self._sign(), False
            term = self._bracket() if self.word.kind == "[" and not bracketed else self._term(expected)
            total = self.arithmetic.add(total, term if sign > 0 else self.arithmetic.negate(term))
        return total

    def _bracket(self) -> Polynomial:
        self._take("[")
        inner = self._sum(bracketed=True)
        self._take("]", "']'")
        if self.head.kind in _ROWS and self.word.kind != "/":
            return inner
        self._take("/", "'/ 2' after the quadratic part of an objective")
        if self.word.kind != "number" or decimal(self.word.text) != 2:
            raise Refusal(self._expected("2"))
        self._take("number")
        return self.arithmetic.divide(inner, constant(2))

    def _term(self, expected: bool) -> Polynomial:
        term, wrapped = constant(1), False
        if self.word.kind == "number":
            term = constant(decimal(self.word.text))
            self._take("number")
            expected = self._skip("*")
            if not expected and (self.word.kind != "name" or self._ends_sum(True)):
                return term
        elif expected and self._heading(in_term=True) and self._ends_sum(True):
            raise Refusal(self._expected("a term"))
        while True:
            factor = variable(self._variable(not expected and self._may_be_heading(wrapped)))
            if self._skip("^"):
                exponent = self._sign() * decimal(self._take("number", "an exponent"))
                factor = self.draft.principal_power(factor, constant(exponent))
            term = self.arithmetic.multiply(term, factor)
            expected = self._skip("*")
            if not expected and not self._has_factor():
                return term
            wrapped = self.word.first

    def _may_be_heading(self, wrapped: bool) -> bool:
        """Of a factor that nothing calls for. `wrapped` is whether it would continue a product on a new line."""
        if not (self.word.first and self.names.is_alone(self.word)):
            return self._prolongs_heading()
        following = self.scanner.after(self.word)
        if not wrapped and (head := self.scanner.heading(following)):
            return head.kind != "constraints" and self.word.start != self.opening and self._stands_out()
        if self._stands_out():
            return True
        if self.head.kind in _GOALS:  # an indented word is a factor if the constraints are still to come
            return (wrapped or following.kind == "name") and self.scanner.last_constraints < self.word.start
        return not wrapped and following.kind == "name"

    def _has_factor(self) -> bool:
        """Whether a product goes on without a *, on this line or the next."""
        if self.word.kind != "name":
            return False
        if self.word.first and (self._heading() or _LABEL.match(self.source.text, self.word.start)):
            return False
        if self.source.is_named(".lp"):
            if self.word.first:
                return False
            raise Refusal("a sign is missing here; only a PIP file may leave out the * of a product")
        return True

    def _value(self) -> fmpq:
        sign = self._sign()
        if self.word.kind != "number" and self.word.text.lower() not in ("inf", "infinity"):
            raise Refusal(self._expected("a number"))
        value = sign * bound(self.word.text)
        self._take(self.word.kind)
        return value

    def _starts_with_value(self) -> bool:
        """Whether a number and a relation come next, and a variable after them, as in 1 <= x."""
        start = self.word
        try:
            self._value()
            self._take("relation")
            self._sign()
            if self.word.kind == "number":
                self._take("number")
                return not self.word.first and self.word.kind != "last"
            return self.word.text.lower() not in ("inf", "infinity")
        except Refusal:
            return False
        finally:
            self.word = start

    def _relation(self) -> str:
        return RELATIONS[self._take("relation", "a sign or a relation")]

    def _row(self, indicator: Indicator | None = None) -> None:
        expected, sides = self._label() or indicator is not None, []
        start = self.word
        if self._starts_with_value():
            value = self._value()
            sides.append((_MIRRORED[self._relation()], value))
        p = self._sum(expected=expected or bool(sides))
        relation = self._relation()
        if relation == "==" and self.word.text in ("S1", "S2") and not sides and indicator is None:
            self.word = start
            self._weighted_set()
            return
        sides.append((relation, self._value()))
        if indicator is None and (arrow := _ARROW.match(self.source.text, self.word.start)):
            held, (relation, value) = variables_of(p), sides[0]
            if not held or (p, relation, len(sides)) != (variable(held[0]), "==", 1):
                raise Refusal("an indicator is a variable, = and a value")
            self.word = self.scanner.at(arrow.end())
            self._row(Indicator(held[0], value, arrow[0]))
            return
        if not (self.word.first or self.word.kind == "last" or _LABEL.match(self.source.text, self.word.start)):
            raise Refusal("a right-hand side is one number, and the next constraint begins on a new line")
        if self.head.kind == "cuts":
            self._warn("cuts", self.head.start, CUTS_LEFT_OUT)
        else:
            self.columns.constrain(p, sides, indicator)

    def _set(self) -> None:
        """name: S1:: x:1 y:2"""
        start, members = self.word, []
        if not (opening := _SET.match(self.source.text, start.start)):
            raise Refusal(self._expected("a set, as in 'name: S1:: x:1 y:2'"))
        self.word = self.scanner.at(opening.end())
        while self.word.kind != "last" and not (self._heading() or _SET.match(self.source.text, self.word.start)):
            x = self._variable()
            self._take(":", "':' and a weight")
            members.append((variable(x), self._sign() * decimal(self._take("number", "a weight"))))
        self._require_set(start, int(opening[1]), members)

    def _weighted_set(self) -> None:
        """x + 2 y = S1, as Xpress writes it among the constraints."""
        start, members = self.word, list[tuple[Polynomial, fmpq]]()
        while self.word.kind != "relation":
            if members and self.word.kind not in ("+", "-"):
                raise Refusal(self._expected("a sign"))
            weight = self._sign() * (decimal(self._take("number")) if self.word.kind == "number" else ONE)
            members.append((variable(self._variable()), weight))
        self._take("relation")
        self._require_set(start, int(self._take("name")[1]), members)

    def _require_set(self, start: Token, order: int, members: list[tuple[Polynomial, fmpq]]) -> None:
        following, self.word = self.word, start
        require_ordered_set(self.draft, order, members)
        self.word = following

    def _bound(self) -> None:
        sides, offset = [], self.word.start
        if self.word.kind != "name" or self.word.text.lower() in ("inf", "infinity"):
            value = self._value()
            sides.append((_MIRRORED[self._relation()], value))
        x = self._variable()
        if not sides and self.word.text.lower() == "free":
            self._take("name")
            sides = [(">=", -INFINITY), ("<=", INFINITY)]
        elif not sides or self.word.kind == "relation":
            sides.append((self._relation(), self._value()))
        if len(sides) == 2 and {sides[0][0], sides[1][0]} != {"<=", ">="}:
            raise Refusal("the two relations of a bound point the same way, as in 1 <= x <= 2")
        if not (self.word.first or self.word.kind == "last"):
            raise Refusal("a bound is a number, and each begins on a new line")
        for relation, value in sides:
            self.columns.limit(x, relation, value, offset)

    def _member(self) -> None:
        word, section = self.word, self.head.kind
        if word.text not in self.columns.indices:
            message = f"{word.text[:40]} is read as a variable, although it occurs nowhere before"
            self._warn("unused", word.start, message)
        placed_as_heading = self._stands_out() if word.first else self._prolongs_heading()
        if placed_as_heading and self.scanner.heading(self.scanner.after(word)):
            placed_as_heading = False  # as a heading it would have nothing under it, and as a variable it does no harm
        if word.first:
            self.list_margin = self.scanner.indentation(word)
        x = self._variable(placed_as_heading)
        self.columns.domains[x].is_integer |= section != "semicontinuous"
        if section == "binaries":
            self.binaries[x] = word
        elif section == "integers":
            self.integers[x] = word
        elif section != "generals" and self.word.kind != "relation":
            self.columns.semicontinuous.add(x)
        elif section != "generals":  # Xpress gives a threshold here, and its bounds hold for 0 too
            if self._relation() != ">=" or not 0 <= (threshold := self._value()) < INFINITY:
                raise Refusal("a threshold is a number that is not negative, as in x >= 2")
            self.draft.require(Or((Atom(variable(x), "=="), Atom(variable(x) | constant(-threshold), ">="))))
