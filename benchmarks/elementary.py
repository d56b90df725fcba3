"""Elementary functions: claims on boxes beside CoqInterval's tactic, and optima beside SCIP.

The data file has one problem a line, as JSON with the keys `name`, `command`, `text` and `given`. Our time is that
of a whole process, which reads, searches, checks and writes the certificate. The tactic's is that of `coqc` on one
goal, with the best of a few settings, and it gets only claims whose hypotheses bound each variable by constants. SCIP's
is that of its solve alone, and its answers have no certificate. Both are given the problem as our reader has it.
"""

import argparse
import json
import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from measure import certsos, header, introduce, row

from certsos.algebra.definition import Definition, Kind, closure
from certsos.algebra.polynomial import Polynomial, powers, variables_of
from certsos.algebra.problem import Goal, Problem
from certsos.readers.reading import read_problem

GAP = 1e-6
# For each: the precision, and whether the first variable is expanded, by derivatives or by Taylor models of a degree.
SETTINGS = (
    "i_autodiff {x}",
    "i_taylor {x}, i_degree 5",
    "i_taylor {x}, i_degree 10, i_prec 100",
    "i_prec 100",
)
DEPTH = 40
COQ_FUNCTIONS = {
    Kind.QUOTIENT: "({0} / {1})",
    Kind.EXP: "(exp {0})",
    Kind.LOG: "(ln {0})",
    Kind.SIN: "(sin {0})",
    Kind.COS: "(cos {0})",
    Kind.ATAN: "(atan {0})",
    Kind.ASIN: "(atan ({0} / sqrt (1 - {0} ^ 2)))",
    Kind.ACOS: "(PI / 2 - atan ({0} / sqrt (1 - {0} ^ 2)))",
    Kind.POWER: "(exp ({1} * ln {0}))",
    Kind.PI: "PI",
    Kind.FLOOR: "(IZR (Raux.Zfloor {0}))",
}


def text_of(case: dict[str, Any]) -> str:
    return "\n".join([f"{case['command']} {case['text']}", "given", *case["given"], "constant pi"])


def ours(case: dict[str, Any], seconds: float) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "problem.txt").write_text(text_of(case))
        done = certsos(case["command"], path, "--time-limit", seconds, "-o", Path(folder) / "proof.json")
    return "closed" if done.answer.get("closed") else done.answer["status"], done.seconds


def is_absolute(d: Definition) -> bool:
    return d.kind is Kind.MAX and d.second == {m: -c for m, c in d.first.items()}


def coq_term(p: Polynomial, names: Sequence[str]) -> str:
    terms = (" * ".join([f"({c})", *(f"{names[i]} ^ {k}" for i, k in powers(m))]) for m, c in p.items())
    return f"({' + '.join(terms) or 0})".replace(" ^ 1 ", " ").replace(" ^ 1)", ")").replace("(1) * ", "")


def coq_goal(problem: Problem) -> str | None:
    """None unless it is one inequality on a box."""
    count = len(problem.variables)
    if problem.equalities or problem.formulas or problem.claim or problem.equation or problem.integers:
        return None
    names = [f"x{i}" for i in range(count)]
    for d in problem.definitions:
        p, q = coq_term(d.first, names), coq_term(d.second, names)
        if d.kind is Kind.MAX:
            names.append(f"(Rabs {p})" if is_absolute(d) else f"(({p} + {q} + Rabs ({p} - {q})) / 2)")
        elif d.kind is Kind.ROOT:
            names.append(f"(sqrt {p})" if d.degree == 2 else f"(exp (ln {p} / {d.degree}))")
        else:
            names.append(COQ_FUNCTIONS[d.kind].format(p, q))
    ends: dict[tuple[int, bool], str] = {}
    for g in problem.inequalities:
        free = [m for m in g if any(i < count for i in closure(m, count, problem.definitions))]
        if len(free) != 1 or len(free[0]) != 1 or free[0][0] >= count:
            return None
        slope = g[free[0]]
        ends[free[0][0], slope > 0] = coq_term({m: -c / slope for m, c in g.items() if m != free[0]}, names)
    if len(ends) < 2 * count:
        return None
    given = "".join(f"forall x{i}, {ends[i, True]} <= x{i} <= {ends[i, False]} -> " for i in range(count))
    return f"{given}0 {'<' if problem.strict_claim else '<='} {coq_term(problem.objective, names)}"


def coq_interval(problem: Problem, seconds: float) -> tuple[str, float] | None:
    if not (goal := coq_goal(problem)):
        return None
    used = closure(variables_of(problem.objective), len(problem.variables), problem.definitions)
    variables, best = [f"x{i}" for i in used if i < len(problem.variables)], math.inf
    with tempfile.TemporaryDirectory() as folder:
        for setting in SETTINGS if variables else SETTINGS[-1:]:
            options = [*(f"i_bisect {x}" for x in variables), setting.format(x="".join(variables[:1]))]
            (path := Path(folder) / "goal.v").write_text(
                "From Coq Require Import Reals.\nFrom Flocq Require Raux.\nFrom Interval Require Import Tactic.\n"
                f"Open Scope R_scope.\nGoal {goal}.\n"
                f"intros. interval with ({', '.join(options)}, i_depth {DEPTH}).\nQed.\n"
            )
            started = time.perf_counter()
            try:
                done = subprocess.run(["coqc", path], capture_output=True, timeout=min(seconds, best), check=False)
            except subprocess.TimeoutExpired:
                continue
            if not done.returncode:
                best = time.perf_counter() - started
    return ("proved", best) if best < math.inf else ("unknown", seconds)


def scip(problem: Problem, seconds: float) -> tuple[str, float] | None:
    """None if SCIP lacks one of the functions."""
    import pyscipopt

    model = pyscipopt.Model()
    x = [model.addVar(lb=None, vtype="I" if i in problem.integers else "C") for i in range(len(problem.variables))]

    def expression(p: Polynomial) -> Any:
        return sum(math.prod((x[i] ** k for i, k in powers(m)), start=float(c)) for m, c in p.items())

    def call(name: str) -> Callable[[Any, Any], Any]:
        return lambda p, _: getattr(math if isinstance(p, int | float) else pyscipopt, name)(p)

    functions: dict[Kind, Callable[[Any, Any], Any]] = {
        **{kind: call(kind.value) for kind in (Kind.EXP, Kind.LOG, Kind.SIN, Kind.COS)},
        Kind.QUOTIENT: lambda p, q: p / q,
        Kind.MAX: lambda p, q: (p + q + abs(p - q)) / 2,
        Kind.POWER: lambda p, q: p**q if isinstance(q, float) else call("exp")(q * call("log")(p, 0), 0),
        Kind.PI: lambda *_: math.pi,
    }
    for d in problem.definitions:
        p, q = expression(d.first), expression(d.second)
        if d.kind is Kind.ROOT or is_absolute(d):
            x.append(p ** (1 / d.degree) if d.degree else abs(p))
        elif d.kind in functions:
            x.append(functions[d.kind](p, q))
        else:
            return None
    if problem.formulas:
        return None
    for g in problem.inequalities:
        model.addCons(expression(g) >= 0)
    for h in problem.equalities:
        model.addCons(expression(h) == 0)
    model.addCons(expression(problem.objective) - (objective := model.addVar(lb=None)) <= 0)
    model.setObjective(objective)
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": GAP, "limits/absgap": GAP})
    model.optimize()
    return "closed" if model.getStatus() in ("optimal", "gaplimit") else "open", model.getSolvingTime()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a file with one problem on each line")
    parser.add_argument("names", nargs="*", help="the problems to run (default: all that a peer can state)")
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of each attempt (default: 20)")
    arguments = parser.parse_args()
    if not arguments.data.is_file():
        parser.error(f"{arguments.data}: no such file")
    cases = [json.loads(line) for line in arguments.data.read_text().splitlines() if line.strip()]
    cases = [case for case in cases if case["name"] in arguments.names or not arguments.names]
    problems = [(case, read_problem(text_of(case))) for case in cases if case.get("expect", "proved") == "proved"]
    claims = [(case, p) for case, p in problems if p.goal is Goal.PROVE and coq_goal(p)]
    optima = [(case, p) for case, p in problems if p.goal in (Goal.MINIMIZE, Goal.MAXIMIZE)]
    introduce()
    for title, peer, group in (
        ("CoqInterval", shutil.which("coqc") and coq_interval, claims),
        ("SCIP", find_spec("pyscipopt") and scip, optima),
    ):
        header("Problem", "certsos", "s", title, "s")
        solved = [0, 0]
        for case, problem in group:
            runs = ours(case, arguments.seconds), peer(problem, arguments.seconds) if peer else None
            row([case["name"], *(cell for run in runs for cell in ((run[0], f"{run[1]:.2f}") if run else ("", "")))])
            solved = [n + bool(run and run[0] in ("proved", "closed")) for n, run in zip(solved, runs)]
        row([f"Solved, of {len(group)}", solved[0], "", solved[1], ""])


if __name__ == "__main__":
    main()
