"""The time limit and the free memory may stop the hierarchy, and never change its certificate."""

import pytest

import certsos
from certsos.methods.sos.run import hierarchy_job
from certsos.proofs.incumbent import Incumbent
from certsos.readers.reading import read_problem
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.solvers.interior import interior_point

CHAIN = " + ".join(f"(x{i}^2 - x{i + 1})^2 + x{i}*x{i + 1}/{i + 2}" for i in range(12))
PROBLEMS = [
    (certsos.minimize, CHAIN + " + x12^4", []),
    (certsos.minimize, "x*y*z - x^2 + y", ["x^2 + 2*y^2 <= 3", "z^2 + x*y == 1"]),  # needs a box
    (certsos.minimize, "-a^2 - 2*b^2 - c^2 + a*b", ["a + b + 2*c <= 2", "0 <= a <= 1", "0 <= b <= 1", "0 <= c <= 1"]),
    (certsos.prove, "(x - 2*y + 1)^2 * (x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1) >= 0", []),  # has a square factor
    (certsos.prove, "(x^2 - 2)^2 + (x*y - 7/3)^2 >= 0", []),  # needs facial reduction
]


@pytest.mark.parametrize(("call", "text", "given"), PROBLEMS)
def test_two_sufficient_limits_give_the_same_certificate(call, text, given, tmp_path, monkeypatch):
    def certificate(seconds):
        result = call(text, given, cases=False, time_limit=seconds)
        assert result.status in ("optimal", "proved"), result.reason
        result.certificate.save(path := tmp_path / f"{seconds}.json")
        return path.read_bytes()

    first = certificate(100_000)
    monkeypatch.setattr(Budget, "memory", 3e8)
    assert certificate(30) == first


def test_other_jobs_get_turns_within_a_relaxation_that_outlasts_its_estimate(monkeypatch):
    monkeypatch.setattr(interior_point, "STEP_WORK", 1.0)
    lines = []
    options = Options(sparsity="dense", progress=lines.append)
    incumbent = Incumbent(read_problem("x^4 + y^4 - x*y + x", []), options)
    pauses = [lines[-1] for _ in hierarchy_job(incumbent, Budget()) if lines]
    assert incumbent.is_solved and sum("iteration" in line for line in pauses) >= 5
