"""Fuzz the readers of other tools' files: python tests/fuzz/fuzz_models.py FORMAT CORPUS_FOLDER -max_total_time=60

FORMAT is smtlib, gams, lp, mps or packed. A script is also sent in pieces, as on a pipe.
Any input is refused with an InputError, or gives well-formed problems.
"""

import bz2
import gzip
import lzma
import sys
import warnings
from pathlib import Path

import atheris
from flint import fmpq

with atheris.instrument_imports(include=["certsos"]):
    from certsos.algebra.formula import MAX_DEPTH, atoms, depth
    from certsos.errors import InputError, InputWarning
    from certsos.readers import limits
    from certsos.readers.reading import read_problem, script_of
    from certsos.readers.smtlib import Dialogue, opens_script
    from certsos.readers.source import from_bytes

SEEDS = {
    "smtlib": [
        "(set-logic ALL)(declare-const x Real)(declare-fun |n 1| () Int)(declare-const b Bool)(define-sort R () Real)\n"
        "(define-fun f ((a R) (c Bool)) Real (ite c (/ 1 a) (^ a 2)))(push 2)(assert (! (xor b (< (f x b) 1.5)) :named"
        " p))(check-sat)(get-model)(get-value ((/ x 0) (mod |n 1| 0)))(get-assignment)(pop 1)\n(assert (let ((y (div"
        " (to_int x) |n 1|))) (=> (is_int x) (distinct y (abs -2) (as 1 Int)) ((_ divisible 2) y))))\n"
        '(check-sat-assuming (b))(get-unsat-core)(set-option :print-success true)(echo "a")(get-info :name)(reset)',
        "(declare-const x Real)(declare-const y Real)(assert (< 0 x 1))(assert (> (log (+ 1 (/ 1 x))) (tan real.pi)"
        " (^ x y) (pow x 0.3) (arcsin (* x y)) (asin y) (min (sqrt y) (sinh x))))(check-sat)"
        "(get-value ((exp x) (log y)))",
        "(set-logic QF_NRA)(declare-const div Real)(define-fun abs ((a Real)) Real (pow a 2))(set-option :verbosity 1)"
        "(reset-assertions)(push)(assert (> div 0))(check-sat-using smt)(get-proof)(get-value (z))(pop)(exit)",
    ],
    "gams": [
        "$eolcom //\n$oninline\n* c\nVariables x 'a', b, n, z; /* d */\nBinary Variable b; Integer Variable n;\n"
        "Equations e, f;\ne.. z =E= sqr(x)/(1 + n) + abs(b)**0.2; // g\nf.. min(x, n) =L= signpower(x, 2);\n"
        "$if not set a $set a rmip\n$ifthen %a% == rmip\nx.lo = -inf; b.prior = inf;\n$else\nn.fx = 1;\n$endif\n"
        "$goto l\n$onecho > a\n$offecho\n$label l\noption intvarup = 1;\nModel k /all - f/, m /k, f/;\n"
        "Solve m using %a% minimizing z;\ndisplay z.l;",
        "Variables x, y, objvar;\nEquations e;\n"
        "e.. objvar =E= exp(x)*log10(y) + x**y + cvpower(2, tan(pi*x)) + y**0.33333;",
    ],
    "lp": [
        "\\ c\nMaximize\n o: 2x + y[1] - [ x^2 + 4 x * n ]/2 + 1\nst\n c: -1 <= x y[1]^0.5 <= 1e30\n b = 1 -> s >= 2\n"
        "Bounds\n -inf <= x <= 5\n n free\n s <= 6\nGenerals\n n\nBinaries\n b\nSemi\n s\nSOS\nEnd",
        "min\n (a,b) + w/2 + bins\nsuch that\n c: w/2\n y >= 1\n s: y + 2 bins = S2\n b = 0 <-> y <= 1\n"
        "User Cuts\n y <= 9\nBins\n b\nInt\n bins\nSemi Integers\n y > 2\n"
        "SOS\n t: S2:: y:3 b:1\n bins:2\n S1 :: y : 1 b : 2\nEnd",
        "\\ LP format - for model browsing.\nMinimize\n to-do + 2 1st + [ x[a:b] ^2 ] / 2\nLazy Constraints 2\n"
        " r: to-do >= 1\nEnd",
    ],
    "mps": [
        "NAME a\nOBJSENSE\n MAX\nROWS\n N f\n E c\nCOLUMNS\n x f 1 c 1\n M 'MARKER' 'INTORG'\n y c 2\n"
        " M 'MARKER' 'INTEND'\nRHS\n R c 1 f 2\nRANGES\n R c -1\nBOUNDS\n UP B x -1\n BV B y\n SC B x 2\nQUADOBJ\n"
        " x y 1\nQCMATRIX c\n x x 1\nINDICATORS\n IF c y 1\nENDATA",
        "ROWS\n N  COST\n L  ROW 1\nCOLUMNS\n    X 1       COST               1.0   ROW 1              2.0\nENDATA",
        "OBJSEN MAX $ c\nNAME\nROWS\n N $f $ c\n L c\nUSERCUTS\n G u\nCOLUMNS\n S2 m 'MARKER' 'SOSORG'\n x $f 1 $ c\n"
        " y c 1\n m 'MARKER' 'SOSEND'\nBOUNDS\n SI B z 4\nSOS\n S2 s\n  x 2\n  s y 1\n  z:3\nSETS\n S1\n x\n y\n"
        "INDICATORS\n FF c z 1\nENDATA",
    ],
    "packed": [pack(b"min x^2") + pack(b" - x") for pack in (gzip.compress, bz2.compress, lzma.compress)],
}


def require_well_formed(problem):
    names = problem.names
    assert len(set(names)) == len(names) and all(name.isidentifier() for name in names)
    assert all(depth(formula) <= MAX_DEPTH for formula in problem.hypotheses)
    assert problem.integers <= set(range(len(problem.variables)))
    polynomials = [problem.objective, *(atom.polynomial for atom in atoms(problem.hypotheses))]
    for p in polynomials + [p for definition in problem.definitions for p in (definition.first, definition.second)]:
        assert all(c and list(m) == sorted(m) and all(0 <= i < len(names) for i in m) for m, c in p.items())


def decide(problem):
    require_well_formed(problem)
    count = len(problem.variables)
    return "unsat" if count == 2 else "sat", [(fmpq(0), fmpq(i % 3 == 2)) for i in range(count)]


def responses_on_a_pipe(data, size):
    """Nothing is raised, whatever the bytes."""
    dialogue, found = Dialogue("input"), []
    for start in range(0, len(data), size):
        dialogue.feed(data[start : start + size])
        while script := dialogue.next():
            found += script.responses(decide)
    found += () if dialogue.is_over else dialogue.rest().responses(decide)
    return "\n".join(found).encode()


def one_input(data):
    limits.BASE_STEPS = 20_000  # instrumented code is slow
    if opens_script(data):
        assert responses_on_a_pipe(data, 1 + len(data) % 7) == responses_on_a_pipe(data, len(data))
    try:
        source = from_bytes(data, "input")
        if script := script_of(source):
            "".join(script.responses(decide)).encode()
        else:
            require_well_formed(read_problem(source))
    except InputError as error:
        str(error).encode()


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    seeds, corpus = SEEDS[sys.argv.pop(1)], Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for k, seed in enumerate(seeds):
        data = seed.encode() if isinstance(seed, str) else seed
        read_problem(from_bytes(data, "seed"))
        (corpus / f"seed{k}").write_bytes(data)
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
