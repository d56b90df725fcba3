"""The certificate file: strict reading and writing. The keys of versions 2 and 3 are in steps_file.py."""

import gc
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from certsos.certificate import steps_file
from certsos.certificate.limits import MAX_FILE_BYTES
from certsos.certificate.proof import Denominator, Proof
from certsos.certificate.steps import AnyProof
from certsos.certificate.syntax import Reader, Writer, brief, each, fields, rational, without_duplicates
from certsos.errors import InputError
from certsos.files import PathLike, read_bytes

FORMAT = "certsos-certificate"


@contextmanager
def without_collection() -> Iterator[None]:
    """A certificate has no cycles, and looking for them among millions of new objects takes half of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@without_collection()
def dumps(proof: AnyProof) -> str:
    """The file's text, one block or step to a line."""
    content = {"format": FORMAT, **(_written(proof) if isinstance(proof, Proof) else steps_file.written(proof))}
    if proof.meta:
        content["meta"] = dict(proof.meta)
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode

    def value(x: object) -> str:
        return "[\n  " + ",\n  ".join(map(encode, x)) + "]" if isinstance(x, list) and x else encode(x)

    return "{" + ",\n ".join(f'"{key}": {value(x)}' for key, x in content.items()) + "}\n"


def _written(proof: Proof) -> dict[str, object]:
    writer = Writer(proof.variables)
    content: dict[str, object] = {
        "version": 1,
        "variables": proof.variables,
        "objective": writer.polynomial(proof.objective),
        "inequalities": list(map(writer.polynomial, proof.inequalities)),
        "equalities": list(map(writer.polynomial, proof.equalities)),
        "bound": str(proof.bound),
        "blocks": list(map(writer.block, proof.blocks)),
        "multipliers": list(map(writer.polynomial, proof.multipliers)),
    }
    if below := proof.denominator:
        content["denominator"] = {"constant": str(below.constant), "blocks": list(map(writer.block, below.blocks))}
    return content


def load(path: PathLike) -> AnyProof:
    data = read_bytes(path, MAX_FILE_BYTES)
    try:
        return loads(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@without_collection()
def loads(text: str | bytes) -> AnyProof:
    """Read a certificate without checking its mathematics. Raises InputError if it is malformed."""
    if not text:
        raise InputError("not a certificate: it is empty")
    try:
        data = json.loads(text, object_pairs_hook=without_duplicates)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"not a certificate: line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("not a certificate: nested too deeply") from None
    except UnicodeDecodeError:
        raise InputError("not a certificate: it is not Unicode text; save it as UTF-8") from None
    except ValueError:
        raise InputError("not a certificate: it holds an overlong JSON number") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'not a certificate: "format" is not "{FORMAT}"')
    if type(version := data.get("version")) is not int or version not in (1, 2, 3):
        raise InputError(f"unknown certificate version {brief(version)}; this release reads the integers 1, 2 and 3")
    return (_read if version == 1 else steps_file.read)(Reader(len(text)), data)


def _read(reader: Reader, data: dict[str, Any]) -> Proof:
    required = "format version variables objective inequalities equalities bound blocks multipliers"
    fields(data, "certificate", required, "denominator meta")
    names = each(reader.declare, data["variables"], "variables")
    denominator = None
    if (raw := data.get("denominator")) is not None:
        fields(raw, "denominator", "constant blocks")
        blocks = each(reader.block, raw["blocks"], "denominator.blocks")
        denominator = Denominator(rational(raw["constant"], "denominator.constant"), blocks)
    return Proof(
        variables=names,
        objective=reader.polynomial(data["objective"], "objective"),
        inequalities=each(reader.polynomial, data["inequalities"], "inequalities"),
        equalities=each(reader.polynomial, data["equalities"], "equalities"),
        bound=rational(data["bound"], "bound"),
        blocks=each(reader.block, data["blocks"], "blocks"),
        multipliers=each(reader.polynomial, data["multipliers"], "multipliers"),
        denominator=denominator,
        meta=data["meta"] if isinstance(data.get("meta"), dict) else {},
    )
