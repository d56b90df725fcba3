"""Writing an answer: to standard output, and its certificate to a file."""

import json
import os
from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from certsos.cli import report
from certsos.cli.terminal import exit_status
from certsos.errors import InputError
from certsos.warning_log import logged_warnings

if TYPE_CHECKING:
    from certsos.api.answers import Answer


def check_output(path: str | None, source: str) -> None:
    """Before the work, so that none is lost to a mistyped name, and no input to its own output."""
    if path is None:
        return
    if not path or os.path.isdir(path):
        raise InputError(f"{path or 'the empty name'}: cannot write: it is a folder, or no file name")
    if os.path.isfile(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise InputError(f"{path}: this is the input, and writing to it would destroy it")
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.exists(path) and not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot write: {'permission denied' if os.path.isdir(folder) else 'no such folder'}")


def print_answer(arguments: Namespace, answer: dict[str, Any], lines: Iterable[str]) -> None:
    print(json_text(answer) if arguments.json else "\n".join(lines))


def json_text(answer: dict[str, Any]) -> str:
    """The one answer of a command has all the warnings of that command."""
    warnings = dict.fromkeys([*logged_warnings(), *answer.get("warnings", ())])
    return json.dumps({**answer, "statement": answer.get("statement"), "warnings": list(warnings)})


def save_certificate(result: Answer, path: str | None) -> str | None:
    """The certificate of a bound that falls short of the claim must not be taken for a proof of it."""
    if not (path and result.certificate) or result.status == "unknown":
        return None
    result.certificate.save(path)
    return path


def report_result(arguments: Namespace, result: Answer) -> int:
    written = save_certificate(result, arguments.output)
    print_answer(arguments, {**result.as_dict(), "certificate": written}, report.result(result, arguments.output))
    return exit_status(result.status)
