"""What each command does. Each returns its exit status."""

from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

import certsos
from certsos.algebra.problem import Goal, Problem
from certsos.cli import batch, report
from certsos.cli.arguments import options_of
from certsos.cli.check import check
from certsos.cli.output import check_output, print_answer, report_result
from certsos.cli.terminal import ANSWERED, NEGATIVE, progress_line
from certsos.errors import InputError
from certsos.runtime.options import Options

if TYPE_CHECKING:
    from certsos.readers.source import Source


def _read(argument: str, arguments: Namespace, goal: Goal) -> Problem:
    from certsos.readers.reading import read_argument

    return read_argument(argument, arguments.subject_to, goal)


def _source(arguments: Namespace) -> Source:
    from certsos.readers.reading import argument_source

    return argument_source(arguments.problem, arguments.subject_to)


def _solve(arguments: Namespace) -> int:
    if batch.is_batch(arguments.problems, arguments.jobs, arguments.scheduler, output=arguments.output):
        return batch.solve(arguments)
    from certsos.api.solving import answer

    source, output, goal = arguments.problems[0], arguments.output, Goal(arguments.command)
    check_output(output, source)
    with batch.workers_of(arguments) as workers, progress_line() as progress:
        result = answer(
            lambda: _read(source, arguments, goal),
            goal,
            Options(progress=progress, workers=workers, **options_of(arguments)),
        )
    return report_result(arguments, result)


def _verify(arguments: Namespace) -> int:
    if arguments.problem is None and arguments.subject_to:
        raise InputError("--subject-to adds to the problem of --problem, and there is none")
    if batch.is_batch(arguments.certificates, arguments.jobs):
        return batch.verify(arguments)
    problem = None
    if arguments.problem is not None:
        from certsos.readers.reading import argument_source

        problem = argument_source(arguments.problem, arguments.subject_to)
    certificate = certsos.Certificate.load(arguments.certificates[0])
    found = certsos.verify(certificate, problem, arguments.subject_to)
    print_answer(arguments, found.as_dict(), [f"valid: {found.statement}" if found else f"invalid: {found.reason}"])
    return ANSWERED if found else NEGATIVE


def _export(arguments: Namespace) -> int:
    check_output(arguments.output, arguments.certificate)
    certificate = certsos.Certificate.load(arguments.certificate)
    if not (found := certsos.verify(certificate)):
        print_answer(arguments, found.as_dict(), [f"invalid: {found.reason}"])
        return NEGATIVE
    text = certificate.export(arguments.to, arguments.output)
    answer = {"status": "valid", "file": arguments.output, "text": None if arguments.output else text}
    answer["statement"] = found.statement
    print_answer(arguments, answer, [f"written to {arguments.output}" if arguments.output else text.rstrip("\n")])
    return ANSWERED


def _blocks(arguments: Namespace) -> int:
    check_output(arguments.plot, arguments.problem)
    found = certsos.blocks(_source(arguments), arguments.subject_to, **options_of(arguments))
    if arguments.plot:
        found.plot(arguments.plot)
    print_answer(arguments, found.as_dict(), report.blocks(found))
    return ANSWERED


def _symmetries(arguments: Namespace) -> int:
    found = certsos.sign_symmetries(_source(arguments), arguments.subject_to, **options_of(arguments))
    print_answer(arguments, found.as_dict(), report.symmetries(found))
    return ANSWERED


def _sdp(arguments: Namespace) -> int:
    from certsos.api.structure.sdpa import write_relaxation
    from certsos.exports.statement import statement

    check_output(output := arguments.output, arguments.problem)
    read = statement(
        write_relaxation(_source(arguments), output, arguments.subject_to, Options(**options_of(arguments)))
    )
    print_answer(arguments, {"file": output, "statement": read}, [f"written to {output}", f"statement: {read}"])
    return ANSWERED


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    **dict.fromkeys(("minimize", "maximize", "prove"), _solve),
    "check": check,
    "verify": _verify,
    "export": _export,
    "blocks": _blocks,
    "symmetries": _symmetries,
    "sdp": _sdp,
}
