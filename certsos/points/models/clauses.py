"""A problem's conditions as a list of clauses, and how they simplify as variables are replaced."""

from collections.abc import Callable, Iterable

from certsos.algebra.formula import SIGNS, And, Atom, Formula, Or, atoms, conjuncts, fold
from certsos.algebra.polynomial import Polynomial, degree
from certsos.algebra.problem import Problem
from certsos.records import record

TRUE, FALSE = And(()), Or(())
_RELATIONS = {frozenset(signs): relation for relation, signs in SIGNS.items()}


@record(slots=True)
class Clause:
    formula: Atom | Or
    variables: frozenset[int]
    terms: int

    @classmethod
    def of(cls, formula: Atom | Or) -> Clause:
        monomials = [m for atom in atoms([formula]) for m in atom.polynomial]
        return cls(formula, frozenset(i for m in monomials for i in m), len(monomials))

    @property
    def equation(self) -> Polynomial | None:
        formula = self.formula
        return formula.polynomial if isinstance(formula, Atom) and formula.relation == "==" else None


def clauses_of(problem: Problem) -> list[Clause] | None:
    """The hypotheses and the facts of the definitions. None if they are plainly false."""
    facts = [fact for t, d in enumerate(problem.definitions, len(problem.variables)) for fact in d.facts(t)]
    found = simplified((*problem.hypotheses, *facts), lambda p: p)
    return None if found is None else merged(found)


def simplified(formulas: Iterable[Formula], change: Callable[[Polynomial], Polynomial]) -> list[Clause] | None:
    """The formulas with each polynomial changed, and without the comparisons that are then decided. None if false."""

    def leaf(atom: Atom) -> Formula:
        if degree(p := change(atom.polynomial)):
            return Atom(p, atom.relation)
        return TRUE if (0 if not p else 1 if p[()] > 0 else -1) in SIGNS[atom.relation] else FALSE

    def join(node: And | Or, parts: list[Formula]) -> Formula:
        neutral, absorbing = (TRUE, FALSE) if isinstance(node, And) else (FALSE, TRUE)
        if any(part is absorbing for part in parts):
            return absorbing
        parts = [part for part in parts if part is not neutral]
        return neutral if not parts else parts[0] if len(parts) == 1 else type(node)(tuple(parts))

    found = conjuncts(leaf(f) if isinstance(f, Atom) else fold(f, leaf, join) for f in formulas)
    return None if any(formula is FALSE for formula in found) else list(map(Clause.of, found))


def merged(clauses: list[Clause]) -> list[Clause] | None:
    """One clause for the comparisons of multiples of one polynomial, so that p >= 0 and p <= 0 become an equation."""
    known: dict[object, tuple[Polynomial, frozenset[int]]] = {}
    for clause in clauses:
        if isinstance(atom := clause.formula, Atom):
            lead = atom.polynomial[max(atom.polynomial)]
            p = {m: c / lead for m, c in atom.polynomial.items()}
            key = frozenset((m, c.p, c.q) for m, c in p.items())
            signs = frozenset(sign if lead > 0 else -sign for sign in SIGNS[atom.relation])
            known[key] = p, signs & known.get(key, (p, signs))[1]
    if not all(signs for _, signs in known.values()):
        return None
    plain = [Clause.of(Atom(p, _RELATIONS[signs]).normalised()) for p, signs in known.values()]
    return plain + [clause for clause in clauses if isinstance(clause.formula, Or)]
