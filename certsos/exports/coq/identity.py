"""The input and the theorem for a proof that is one identity."""

from collections.abc import Iterator, Sequence
from itertools import count

from certsos.algebra.polynomial import Substitution, constant, variables_of
from certsos.algebra.rational import ONE
from certsos.certificate.proof import Proof
from certsos.certificate.statement import proves_empty
from certsos.exports.coq.terms import (
    COMPUTED,
    Cones,
    Expressions,
    Parts,
    Reals,
    function,
    identifiers,
    listed,
    numeral,
    ratio,
    text,
)
from certsos.exports.squares import Square, Sums, weighted_squares


def parts(proof: Proof) -> Parts:
    names, comments = identifiers(proof.variables)
    below = proof.denominator
    below_sums = weighted_squares(below.blocks, eliminate=False) if below else {}
    return (
        ["density.v"] if below and not below.constant else [],
        list(_certificate(proof, below_sums)),
        [*comments, *_theorem(proof, names), "Proof.", *_script(proof, below_sums), "Qed."],
    )


def _certificate(proof: Proof, below_sums: Sums) -> Iterator[str]:
    notation = Expressions([f"Var {i}" for i in range(1, len(proof.variables) + 1)])
    for name, group in (("inequalities", proof.inequalities), ("equalities", proof.equalities)):
        items = [f"({text(notation.terms(p))})%expression" for p in group]
        yield f"Definition {name} : list expression :=\n  {listed(items)}."
    yield f"Definition objective : expression :=\n  {text(notation.terms(proof.objective))}."
    bound = (
        f"Int {numeral(proof.bound.p)} / {numeral(proof.bound.q)}"
        if proves_empty(proof)
        else notation.number(proof.bound)
    )
    yield f"Definition lower_bound : expression := {bound}."

    cones = Cones()
    above = cones.products(weighted_squares(proof.blocks, eliminate=False))
    above += [cones.multiple(k, multiplier) for k, multiplier in enumerate(proof.multipliers) if multiplier]
    totals = {"below": cones.sum(cones.products(below_sums)), "above": cones.sum(above)}
    yield from cones.definitions
    yield from (f"Definition {name} : cone := {total}." for name, total in totals.items())

    c = proof.denominator.constant if proof.denominator else ONE
    yield f"\nLemma checked : identity inequalities equalities objective lower_bound {ratio(c)} below above = true."
    yield COMPUTED


def _theorem(proof: Proof, names: Sequence[str]) -> Iterator[str]:
    notation = Reals(names)
    yield "Theorem certified :"
    if names:
        yield "  " + text(["forall", *names, ": R,"], "    ")
    for group, relation in ((proof.inequalities, ">= 0 ->"), (proof.equalities, "= 0 ->")):
        yield from ("  " + text([*notation.terms(p), relation], "    ") for p in group)
    claim = (
        ["False."] if proves_empty(proof) else [*notation.terms(proof.objective), f">= {notation.number(proof.bound)}."]
    )
    yield "  " + text(claim, "    ")


def _script(proof: Proof, below_sums: Sums) -> Iterator[str]:
    """The variables get names of our own here, so that none of the user's hides one of the checker's."""
    variables = [f"v{i}" for i in range(1, len(proof.variables) + 1)]
    if variables:
        yield "  " + text(["intros", *variables], "    ") + "."
    yield f"  pose (point := {function(dict(enumerate(variables)))})."
    if proof.denominator and not proof.denominator.constant:
        witness = function({i: str(y) for i, y in _nonzero_at(below_sums[()][0]).items()})
        yield f"  pose (witness := ({witness})%Z)."
        yield "  assert (nonzero : Z.ltb 0 (at_integers witness (fst (expand [] [] below))) = true)."
        yield "  { vm_cast_no_check (eq_refl true). }"
        yield "  pose proof (bounded_by_density point _ _ _ _ _ checked nonzero) as H."
    else:
        final = f"absurd_bound point {ratio(proof.bound)}" if proves_empty(proof) else "fun H => H"
        yield f"  pose proof (bounded point _ _ _ _ _ _ _ _ _ checked ({final})) as H."
    yield "  cbv [feasible_implies given value point concat app inequalities equalities objective lower_bound] in H."
    yield "  conclude H."


def _nonzero_at(square: Square) -> dict[int, int]:
    """Integers at which the square is not zero. For each variable in turn, only finitely many values make it so."""
    p, point = square.root, {}
    for i in variables_of(p):
        attempts = ((y, Substitution({i: constant(y)})(p)) for y in count(1))
        point[i], p = next((y, rest) for y, rest in attempts if rest)
    return point
