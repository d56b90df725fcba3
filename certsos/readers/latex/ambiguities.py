"""LaTeX that is likely to be meant otherwise than it is read: comments, derivatives and words without a backslash."""

import re
from functools import partial
from string import ascii_lowercase

from certsos.readers.input_warnings import InputWarnings, Place
from certsos.readers.scanning import matches, search
from certsos.readers.source import Source
from certsos.readers.suspect_names import FUNCTIONS
from certsos.readers.text.words import ADVICE, GREEK

# After a number it may be per cent, and between two operands a remainder.
_PERCENT = re.compile(
    r"(?<=[0-9])%|(?<=[0-9] )%(?! *[^\W\d]{2})|(?<=[\w)}] )% *(?:[0-9(]|[^\W\d]\b)|(?<=[A-Za-z)])%(?:[0-9(]|[a-z]\b)"
)
_ORDER = r"(?:\^(?:[0-9]|\{[0-9]\}))?"
_DIFFERENTIAL = r"d\s*(?:\\,\s*)?"
_DERIVATIVE = re.compile(
    rf"\\[dt]?frac\s*\{{\s*d{_ORDER}[^{{}}+-]{{0,20}}\}}\s*\{{\s*{_DIFFERENTIAL}(?:[a-z]|\\[a-z]+)(?:_\w)?{_ORDER}\s*\}}"
)
_INCREMENT = re.compile(r"(?:\\Delta\s+|Δ)[A-Za-z]")
# MATLAB writes ~= for !=, and SymPy ~ for not. LaTeX writes a space so.
_TILDE = re.compile(r"~=(?!~)|(?:^|(?<=[(,;&|]))\s{0,9}~\s{0,9}\(")
_FUNCTION = re.compile(rf"(?:{FUNCTIONS}|gcd|lcm|det|tr|tg|ctg|Re|Im)")
_WORD_LETTERS = 4  # a product of so many letters does not spell a word by chance


def check_ambiguities(source: Source, text: str, warnings: InputWarnings) -> None:
    """`text` is that of the source with its comments blanked."""
    for match in matches(_PERCENT, source.text) if "%" in source.text else ():
        if text[max(match.start() - 2, 0) : match.start()].strip():  # it is not inside another comment
            message = "% begins a comment, and the rest of the line is left out; write 10% as 0.1"
            warnings.note("percent", (source, match.start()), message)
            break
    if found := search(_DERIVATIVE, text):
        raise source.error(found.start(), r"a derivative is not supported; for a product with d, write d \cdot x")
    if found := search(_INCREMENT, text):
        warnings.note("increment", (source, found.start()), r"this is read as the product of Δ and a variable")
    if "~" in text and (found := search(_TILDE, text)):
        message = r"~ is read as a space, as in LaTeX; write \ne or \neg for a negation"
        warnings.note("tilde", (source, found.start()), message)


def check_run(run: str, place: Place, warnings: InputWarnings) -> None:
    """Letters side by side are a product. They may have been meant as a word, a function or a longer name."""
    if len(run) >= _WORD_LETTERS and run.lower() in ADVICE:
        raise place[0].error(place[1], f"the word '{run}' is not understood; {ADVICE[run.lower()]}")
    if _FUNCTION.fullmatch(run) and len(run) > 2:
        raise place[0].error(place[1], rf"{run} is no variable here; write \{run} for the operator, or * in a product")
    if run == "ln":
        warnings.misread(place, r"write \ln for the logarithm, or * in a product")
    if run not in warnings.products:
        warnings.products.add(run)
        warnings.checks.append(partial(_warn_of_run, run, place, warnings))


def _warn_of_run(run: str, place: Place, warnings: InputWarnings) -> None:
    alone = len(warnings.letters.intersection(run))
    unmet = len(set(run)) - alone
    is_word = run.lower() in ADVICE or run in GREEK.split() or bool(_FUNCTION.match(run))
    is_long = len(run) > 2 and run not in ascii_lowercase and (alone < 2 or unmet > 1)
    if is_long or (is_word and unmet):
        warnings.note("product", place, f"in LaTeX, {run[:40]} is read as a product of its letters")
