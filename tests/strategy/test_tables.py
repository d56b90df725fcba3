import json
import pkgutil
from importlib import import_module

import pytest

import certsos
from certsos import methods
from certsos.certificate.file import dumps
from certsos.cli.main import main
from certsos.proofs import incumbent
from certsos.runtime.method import Method
from certsos.strategy.tables import TABLES

PROBLEMS = [
    (certsos.prove, "u/(v + w) + v/(w + u) + w/(u + v) < 2", ["u < v + w", "v < w + u", "w < u + v"]),
    (certsos.prove, "sqrt(u + 3) + sqrt(v + 3) + sqrt(w + 3) <= 6", ["u, v, w >= 0", "u + v + w == 3"]),
    (certsos.prove, "u^6 + v^6 + 1 >= 3*u^2*v^2", []),
    (certsos.check, "u*v > 3; u^2 + v^2 < 5", []),
    (certsos.minimize, "u^4 + v^4 - u*v + u", ["u^2 + 2*v^2 <= 3"]),
    (certsos.maximize, "u*v - abs(u - 2)", ["u^2 + 3*v^2 <= 70", "integer u, v"]),
    (
        certsos.minimize,
        "3*u + 2*v + w - 4*(u^2 + v^2 + w^2 + t^2)",
        ["0 <= u, v, w, t <= 1; 2*u + 3*v + w + 2*t <= 4"],
    ),
]


def test_every_method_has_a_row():
    listed = [row.method for table in TABLES for row in table.rows]
    for package in (found for found in pkgutil.iter_modules(methods.__path__) if found.ispkg):
        own = vars(import_module(f"certsos.methods.{package.name}.methods"))
        assert [name for name, value in own.items() if isinstance(value, Method) and value not in listed] == []


def test_the_last_table_of_each_kind_has_no_condition():
    assert all(table.when is bool for table in {table.kind: table for table in TABLES}.values())


@pytest.mark.parametrize(("call", "problem", "given"), PROBLEMS, ids=[problem for _, problem, _ in PROBLEMS])
def test_any_sufficient_limit_gives_the_same_certificate_for_the_same_work(call, problem, given):
    short, long = (call(problem, given, time_limit=limit) for limit in (40, 40_000))
    assert short.certificate and dumps(short.certificate._proof) == dumps(long.certificate._proof)
    assert [(row.method, row.calls, row.work) for row in short.stats] == [
        (row.method, row.calls, row.work) for row in long.stats
    ]


@pytest.mark.parametrize("given", [["u^2 + 2*v^2 <= 3"], ["-1 <= u <= 2", "-1 <= v <= 2"]])
def test_a_relaxation_that_seems_too_long_lets_no_other_method_answer_instead(given, monkeypatch):
    def solve():
        return certsos.minimize("u^4 + v^4 - 3*u*v + u", given)

    assert solve().certificate.version == 1
    monkeypatch.setattr("certsos.methods.sos.queue.cannot_finish", lambda work, budget: True)
    monkeypatch.setattr("certsos.methods.sos.hierarchy.OPTIMISM", 0.0)
    stopped = solve()
    assert stopped.status == "unknown" and stopped.reason.startswith("time limit")


def test_other_methods_keep_their_turns_before_a_relaxation_that_is_too_long(monkeypatch):
    monkeypatch.setattr("certsos.methods.sos.queue.cannot_finish", lambda work, budget: True)
    result = certsos.minimize("u^4 + v^4 - 3*u*v + u", ["-1 <= u <= 2", "-1 <= v <= 2"])
    assert result.status == "optimal" and sum(row.work for row in result.stats) < 30


def test_stats_name_the_method_that_succeeded():
    stats = {row.method: row for row in certsos.minimize("u*v - u", ["0 <= u, v <= 7", "integer u", "u*v >= 5"]).stats}
    assert stats["branch and bound"].calls == 1 and stats["branch and bound"].seconds > 0
    assert any(row.successes for row in stats.values()) and not any(row.rejected for row in stats.values())


def test_a_rejected_proof_is_counted(monkeypatch):
    monkeypatch.setattr(incumbent, "find_error", lambda proof: "rejected")
    result = certsos.minimize("u^4 - u", sparsity="dense")
    assert result.status == "unknown" and result.stats[0].method == "sos" and result.stats[0].rejected


def test_json_has_stats_when_asked(capsys):
    answers = []
    for flags in ([], ["--stats"]):
        assert main(["prove", "u^2 + 1 > u", "--json", *flags]) == 0
        answers.append(json.loads(capsys.readouterr().out))
    assert "stats" not in answers[0]
    assert {"method", "calls", "work", "seconds", "successes", "rejected"} <= set(answers[1]["stats"][0])


def test_unknown_says_what_was_tried_and_how_near_it_came():
    result = certsos.prove("u*v + v*w + w*u >= -1", [f"{x}^2 == 1" for x in "uvw"], sparsity="dense", order=1)
    assert result.status == "unknown" and result.reason.startswith("relaxation too weak")
    assert "Tried: sos; the last relaxation was dense, order 1" in result.reason
    assert "the margin is at least -0.5" in result.reason


def test_a_bug_in_a_method_is_not_swallowed(monkeypatch):
    monkeypatch.setattr("certsos.methods.cases.refuting.by_cases", lambda *_: 1 // 0)
    with pytest.raises(ZeroDivisionError):
        certsos.prove("u + 1/u >= 2", ["u > 0"])
