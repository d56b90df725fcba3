"""The keys of certificate versions 2 and 3."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, assert_never

from certsos.algebra.definition import Definition
from certsos.algebra.formula import MAX_DEPTH, SIGNS, And, Atom, Formula, Or, fold
from certsos.algebra.functions import FUNCTIONS, Kind
from certsos.algebra.polynomial import Polynomial
from certsos.certificate.limits import MAX_DEGREE
from certsos.certificate.steps import (
    Box,
    CaseProof,
    Define,
    Either,
    Identity,
    Instance,
    Line,
    Mean,
    MeanValue,
    Round,
    Split,
    Step,
    Theorem,
)
from certsos.certificate.syntax import Reader, Writer, brief, each, fields, index, name_of, rational
from certsos.certificate.witness import Witness
from certsos.errors import InputError

# The keys that each rule needs, and those that it may have.
_RULES = {
    "identity": ("strict blocks multipliers", ""),
    "split": ("on cases", ""),
    "either": ("fact", ""),
    "round": ("fact", "times"),
    "mean": ("nonnegative outer inner", ""),
}
_RULES_3 = _RULES | {
    "box": ("bounds sum order bits", ""),
    "define": ("name", "given"),
    "instance": ("of values", "given"),
    "mean value": ("lemma variable function relation start end", "given"),
    "line": ("name coefficients points", "given"),
}
_STATEMENT = "variables hypotheses objective relation bound steps"
# The key of a witness's equations, which no variable can have as its name.
_EQUATIONS = "== 0"
_Lemmas = Sequence[tuple[CaseProof, Reader]]  # those read so far, each with the reader of its names


def written(proof: CaseProof) -> dict[str, object]:
    *lemmas, _ = proof.with_lemmas()
    numbers = {id(lemma): k for k, lemma in enumerate(lemmas)}
    content = {"version": proof.version, **_written(proof, numbers)}
    if lemmas:
        content["lemmas"] = [_written(lemma, numbers) for lemma in lemmas]
    if proof.witness:
        content["witness"] = written_witness(Writer(proof.names), proof.witness)
    return content


def _written(proof: CaseProof, numbers: Mapping[int, int]) -> dict[str, object]:
    writer = Writer(proof.names)

    def definition(d: Definition) -> object:
        arguments = [*map(writer.polynomial, d.operands), *[d.degree] * d.function.has_degree]
        return {"name": d.name, "is": str(d.kind), "of": arguments}

    def atom(a: Atom) -> object:
        return [writer.polynomial(a.polynomial), a.relation]

    def joined(node: And | Or, parts: list[object]) -> object:
        return {"and" if isinstance(node, And) else "or": parts}

    return {
        "variables": proof.variables,
        "integers": tuple(proof.variables[i] for i in sorted(proof.integers)),
        "definitions": list(map(definition, proof.definitions)),
        "hypotheses": [fold(formula, atom, joined) for formula in proof.hypotheses],
        "objective": writer.polynomial(proof.objective),
        "relation": proof.relation,
        "bound": str(proof.bound),
        **({"auxiliary": list(map(definition, proof.auxiliary))} if proof.auxiliary else {}),
        "steps": [_written_step(writer, step, numbers) for step in proof.steps],
    }


def written_witness(writer: Writer, witness: Witness) -> dict[str, object]:
    ends: dict[str, object] = {name: list(map(str, pair)) for name, pair in zip(writer.names, witness.ends)}
    return ends | {_EQUATIONS: list(map(writer.polynomial, witness.equations))} if witness.equations else ends


def _written_step(writer: Writer, step: Step, numbers: Mapping[int, int]) -> dict[str, object]:
    def listed(values: Mapping[int, Polynomial]) -> list[object]:
        return [writer.polynomial(values[i]) if i in values else None for i in range(max(values, default=-1) + 1)]

    match step:
        case Identity(strict, blocks, multipliers):
            pairs = [[k, writer.polynomial(p)] for k, p in multipliers]
            return {"rule": "identity", "strict": strict, "blocks": [*map(writer.block, blocks)], "multipliers": pairs}
        case Split(on, cases):
            return {"rule": "split", "on": writer.polynomial(on), "cases": cases}
        case Either(fact):
            return {"rule": "either", "fact": fact}
        case Round(fact, times):
            return {"rule": "round", "fact": fact, "times": str(times)}
        case Mean(nonnegative, outer, (inner, b)):
            terms = [[writer.monomial(m), str(c), str(w)] for m, c, w in outer]
            middle = [writer.monomial(inner), str(b)]
            return {"rule": "mean", "nonnegative": nonnegative, "outer": terms, "inner": middle}
        case Box(bounds, weighted, order, bits):
            pairs = [[k, str(weight)] for k, weight in weighted]
            return {"rule": "box", "bounds": bounds, "sum": pairs, "order": order, "bits": bits}
        case Define(name, given):
            return {"rule": "define", "name": writer.names[name], "given": given}
        case Instance(lemma, values, given):
            of = lemma if isinstance(lemma, str) else numbers[id(lemma)]
            return {"rule": "instance", "of": of, "values": listed(values), "given": given}
        case MeanValue(lemma, variable, function, relation, start, end, given):
            return {
                "rule": "mean value", "lemma": numbers[id(lemma)], "variable": lemma.names[variable],
                "function": Writer(lemma.names).polynomial(function), "relation": relation,
                "start": listed(start), "end": listed(end), "given": given,
            }  # fmt: skip
        case Line(name, coefficients, points, given):
            return {
                "rule": "line", "name": writer.names[name], "coefficients": list(map(str, coefficients)),
                "points": [None if x is None else str(x) for x in points], "given": given,
            }  # fmt: skip
    assert_never(step)


def read(reader: Reader, data: dict[str, Any]) -> CaseProof:
    version = data["version"]
    optional = "integers definitions witness meta" + " auxiliary lemmas" * (version > 2)
    fields(data, "certificate", "format version " + _STATEMENT, optional)
    lemmas: list[tuple[CaseProof, Reader]] = []

    def lemma(item: Any, place: str) -> None:
        fields(item, place, _STATEMENT, "integers definitions auxiliary")
        try:
            lemmas.append((_read(own := reader.with_other_names(), item, version, lemmas), own))
        except InputError as error:
            raise InputError(f"{place}.{error}") from None

    each(lemma, data.get("lemmas", []), "lemmas")
    proof = _read(reader, data, version, lemmas)
    if len(proof.with_lemmas()) <= len(lemmas):
        raise InputError("lemmas: one of them is not used")
    return proof


def _read(reader: Reader, data: dict[str, Any], version: int, lemmas: _Lemmas) -> CaseProof:
    variables = each(reader.declare, data["variables"], "variables")
    # Every name is declared first. It is for the checker to say that a definition uses a later one.
    listed = {key: each(partial(_declared, reader), data.get(key, []), key) for key in ("definitions", "auxiliary")}
    stated, auxiliary = (each(partial(_definition, reader, version), list(x), key) for key, x in listed.items())
    return CaseProof(
        variables=variables,
        integers=frozenset(each(partial(_variable, reader), data.get("integers", []), "integers")),
        definitions=stated,
        hypotheses=each(partial(_formula, reader), data["hypotheses"], "hypotheses"),
        objective=reader.polynomial(data["objective"], "objective"),
        relation=_relation(data["relation"], "relation"),
        bound=rational(data["bound"], "bound"),
        steps=each(partial(_step, reader, _RULES_3 if version > 2 else _RULES, lemmas), data["steps"], "steps"),
        witness=None if data.get("witness") is None else read_witness(reader, data["witness"], variables),
        meta=data["meta"] if isinstance(data.get("meta"), dict) else {},
        auxiliary=auxiliary,
    )


def _variable(reader: Reader, name: Any, place: str) -> int:
    if name_of(name, place) not in reader.indices:
        raise InputError(f"{place}: the variable {brief(name)} is not declared")
    return reader.indices[name]


def _row(data: Any, place: str, *readers: Callable[[Any, str], Any]) -> Any:
    if not isinstance(data, list) or len(data) != len(readers):
        raise InputError(f"{place}: expected a list of {len(readers)}")
    return tuple([read(item, place) for read, item in zip(readers, data)])


def _relation(text: Any, place: str) -> str:
    if not isinstance(text, str) or text not in SIGNS:
        raise InputError(f"{place}: {brief(text)} is not a relation")
    return text


def _declared(reader: Reader, data: Any, place: str) -> Any:
    """A name that is not new gets a place too, so that the checker can refuse it."""
    fields(data, place, "name is of")
    if name_of(data["name"], place) in reader.indices:
        reader.indices[f"#{len(reader.indices)}"] = len(reader.indices)
    else:
        reader.declare(data["name"], place)
    return data


def _definition(reader: Reader, version: int, data: Any, place: str) -> Definition:
    if data["is"] not in (known := [kind for kind, entry in FUNCTIONS.items() if entry.version <= version]):
        *others, last = known
        raise InputError(f"{place}: {brief(data['is'])} is not a {', '.join(others)} or {last}")
    entry = FUNCTIONS[kind := Kind(data["is"])]
    arguments = _row(data["of"], place, *[reader.polynomial] * entry.arity, *[index] * entry.has_degree)
    degree = arguments[-1] if entry.has_degree else 0
    if degree > MAX_DEGREE or not reader.has_room(abs(degree)):
        raise InputError(f"{place}: the {kind} exceeds the limit of {MAX_DEGREE:,} on the degree")
    return Definition.of(data["name"], kind, arguments[: entry.arity], degree)


def _formula(reader: Reader, data: Any, place: str) -> Formula:
    done: list[Formula] = []
    waiting: list[tuple[Any, int, bool]] = [(data, 0, False)]
    while waiting:
        node, depth, ready = waiting.pop()
        if not isinstance(node, dict):
            done.append(Atom(*_row(node, place, reader.polynomial, _relation)))
            continue
        if len(node) != 1 or not isinstance(parts := node.get("and", node.get("or")), list):
            raise InputError(f'{place}: expected "and" or "or", with a list')
        if depth > MAX_DEPTH:
            raise InputError(f"{place}: formulas are nested beyond the limit of {MAX_DEPTH}")
        if ready:
            start = len(done) - len(parts)
            done[start:] = [(And if "and" in node else Or)(tuple(done[start:]))]
        else:
            waiting += [(node, depth, True), *((part, depth + 1, False) for part in reversed(parts))]
    return done[0]


def _step(reader: Reader, rules: Mapping[str, tuple[str, str]], lemmas: _Lemmas, data: Any, place: str) -> Step:
    rule = data.get("rule") if isinstance(data, dict) else None
    if not isinstance(rule, str) or rule not in rules:
        raise InputError(f"{place}: expected one of the rules {', '.join(rules)}")
    fields(data, place, "rule " + rules[rule][0], rules[rule][1])

    def rows(key: str, *readers: Callable[[Any, str], Any]) -> Any:
        return each(lambda row, at: _row(row, at, *readers), data[key], f"{place}.{key}")

    def monomial(text: Any, at: str) -> Any:
        if not isinstance(text, str):
            raise InputError(f"{at}: expected a monomial")
        return reader.monomial(text, at)

    if rule == "identity":
        blocks = each(reader.block, data["blocks"], f"{place}.blocks")
        return Identity(each(index, data["strict"], place), blocks, rows("multipliers", index, reader.polynomial))
    if rule == "split":
        return Split(reader.polynomial(data["on"], place), each(_relation, data["cases"], f"{place}.cases"))
    if rule == "either":
        return Either(index(data["fact"], place))
    if rule == "round":
        return Round(index(data["fact"], place), rational(data.get("times", "1"), place))
    if rule == "mean":
        inner = _row(data["inner"], place, monomial, rational)
        return Mean(each(index, data["nonnegative"], place), rows("outer", monomial, rational, rational), inner)
    if rule == "box":
        sizes = index(data["order"], place), index(data["bits"], place)
        return Box(each(index, data["bounds"], place), rows("sum", index, rational), *sizes)
    return _theorem(reader, lemmas, data, place)


def _theorem(reader: Reader, lemmas: _Lemmas, data: Any, place: str) -> Theorem:
    rule, given = data["rule"], each(index, data.get("given", []), f"{place}.given")

    def values(key: str) -> dict[int, Polynomial]:
        listed = each(lambda p, at: None if p is None else reader.polynomial(p, at), data[key], f"{place}.{key}")
        return {i: p for i, p in enumerate(listed) if p is not None}

    def earlier(key: str) -> tuple[CaseProof, Reader]:
        if not 0 <= index(data[key], place) < len(lemmas):
            raise InputError(f"{place}: there is no earlier lemma {brief(data[key])}")
        return lemmas[int(data[key])]

    if rule == "define":
        return Define(_variable(reader, data["name"], place), given)
    if rule == "instance":
        return Instance(data["of"] if isinstance(data["of"], str) else earlier("of")[0], values("values"), given)
    if rule == "mean value":
        lemma, own = earlier("lemma")
        function = _variable(own, data["variable"], place), own.polynomial(data["function"], place)
        return MeanValue(lemma, *function, _relation(data["relation"], place), values("start"), values("end"), given)
    if rule == "line":
        points = each(lambda x, at: None if x is None else rational(x, at), data["points"], f"{place}.points")
        return Line(
            _variable(reader, data["name"], place), _row(data["coefficients"], place, *[rational] * 3), points, given
        )
    raise NotImplementedError(f"the rule {rule} has no reader")


def read_witness(reader: Reader, data: Any, variables: tuple[str, ...]) -> Witness:
    if not isinstance(data, dict) or set(data) - {_EQUATIONS} != set(variables):
        raise InputError("witness: expected the two ends of every variable")
    ends = tuple(_row(data[name], f"witness.{name}", rational, rational) for name in variables)
    return Witness(ends, each(reader.polynomial, data.get(_EQUATIONS, []), "witness equations"))
