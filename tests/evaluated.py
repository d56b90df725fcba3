"""Evaluates each claim of a proof of version 3 in text, at points that meet what the text assumes there.

It shares no code with the package's readers or with its functions.
"""

import ast
import operator
import random
import re
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

from mpmath import mp

from certsos.exports.prose.lines import Math
from certsos.exports.prose.outline import outline
from certsos.exports.text import Text

DIGITS, ZERO, POINTS, DRAWS = 120, 1e-80, 8, 400
RELATION = re.compile(" ([<>!]?=|[<>]) ")
SIGNS = {"<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
NAMES = "exp log sqrt sin cos tan cot sinh cosh tanh coth asin acos atan asinh acosh atanh floor"
FUNCTIONS = {name: getattr(mp, name) for name in NAMES.split()} | {"abs": abs, "min": min, "max": max}
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
ASSUMING = ("If ", "In general, if ", "Suppose instead that ", "For ", " and, for ")


class Undefined(ArithmeticError):
    pass


def real(x):
    x = mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x
    if isinstance(x, mp.mpc) or not mp.isfinite(x) or abs(x) > 1e60:
        raise Undefined
    return x


@cache
def parsed(text):
    text = re.sub(r"\|([^|]*)\|", r"abs(\1)", text).replace("^", "**").replace("'", "_prime")
    return ast.parse(text, mode="eval").body


class Reader:
    def __init__(self):
        self.functions, self.meanings, self.rng = {}, {}, random.Random(0)

    def value(self, node, point):
        match node:
            case ast.Constant(number):
                return Fraction(str(number))
            case ast.Name(name) if name in self.meanings:
                return self.value(parsed(self.meanings[name]), point)
            case ast.Name(name):
                return point[name] if name in point else +getattr(mp, name)
            case ast.UnaryOp(ast.USub(), operand):
                return -self.value(operand, point)
            case ast.BinOp(left, ast.Pow(), right):
                base, exponent = real(self.value(left, point)), self.value(right, point)
                if base < 0 and isinstance(exponent, Fraction) and exponent.denominator % 2:
                    return (-1) ** exponent.numerator * (-base) ** real(exponent)
                return real(base ** real(exponent))
            case ast.BinOp(left, sign, right):
                a, b = self.value(left, point), self.value(right, point)
                if isinstance(sign, ast.Div) and abs(b) < ZERO:
                    raise Undefined
                both = (a, b) if isinstance(a, Fraction) and isinstance(b, Fraction) else (real(a), real(b))
                return OPERATORS[type(sign)](*both)
            case ast.Call(ast.Name(name), arguments):
                return real(self.function(name, point)(*(real(self.value(a, point)) for a in arguments)))
        raise AssertionError(ast.dump(node))

    def function(self, name, point):
        if name.endswith("_prime"):
            return partial(mp.diff, self.function(name.removesuffix("_prime"), point))
        if name not in self.functions:
            return {**FUNCTIONS, "pi": lambda: +mp.pi}[name]
        x, body = self.functions[name]
        return lambda value: real(self.value(parsed(body), point | {x: value}))

    def holds(self, text, point):
        """Raises Undefined unless the parts that decide it are defined."""
        for word, combined in ((" or ", any), (" and ", all)):
            if len(parts := outside_parentheses(text, word)) > 1:
                return combined(self.holds(part, point) for part in parts)
        if RELATION.search(text) and len(outside_parentheses(text, " ")) == 1:
            return self.holds(text[1:-1], point)
        sides = RELATION.split(text)
        for k, side in enumerate(sides):  # as in a, b > 0
            if len(names := outside_parentheses(side, ", ")) > 1:
                return all(self.holds(" ".join([*sides[:k], name, *sides[k + 1 :]]), point) for name in names)
        gaps = (a - b for a, b in pairwise(real(self.value(parsed(side), point)) for side in sides[::2]))
        return all((gap > ZERO) - (gap < -ZERO) in SIGNS[relation] for gap, relation in zip(gaps, sides[1::2]))

    def meets(self, conditions, point):
        try:
            return all(self.holds(condition, point) for condition in conditions)
        except ArithmeticError:
            return False

    def drawn(self):
        if self.rng.random() < 0.25:
            return mp.mpf(self.rng.choice([0, 0, 1, -1, 2, 0.5, 3]))
        return mp.mpf(self.rng.uniform(*self.rng.choice([(0, 0.3), (0, 1), (0, 1.6), (0, 4), (-1, 0), (-6, 8)])))

    def sampled(self, starts, names, conditions):
        """With new values for these names. An equation is solved for the last of them that it has."""
        found = []
        for start in (self.rng.choice(starts) for _ in range(DRAWS) if starts and len(found) < 3 * POINTS):
            point = start | {name: self.drawn() for name in names}
            for sides in (c.split(" = ") for c in conditions if RELATION.findall(c) == ["="]):
                if own := [name for name in names if re.search(rf"\b{name}\b", " ".join(sides))]:
                    point[own[-1]] = self.root(parsed(f"{sides[0]} - ({sides[1]})"), point, own[-1])
            found += [point] * self.meets(conditions, point)
        return found

    def root(self, expression, point, name):
        try:
            return mp.findroot(lambda x: real(self.value(expression, point | {name: x})), point[name])
        except ArithmeticError, ValueError:
            return point[name]

    def defined(self, formula):
        """Without its definition, which is noted."""
        name, _, rest = formula.rpartition(" := ")
        body = RELATION.split(rest)[0]
        if call := re.fullmatch(r"(\w+)\((\w+)\)", name):
            assert call[1] not in self.functions, formula
            self.functions[call[1]] = call[2], body
        elif name:
            self.meanings[name] = body
        return name + rest.removeprefix(body) if name else rest


def outside_parentheses(text, separator):
    parts = [""]
    for piece in text.split(separator):
        is_open = parts[-1].count("(") > parts[-1].count(")")
        parts[-1:] = [parts[-1] + separator + piece] if is_open else [parts[-1], piece]
    return parts[1:]


def checked_claims(proof):
    """Asserts that each printed claim holds and is defined, and returns how many of them some point has tested."""
    (theorem,), argument = outline(proof, Text)
    with mp.workdps(DIGITS):
        return _checked(proof, theorem, argument)


def _checked(proof, theorem, argument):
    reader, count = Reader(), 0
    names = sorted({name for part in proof.with_lemmas() if part.version > 2 for name in part.variables})
    stated = [item for item in theorem.items if isinstance(item, Math) and RELATION.search(item)]
    named = [item for item in stated if item.partition(" = ")[0] in proof.names[len(proof.variables) :]]
    reader.meanings |= dict(item.split(" = ") for item in named)
    stated = [item for item in stated if item not in named]
    if theorem.items[0] != "It is impossible that ":
        sides = RELATION.split(stated.pop())
        reader.meanings |= {"LHS": sides[0], "RHS": sides[2]}
    lines = [[reader.defined(x) if isinstance(x, Math) else (x,) for x in line.items] for line in argument]
    contexts = {0: reader.sampled([{}], proof.variables, stated)}
    for line, items in zip(argument, lines):
        points, k = contexts[line.depth], 0
        while k < len(items):
            item, k = items[k], k + 1
            if isinstance(item, str) and RELATION.search(item):
                assert all(reader.meets([item], point) for point in points[:POINTS]), (item, line.items)
                count += bool(points)
            elif isinstance(item, str):
                continue
            elif item[0].lower().startswith("a contradiction"):
                assert not points, line.items
            elif item[0] == "In general, for all values":
                points = reader.sampled([{}], names, [])
            elif item[0] in ASSUMING:
                start = k
                while k < len(items) and _is_condition(items[k]):
                    k += 1
                conditions = [x for x in items[start:k] if isinstance(x, str) and RELATION.search(x)]
                if "or " in item[0]:
                    points = reader.sampled(points, [re.search(r"'\((\w+)\)", items[k])[1]], conditions)
                elif item[0].startswith("In general"):
                    points = reader.sampled([{}], names, conditions)
                else:
                    points = [point for point in points if reader.meets(conditions, point)]
        contexts[line.depth + 1] = points
    return count


def _is_condition(item):
    return "'(" not in item if isinstance(item, str) else item[0] in (", ", " and ", "all ")
