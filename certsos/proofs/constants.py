"""The sign of a polynomial in constants, such as pi, exp(1) and sqrt(3)."""

from flint import ctx

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.rational import ONE
from certsos.certificate.box import Evaluation
from certsos.certificate.limits import MAX_BITS, Meter
from certsos.certificate.scope import Scope
from certsos.proofs.facts import Fact, OnBox, assume, lemma

# The value must exceed the width of its enclosure so many times, so that a checker that rounds otherwise agrees.
SAFETY = 1024


def sign_of_constant(p: Polynomial, scope: Scope, most_bits: int = MAX_BITS) -> Fact | None:
    """The fact p > 0 or the fact -p > 0, which needs no assumption. None if p may be 0, or may not be constant."""
    bits = DOUBLE_BITS
    while bits <= most_bits:
        with PRECISION_LOCK, ctx.workprec(bits):
            values = Evaluation({}, scope, 0, Meter()).model(p).range
            doubt = SAFETY * (values.high - values.low)
            relation = "<=" if values.low > doubt else ">=" if -values.high > doubt else None
        if relation:
            negation = assume(p, relation)
            return lemma(negation, OnBox((), [(negation, ONE)], 0, bits))
        bits *= 2
    return None
