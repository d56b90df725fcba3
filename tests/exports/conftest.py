import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from flint import fmpq
from written_steps import IN_STEPS, finished

from certsos.algebra.polynomial import add, constant, multiply, variable
from certsos.certificate.check import find_error
from certsos.certificate.expansion import expand
from certsos.certificate.file import load
from certsos.certificate.limits import Meter
from certsos.certificate.proof import Denominator, GramBlock, Proof

FROZEN = {path.stem: path for path in sorted((Path(__file__).parents[1] / "certificate" / "fixtures").glob("*.json"))}
NAMES = """fun forall Type Prop in mod at exists Axiom Admitted R False S O I pair nat Rplus IZR pow PI value point
    checked H v1 m0 T Var _ __ _x x_ x__1 x1 x_1 x_1_2 f g1 s0 D input par α λ Σ Α A é ß ж 中 𝔸 x² fun_"""
AWKWARD = NAMES.split()


def proof_of(names, blocks, inequalities=(), bound=0):
    """The proof of whatever these blocks prove."""
    objective = add(expand(blocks, inequalities, Meter()), constant(bound))
    return Proof(tuple(names), objective, tuple(inequalities), (), fmpq(bound), tuple(blocks), ())


def square(p, constraints=(), weight=1):
    return GramBlock(constraints, (p,), ((fmpq(weight),),))


def awkward_names():
    blocks = [square(add(variable(i), constant(-1)), (0,) * (i % 2)) for i in range(len(AWKWARD))]
    return proof_of(AWKWARD, blocks, [variable(0)])


def long_lists():
    """More terms, squares and constraints than any output takes in one piece."""
    inequalities = [add(variable(i), constant(fmpq(1, i + 1))) for i in range(120)]
    blocks = [square(variable(i), (i,)) for i in range(120)] + [square(variable(i), weight=i + 1) for i in range(120)]
    return proof_of([f"x{i}" for i in range(120)], blocks, inequalities, fmpq(-1, 3))


def long_numbers():
    return proof_of(
        "xy", [square({(0,): fmpq(3**200), (1,): fmpq(-1)}, weight=fmpq(1, 7**150))], bound=fmpq(-1, 3**1300)
    )


def singular_block():
    rng = random.Random(1)
    rows = [[fmpq(rng.randint(-99, 99), rng.randint(1, 9)) for _ in range(7)] for _ in range(10)]
    gram = tuple(tuple(sum(a * b for a, b in zip(r, s)) for s in rows[: i + 1]) for i, r in enumerate(rows))
    basis = tuple({(0,) * i + (1,) * j: fmpq(1)} for i in range(4) for j in range(4 - i))
    return proof_of("xy", [GramBlock((), basis, gram)])


def denominator_that_vanishes_at_ones():
    root = multiply({(0,): fmpq(1), (1,): fmpq(-1)}, {(0,): fmpq(1), (): fmpq(-1)})
    blocks = (square(multiply(root, variable(1))),)
    return Proof(("x", "y"), {(1, 1): fmpq(1)}, (), (), fmpq(0), blocks, (), Denominator(fmpq(0), (square(root),)))


def no_variables():
    return proof_of((), [square(constant(1), weight=fmpq(5, 2))], bound=-3)


def nothing():
    return proof_of("x", [GramBlock((), (), ()), square(variable(0), weight=0)])


BUILT = {
    make.__name__: make
    for make in (
        awkward_names,
        long_lists,
        long_numbers,
        singular_block,
        denominator_that_vanishes_at_ones,
        no_variables,
        nothing,
    )
}


@pytest.fixture(scope="session")
def proofs():
    found = {name: load(path) for name, path in FROZEN.items()} | {name: make() for name, make in BUILT.items()}
    assert not any(map(find_error, found.values()))
    return found


@pytest.fixture(scope="session")
def in_steps():
    found = {name: finished(make()) for name, make in IN_STEPS.items()}
    assert not any(map(find_error, found.values()))
    return found


@pytest.fixture(params=[*FROZEN, *BUILT])
def proof(request, proofs):
    return proofs[request.param]


@pytest.fixture
def compiled(tmp_path):
    """Runs a command on a file with this name and text. Where CERTSOS_REQUIRE_TOOLS is set, the command must exist."""

    def run(command, name, text):
        if not shutil.which(command[0]):
            (pytest.fail if os.environ.get("CERTSOS_REQUIRE_TOOLS") else pytest.skip)(f"{command[0]} is not installed")
        (tmp_path / name).write_text(text, "utf-8")
        return subprocess.run([*command, name], cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace")

    return run


@pytest.fixture
def coq_libraries(compiled):
    """Coquelicot and CoqInterval, which only the rules `line` and `box` need."""
    run = compiled(["coqc"], "libraries.v", "Require Coquelicot.Coquelicot Interval.Interval.Float_full.")
    if run.returncode:
        (pytest.fail if os.environ.get("CERTSOS_REQUIRE_TOOLS") else pytest.skip)(run.stderr)
