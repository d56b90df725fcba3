"""Random samples on a logarithmic scale, of which the best are refined by sampling ever closer around them."""

import math
from collections.abc import Generator, Iterator
from itertools import count
from random import Random

from flint import arb, ctx, fmpq

from certsos.algebra.formula import SIGNS, atoms
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO, from_float, power_of_two
from certsos.certificate.witness import Witness, refutes
from certsos.points.offering import polish
from certsos.points.sampling.ranges import REACH
from certsos.points.sampling.rounding import Rounding, rounded
from certsos.points.sampling.space import WORST, Coordinates, Score, Space
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps

STEP_WORK = 0.01
# An exact test costs about so many evaluations.
CHECK_EVALUATIONS = 12
# The sizes of successive batches. A small one gives diverse starts, and a large one finds a narrow valley.
BATCHES = (1, 4, 1, 16, 2, 64, 1)
# A refinement ends once its neighbours differ from its value by less than this share, so that the sign will stay.
SETTLED = 1e-3
# It samples around a point up to so often, to steps of so many bits. Every few refinements may go further.
SWEEPS, STEP_BITS, DEEP_EVERY, DEEPER = 60, 70, 9, 16
# A start for the descent to a minimum needs only so many.
LOW_SWEEPS = 6
# On a claim, floating-point descent waits for this work, since it imports NumPy and SciPy. It follows some batches.
DESCENT_DELAY, DESCENT_EVERY = 0.15, 3
# A coordinate is rounded to so many bits: where the claim is false, and where it may be tight.
FALSE_BITS, TIE_BITS = (1, 4, 7, 10, 15, 20, 30, 40, 60, 80, 160, 320, 640, 1280), (2, 8, 24)
# A coordinate below this is measured by its own size.
SMALL = fmpq(1, 100)
# A coordinate beyond these is tried on its end: where the claim is false, and where it may be tight.
TOWARDS_END, NEAR_END = 2, 12
type Sample = tuple[Score, Coordinates]


def sample(incumbent: Incumbent, budget: Budget) -> Steps[None]:
    """Offer counterexamples, or ever lower points, until the problem is solved."""
    search, done = _Search(incumbent, budget), 0.0
    for _ in search.run():
        if incumbent.is_solved or budget.spent:
            return
        if (work := search.space.work - done) >= STEP_WORK:
            done += work
            yield work


class _Search:
    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self.incumbent, self.budget, self.random = incumbent, budget, Random(0)
        self.space = space = Space(incumbent.problem)
        self.may_tie = space.is_claim and any(0 in SIGNS[atom.relation] for atom in atoms([space.denial]))
        self.free = [i for i in range(space.size) if not space.stages[i].is_determined]
        self.best: Sample = WORST, (ZERO,) * space.size
        self._tried: set[Witness] = set()

    def run(self) -> Iterator[None]:
        space = self.space
        for turn in count() if space.size else range(1):
            is_relative = space.is_claim and turn % 2 == 1
            batch = []
            for _ in range(BATCHES[turn % len(BATCHES)] * (1 if space.is_claim else 4) if turn else 1):
                u = self._drawn(turn) if turn else self.best[1]
                batch.append((space.score(u, is_relative), u))
                yield
                if self._seems_false(batch[-1][0]):
                    break
            start = min(batch, key=lambda pair: pair[0])
            if space.is_claim and not start[0].violation > 0 and start[0].value == 0:
                yield from self._round(start[1], start[0])
            depth = DEEPER if space.is_claim and turn % DEEP_EVERY == DEEP_EVERY - 1 else 1
            score, u = yield from self._refined(*start, is_relative, depth)
            is_best = not is_relative and score < self.best[0]
            self.best = (score, u) if is_best else self.best
            if space.is_claim and not score.violation > 0 and (score.value < 0 or self.may_tie):
                yield from self._round(u, score)
            may_descend = not space.is_claim or (space.size > 1 and space.work > DESCENT_DELAY)
            is_due = may_descend and turn % DESCENT_EVERY == 0
            if is_due or (is_best and not space.is_claim):
                polish(self.incumbent, space.floats(u), part := self.budget.allowing(math.inf))
                space.work += part.charged
            yield

    def _seems_false(self, score: Score) -> bool:
        return self.space.is_claim and not score.violation > 0 and score.value < 0

    def _drawn(self, turn: int) -> Coordinates:
        """Ordinary points, those near ends and far out, vertices, symmetric ones, and changes of the best."""
        random, size = self.random, self.space.size
        match turn % 5:
            case 0 if size > 1:
                i = random.randrange(size)
                return (*self.best[1][:i], self._coordinate(0.1), *self.best[1][i + 1 :])
            case 1 | 4:
                return tuple(self._coordinate(0.0) for _ in range(size))
            case 2 if random.random() < 0.3:
                return (self._coordinate(0.3),) * size
            case 2:
                return tuple(
                    fmpq(random.choice((-REACH, REACH))) if random.random() < 0.8 else ZERO for _ in range(size)
                )
        return tuple(self._coordinate(0.6) for _ in range(size))

    def _coordinate(self, extreme: float) -> fmpq:
        """Uniform between two ends, or with that probability uniform in the logarithm of the number of digits."""
        random = self.random
        if random.random() >= extreme:
            return from_float(math.log(random.expovariate(1) / random.expovariate(1)))
        digits = REACH ** random.random()
        return random.choice((-1, 1)) * (from_float(digits) if random.random() < 0.8 else power_of_two(-int(digits)))

    def _refined(self, score: Score, u: Coordinates, is_relative: bool, depth: int) -> Generator[None, None, Sample]:
        """The best sample nearby. Each coordinate's step doubles while it gains."""
        scale = power_of_two(-self.random.randrange(5))
        steps = {i: scale * (abs(u[i]) / 4 if abs(u[i]) > 4 or 0 < abs(u[i]) < SMALL else ONE) for i in self.free}
        for _ in range((SWEEPS * depth if self.space.is_claim else LOW_SWEEPS) * (score is not WORST)):
            is_settled = True
            for i, step in steps.items():
                if self._seems_false(score):
                    break
                for signed in (step, -step):
                    x = max(fmpq(-REACH), min(fmpq(REACH), u[i] + signed))
                    trial = score if x == u[i] else self.space.score(moved := (*u[:i], x, *u[i + 1 :]), is_relative)
                    yield
                    is_settled &= _is_close(trial, score) or abs(step) < power_of_two(-STEP_BITS * depth)
                    if trial < score:
                        score, u, steps[i] = trial, moved, 2 * signed
                        is_settled &= abs(step) < fmpq(1, 16) or abs(x) == REACH
                        break
                else:
                    steps[i] = step / 4
            if is_settled:
                break
        return score, u

    def _moderated(self, u: Coordinates, is_false: bool) -> Generator[None, None, Coordinates]:
        """A counterexample or a tie that is no nearer to an end, and no further out, than it needs to be."""
        for i in self.free:
            step = u[i] / 2
            while abs(step) > 1:
                score = self.space.score(moved := (*u[:i], u[i] - step, *u[i + 1 :]))
                if not score.violation > 0 and (score.value < 0 if is_false else score.value == 0):
                    u = moved
                step /= 2
                yield
        return u

    def _round(self, u: Coordinates, score: Score) -> Iterator[None]:
        """Offer the shortest counterexample near u. A tie is mostly at a simple point, on an end, or at a constant."""
        space, is_false = self.space, score.value < 0
        moderate = (yield from self._moderated(u, is_false)) if score.value <= 0 else u
        if is_false:
            units = [abs(x) if 0 < abs(x) < SMALL else ONE for x in moderate]
            widths = [tuple(unit * power_of_two(-bits) for unit in units) for bits in FALSE_BITS]
            trials = [Rounding(moderate, widths[0], TOWARDS_END), *(Rounding(moderate, width) for width in widths)]
        else:
            widths = [(power_of_two(-bits),) * len(u) for bits in TIE_BITS]
            trials = [Rounding(moderate, width, NEAR_END) for width in widths]
            trials.append(Rounding(u, widths[-1], NEAR_END, by_constants=True))
        for trial in trials:
            if (witness := rounded(space, trial)) and witness not in self._tried:
                self._tried.add(witness)
                space.work += CHECK_EVALUATIONS * space.cost
                if refutes(self.incumbent.problem, witness):
                    self.incumbent.offer(witness)
            yield


def _is_close(a: Score, b: Score) -> bool:
    x, y = (a.violation, b.violation) if a.violation > 0 or b.violation > 0 else (a.value, b.value)
    with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
        return x == y or abs(x - y) <= abs(y) * arb(SETTLED)
