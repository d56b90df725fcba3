"""What is public is kept for good. A change here may add to surface.json, and never take from it."""

import argparse
import dataclasses
import inspect
import json
from pathlib import Path

import certsos
from certsos.cli.arguments import grammar
from certsos.cli.main import main
from certsos.runtime.options import Options, OptionValues

RECORD = json.loads(Path(__file__).with_name("surface.json").read_text())
COMMANDS = [
    "minimize x^2 -o proof.json",
    "maximize 1-x^2",
    "prove x^2>=0",
    "check x^2<=1",
    "verify proof.json",
    "export proof.json",
    "blocks x^2 --given x>=0",
    "symmetries x^2 --given x>=0",
    "sdp x^2 -o square.dat-s",
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"]))


def described(value):
    if inspect.ismodule(value):
        return {name: described(getattr(value, name)) for name in value.__all__}
    if value is certsos.Status:
        return {status.name: status.value for status in value}
    if not inspect.isclass(value):
        return signature(value) if callable(value) else "value"
    if issubclass(value, Exception):
        return [base.__name__ for base in value.__bases__]
    fields = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    names = sorted(name for name in {*dir(value), *fields} if not name.startswith("_"))
    names += ["__init__"] * (value in (certsos.Hierarchy, certsos.Nonnegative, certsos.Semidefinite))
    return {name: described(getattr(value, name, None)) for name in names}


def flags():
    (commands,) = (action for action in grammar()._actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: [" ".join([*a.option_strings, *(a.choices or ())]) for a in parser._actions if a.option_strings]
        for name, parser in commands.choices.items()
    }


def keys(answer):
    nested = ((key, v[0]) for key, v in answer.items() if isinstance(v, list) and v and isinstance(v[0], dict))
    return sorted([*answer, *(f"{key}.{inner}" for key, first in nested for inner in first)])


def test_python_names_and_signatures():
    assert described(certsos) == RECORD["python"]
    assert dir(certsos) == sorted(certsos.__all__) and not hasattr(certsos, "minimise")


def test_options_and_their_defaults():
    assert vars(Options()) == RECORD["options"] and set(OptionValues.__annotations__) == set(RECORD["options"])


def test_commands_and_flags():
    assert flags() == RECORD["flags"]


def test_json_keys(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in COMMANDS:
        assert main([*line.split(), "--json"]) == 0
        assert keys(json.loads(capsys.readouterr().out)) == RECORD["json"][line.split()[0]]


def test_every_public_class_and_function_has_a_signature():
    values = [getattr(certsos, name) for name in certsos.__all__]
    plain = [value for value in values if inspect.isfunction(value) or dataclasses.is_dataclass(value)]
    assert len(plain) > 10 and all(isinstance(inspect.signature(value), inspect.Signature) for value in plain)
