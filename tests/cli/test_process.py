"""What only a whole process shows: its imports, its terminal and its signals."""

import json
import os
import signal
import subprocess
import sys

import pytest

import certsos
from certsos.families import randpoly2

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals and pipes that break")
LIGHT, HEAVY = {"numpy", "scipy"}, {"numba", "sympy", "cvxpy", "matplotlib", "distributed"}
COMMAND = [sys.executable, "-m", "certsos"]


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], LIGHT | HEAVY),
        (["--version"], LIGHT | HEAVY),
        (["verify", "proof.json", "--problem", "x^2 - x"], LIGHT | HEAVY),
        (["prove", "x*y > 0", "--given", "x > 0; y > 0"], LIGHT | HEAVY),
        (["check", "x > 0; x < 0"], LIGHT | HEAVY),
        (["minimize", "1 + x^4 + y^4 + z^4 + x*y*z + y"], HEAVY),
        (["minimize", "x*y*z - x", "--given", "x^2 + y^2 + z^2 <= 1"], HEAVY),
    ],
)
def test_quick_commands_wait_for_no_heavy_import(tmp_path, words, unwanted):
    certsos.minimize("x^2 - x").certificate.save(tmp_path / "proof.json")
    command = [sys.executable, "-X", "importtime", "-m", "certsos", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "certsos" in imported and not imported & unwanted


@POSIX
def test_progress_on_a_terminal_and_ctrl_c(tmp_path):
    import pty

    (tmp_path / "long.txt").write_text(randpoly2(7, 8, 60))
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "minimize", "long.txt", "--sparsity", "dense", "--json"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # a background job ignores it
    ) as process:
        os.close(theirs)
        shown = b""
        while b"iteration" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        while not shown.endswith(b"\r\x1b[K"):
            shown += os.read(ours, 1000)
        answer = json.loads(process.stdout.read())
    os.close(ours)
    assert b"dense, order 4" in shown and b"\n" not in shown
    assert answer["reason"].startswith("interrupted") and answer["upper"] is not None
    assert process.returncode == {"unknown": 3, "bounded": 0}[answer["status"]]


def test_the_limit_ends_a_process_whose_input_never_comes():
    command = [*COMMAND, "prove", "-", "--time-limit", "0.01"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout.read().startswith(b"unknown") and process.wait() == 3


@POSIX
def test_a_reader_that_has_gone():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "blocks", "x^2"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_small_minimum_loads_neither_numba_nor_what_other_problems_need():
    script = "import sys; from certsos.cli.main import run; run(); print(*sys.modules)"
    words = [sys.executable, "-c", script, "minimize", "x^4 + y^4 - 3*x*y + x"]
    loaded = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
    unwanted = {
        "numba",
        "sympy",
        "scipy.linalg._basic",  # the package waits, and only its BLAS and LAPACK are loaded
        "numpy.f2py.f2py2e",
        "certsos.readers.smtlib",
        "certsos.methods.cases.leaves",
    }
    assert loaded[0] == "optimal:" and unwanted.isdisjoint(loaded)
