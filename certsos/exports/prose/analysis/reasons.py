"""Which claims a reader must be shown, and which of them say that a function rises from a point."""

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial, Substitution, degree, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.certificate.scope import Scope
from certsos.certificate.steps import CaseProof, Define, Identity, Instance, MeanValue
from certsos.exports.prose.analysis.claims import Claim, Depth
from certsos.exports.prose.analysis.equations import Equations
from certsos.exports.prose.tree import Node
from certsos.records import record

# The sign of one of these, less its value at a point, is known from its graph.
_FAMILIAR = (Kind.EXP, Kind.LOG, Kind.ATAN, Kind.ASIN, Kind.ACOS, Kind.SIN, Kind.COS)
# The sign of a linear expression of up to so many terms needs no reason, if it follows by routine steps.
_LINEAR_TERMS = 4


@record()
class Rise:
    """The claim compares f(x) with 0, or with f(base) where that is a number. The step's function is side*f."""

    node: Node
    step: MeanValue
    side: fmpq
    x: int  # in the citing proof, where it has the same name as in the lemma
    base: Polynomial
    value: Polynomial  # f(base)
    start: Claim | None  # its sign, unless it is a number
    is_difference: bool  # the claim is about f(x) - f(base)


class Reasons(Equations):
    def rise(self, claim: Claim) -> Rise | None:
        """If the claim is one use of the mean value theorem, from a fixed point to a variable."""
        if not isinstance(claim.formula, Atom) or claim.depth < Depth.DEEP:
            return None
        is_identity = claim.proof and self.is_direct(claim) and isinstance(self.core(claim).step, Identity)
        used = self.used(self.core(claim), claim.negation) if is_identity else [claim]
        for change in used if len(used) <= 2 else ():
            if not (change.step and isinstance(step := change.step.step, MeanValue) and (ends := self._ends(step))):
                continue
            side, x, moving, fixed = ends
            here, there = (scale(Substitution(values)(step.function), side) for values in (moving, fixed))
            start = next((other for other in used if other is not change), None)
            if start:
                fits = claim.polynomial == here and start.polynomial == there and start.atom.relation != "!="
            else:
                fits = not any(there) and claim.polynomial == (subtract(here, there) if change is claim else here)
            if fits and self._follows(claim, change, start, there) and self.is_discharged(change.step):
                return Rise(change.step, step, side, x, fixed[step.variable], there, start, claim.polynomial != here)
        return None

    def _ends(self, step: MeanValue) -> tuple[fmpq, int, dict[int, Polynomial], dict[int, Polynomial]] | None:
        """If each variable of the lemma stands for the one of its name, save for one end of the interval."""
        names, ours = step.lemma.variables, {name: variable(i) for i, name in enumerate(self.scope.variables)}
        if any(i < len(names) and i != step.variable and p != ours.get(names[i]) for i, p in step.start.items()):
            return None
        start, end, own = dict(step.start), {**step.start, **step.end}, ours.get(names[step.variable])
        for side, moving, fixed in ((ONE, end, start), (-ONE, start, end)):
            if own and moving[step.variable] == own:
                x = max(own)[0]
                return None if x in self.scope.closure(variables_of(fixed[step.variable])) else (side, x, moving, fixed)
        return None

    def _follows(self, claim: Claim, change: Claim, start: Claim | None, value: Polynomial) -> bool:
        """Whether the relations of the change and of the first value give that of the claim."""
        if change is claim:
            return True
        number = value.get((), 0)
        first = start.atom.relation if start else ">" if number > 0 else "<" if number else "=="
        if not isinstance(change.formula, Atom) or first == "<":
            return False
        relations = {change.atom.relation, first}
        return {"==": relations == {"=="}, ">": ">" in relations, ">=": True}.get(claim.atom.relation, False)

    def logarithms(self, claim: Claim) -> Claim | None:
        """The same comparison of the logarithms of its two sides, if it is derived from that."""
        if not (claim.proof and claim.negation and isinstance((core := self.core(claim)).step, Identity)):
            return None
        used = self.used(core)
        for change, other in (used, used[::-1]) if len(used) == 2 else ():
            if change.step and claim.negation.uses == [change.step] and _is_logarithm(change.step):
                is_opposite = isinstance(other.formula, Atom) and change.polynomial == scale(other.polynomial, -ONE)
                is_free = all(step is not change.step.step for step in self.steps_of(other))
                return other if is_opposite and is_free else None
        return None

    def is_evident(self, claim: Claim) -> bool:
        """Whether a reader takes it without a reason, such as exp(x) > 0, or exp(x) > 1 for x > 0."""
        if claim.step:
            step = claim.step.step
            is_known = isinstance(step, Define) or (isinstance(step, Instance) and isinstance(step.lemma, str))
            return is_known or self._is_familiar(claim)
        if not claim.proof or not isinstance(claim.formula, Atom):
            return not claim.proof
        p = claim.polynomial
        if claim.is_equality or claim.atom.relation == "!=":
            return not self.rise(claim) and (claim.depth < Depth.DEEP or not self.core(claim).cases)
        if claim.depth > Depth.ROUTINE:
            return self._is_familiar(claim) or self._is_about_pi(claim)
        is_linear = degree(p) <= 1 and len(p) <= _LINEAR_TERMS and sum(map(self._is_function, variables_of(p))) <= 1
        return is_linear or len({c > 0 for c in p.values()}) <= 1

    def _is_function(self, i: int) -> bool:
        return i >= len(self.scope.variables) and self.scope.definition(i).kind is not Kind.PI

    def _is_about_pi(self, claim: Claim) -> bool:
        p = claim.polynomial
        is_linear = degree(p) <= 1 and not any(map(self._is_function, variables_of(p)))
        return claim.depth < Depth.DEEP and is_linear and all(c.height_bits() < 5 for c in p.values())

    def _is_familiar(self, claim: Claim) -> bool:
        """Whether it is an elementary function of a linear expression, less its value at the base."""
        if not isinstance(claim.formula, Atom) or [len(m) for m in claim.polynomial if m] != [1]:
            return False
        (i,) = max(claim.polynomial)
        if not self._is_function(i) or (d := self.scope.definition(i)).kind not in _FAMILIAR:
            return False
        is_linear = degree(d.first) == 1 and not any(map(self._is_function, variables_of(d.first)))
        if is_linear and claim.polynomial.get(()) == -claim.polynomial[(i,)] and self.logarithms(claim):
            return True
        rise = self.rise(claim) if is_linear else None
        return bool(rise and (not rise.start or not self.product(rise.start).weight))

    def notable(self, claims: list[Claim]) -> list[Claim]:
        """Those that are not evident, and what is deep beneath the others."""
        found, seen = list[Claim](), set[Claim]()
        waiting = [(claim, True) for claim in reversed(claims)]
        while waiting:
            claim, is_direct = waiting.pop()
            if claim in seen or not (is_direct or claim.depth is Depth.DEEP):
                continue
            seen.add(claim)
            if not self.is_evident(claim):
                found.append(claim)
            elif not self._is_familiar(claim):
                waiting += [(inner, False) for inner in reversed(self.beneath(claim))]
        return found

    def is_excluded(self, case: Claim) -> bool:
        """Whether one identity shows that it contradicts another assumption."""
        if not case.proof or not isinstance(case.proof.step, Identity) or case.negation in case.proof.facts.values():
            return False
        used = self.used(case.proof)
        return len(used) <= 2 and not any(claim.proof or claim.step for claim in used)

    def is_substitution(self, claim: Claim) -> bool:
        """Whether it is an instance of a lemma about functions."""
        step = claim.step.step if claim.step else None
        return isinstance(step, Instance) and isinstance(step.lemma, CaseProof) and step.lemma.version > 2

    def unconditional(self, claim: Claim) -> Polynomial | None:
        """The one factor of its product form, with its weight, if the two are equal for all values of the variables."""
        product = self.product(claim)
        if [factor.exponent for factor in product.factors] != [1] or not product.factors[0].claim:
            return None
        waiting, seen = [claim], {product.factors[0].claim}
        while waiting:
            if (one := waiting.pop()) in seen:
                continue
            seen.add(one)
            is_identity = one.proof and self.is_direct(one) and isinstance(self.core(one).step, Identity)
            if not one.step and not is_identity:
                return None
            waiting += self.beneath(one)
        return scale(product.factors[0].polynomial, product.weight)

    def premises(self, node: Node) -> list[Claim]:
        """Those of a theorem that are deep."""
        return self.notable([claim for claim in self.used(node) if claim.depth is Depth.DEEP])

    def laws(self, claims: list[Claim]) -> list[Claim]:
        """The equalities that laws give, among these and beneath those that are equalities too."""
        found, waiting = dict[Claim, bool](), claims[::-1]
        while waiting:
            if (claim := waiting.pop()).is_equality and claim not in found:
                step = claim.step.step if claim.step else None
                found[claim] = isinstance(step, Instance) and isinstance(step.lemma, str) and "equals" not in step.lemma
                waiting += reversed(self.beneath(claim))
        return [claim for claim, is_law in found.items() if is_law]

    def beneath(self, claim: Claim) -> list[Claim]:
        """What its last step uses, as long as that holds without its negation."""
        if claim.step:
            return self.used(claim.step)
        if claim.proof and self.is_direct(claim):
            return self.used(self.core(claim), claim.negation)
        return []

    def equalities(self, claim: Claim) -> list[Claim]:
        """The notable ones among those that its product form leaves out."""
        found, waiting, seen = list[Claim](), [claim], {claim}
        while waiting:
            if (equation := self.equation(one := waiting.pop())) and len(equation.terms) <= 1:
                beneath = self.beneath(one)
                found += [e for e in self.notable([b for b in beneath if b.is_equality]) if e.is_equality]
                waiting += [b for b in beneath if b.depth is Depth.DEEP and not b.is_equality and b not in seen]
                seen.update(beneath)
        return found


def function_applied(step: MeanValue) -> Kind | None:
    """If the step's function is one of the table, of its variable alone."""
    scope = Scope.of(step.lemma)
    if [(len(m), c) for m, c in step.function.items()] != [(1, ONE)] or (t := max(step.function)[0]) < len(
        scope.variables
    ):
        return None
    return scope.definition(t).kind if scope.definition(t).first == variable(step.variable) else None


def _is_logarithm(node: Node) -> bool:
    is_one_fact = [type(fact.formula) for fact in node.cases[0]] == [Atom]
    return is_one_fact and isinstance(node.step, MeanValue) and function_applied(node.step) is Kind.LOG
