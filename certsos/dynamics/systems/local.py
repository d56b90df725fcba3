"""A system in coordinates z that are near 1 where it matters, without denominators, and at a speed near 1."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Polynomial, Substitution, add_into, constant, scale
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, from_float, nearest_multiple, power_of_two, to_float
from certsos.arrays import Floats, floats
from certsos.certificate.proof import GramBlock, Proof
from certsos.dynamics.systems.system import Orientation, System, slope
from certsos.programs.evaluation import Table
from certsos.programs.posing.units import balanced
from certsos.relaxation.scaling import unit_of

# Eigenvalues whose real part is less than this share of the largest one's size count as on the imaginary axis.
MARGINAL = 1e-7
# Steps of a simulation, the error that each may make, and how far a trajectory may stray before it counts as lost.
STEPS, STEP_ERROR, ESCAPED = 1200, 3e-4, 1e6


def linear_forms(matrix: fmpq_mat) -> dict[int, Polynomial]:
    return {i: {(j,): c for j, c in enumerate(row) if c} for i, row in enumerate(matrix.tolist())}


class Local:
    """x = centre + unit * z, and speed * z' = rates / below, where `below` is positive if the `signs` hold.

    With a `shape`, that matrix times z stands in the place of z.
    """

    def __init__(
        self,
        system: System,
        signs: Orientation,
        centre: Sequence[fmpq],
        units: Sequence[fmpq],
        shape: fmpq_mat | None = None,
    ) -> None:
        self.system, self.signs, self.centre, self.units, self.size = system, signs, centre, units, len(units)
        self.shape = shape
        axes = [(i, c, u) for i, (c, u) in enumerate(zip(centre, units)) if c or u != 1 or shape is not None]
        there = {i: add_into(constant(c), {(i,): u}) for i, c, u in axes}
        back = {i: add_into(constant(-c / u), {(i,): 1 / u}) for i, c, u in axes}
        if shape is not None:
            there = {i: Substitution(linear_forms(shape))(p) for i, p in there.items()}
            back = {i: Substitution(back)(p) for i, p in linear_forms(shape.inv()).items()}
        self.forward, self.backward = Substitution(there), Substitution(back)
        self.powers, cleared = system.cleared(signs)
        below, quantity, *own = map(self.forward, cleared)
        rates = [slope(self.backward({(i,): ONE}), own) for i in range(self.size)]
        size, pace = unit_of(below), max((unit_of(p) for p in rates if p), default=ONE)
        self.below, self.quantity = scale(below, 1 / size), scale(quantity, 1 / size)
        self.rates, self.speed = [scale(p, 1 / pace) for p in rates], size / pace

    @classmethod
    def balanced(
        cls, system: System, signs: Orientation, centre: Sequence[fmpq], others: Iterable[Polynomial] = ()
    ) -> Local:
        """With the units in which the coefficients are most alike."""
        plain = cls(system, signs, centre, [ONE] * len(centre))
        exponents = balanced([plain.below, *map(plain.forward, others)], range(plain.size), plain.rates)
        return plain.zoomed([power_of_two(round(e)) for e in exponents.values()])

    @cached_property
    def upright(self) -> Local:
        """Without the shape."""
        return self if self.shape is None else Local(self.system, self.signs, self.centre, self.units)

    @property
    def matrix(self) -> fmpq_mat:
        """That takes z to x - centre."""
        units = fmpq_mat([[u * (i == j) for j in range(self.size)] for i, u in enumerate(self.units)])
        return units if self.shape is None else units * self.shape

    def sheared(self, lower: Floats, is_free: bool) -> Local:
        """With about this triangular matrix times the new z for the old. Unless it is free, the axes stay apart."""
        wanted = floats(self.matrix.entries()).reshape(lower.shape) @ lower
        exponents = np.rint(np.log2(np.diag(wanted)))
        wanted *= 2**exponents / np.diag(wanted)
        # Integer multiples keep the numbers short, and leave a set that is not very slanted as it is.
        integral = np.rint(wanted / 2 ** exponents[:, None]) if is_free else np.eye(self.size)
        reaches = np.rint(np.log2(np.linalg.norm(integral, axis=1))).astype(int).tolist()
        units = [power_of_two(int(e) + reach) for e, reach in zip(exponents, reaches)]
        shape = fmpq_mat([[int(k) / power_of_two(reach) for k in row] for row, reach in zip(integral, reaches)])
        is_upright = np.count_nonzero(integral) == self.size
        return Local(self.system, self.signs, self.centre, units, None if is_upright else shape)

    def zoomed(self, factors: Sequence[fmpq]) -> Local:
        return Local(self.system, self.signs, self.centre, [u * f for u, f in zip(self.units, factors)])

    def fitted(self, low: Floats, high: Floats, movable: Iterable[int]) -> Local:
        """With this box about [-1, 1] in each coordinate. One without width keeps its unit."""
        centre, units, may_move = list(self.centre), list(self.units), set(movable)
        for i, (a, b) in enumerate(zip(low.tolist(), high.tolist())):
            middle = (a + b) / 2 * (i in may_move)
            if (reach := max(b - middle, middle - a)) > 0:
                units[i] *= power_of_two(round(np.log2(reach)))
                centre[i] = nearest_multiple(centre[i] + self.units[i] * from_float(middle), units[i] / 2)
        return Local(self.system, self.signs, centre, units)

    def slope(self, function: Polynomial) -> Polynomial:
        """below * speed * the derivative in time."""
        return slope(function, self.rates)

    def moved(self, region: Problem, change: Substitution | None = None) -> Problem:
        move = change or self.forward
        inequalities, equalities = tuple(map(move, region.inequalities)), tuple(map(move, region.equalities))
        return replace(region, inequalities=inequalities, equalities=equalities)

    def lifted(self, proof: Proof) -> Proof:
        """The same identity in the author's variables."""
        back = self.backward

        def blocks(own: Iterable[GramBlock]) -> tuple[GramBlock, ...]:
            return tuple(replace(block, basis=tuple(map(back, block.basis))) for block in own)

        return replace(
            proof,
            objective=back(proof.objective),
            inequalities=tuple(map(back, proof.inequalities)),
            equalities=tuple(map(back, proof.equalities)),
            blocks=blocks(proof.blocks),
            multipliers=tuple(map(back, proof.multipliers)),
            denominator=proof.denominator and replace(proof.denominator, blocks=blocks(proof.denominator.blocks)),
        )

    @cached_property
    def linear_rates(self) -> list[Polynomial]:
        """The linearisation at an equilibrium in the centre."""
        return [{m: c / self.below[()] for m, c in p.items() if len(m) == 1} for p in self.rates]

    @cached_property
    def jacobian(self) -> Floats:
        matrix = np.zeros((self.size, self.size))
        for i, p in enumerate(self.linear_rates):
            for (j,), c in p.items():
                matrix[i, j] = to_float(c)
        return matrix

    @cached_property
    def leading(self) -> complex:
        """The eigenvalue with the greatest real part, which is 0 where floats cannot tell its sign."""
        values = np.linalg.eigvals(self.jacobian)
        top = complex(values[np.argmax(values.real)])
        return top if abs(top.real) > MARGINAL * np.abs(values).max() else complex(0, top.imag)

    @cached_property
    def _table(self) -> Table:
        return Table([self.below, *self.rates])

    def velocity(self, points: Floats) -> Floats:
        values = self._table(points)
        result: Floats = values[:, 1:] / values[:, :1]
        return result

    def trajectories(self, starts: Floats) -> Floats:
        """By step, start and coordinate, without those that escape. By Bogacki and Shampine's pair of methods."""
        z, h, path = starts.copy(), np.full((len(starts), 1), 0.1), []
        for _ in range(STEPS):
            k1 = self.velocity(z)
            k2 = self.velocity(z + h * k1 / 2)
            k3 = self.velocity(z + 3 * h * k2 / 4)
            new = z + h * (2 * k1 + 3 * k2 + 4 * k3) / 9
            error = np.abs(h * (-5 * k1 + 6 * k2 + 8 * k3 - 9 * self.velocity(new)) / 72).max(axis=1, keepdims=True)
            ratio = np.nan_to_num(error / (STEP_ERROR * (1e-3 + np.abs(z).max(axis=1, keepdims=True))), nan=1e3)
            z, h = np.where(ratio <= 1, new, z), np.minimum(h * np.clip(0.9 * (ratio + 1e-9) ** (-1 / 3), 0.2, 3), 1e3)
            path.append(z)
        result: Floats = np.array(path)[:, np.abs(z).max(axis=1) < ESCAPED]
        return result
