"""Certificates of versions 2 and 3 as the commands wrote them. They never change: every release must accept them."""

from pathlib import Path

import pytest

import certsos

FIXTURES = Path(__file__).parent / "fixtures"
VERSIONS = {"written": 2, "analysis": 3}
PROBLEMS = sorted(path for folder in VERSIONS for path in (FIXTURES / folder).iterdir() if path.suffix != ".json")


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda path: path.stem)
def test_a_frozen_certificate_answers_its_frozen_problem_and_no_other(problem):
    certificate = certsos.Certificate.load(problem.with_suffix(".json"))
    assert certificate.version == VERSIONS[problem.parent.name]
    assert [other for other in PROBLEMS if certsos.verify(certificate, other)] == [problem]
    assert (certificate.witness is not None) == (problem.stem in ("box", "integers", "boxes", "lines"))


def test_every_attribute_answers_on_version_3():
    certificate = certsos.Certificate.load(FIXTURES / "analysis" / "infinity.json")
    assert str(certificate.objective) == "atan(x) - pi/2 + 1/x" and certificate.relation == ">"
    assert len(certificate.inequalities) == 1 and certificate.multipliers == () and certificate.denominator == 1
    assert certificate.blocks and certificate.sos_multipliers and "steps" in repr(certificate)
