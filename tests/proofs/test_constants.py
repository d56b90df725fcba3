import pytest

from certsos.certificate.check import find_error
from certsos.proofs.constants import sign_of_constant
from certsos.proofs.statement import Statement
from certsos.proofs.sums import Contradiction, product
from certsos.readers.reading import read_problem


@pytest.mark.parametrize(
    "claim", ["sqrt(2) + sqrt(3) > 4*atan(1)", "exp(pi*sqrt(163)) < 640320^3 + 744", "log(1 + 1/10^60) < 1/10^60"]
)
def test_a_sign_is_proved_at_the_precision_that_it_needs(claim):
    statement = Statement(problem := read_problem(f"prove {claim}"))
    fact, negation = sign_of_constant(problem.objective, statement.theory.scope), statement.negation()
    assert fact.polynomial == problem.objective and fact.relation == ">" and not fact.needs
    assert find_error(statement.in_steps(Contradiction(product(fact) + product(negation)), negation)) is None


@pytest.mark.parametrize("text", ["exp(log(3)) - 3", "exp(1) + x", "sin(pi)"])
def test_zero_and_the_unknown_have_no_sign(text):
    problem = read_problem(text)
    assert sign_of_constant(problem.objective, Statement(problem).theory.scope) is None
