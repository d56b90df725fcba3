"""Pyomo's expressions as polynomials: without recursion, and each shared part once."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq
from pyomo.core.expr import logical_expr as logical
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational

from certsos.algebra.formula import And, Atom, Formula, Or, atoms, negated
from certsos.algebra.polynomial import Polynomial, constant, variable
from certsos.algebra.rational import from_fraction
from certsos.readers.draft import Draft
from certsos.readers.elementary import FORMULAS, TOTAL
from certsos.readers.limits import Refusal
from certsos.readers.models.columns import Columns
from certsos.readers.models.domain import Domain
from certsos.readers.models.pyomo.constants import Constant, exponent, folded, number
from certsos.readers.models.pyomo.loaded import recalled

NOT_DISCRETISED = (
    "it is not discretised; apply the transformation 'dae.finite_difference' or 'dae.collocation' to the model first"
)
Value = Polynomial | Formula
# The conditions under which a branch of Expr_if is taken. One object stands for each branch, so its id is a key.
Guard = And | None


class _Part(NamedTuple):
    node: Any  # keeps its id from reuse
    constant: Constant
    partial: bool  # whether it holds an operation that is not defined everywhere
    is_plain: bool  # a leaf or a rational number


class Expressions:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.arithmetic, self.columns = draft, draft.arithmetic, Columns(draft)
        self.variables: dict[int, Any] = {}  # by column; the other columns are values of Expr_if
        self._parts: dict[int, _Part] = {}
        self._values: dict[tuple[int, int], Value] = {}
        self._guards: dict[tuple[int, int], tuple[And, And]] = {}

    def constant(self, root: Any) -> Constant:
        """The value as far as parameters and fixed variables decide it. Every variable that it meets gets a column."""
        waiting = [root]
        while waiting:
            node = waiting[-1]
            if id(node) in self._parts or _is_leaf(node):
                waiting.pop()
            elif missing := [x for x in node.args if id(x) not in self._parts and not _is_leaf(x)]:
                waiting += reversed(missing)
            else:
                if node.is_named_expression_type():
                    _require_discretised(node)
                self.arithmetic.allow(8 * len(node.args))
                operands = [self._constant(x) for x in node.args]
                value = folded(node, operands, self.arithmetic)
                partial = _is_partial(node) or any(self._parts[id(x)].partial for x in node.args)
                self._parts[id(node)] = _Part(node, value, partial, isinstance(value, fmpq))
        return self._constant(root)

    def polynomial(self, root: Any) -> Polynomial:
        if isinstance(failure := self.constant(root), Refusal):
            raise failure
        waiting: list[tuple[Any, Guard]] = [(root, None)]
        while waiting:
            node, guard = waiting[-1]
            if self._is_ready(node, guard):
                waiting.pop()
                continue
            operands = self._operands(node, guard)
            if missing := [operand for operand in operands if not self._is_ready(*operand)]:
                waiting += reversed(missing)
            else:
                value = self._operation(node, [self._value(*operand) for operand in operands], guard)
                self._values[self._key(node, guard)] = value
        return _polynomial(self._value(root, None))

    def _constant(self, node: Any) -> Constant:
        if part := self._parts.get(id(node)):
            return part.constant
        self._parts[id(node)] = _Part(node, value := self._leaf(node), False, True)
        return value

    def _leaf(self, node: Any) -> Constant:
        try:
            if not hasattr(node, "is_variable_type"):
                return number(node)
            if not node.is_variable_type() or (node.is_logical_type() and node.fixed):
                return number(node(exception=False))
            if node.is_logical_type():
                raise Refusal(f"the Boolean variable {node.name} is not supported; use a binary one")
            if node.fixed and (interval := recalled(node)) is None:
                return number(node.value)
        except Refusal as refusal:
            return refusal
        if node.fixed and interval and interval[0] == interval[1]:
            return from_fraction(interval[0])
        self._column(node)
        return float(node.value) if node.fixed else None

    def _column(self, x: Any) -> int:
        if (column := self.columns.indices.get(id(x))) is None:
            _require_discretised(x)
            self.variables[column := self.columns.index(x.name, id(x))] = x
        return column

    def _key(self, node: Any, guard: Guard) -> tuple[int, int]:
        return id(node), id(guard if self._parts[id(node)].partial else None)

    def _is_ready(self, node: Any, guard: Guard) -> bool:
        return self._parts[id(node)].is_plain or self._key(node, guard) in self._values

    def _value(self, node: Any, guard: Guard) -> Value:
        part = self._parts[id(node)]
        if isinstance(known := part.constant, fmpq):
            return constant(known)
        if not part.is_plain:
            value = self._values[self._key(node, guard)]
            return self.arithmetic.copy(value) if isinstance(value, dict) else self._counted(value)
        if id(node) not in self.columns.indices:
            raise Refusal(f"{known} is not a finite number")
        return variable(self._column(node))

    def _operands(self, node: Any, guard: Guard) -> list[tuple[Any, Guard]]:
        """Those that are needed, as far as that is known yet."""
        if not isinstance(node, numeric.Expr_ifExpression):
            return [(x, guard) for x in node.args]
        condition, then, otherwise = node.args
        if isinstance(known := self._constant(condition), fmpq):
            return [(then if known else otherwise, guard)]
        if not self._is_ready(condition, guard):
            return [(condition, guard)]
        if (key := (id(node), id(guard))) not in self._guards:
            holds, outer = _formula(self._value(condition, guard)), guard.parts if guard else ()
            self.arithmetic.spend(len(outer))
            self._guards[key] = And((*outer, holds)), And((*outer, negated(holds)))
        return [(condition, guard), *zip((then, otherwise), self._guards[key])]

    def _operation(self, node: Any, operands: list[Value], guard: Guard) -> Value:
        is_choice = isinstance(node, numeric.Expr_ifExpression)
        if node.is_named_expression_type() or (is_choice and len(operands) == 1):
            return operands[0]
        if is_choice:
            return self._choice(_formula(operands[0]), *map(_polynomial, operands[1:]))
        if isinstance(node, logical.BooleanExpression):
            return _connective(node, [_formula(x) for x in operands])
        polynomials = [_polynomial(x) for x in operands]
        if isinstance(node, relational.RelationalExpression):
            pairs = zip(polynomials, _relations(node), polynomials[1:])
            parts = tuple(self.draft.compare(dict(p), relation, dict(q)) for p, relation, q in pairs)
            return parts[0] if len(parts) == 1 else And(parts)
        return self._arithmetic(node, polynomials, guard)

    def _arithmetic(self, node: Any, operands: list[Polynomial], guard: Guard) -> Polynomial:
        draft = self.draft
        if isinstance(node, numeric.SumExpression):
            return reduce(draft.arithmetic.add, operands, constant(0))
        if isinstance(node, numeric.ProductExpression):
            return draft.arithmetic.multiply(*operands)
        if isinstance(node, numeric.NegationExpression):
            return draft.arithmetic.negate(*operands)
        if isinstance(node, numeric.DivisionExpression):
            return draft.quotient(operands[0], self._guarded(operands[1], guard))
        if isinstance(node, numeric.PowExpression):
            return self._power(operands[0], operands[1], guard)
        if isinstance(node, numeric.AbsExpression):
            return draft.absolute(*operands)
        if isinstance(node, numeric.MaxExpression):
            return reduce(draft.maximum, operands)
        if isinstance(node, numeric.MinExpression):
            return reduce(draft.minimum, operands)
        if isinstance(node, numeric.UnaryFunctionExpression) and node.getname() == "sqrt":
            return draft.root(self._guarded(operands[0], guard), 2)
        if isinstance(node, numeric.UnaryFunctionExpression) and (name := node.getname()) in FORMULAS:
            inside = 0 if name == "atanh" else 1
            return draft.elementary.call(name, self._guarded(operands[0], None if name in TOTAL else guard, inside))
        raise Refusal(f"the function {node.getname()} of a variable is not supported")

    def _power(self, base: Polynomial, q: Polynomial, guard: Guard) -> Polynomial:
        if any(q):
            return self.draft.principal_power(self._guarded(base, guard), q if base else self._guarded(q, guard))
        n = exponent(q.get((), fmpq()))
        return self.draft.principal_power(base if n.q == 1 and n >= 0 else self._guarded(base, guard), constant(n))

    def _guarded(self, p: Polynomial, guard: Guard, inside: int = 1) -> Polynomial:
        """An argument that is `inside` the domain where its branch is not taken, so that it restricts nothing there."""
        return self._choice(self._counted(guard), p, constant(inside)) if guard and any(p) else p

    def _choice(self, condition: Formula, then: Polynomial, otherwise: Polynomial) -> Polynomial:
        """A new variable, which the constraints make a function of the others."""
        t = self.columns.index(f"Expr_if[{len(self.columns.domains) - len(self.variables) + 1}]", object())
        self.columns.domains[t] = Domain()
        branches = [(condition, then), (negated(condition), otherwise)]
        self.draft.require(Or(tuple(And((c, self.draft.compare(variable(t), "==", p))) for c, p in branches)))
        return variable(t)

    def _counted(self, formula: Formula) -> Formula:
        self.arithmetic.spend(sum(4 + len(atom.polynomial) for atom in atoms([formula])))
        return formula


def _is_leaf(node: Any) -> bool:
    return not (hasattr(node, "is_expression_type") and node.is_expression_type())


def _is_partial(node: Any) -> bool:
    return isinstance(node, numeric.DivisionExpression | numeric.PowExpression | numeric.UnaryFunctionExpression)


def _require_discretised(part: Any) -> None:
    """Discretising turns each of these into a Var or an Expression."""
    if getattr(getattr(part, "ctype", None), "__name__", "") in ("DerivativeVar", "Integral"):
        raise Refusal(f"{part.parent_component().name}: {NOT_DISCRETISED}")


def _polynomial(value: Value) -> Polynomial:
    if not isinstance(value, dict):
        raise Refusal("a condition is used as a number; write Expr_if(condition, 1, 0)")
    return value


def _formula(value: Value) -> Formula:
    return Atom(value, "!=") if isinstance(value, dict) else value


def _relations(node: Any) -> list[str]:
    """Those between the neighbouring arguments of a comparison."""
    if isinstance(node, relational.RangedExpression):
        return ["<" if strict else "<=" for strict in node.strict]
    if isinstance(node, relational.InequalityExpression):
        return ["<" if node.strict else "<="]
    return ["!=" if isinstance(node, relational.NotEqualExpression) else "=="]


def _connective(node: Any, parts: Sequence[Formula]) -> Formula:
    if isinstance(node, logical.AndExpression | logical.OrExpression):
        return (And if isinstance(node, logical.AndExpression) else Or)(tuple(parts))
    if isinstance(node, logical.NotExpression):
        return negated(parts[0])
    if isinstance(node, logical.ImplicationExpression):
        return Or((negated(parts[0]), parts[1]))
    if isinstance(node, logical.EquivalenceExpression | logical.XorExpression):
        same = Or((And(tuple(parts)), And(tuple(map(negated, parts)))))
        return same if isinstance(node, logical.EquivalenceExpression) else negated(same)
    raise Refusal(f"the condition {node.getname()} is not supported")
