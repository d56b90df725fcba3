import math
import re
import subprocess
from dataclasses import field
from random import Random

import pytest
from flint import fmpq

import certsos
from certsos.certificate.statement import proves_empty
from certsos.exports import export
from certsos.methods.branch_and_bound import minimising
from certsos.methods.branch_and_bound.exact import duals
from certsos.methods.branch_and_bound.relaxing.lp import Program
from certsos.proofs.status import Reason, Status
from certsos.records import record
from certsos.runtime.budget import Budget

KNOWN = {
    "a bilinear term": ("minimize -x*y", "x + 2*y <= 4; 0 <= x <= 3; 0 <= y <= 3", -2),
    "a concave objective": ("minimize -(x - 1)^2 - (y - 1)^2", "x + y <= 4; x, y >= 0; y <= 2", -10),
    "variables without bounds": ("minimize (x - 1)^2 + (x - y)^2 + (n - 2*y - 0.5)^2", "integer n", 1 / 36),
    "a fraction": ("minimize x + 9/x", "x > 0", 6),
    "a divisor of either sign": ("minimize x^2 + 1/x", "-1 <= x <= 2; x^2 >= 1/4", -1.75),
    "a root": ("minimize x - 3*sqrt(x)", "x <= 10", -2.25),
    "an irrational optimum": ("minimize x + y", "x^2 + y^2 == 3", -math.sqrt(6)),
    "an or": ("minimize x^2 + y", "x >= 2 or y >= 3; y >= 0", 3),
    "a maximum": ("minimize |x - 1| + |2*x + 1|", "-5 <= x <= 5", 1.5),
    "a high degree": ("minimize x^12 - 12*x", "-2 <= x <= 2", -11),
    "a form that is convex but for its last digits": (
        "minimize x^2 + 2*x*y + 0.999999999999*y^2 + z^2 - x - y",
        "x, y, z >= 0; x + y + z == 1",
        -0.125,
    ),
}


@pytest.mark.parametrize(("text", "given", "value"), KNOWN.values(), ids=KNOWN)
def test_known_minima(grown, text, given, value):
    assert float(grown(text, given).closed()) == pytest.approx(value, abs=2e-6 * max(1, abs(value)))


@pytest.mark.parametrize("seed", range(12))
def test_integer_problems_agree_with_enumeration(grown, seed):
    random = Random(seed)

    def polynomial(degree):
        factors = ("*".join(random.choices("abc", k=random.randint(1, degree))) for _ in range(5))
        return " + ".join(f"({random.randint(-9, 9)})*{m}" for m in factors)

    given = f"{polynomial(1)} <= 3.5", f"{polynomial(2)} >= 4", "-3 <= a <= 3; -3 <= b <= 3; -3 <= c <= 3"
    case = grown(f"minimize {polynomial(3)}", *given, "integer a, b, c")
    if (least := case.enumerated(range(-3, 4))) is None:
        assert proves_empty(case.run().proof)
    else:
        assert case.closed() == case.incumbent.proof.bound == least


def test_a_set_without_whole_points_is_infeasible(grown):
    assert grown("minimize m", "m^2 + n^2 == 7; integer m, n").run().status is Status.INFEASIBLE


def test_rounding_cuts_are_proved_and_used(grown):
    case = grown("minimize y - n", "n - 4*y <= 2.5; y >= 0; 0 <= n <= 2.9 + y/9; y <= 1; integer n")
    assert case.search.cuts
    assert float(case.closed()) == pytest.approx(-2.1) and case.tree.size == 1


def test_the_same_input_gives_the_same_tree(grown, knapsack):
    assert grown(*knapsack).run().proof == grown(*knapsack).run().proof


def test_a_leaf_that_fails_to_certify_is_opened_again(grown, knapsack, monkeypatch):
    honest, spoiled = duals.Duals.explain, []

    def explain(self, goal, dual, wanted, allows_equal):
        if case.tree.size > 20 and len(spoiled) < 3 and not case.tree.open:
            spoiled.append(case.tree.size)
            return None
        return (yield from honest(self, goal, dual, wanted, allows_equal))

    monkeypatch.setattr(duals.Duals, "explain", explain)
    case = grown(*knapsack)
    assert case.closed() == case.incumbent.proof.bound == case.enumerated()
    assert spoiled and case.tree.size > spoiled[0]


def descendants(node):
    return [node, *(each for child in node.children for each in descendants(child))]


def test_a_solver_that_overstates_its_bounds_proves_nothing_false(grown, knapsack, monkeypatch):
    honest = Program.solve

    def solve(self, goal, less=None):
        if solution := honest(self, goal, less):
            solution.value += 25 * (solution.x is not None and goal == case.tree.relaxer.objective)
        return solution

    case = grown(*knapsack)
    monkeypatch.setattr(Program, "solve", solve)
    assert case.run().proof.bound <= case.enumerated() <= case.incumbent.attained.value
    assert any(node.reopenings for node in descendants(case.tree.top))


@record()
class Hourglass(Budget):
    seconds: list = field(default_factory=lambda: [100.0])

    @property
    def left(self):
        return self.seconds[0]


def test_at_the_time_limit_both_ends_are_certified_from_the_tree_so_far(grown, knapsack):
    budget, at_root = Hourglass(), []

    def progress(line):
        at_root.append(case.incumbent.proof.bound)
        if case.search.lower > float(at_root[0]) + 1:
            budget.seconds[0] = 1e-4

    case = grown(*knapsack, budget=budget, progress=progress)
    case.tree.relaxer.program.budget = case.search.finder.budget = Budget()
    incumbent = case.run()
    assert case.reason == Reason.TIME and incumbent.status is Status.BOUNDED and not incumbent.closed
    assert at_root[0] < incumbent.proof.bound <= case.enumerated() <= incumbent.attained.value


def test_the_progress_line_has_both_ends_the_gap_and_the_open_nodes(grown, knapsack):
    lines = []
    best = -int(grown(*knapsack, progress=lines.append).closed())
    found = [re.fullmatch(r"branching: (\S+) to (\S+), gap (\S+), (\d+) of (\d+) nodes open", line) for line in lines]
    assert len(found) > 1
    for low, high, gap, waiting, size in (map(float, match.groups()) for match in found):
        assert low <= best <= high and 0 < waiting < size
        assert gap == pytest.approx((high - low) / low, rel=0.06)


def test_a_tree_that_would_outgrow_the_memory_ends_with_its_bound(grown, knapsack, monkeypatch):
    monkeypatch.setattr(minimising, "SIDE_BYTES", 1e15)
    case = grown(*knapsack)
    assert case.run().proof.bound <= case.enumerated() and case.reason.startswith(Reason.MEMORY)


def test_the_bound_of_one_identity_is_rounded_up_to_a_whole_cut(max_cut, grown):
    text, given = max_cut(5, density=1)
    result = certsos.maximize(text, [given])
    assert result.status == "optimal" and result.lower == -int(grown(text, given).enumerated())
    assert certsos.verify(result.certificate, text, [given])


def test_one_identity_is_still_preferred():
    assert certsos.minimize("x^4 + y^4 - x*y", ["x^2 + y^2 <= 1"]).certificate.version == 1


def test_coq_accepts_a_tree_and_a_proof_about_integers(grown, tool, tmp_path):
    case = grown("minimize x*n - 3*n - x", "2*n + x <= 6.5; 0 <= x <= 4; n >= 0; x*n >= 1; integer n")
    assert case.closed() < fmpq(-7)
    tree = export(case.incumbent.proof, "coq")
    for name, text in (("tree", tree), ("whole", certsos.prove("n^2 >= n", ["integer n"]).certificate.export("coq"))):
        (path := tmp_path / f"{name}.v").write_text(text, "utf-8")
        done = subprocess.run([tool("coqc"), path.name], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0 and "IZR n" in text, done.stderr
