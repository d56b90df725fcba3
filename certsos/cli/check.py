"""The command `check`, for constraints and for SMT-LIB scripts."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from certsos.algebra.problem import Goal, Problem
from certsos.cli import batch, report
from certsos.cli.arguments import options_of
from certsos.cli.output import check_output, report_result, save_certificate
from certsos.cli.pipe import LABEL, Pipe, standard_pipe
from certsos.cli.terminal import ANSWERED, CLEAR, exit_status, progress_line
from certsos.errors import InputError
from certsos.runtime.options import Options

if TYPE_CHECKING:
    from certsos.api.answers import Answer
    from certsos.api.stats import MethodStats
    from certsos.readers.smtlib import Script


def check(arguments: Namespace) -> int:
    if batch.is_batch(arguments.problems, arguments.jobs, arguments.scheduler, output=arguments.output):
        return batch.solve(arguments)
    from certsos.api.scripts import respond
    from certsos.readers.reading import argument_source, read_problem, script_of
    from certsos.readers.source import from_bytes

    argument, given, output = arguments.problems[0], arguments.subject_to, arguments.output

    def read() -> Script | Problem:
        source = from_bytes(pipe.read_all(), LABEL) if pipe else argument_source(argument, given)
        return (None if given else script_of(source)) or read_problem(source, given, Goal.CHECK)

    def write(text: str) -> None:
        if not arguments.json:
            print(CLEAR * bool(progress and sys.stdout.isatty()) + text, end="", flush=True)

    check_output(output, argument)
    with batch.workers_of(arguments), progress_line() as progress:
        options = Options(progress=progress, **options_of(arguments))
        pipe = standard_pipe() if argument == "-" and not (given or arguments.json) else None
        if pipe and _is_driven(pipe):
            return _interact(pipe, options, write, output)
        (*earlier, last), is_script = respond(read, options, lambda line: write(f"{line}\n"), every=argument == "-")
    for number, result in enumerate(earlier if output else (), 1):
        save_certificate(result, _numbered(output, number))
    if not is_script or arguments.json:
        return report_result(arguments, last)
    save_certificate(last, output)
    if options.stats:
        _print_stats([answer.stats for answer in (*earlier, last)])
    return _ended(last)


def _print_stats(tables: Sequence[Sequence[MethodStats]]) -> None:
    """On standard error, since standard output has only what a solver prints."""
    for number, rows in enumerate(tables, 1):
        print(f"{CLEAR * sys.stderr.isatty()}check-sat {number}", *report.stats(rows), sep="\n", file=sys.stderr)


def _ended(last: Answer) -> int:
    if last.reason:
        print(f"{CLEAR * sys.stderr.isatty()}certsos: {last.reason}", file=sys.stderr)
    return exit_status(last.status)


def _numbered(output: str, number: int) -> str:
    stem, ending = os.path.splitext(output)
    return f"{stem}.{number}{ending}"


def _is_driven(pipe: Pipe) -> bool:
    """Whether the input is a script whose writer waits for responses. A driver may take its time to begin."""
    from certsos.readers.smtlib import opens_script

    data = b""
    while (is_script := opens_script(data := pipe.peek(len(data)))) is None and not pipe.has_ended:
        pass
    return bool(is_script) and pipe.stays_open()


def _interact(pipe: Pipe, options: Options, write: Callable[[str], None], output: str | None) -> int:
    """Nothing goes to standard error before the end, since drivers seldom read it."""
    from certsos.api.scripts import Conversation
    from certsos.readers.smtlib import Dialogue

    last: Answer | None = None
    count = 0
    tables: list[Sequence[MethodStats]] = []

    def keep(answer: Answer) -> None:
        """Any answer may be the last, so its certificate gets its number only when another follows."""
        nonlocal last, count
        if output and last is not None and save_certificate(last, _numbered(output, count)) and os.path.isfile(output):
            os.remove(output)
        last, count = answer, count + 1
        if options.stats:
            tables.append(answer.stats)
        save_certificate(answer, output)

    Conversation(dialogue := Dialogue(LABEL), pipe, options, write, keep).hold()
    _print_stats(tables)
    if dialogue.first_error:
        raise InputError(dialogue.first_error)
    return ANSWERED if last is None else _ended(last)
