"""Fuzz the problem readers: python tests/fuzz/fuzz_problem.py CORPUS_FOLDER -max_total_time=60

Any input is refused with an InputError, or gives a problem that a certificate preserves, and its own text too
if it is a polynomial one. The statement of a problem with elementary functions reads back with the same functions.
"""

import sys
import warnings
from pathlib import Path

import atheris
from flint import fmpq

with atheris.instrument_imports(include=["certsos"]):
    from certsos.certificate.file import dumps, loads
    from certsos.certificate.steps import CaseProof
    from certsos.errors import InputError, InputWarning
    from certsos.exports.statement import problem_text
    from certsos.exports.statement import statement as printed
    from certsos.readers import limits
    from certsos.readers.reading import read_problem
    from certsos.readers.source import from_bytes

SEEDS = [
    "Prove that 2 a [b + 1] >= {c}^2 +- n//2 (3) for all real a, b > 0 with a*b = 1 if 0 < a, b < 1 and c is 𝐜",
    r"\begin{align} \min_{x} & \sum_{cyc} x m_x \\[2pt] \text{s.t.} & x \ge 1\; \ell & z &\in \mathbb{R} \end{align}",
    "prove a/(b+c) + sqrt(b) >= |n - 1|^(1/3) or not (a == b and max(a,1) != √c)\ngiven\n a, b > 0\n integer n, m",
    "constant e\nprove tan(x)^2 + e^x*sinh(1 - y) >= log10(pi*x)^0.33333 - pow(x, y) given atanh(x) < acosh(e); real π",
    r"$\sin^2 2\pi x \cos\frac{y}{2} + \log_2|x| \le \ln\ln{(y)}^2 \mathrm{e}^{-x}$ for $x \in (0, \frac{\pi}{2}]$",
    r"\sum_{cyc} e^a \operatorname{arsinh}\left(b\right) \ge \exp\{c\} given constant \pi",
    "check 0 < a, b, c < 1 || not x^-2 > min(a, b); binary a",
    r"Prove $\sum_{cyc} \frac{a}{\sqrt[3]{bc}} \geq \prod_{sym(a,b)} \left|\alpha_1-b\right|$ for $a, b \in [0,1)$.",
    "minimize x^4 + (y - 1/2)**2*1.5e-3 # c\nsubject to\n -1 <= x < 1\n - y\n x*y == z; y >= 0, x[1,2] > 0",
    "prove 2α² − x₁·β ≥ 2 x (y) given: x = 1 and y ≤ 2",
    '{"type":"polynomial","nvar":2,"variables":["x","y"],"objective":{"set":"sup","polynomial":{"terms":[[1.5],'
    '[2,[1,2]]]}},"constraints":[{"set":[-1,1],"polynomial":{"terms":[[1,[2],[2]]]}}]}',
    "* c\nVariables x,b,z;\nBinary Variables b;\nEquations e,f;\ne.. z =E= sqr(x)+power(b,3);\nf.. x**2 =L= b;\n"
    "x.lo = -inf; z.up = 2; b.fx = 1;\nModel m /all/;\nSolve m using nlp minimizing z;",
]


def one_input(data):
    limits.BASE_STEPS = 20_000  # instrumented code is slow
    try:
        problem = read_problem(from_bytes(data, "input"))
    except InputError as error:
        str(error).encode()
        return
    limits.BASE_STEPS = 10**8
    if problem.is_polynomial and not problem.integers and problem.goal != "check":
        assert read_problem(problem_text(problem)) == problem
    if not problem.is_algebraic and "..." not in (text := printed(problem)):
        again = read_problem(text)
        assert again.variables == problem.variables
        assert {d.kind for d in again.definitions} == {d.kind for d in problem.definitions}
    assert all(c for p in problem.polynomials for c in p.values())
    count = len(problem.variables)
    assert all(i < count + k for k, d in enumerate(problem.definitions) for m in (*d.first, *d.second) for i in m)
    statement = ("variables", "integers", "definitions", "hypotheses", "objective", "relation")
    proof = CaseProof(**{key: getattr(problem, key) for key in statement}, bound=fmpq(0), steps=())
    assert loads(dumps(proof).encode()) == proof


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for k, seed in enumerate(SEEDS):
        (corpus / f"seed{k}").write_bytes(seed.encode())
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
