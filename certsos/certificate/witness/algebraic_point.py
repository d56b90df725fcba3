"""One exact point, known by rational coordinates and equations for the others, and the signs of polynomials at it."""

from collections.abc import Iterator, Sequence

from flint import arb, ctx, fmpq, fmpq_poly

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import SIGNS, holds
from certsos.algebra.polynomial import (
    MANY_TERMS,
    Polynomial,
    constant,
    degree,
    multiply,
    over_one_denominator,
    variables_of,
)
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.rational import ZERO
from certsos.certificate.expansion import collect
from certsos.certificate.limits import Meter, height
from certsos.certificate.witness.balls import (
    Interval,
    enclosure,
    isolated_root,
    krawczyk,
    krawczyk_image,
    with_definitions,
)
from certsos.certificate.witness.identities import Identities
from certsos.certificate.witness.zero_tests import Size, Zeros, size_of

# Bits of working precision: at first, beyond what the box needs, and at most.
FIRST_PRECISION, MAX_PRECISION = 96, 1 << 19
# No bound says how near to 0 a transcendental value can be. The unknowns of a system share so many bits for one.
TRANSCENDENTAL_PRECISION = 1 << 15
# Denominators are cleared from a polynomial with up to so many quotients.
MAX_CLEARED = 3


class AlgebraicPoint:
    """Nothing that `signs` and `enclosures` say means anything before `locate` has returned True."""

    def __init__(self, ends: Sequence[Interval], definitions: Sequence[Definition], meter: Meter) -> None:
        self.ends, self.definitions, self.meter = ends, definitions, meter
        self.exact = {i: low for i, (low, high) in enumerate(ends) if low == high}
        self.unknown = {i: (low, high) for i, (low, high) in enumerate(ends) if low != high}
        needs = ((1 + abs(low)) / abs(high - low) for low, high in self.unknown.values())
        self.precision = FIRST_PRECISION + max((need.ceil().bit_length() for need in needs), default=0)
        self._zeros, self._sizes = Zeros(meter), dict[int, Size]()
        self._roots: dict[int, fmpq_poly] = {}  # unknowns that have an equation of their own
        self._solved: dict[int, arb] = {}  # the others
        self._system: list[Polynomial] = []  # which they solve
        self._is_algebraic = all(d.function.algebraic_degree() for d in definitions)
        self.pi = next((t for t, d in enumerate(definitions, len(ends)) if d.kind is Kind.PI), None)
        self._identities = Identities(self.pi, self.signs, lambda p: float(next(self.enclosures(p), arb.nan())))
        self._denominators: dict[int, Polynomial] = {}  # of the quotients that are known to be defined
        self._balls: dict[int, list[arb]] = {}  # by precision
        for t, d in enumerate(definitions, len(ends)):
            if (value := self._rational(d)) is not None:
                self.exact[t] = value

    def reduced(self, p: Polynomial) -> Polynomial:
        """With the rational coordinates put in."""
        exact, top, used = self.exact, degree(p), variables_of(p)
        bits = height(exact[i] for i in used if i in exact)
        self.meter.spend(len(p) + 1, height(p.values()) + top * bits, 4 * top)
        is_number = len(p) > MANY_TERMS and all(i in exact for i in used)
        if is_number and (value := over_one_denominator(p, exact)) is not None:
            return constant(value)
        terms = []
        for monomial, c in p.items():
            for i in monomial:
                c = c * exact[i] if i in exact else c
            terms.append((tuple([i for i in monomial if i not in exact]), c))
        return collect({}, terms, self.meter)

    def _rational(self, d: Definition) -> fmpq | None:
        operands = list(map(self.reduced, d.operands))
        return None if any(map(degree, operands)) else d.function.exact([p.get((), ZERO) for p in operands])

    def locate(self, equations: Sequence[Polynomial]) -> bool:
        """Whether the box is shown to hold a zero of the equations at which every definition is defined."""
        system, others = [], dict(self.unknown)
        for h in map(self.reduced, equations):
            self._zeros.add(h)
            if len(used := variables_of(h)) == 1 and others.pop(i := used[0], False):
                self._roots[i] = f = fmpq_poly([h.get((i,) * k, ZERO) for k in range(degree(h) + 1)])
                self._sizes[i] = Size(f.numer().height_bits() + len(f).bit_length(), {i: f.degree()})
            else:
                system.append(h)
        self._balls.clear()
        if system or self._roots:
            with PRECISION_LOCK, ctx.workprec(self.precision):
                x = self._variables()
                solved = krawczyk(system, others, x, self.definitions, self.meter) if system else {}
            if solved is None or not all(ball.is_finite() for ball in x):
                return False
            self._solved, self._system = solved, system
        if not all(t in self.exact or self._define(t, d) for t, d in enumerate(self.definitions, len(self.ends))):
            return False
        for zero in self._identities.among_exponentials():
            self._zeros.add(zero)
        return True

    def _define(self, t: int, d: Definition) -> bool:
        """Whether the definition is defined. Only then may its equation and its size be used."""
        function = d.applied_to(map(self.reduced, d.operands))
        asked: list[tuple[Polynomial, set[int]]] = []

        def signs(p: Polynomial) -> set[int]:
            if not asked or asked[-1][0] is not p:
                asked.append((p, self.signs(p)))
            return asked[-1][1]

        if not all(holds(f, lambda atom: signs(atom.polynomial) <= SIGNS[atom.relation]) for f in function.domain()):
            return False
        if d.kind is Kind.QUOTIENT:
            self._denominators[t] = function.operands[1]
        for zero in function.zeros(t, signs):
            self._zeros.add(zero)
        sizes = [size for p in function.operands if (size := size_of(p, self._sizes, self.meter))]
        bits, n = sum(size.height for size in sizes), function.algebraic_degree()
        if n and len(sizes) == function.arity and bits < MAX_PRECISION:
            field = {i: k for size in sizes for i, k in size.field.items()}
            self._sizes[t] = Size(bits // n + 1, field | {t: n} if n > 1 else field)
        if not self._is_algebraic:
            if size := self._identities.size(d.kind, function.operands):
                self._sizes[t] = size
            for zero in self._identities.zeros(t, d.kind, function.operands):
                self._zeros.add(zero)
        return True

    def _variables(self) -> list[arb]:
        self.meter.spend(len(self.ends), ctx.prec)
        x = [self._solved.get(i, arb(low).union(arb(high))) for i, (low, high) in enumerate(self.ends)]
        for i, f in self._roots.items():
            x[i] = arb.nan() if (root := isolated_root(f, self.ends[i], self.meter)) is None else root
        return x

    @property
    def _highest(self) -> int:
        """The most bits for a value that has no `Size`."""
        return 0 if self._is_algebraic else TRANSCENDENTAL_PRECISION // max(1, len(self._solved))

    def _narrow(self) -> None:
        """Newton's method on the system, which doubles the correct bits at each step."""
        for _ in range(ctx.prec.bit_length()):
            x = self._variables()
            middles = {i: ball.mid() for i, ball in self._solved.items()}
            image = krawczyk_image(self._system, middles, x, self.definitions, self.meter)
            if not (better := {i: ball for i, ball in image.items() if 2 * ball.rad() < x[i].rad()}):
                return
            self._solved |= better

    def enclosures(self, p: Polynomial) -> Iterator[arb]:
        """Of a reduced polynomial: ever narrower where that is possible, and otherwise just one."""
        precision = self.precision
        while precision <= MAX_PRECISION:
            with PRECISION_LOCK, ctx.workprec(precision):
                if precision not in self._balls:
                    if self._solved and self.precision < precision <= self._highest:
                        self._narrow()
                    self._balls[precision] = with_definitions(self._variables(), self.definitions, self.meter)
                ball = enclosure(p, self._balls[precision], self.meter)
            yield ball
            precision *= 4
            if not (precision <= self._highest or all(i in self._sizes for m in p for i in m)):
                return

    def signs(self, p: Polynomial) -> set[int]:
        """Those that p may have."""
        if not degree(p := self.reduced(p)):
            return {(p[()] > 0) - (p[()] < 0) if p else 0}
        for turn, ball in enumerate(self.enclosures(p)):
            if ball > 0 or ball < 0:
                return {1 if ball > 0 else -1}
            if ball.is_zero() or not self._zeros.remainder(p):
                return {0}
            if (size := size_of(p, self._sizes, self.meter)) and size.bits <= MAX_PRECISION // 2:
                with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
                    if abs(ball) < arb(2) ** -size.bits:
                        return {0}
            elif not turn and self._is_implied(p):
                return {0}
            elif size or self._is_algebraic:
                return {-1, 0, 1}
        return {0} if self._zeros.imply(p) else {-1, 0, 1}

    def _is_implied(self, p: Polynomial) -> bool:
        """Where no Liouville bound helps, p is also tried times the denominators of its quotients, which are not 0."""
        if self._zeros.imply(p):
            return True
        denominators = [self._denominators[t] for t in variables_of(p) if t in self._denominators]
        if self._is_algebraic or not 0 < len(denominators) <= MAX_CLEARED:
            return False
        for q in denominators:
            self.meter.spend(len(p) * len(q), height(p.values()) + height(q.values()), degree(p) + degree(q))
            p = multiply(p, q)
        return self._zeros.imply(p)
