"""The command line's grammar."""

import argparse
import re
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from certsos._version import __version__
from certsos.errors import InputError
from certsos.exports import FORMATS
from certsos.runtime.options import BASES, DEFAULT_TIME_LIMIT, SPARSITIES, Options

# Put before a word that starts with a minus sign and is no option. No real argument can hold it.
_ESCAPE = "\0"
_PROBLEM = "a file, - for standard input, or the expression itself"
_EPILOG = "Exit status: 0 answered, 1 refuted or invalid, 2 bad input, usage or output, 3 unknown."
_SOLVING = ("minimize", "maximize", "prove", "check")
OPTIONS = ("sparsity", "order", "sparse_order", "correlative", "basis", "gap", "time_limit", "solver", "cases", "stats")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, epilog=_EPILOG, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{_plain(message).replace(repr(_ESCAPE)[1:-1], '')} (see `{self.prog} --help`)")


def _plain(word: str) -> str:
    return word.replace(_ESCAPE, "")


def integer(word: str) -> int:
    return int(_plain(word))


def number(word: str) -> float:
    return float(_plain(word))


def _constraints(parser: argparse.ArgumentParser) -> None:
    text = "a constraint, such as 'x^2 + y^2 <= 1'; repeatable"
    parser.add_argument("--subject-to", "--given", action="append", default=[], type=_plain, metavar="TEXT", help=text)


def _relaxation(parser: argparse.ArgumentParser, solves: bool) -> None:
    automatic = "searches; any other value solves that one relaxation" if solves else "is block"
    add = parser.add_argument_group("the relaxation").add_argument
    add("--sparsity", choices=SPARSITIES, default="auto", help=f"auto, the default, {automatic}")
    add("--order", type=integer, metavar="D", help="the relaxation order (default: the least)")
    add("--sparse-order", type=integer, metavar="K", help="the sparse order")
    add("--correlative", action=argparse.BooleanOptionalAction, help="split the variables into cliques first")
    add("--basis", choices=BASES, default="auto", help="auto: Newton without constraints or --order, else standard")
    # Every command takes these, so that one list of options serves all. Only those that solve advertise them.
    group = parser.add_argument_group("solving")

    def solving(flag: str, help: str, **settings: Any) -> None:
        group.add_argument(flag, help=help if solves else argparse.SUPPRESS, **settings)

    closed = f"stop when upper - lower <= G * max(1, |upper|) (default: {Options.gap})"
    solving("--gap", type=number, default=Options.gap, metavar="G", help=closed)
    solving("--time-limit", type=number, metavar="S", help=f"in seconds (default for auto: {DEFAULT_TIME_LIMIT:.0f})")
    solving("--solver", default="auto", metavar="NAME", help="auto, schur, splitting, clarabel, or one of CVXPY's")
    solving("--stats", action="store_true", help="show each method's calls, work, seconds and successes")
    solving("--no-cases", dest="cases", action="store_false", help="look for one polynomial identity only")


def grammar(wanted: str | None = None, width: int | None = None) -> argparse.ArgumentParser:
    """If one command is `wanted`, most others are left out, since they take time to build.

    So does finding the terminal's `width`, which only the help needs.
    """
    formatter = partial(argparse.HelpFormatter, width=width)
    description = "Exact proofs for inequalities and optimisation problems."
    parser = _Parser(prog="certsos", description=description, formatter_class=formatter)
    parser.add_argument("--version", action="version", version=f"certsos {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        made = commands.add_parser(
            name, help=text, description=text[0].upper() + text[1:] + ".", formatter_class=formatter
        )
        made.add_argument("--json", action="store_true", help="print one JSON object; in a batch, one to a line")
        return made

    def output(parser: argparse.ArgumentParser, metavar: str, text: str, required: bool = False) -> None:
        parser.add_argument("-o", "--output", type=_plain, metavar=metavar, help=text, required=required)

    for name, text in (
        ("minimize", "certify a lower bound, and find a feasible rational point"),
        ("maximize", "certify an upper bound, and find a feasible rational point"),
        ("prove", "prove a claim, or find a counterexample"),
        ("check", "find a solution of constraints or of an SMT-LIB script, or certify that there is none"),
    ):
        if wanted not in (None, name):
            continue
        made = command(name, text)
        many = f"{_PROBLEM}; several files or a folder make a batch"
        made.add_argument("problems", nargs="+", type=_plain, metavar="PROBLEM", help=many)
        output(made, "CERT", "where to write the certificate; for a batch, a folder")
        _constraints(made)
        _relaxation(made, solves=True)
        add = made.add_argument_group("batches").add_argument
        add("--jobs", type=integer, metavar="N", help="solve so many files, or subtrees of one minimum, at once")
        add("--scheduler", type=_plain, metavar="ADDRESS", help="solve on the Dask cluster with this scheduler")

    for name, text in (
        ("blocks", "show the block structure at each sparse order, solving nothing"),
        ("symmetries", "show the sign symmetries, and their classes against the stable blocks"),
        ("sdp", "write a relaxation in SDPA sparse format"),
    ):
        if wanted not in (None, name):
            continue
        made = command(name, text)
        made.add_argument("problem", type=_plain, metavar="PROBLEM", help=_PROBLEM)
        _constraints(made)
        _relaxation(made, solves=False)
        if name == "blocks":
            made.add_argument("--plot", type=_plain, metavar="FILE", help="draw the term graphs and block patterns")
        elif name == "sdp":
            output(made, "FILE", "the file to write, usually named .dat-s", required=True)

    made = command("verify", "check a certificate exactly, and print the statement that it proves")
    made.add_argument("certificates", nargs="+", type=_plain, metavar="CERT", help="a file, or several, or a folder")
    text = "also check that it answers this problem, or that a folder answers this folder of problems"
    made.add_argument("--problem", type=_plain, metavar="PROBLEM", help=text)
    _constraints(made)
    made.add_argument("--jobs", type=integer, metavar="N", help="check so many files at once")

    made = command("export", "write a proof for a reader or a proof assistant")
    made.add_argument("certificate", type=_plain, metavar="CERT", help="a certificate file")
    made.add_argument("--to", choices=FORMATS, default="text", help="default: text")
    output(made, "FILE", "where to write it, instead of standard output")
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """A word such as -x^2+1 is an expression. Only -h, -o, -oFILE.ENDING and --words are options."""
    option = re.compile(r"-|--|-[ho]|-o\S*\.[a-z][a-z-]+|--[a-z][a-z-]*(=.*)?", re.DOTALL)
    escaped = [_ESCAPE + word if word.startswith("-") and not option.fullmatch(word) else word for word in words]
    width = None if {"-h", "--help"} & set(words) else 80
    return grammar(words[0] if words and words[0] in _SOLVING else None, width).parse_args(escaped)


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in OPTIONS}
