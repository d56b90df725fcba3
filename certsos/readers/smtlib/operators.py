"""The functions of the theories Core, Ints, Reals and Reals_Ints. An Int is accepted wherever a Real is."""

from collections.abc import Sequence
from functools import partial, reduce
from itertools import combinations, pairwise

from certsos.algebra.polynomial import constant
from certsos.certificate.limits import MAX_DEGREE
from certsos.readers.limits import Refusal
from certsos.readers.smtlib.numbers import Number, Numbers

Value = int | Number  # a Boolean term is a literal of the circuit
_MANY = 1 << 62
# The elementary functions of cvc5 and dReal. As in cvc5, the first four are quotients, so each is total as / is.
_RATIOS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "sec": (None, "cos"), "csc": (None, "sin")}
_FUNCTIONS = {
    **{name: name for name in ("exp", "log", "sqrt", "sin", "cos", "asin", "acos", "atan", "sinh", "cosh", "tanh")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")},
}
# The least and the most arguments. Solvers accept an `and` of one or none, and generated scripts rely on that.
ARITIES = {
    **dict.fromkeys(["not", "abs", "to_real", "to_int", "is_int", *_RATIOS, *_FUNCTIONS], (1, 1)),
    **dict.fromkeys(["and", "or"], (0, _MANY)),
    **dict.fromkeys(["+", "-", "*"], (1, _MANY)),
    **dict.fromkeys(["=>", "xor", "=", "distinct", "<", "<=", ">=", ">", "/", "div"], (2, _MANY)),
    **dict.fromkeys(["mod", "^", "pow", "min", "max"], (2, 2)),
    "ite": (3, 3),
}
# The functions that only some logics have, each with the sorts of those logics. Elsewhere a script may define them.
OPTIONAL: dict[str, frozenset[str] | None] = {
    **dict.fromkeys(["div", "mod", "abs"], frozenset({"Int"})),
    **dict.fromkeys(["to_real", "to_int", "is_int"], frozenset({"Int", "Real"})),
    "/": frozenset({"Real"}),
    **dict.fromkeys(["^", "pow", "min", "max", *_RATIOS, *_FUNCTIONS]),  # no standard logic has these
}
_ZERO = Number.of({}, True)


def sort_of(value: Value) -> str:
    return "Bool" if isinstance(value, int) else "Int" if value.is_integer else "Real"


def coerced(value: Value, sort: str, what: str) -> Value:
    if isinstance(value, Number) and sort == "Real":
        return Number(value.cases, False)
    if sort_of(value) != sort:
        raise Refusal(f"{what} must be of sort {sort}, not {sort_of(value)}")
    return value


def apply(numbers: Numbers, name: str, arguments: Sequence[Value]) -> Value:
    least, most = ARITIES[name]
    if not least <= len(arguments) <= most:
        raise Refusal(f"{name} takes {'at least ' * (least < most)}{least} argument{'s' * (least > 1)}")
    truths = [x for x in arguments if isinstance(x, int)]
    terms = [x for x in arguments if isinstance(x, Number)]
    if name == "ite":
        if not isinstance(arguments[0], int) or len(terms) == 1:
            raise Refusal("ite takes a condition of sort Bool and two branches of one sort")
        return numbers.choice(truths[0], *terms) if terms else numbers.circuit.choice(*truths)
    if name in ("=", "distinct"):
        if truths and terms:
            raise Refusal(f"the arguments of {name} must be of one sort")
        return _equality(numbers, name, arguments)
    if name in ("not", "and", "or", "=>", "xor"):
        if terms:
            raise Refusal(f"the arguments of {name} must be of sort Bool")
        return _connective(numbers, name, truths)
    if truths:
        raise Refusal(f"the arguments of {name} must be numbers, not of sort Bool")
    return _numeric(numbers, name, terms)


def _equality(numbers: Numbers, name: str, arguments: Sequence[Value]) -> int:
    def equal(x: Value, y: Value) -> int:
        numbers.arithmetic.spend(10)
        if isinstance(x, Number) and isinstance(y, Number):
            return numbers.compare(x, "==", y)
        assert isinstance(x, int) and isinstance(y, int)
        return numbers.circuit.choice(x, y, -y)

    if name == "=":
        return numbers.circuit.all(equal(x, y) for x, y in pairwise(arguments))
    numbers.arithmetic.spend(len(arguments) ** 2)
    return numbers.circuit.all(-equal(x, y) for x, y in combinations(arguments, 2))


def _connective(numbers: Numbers, name: str, truths: list[int]) -> int:
    circuit = numbers.circuit
    if name == "xor":
        return reduce(lambda x, y: circuit.choice(x, -y, y), truths)
    if name == "=>":
        return circuit.any([*(-x for x in truths[:-1]), truths[-1]])
    return -truths[0] if name == "not" else circuit.all(truths) if name == "and" else circuit.any(truths)


def _numeric(numbers: Numbers, name: str, terms: list[Number]) -> Value:
    x = terms[0]
    if name in _FUNCTIONS:
        return numbers.function(_FUNCTIONS[name], x)
    if name in _RATIOS:
        above, below = (numbers.function(f, x) if f else Number.of(constant(1), False) for f in _RATIOS[name])
        return numbers.divide("quotient", above, below)
    match name:
        case "min" | "max":
            return numbers.choice(numbers.compare(x, "<=" if name == "min" else ">=", terms[1]), x, terms[1])
        case "+":
            return numbers.sum(terms)
        case "-":
            return numbers.sum([x, *map(numbers.negate, terms[1:])]) if terms[1:] else numbers.negate(x)
        case "*":
            return reduce(numbers.multiply, terms)
        case "/":
            return reduce(partial(numbers.divide, "quotient"), terms)
        case "div" | "mod":
            if not all(term.is_integer for term in terms):
                raise Refusal(f"the arguments of {name} must be of sort Int")
            return reduce(partial(numbers.divide, name), terms)
        case "^" | "pow":
            return _power(numbers, x, terms[1])
        case "abs":
            return numbers.choice(numbers.compare(x, ">=", _ZERO), x, numbers.negate(x))
        case "to_real":
            return Number(x.cases, False)
        case "to_int":
            return numbers.floor(x)
        case "is_int":
            return numbers.compare(x, "==", numbers.floor(x))
    return numbers.circuit.all(numbers.compare(a, name, b) for a, b in pairwise(terms))


def _power(numbers: Numbers, base: Number, exponent: Number) -> Number:
    """Not in the standard, but widely written. Solvers disagree on other powers between integers."""
    n = exponent.constant
    is_product = n is not None and n.q == 1 and n >= 1
    if not (is_product or (base.is_integer and exponent.is_integer)):
        return numbers.function("pow", base, exponent)
    if n is None or not 1 <= n <= MAX_DEGREE:
        raise Refusal(
            f"an exponent must be an integer within the limits 1 and {MAX_DEGREE:,}, or belong to a real power"
        )
    result = Number.of(constant(1), True)
    for bit in f"{int(n.p):b}":
        result = numbers.multiply(result, result)
        if bit == "1":
            result = numbers.multiply(result, base)
    return result
