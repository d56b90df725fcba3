"""SymPy's expressions as polynomials in variables and definitions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, variable
from certsos.algebra.rational import ZERO
from certsos.readers.draft import Draft
from certsos.readers.elementary import FORMULAS
from certsos.readers.limits import Refusal, checked
from certsos.readers.symbolic.floats import float_value
from certsos.readers.symbolic.signs import SignedPower, signed_powers
from certsos.readers.symbolic.symbols import is_variable, symbol_index

# Each node of an expression is granted the work that this many characters of text would be.
CHARACTERS_PER_NODE = 4
_FUNCTIONS = frozenset({"Abs", "Min", "Max", "re", "im", "conjugate", "UnevaluatedExpr", *FORMULAS})
_ADVICE = {
    **dict.fromkeys(["Sum", "Product", "Derivative", "Integral", "Subs"], "; write it out with .doit()"),
    "Piecewise": " in an objective; minimize a new variable t subject to Eq(t, ...)",
}


def children_first(root: Any, children: Callable[[Any], Sequence[Any]]) -> Iterator[tuple[Any, Sequence[Any]]]:
    """Each node with its children, after them. A node that several parents share comes once."""
    seen: set[int] = set()
    stack: list[tuple[Any, Sequence[Any] | None]] = [(root, None)]
    while stack:
        node, below = stack.pop()
        if below is not None:
            yield node, below
        elif id(node) not in seen:
            seen.add(id(node))
            stack.append((node, below := children(node)))
            stack += [(child, None) for child in reversed(below)]


def kind(node: Any) -> str:
    """The name of a class of SymPy's own, and not of a user's function that is called the same."""
    return type(node).__name__ if (type(node).__module__ or "").startswith("sympy.") else ""


def operands(node: Any) -> Sequence[Any]:
    if node.is_Mul:
        factors, roots = _factors(node)
        return [*(child for factor in factors for child in factor), *(root.base for root in roots)]
    if kind(node) == "Piecewise":
        return [node.args[0].expr] if is_real_root(node) else [piece.expr for piece in node.args]
    return node.args if node.is_Add or node.is_Pow or kind(node) in _FUNCTIONS else ()


def is_real_root(piecewise: Any) -> bool:
    """Whether the first condition says that something is real, as that of `real_root` does. It always holds."""
    import sympy

    condition = piecewise.args[0].cond
    if kind(condition) != "Equality" or condition.rhs != 0 or not condition.lhs.has(sympy.im):
        return False
    return bool(condition.lhs.xreplace(dict.fromkeys(condition.lhs.atoms(sympy.im), sympy.S.Zero)) == 0)


def expand(root: Any, draft: Draft, branches: Mapping[Any, int] | None = None) -> Polynomial:
    """Evaluate the tree from its leaves. `branches` says which piece of each Piecewise to take."""
    if root.is_Poly:
        if root.domain.is_FiniteField:
            raise Refusal("a polynomial modulo a prime has no real values")
        for generator in root.gens:
            expand(generator, draft)
        root = root.as_expr()

    def chosen(node: Any) -> Sequence[Any]:
        if kind(node) != "Piecewise" or is_real_root(node):
            return operands(node)
        return [node.args[branches[node]].expr] if branches else ()

    arithmetic = draft.arithmetic
    values: dict[int, Polynomial] = {}
    for node, children in children_first(root, chosen):
        if not branches:  # else the same tree is read many times, and its reader has been granted the work once
            arithmetic.allow(CHARACTERS_PER_NODE * max(len(children), 1))
        parts = [arithmetic.copy(values[id(child)]) for child in children]
        values[id(node)] = _apply(node, parts, draft) if parts else _leaf(node, draft)
    return values[id(root)]


def _apply(node: Any, parts: list[Polynomial], draft: Draft) -> Polynomial:
    if node.is_Add:
        return reduce(draft.arithmetic.add, parts)
    if node.is_Mul:
        return _product(node, parts, draft)
    if node.is_Pow:
        return _principal_power(parts[0], parts[1], draft)
    if (name := kind(node)) in FORMULAS:
        return draft.elementary.logarithm(*parts) if parts[1:] else draft.elementary.call(name, parts[0])
    if name in ("Min", "Max"):
        return reduce(draft.minimum if name == "Min" else draft.maximum, parts)
    if name in ("re", "im", "conjugate"):
        message = f"{name}(...) is taken of a real number, since no variable is complex; write z as x + I*y, and expand"
        draft.warnings.messages.setdefault("complex", message)
    return draft.absolute(parts[0]) if name == "Abs" else {} if name == "im" else parts[0]


def _factors(node: Any) -> tuple[list[tuple[Any, ...]], list[SignedPower]]:
    """A divisor is (base, exponent), and any other factor stands alone. The real roots come apart from them."""
    others, roots = signed_powers(node.args)
    return [tuple(a.args) if a.is_Pow and a.exp.is_Number and a.exp.is_negative else (a,) for a in others], roots


def _product(node: Any, parts: list[Polynomial], draft: Draft) -> Polynomial:
    """SymPy keeps a/(b*c) as a * b^-1 * c^-1. It is one quotient."""
    multiply, values = draft.arithmetic.multiply, iter(parts)
    factors, roots = _factors(node)
    if len(parts) == len(factors):
        return reduce(multiply, parts)
    numbers: list[Polynomial] = []
    above, below = [constant(1)], [constant(1)]
    for factor in factors:
        p = next(values)
        if len(factor) == 1:
            (above if any(p) else numbers).append(p)
        else:
            below.append(_principal_power(p, draft.arithmetic.negate(next(values)), draft))
    for root in roots:
        numerator, denominator = root.value(next(values), draft)
        above.append(numerator)
        below.append(denominator)
    return reduce(multiply, numbers, draft.quotient(reduce(multiply, above), reduce(multiply, below)))


def _principal_power(base: Polynomial, exponent: Polynomial, draft: Draft) -> Polynomial:
    """SymPy's roots are the principal ones, so even an odd root of a negative number is not real."""
    n = ZERO if any(exponent) else exponent.get((), ZERO)
    if n.q > 1 and n.q % 2 and not draft.is_beyond_roots(base, n):
        if not any(base) and base.get((), ZERO) < 0:
            raise Refusal("SymPy's root of a negative number is not real; for the real one, use sympy.real_root")
        draft.radicands.append(dict(base))
    return draft.principal_power(base, exponent)


def _leaf(node: Any, draft: Draft) -> Polynomial:
    if node.is_Rational:
        return constant(checked(fmpq(int(node.p), int(node.q))))
    if node.is_Float:
        return constant(float_value(node))
    if is_variable(node):
        return variable(symbol_index(node, draft))
    if kind(node) in ("Pi", "Exp1"):
        return draft.elementary.pi() if kind(node) == "Pi" else draft.elementary.e()
    if node.is_Atom:
        raise Refusal(f"{node} is not a rational number")
    raise Refusal(f"{type(node).__name__} is not supported{_ADVICE.get(kind(node), '')}")
