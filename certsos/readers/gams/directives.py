"""Comments and dollar control options: what GAMS makes of a file when it is run without parameters."""

import re
from dataclasses import replace

from certsos.readers.limits import MAX_FILE_BYTES, Refusal
from certsos.readers.source import Source
from certsos.records import record

_FLAGS = re.IGNORECASE | re.ASCII
_DIRECTIVE = re.compile(r"(?:\s*+\$\$|\$)(?=.)")
_OPTION = re.compile(r"[\s$]*+([a-z]\w*+)(\.\w++)?\s*+", _FLAGS)
_REFERENCE = re.compile(r"%([a-z][\w.]*+)%", _FLAGS)
_UNKNOWABLE = re.compile(r"%(\w++\.|[0-9])", _FLAGS)  # such as %system.date%
_TEXT = r"""("[^"]*+"|'[^']*+'|[^\s="']++)"""
_CONDITION = re.compile(
    rf"""(not\s++)?+(?:
      (set(?:global|local)?)\s++(\w++) | {_TEXT}\s*+==\s*+{_TEXT}
    | gamsversion\s++[1-4][0-9][0-9]\b  # any before release 50 has been reached
    )\s*+""",
    _FLAGS | re.VERBOSE,
)
_ODD_SPACE = re.compile(r"[^\S\n\t ]")  # such as the no-break spaces of a web page
_SCOPES = ("setlocal", "set", "setglobal")  # the first hides the others
_LONGEST_VALUE = 255
# These change only the listing, the log or other files, or allow more than is allowed anyway.
_SWITCH = re.compile(
    r"(on|off)(listing|sym(xref|list)|uel(xref|list)|upper|digit|empty|dollar|include|log|warning)"
    r"|off(margin|multi|nestcom|end|eps)|double|single|eject"
)
_REMARKS = ("title", "stitle", "hidden", "remark", "log", "echo", "echon", "lines", "stars", "label")
_BLOCKS = re.compile(r"on(text|echo|put)[sv]?")
_BRANCHES = re.compile(r"ifthen[ie]?|elseif[ie]?|else|endif")


@record()
class Compiled:
    source: Source  # with each %name% replaced, line for line
    code: str  # its text with all but the statements blanked out
    guesses: list[int]  # where a # was taken to start a comment that holds a separator


def compiled(source: Source) -> Compiled:
    return _Compiler(source).run()


class _Compiler:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = _ODD_SPACE.sub(" ", source.text).split("\n")
        self.number = 0  # of the line under way
        self.size = len(source.text)
        self.values: dict[str, dict[str, str]] = {scope: {} for scope in _SCOPES}
        self.values["setglobal"] = {f"gams.{stem}{k}": "" for stem in ("u", "user") for k in range(1, 6)}
        self.marks = {"comment": "*", "eolcom": "!!", "inline": "/*", "closing": "*/"}
        self.switched: set[str] = set()  # eolcom and inline
        self.inside: int | None = None  # the line on which an inline comment began that is still open
        self.branches: list[tuple[int, bool, bool]] = []  # each open $ifThen: its line, active now, active so far
        self.widest = MAX_FILE_BYTES
        self.guesses: list[tuple[int, int]] = []

    def run(self) -> Compiled:
        code = {}
        try:
            while self.number < len(self.lines):
                number = self.number
                code[number] = self._line()
                self.number += 1
            if self.branches or self.inside is not None:
                self.number = self.branches[-1][0] if self.branches else self.inside or 0
                raise Refusal(f"this {'$ifThen' if self.branches else 'comment'} is never closed")
        except Refusal as refusal:
            raise self._shown().error(sum(len(line) + 1 for line in self.lines[: self.number]), str(refusal)) from None
        starts = [0]
        for line in self.lines:
            starts.append(starts[-1] + len(line) + 1)
        text = "\n".join(code.get(k, "").rjust(len(line)) for k, line in enumerate(self.lines))
        return Compiled(self._shown(), text, [starts[k + 1] - 1 - left for k, left in self.guesses])

    def _shown(self) -> Source:
        return replace(self.source, text="\n".join(self.lines))

    def _line(self) -> str:
        """What is left of the line as statements. It ends where the line does."""
        line = self.lines[self.number]
        if line.startswith(self.marks["comment"]) and (self.inside is None or self.marks["closing"] not in line):
            return ""
        if self.branches and not self.branches[-1][1]:
            option = _OPTION.match(line) if _DIRECTIVE.match(line) else None
            if not option or not (_BRANCHES.fullmatch(option[1].lower()) or _BLOCKS.fullmatch(option[1].lower())):
                return ""
        if "%" in line:
            line = self.lines[self.number] = _REFERENCE.sub(self._value, line)
        if len(line.rstrip()) > self.widest:
            raise Refusal("this line is longer than $maxCol allows")
        if self.inside is not None and _DIRECTIVE.match(line):
            raise Refusal("a dollar control option inside a comment is not supported")
        start, options = 0, bool(_DIRECTIVE.match(line))
        while options and start < len(line):
            if not (option := _OPTION.match(line, start)):
                raise Refusal("expected a dollar control option")
            start, options = self._option(option[1].lower(), line, option.end())
        return self._statements(line[start:])

    def _value(self, reference: re.Match[str]) -> str:
        name = reference[1].lower()
        value = next((values[name] for values in self.values.values() if name in values), reference[0])
        self.size += len(value) - len(reference[0])
        if self.size > MAX_FILE_BYTES:
            raise Refusal(f"with its %names% replaced, the file exceeds the limit of {MAX_FILE_BYTES:,} bytes")
        return value

    def _option(self, name: str, line: str, start: int) -> tuple[int, bool]:
        """Apply one option. Returns where the line goes on, and whether it does so with further options."""
        if name in ("if", "ifi"):
            holds, start = self._condition(line, start, name == "ifi")
            if start == len(line) and not holds:  # the statement is then the next line that is not empty
                self._skip_to(re.compile(r"\s*\S"), "this $if has no statement")
                if self.lines[self.number].startswith(self.marks["comment"]):
                    raise Refusal("a comment between $if and its statement is not supported")
            return (start, line.startswith("$", start)) if holds else (len(line), False)
        if name in ("oneolcom", "oninline", "offeolcom", "offinline"):
            self.switched = self.switched | {name[2:]} if name[1] == "n" else self.switched - {name[3:]}
        elif not _SWITCH.fullmatch(name):
            if name not in _REMARKS:
                self._line_option(name, line[start:].strip())
            return len(line), False
        return start, True

    def _line_option(self, name: str, rest: str) -> None:
        words = rest.split()
        if block := _BLOCKS.fullmatch(name):
            self._skip_to(re.compile(rf"(\s*\$)?\$\s*off{block[1]}", _FLAGS), f"this ${name} is never closed")
        elif _BRANCHES.fullmatch(name):
            self._branch(name, rest)
        elif name in _SCOPES and words and words[0].isidentifier():
            if len(value := _unquoted(rest[len(words[0]) :].strip())) > _LONGEST_VALUE:
                raise Refusal(f"this value exceeds the limit of {_LONGEST_VALUE} characters")
            self.values[name][words[0].lower()] = value
        elif name == "goto" and len(words) == 1 and not self.branches:
            label = re.compile(rf"(\s*\$)?\$\s*label\s+{re.escape(words[0][:200])}\s*$", _FLAGS)
            self._skip_to(label, f"no $label {words[0][:40]} follows; a jump backwards is not supported")
        elif name in ("exit", "stop"):
            self.number, self.branches = len(self.lines), []
        elif name == "maxcol" and re.fullmatch("[0-9]{1,9}", rest):
            self.widest = int(rest)
        elif name == "comment" and len(rest) == 1:
            self.marks[name] = rest
        elif name == "eolcom" and len(words) == 1 and len(rest) <= 2:
            self.marks[name] = rest
            self.switched.add(name)
        elif name == "inlinecom" and len(words) == 2 and len(rest) <= 8:
            self.marks["inline"], self.marks["closing"] = words
            self.switched.add("inline")
        else:
            raise Refusal(f"this ${name[:40]} is not supported; GAMS Convert writes a model without it")

    def _skip_to(self, pattern: re.Pattern[str], failure: str) -> None:
        found = next((k for k in range(self.number + 1, len(self.lines)) if pattern.match(self.lines[k])), None)
        if found is None:
            raise Refusal(failure)
        self.number = found

    def _condition(self, line: str, start: int, any_case: bool) -> tuple[bool, int]:
        match = _CONDITION.match(line, start)
        if not match or _UNKNOWABLE.search(match[0]):
            raise Refusal("this condition is not supported, only 'set NAME' and 'TEXT == TEXT' of known values")
        holds = True
        if match[2]:
            scopes = _SCOPES if match[2].lower() == "set" else [match[2].lower()]
            holds = any(match[3].lower() in self.values[scope] for scope in scopes)
        elif match[4]:
            left, right = _unquoted(match[4]), _unquoted(match[5])
            holds = left == right or (any_case and left.lower() == right.lower())
        return holds != bool(match[1]), match.end()

    def _branch(self, name: str, rest: str) -> None:
        if name.startswith("ifthen"):
            number, taken = self.number, bool(self.branches) and not self.branches[-1][1]
        elif self.branches:
            number, _, taken = self.branches.pop()
        else:
            raise Refusal(f"this ${name} has no $ifThen")
        holds, end = True, 0
        if name not in ("else", "endif"):
            if name in ("ifthene", "elseife") and not taken:
                raise Refusal("a numerical condition is not supported")
            holds, end = (False, len(rest)) if taken else self._condition(rest, 0, name[-1] == "i")
        if end < len(rest):
            raise Refusal(f"a statement on the line of ${name} is not supported; give it a line of its own")
        if name != "endif":
            self.branches.append((number, holds and not taken, holds or taken))

    def _statements(self, line: str) -> str:
        """The line with its quoted texts and its comments blanked out."""
        starts = "".join(f"(?P<{kind}>{re.escape(self.marks[kind])})|" for kind in sorted(self.switched))
        pattern = re.compile(starts + r"""(?P<quoted>"[^"]*+"|(?<!\w)'[^']*+')|(?P<guess>\#)""")
        pieces, position = [], 0
        while position < len(line):
            if self.inside is not None:
                start, end = position, line.find(self.marks["closing"], position)
                self.inside, end = (self.inside, len(line)) if end < 0 else (None, end + len(self.marks["closing"]))
            elif match := pattern.search(line, position):
                start, end = match.start(), match.end() if match.lastgroup in ("quoted", "inline") else len(line)
                if match.lastgroup == "inline":
                    self.inside = self.number
                elif match.lastgroup == "guess" and any(separator in line[start:] for separator in ",;"):
                    self.guesses.append((self.number, len(line) - start))
            else:
                start = end = len(line)
            pieces += [line[position:start], " " * (end - start)]
            position = end
        return "".join(pieces)


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text
