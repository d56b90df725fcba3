"""`certsos check -` as a process, driven over pipes."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from fractions import Fraction

import pytest

from certsos.cli.main import main

COMMAND = [sys.executable, "-m", "certsos", "check", "-"]
EMPTY = "(declare-const größe Real)\r\n(assert (< (* größe größe) 0))\r\n(check-sat)\r\n"


@contextmanager
def driven(*flags):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, *flags], text=True, **pipes) as process:

        def ask(command):
            process.stdin.write(command)
            process.stdin.flush()
            return process.stdout.readline().strip()

        try:
            yield process, ask
        finally:
            process.kill()


def piped(data, *flags):
    done = subprocess.run([*COMMAND, *flags], input=data, capture_output=True)
    return done.returncode, done.stdout.decode().splitlines(), done.stderr.decode()


def test_waiting_for_the_driver_takes_none_of_the_time():
    with driven("--time-limit", "0.5") as (process, ask):
        time.sleep(2)  # beyond the limit and its allowance
        assert ask("(declare-const w Real)(assert (> w 1))(get-info :name)") == '(:name "certsos")'
        time.sleep(2)
        assert ask("(assert false)(check-sat)") == "unsat"
        assert ask('(echo "bye")(exit)') == '"bye"' and process.wait() == 0  # although the pipe is still open


def test_each_certificate_is_on_disk_before_its_answer(tmp_path):
    commands = ["(declare-const w Real)(push)(assert (< (* w w) 0))", "(pop)", "(assert (< (* w w) (- 1)))"]
    (script := tmp_path / "all.smt2").write_text("".join(f"{command}(check-sat)" for command in commands))
    with driven("-o", str(tmp_path / "c.json")) as (process, ask):
        seen = [(ask(f"{c}(check-sat)"), sorted(path.name for path in tmp_path.glob("c.*"))) for c in commands]
        process.stdin.close()
        assert process.wait() == 0
    assert seen == [("unsat", ["c.json"]), ("sat", ["c.1.json"]), ("unsat", ["c.1.json", "c.json"])]
    assert all(main(["verify", str(tmp_path / name), "--problem", str(script)]) == 0 for name in seen[-1][1])


def test_a_refused_assertion_gives_no_status_of_the_others():
    with driven() as (process, ask):
        assert ask("(declare-const w Real)\n(assert (< (erf w) (- 2)))\n").startswith('(error "line 2: the function')
        assert ask("(check-sat)") == "unknown"
        assert process.communicate("(get-proof)") == (
            "unsupported\n",
            "certsos: standard input: line 2: the function erf is not supported\n",
        )
        assert process.returncode == 2


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_while_waiting():
    with driven() as (process, ask):
        assert ask("(set-option :print-success true)") == "success"
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, "certsos: interrupted\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_whole_script_in_any_encoding(encoding):
    assert piped(EMPTY.encode(encoding)) == (0, ["unsat"], "")


def test_json_is_one_object_with_the_statement():
    code, (line,), _ = piped(f"(set-option :unheard-of 1){EMPTY}(get-proof)".encode(), "--json")
    answer = json.loads(line)
    assert (code, answer["status"], answer["warnings"]) == (0, "unsat", []) and "größe^2" in answer["statement"]


def test_plain_text_is_read_to_its_end():
    with driven() as (process, _):
        process.stdin.write("(w - 1)^2 <= 1\n")
        process.stdin.flush()
        time.sleep(1)
        assert process.communicate("w >= 3\n")[0].startswith("unsat\n")


@pytest.fixture
def pysmt():
    shortcuts = pytest.importorskip("pysmt.shortcuts")
    from pysmt.logics import QF_LIA, QF_LRA, QF_NIA, QF_NRA

    environment = shortcuts.reset_env()
    environment.enable_infix_notation = True
    environment.factory.add_generic_solver("certsos", COMMAND, [QF_LIA, QF_LRA, QF_NIA, QF_NRA])
    yield shortcuts
    shortcuts.reset_env()


def test_pysmt_shortcuts(pysmt):
    s, t = pysmt.Symbol("s", pysmt.REAL), pysmt.Symbol("t t", pysmt.REAL)
    disc = pysmt.LE(s * s + t * t, pysmt.Real(2))
    assert not pysmt.is_sat(pysmt.And(disc, s * t > 1), "certsos", "QF_NRA")
    formula = pysmt.And(disc, s * t > Fraction(1, 2), s < 0)
    with pysmt.Solver("certsos", "QF_NRA") as solver:
        solver.add_assertion(formula)
        assert solver.solve() and solver.get_model().get_py_value(formula)


@pytest.mark.parametrize(("logic", "is_integer"), [("QF_LIA", True), ("QF_NIA", True), ("QF_LRA", False)])
def test_pysmt_solves_several_times(pysmt, logic, is_integer):
    sort, number = (pysmt.INT, pysmt.Int) if is_integer else (pysmt.REAL, pysmt.Real)
    j, k, flag = pysmt.Symbol("j", sort), pysmt.Symbol("k", sort), pysmt.Symbol("flag")
    product = j * k if logic == "QF_NIA" else 4 * j
    with pysmt.Solver("certsos", logic, random_seed=7) as solver:
        solver.add_assertion(pysmt.And(j < 0, j > -9, pysmt.Equals(product, number(-12)), pysmt.Iff(flag, k > j)))
        solver.push()
        solver.add_assertion(pysmt.Implies(flag, j > 0) & (k > 1))
        assert not solver.solve()
        solver.pop()
        solver.add_assertion(pysmt.Equals(k, number(4)))
        assert solver.solve()
        assert [solver.get_py_value(term) for term in (j, flag, j + k)] == [-3, True, 1]
        assert solver.is_sat(pysmt.And(2 * j > -6)) is False
        solver.reset_assertions()
        solver.add_assertion(pysmt.Equals(2 * j, number(1)))
        assert solver.solve() is not is_integer
