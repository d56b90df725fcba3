"""What the commands and words of LaTeX stand for."""

import unicodedata

from certsos.readers import elementary
from certsos.readers.text.words import CONDITIONS, GREEK

LETTERS = {
    spelling: unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}")
    for name in GREEK.split()
    for case, spelling in (("SMALL", name), ("SMALL", "var" + name), ("CAPITAL", name.title()))
} | {"ell": "ℓ"}
FRACTIONS = frozenset({"frac", "dfrac", "tfrac", "cfrac"})
FUNCTIONS = elementary.SPELLINGS
UPRIGHT_E = r"\mathrm{e}"  # always Euler's number
BIG_OPERATORS = {"sum": "∑", "prod": "∏"}
FONTS = frozenset({"text", "textrm", "textbf", "textit", "mbox", "mathrm", "operatorname"})
# A line break may separate two constraints, and so may a wide space or the end of a formula.
SPELLINGS = {
    spelling: meaning
    for meaning, spellings in {
        ">=": r"\ge \geq \geqslant \geqq",
        "<=": r"\le \leq \leqslant \leqq",
        "!=": r"\ne \neq \not=",
        ">": r"\gt",
        "<": r"\lt",
        "*": r"\cdot \times \ast",
        "/": r"\div",
        "(": r"\{ \lbrace \lbrack",
        ")": r"\} \rbrace \rbrack \right| \right\vert \rvert \bigr| \Bigr| \biggr| \Biggr|",
        "abs(": r"\left| \left\vert \lvert \bigl| \Bigl| \biggl| \Biggl|",
        "|": r"\vert",
        "min": r"\min",
        "max": r"\max",
        "and": r"\land \wedge",
        "or": r"\lor \vee",
        "¬": r"\neg \lnot",
        "given": r"\forall",
        "\n": r"$ $$ \[ \] \( \) \\ \quad \qquad \; ~",
        "": r"\, \: \! \displaystyle \textstyle \nonumber \notag \left \right \left. \right. "
        r"\big \Big \bigg \Bigg \bigl \Bigl \biggl \Biggl \bigr \Bigr \biggr \Biggr",
    }.items()
    for spelling in spellings.split()
} | {"\\ ": "\n", "\\\n": "\n"}
# The brackets and keywords that are translated to others, as the author wrote them.
WRITTEN = {r"\{": "{", r"\lbrace": "{", r"\lbrack": "[", r"\forall": "for all"}
# What each space amounts to, where it is not the end of a line.
GAPS = {**dict.fromkeys([r"\,", r"\:", r"\;", "~", "\\ "], " "), r"\quad": "  ", r"\qquad": "  "}
# Any other run of letters is a product.
WORDS = {
    **{word: word for word in ["prove", "check", "given", "and", "or", "not", "integer", "integers", "binary"]},
    **{word: word for word in ["min", "max", "minimize", "maximize", "minimise", "maximise", "sqrt", "cbrt", "abs"]},
    **{word: word for word in ["sin", "cos", "tan", "exp", "log", "inf", "constant", "real"]},
    **dict.fromkeys(CONDITIONS, "given"),
    **dict.fromkeys(["subject to", "such that", "s.t.", "s.t"], "given"),
    **dict.fromkeys(["prove that", "show that"], "prove"),
}
COMMANDS = frozenset(
    {*LETTERS, *FRACTIONS, *FUNCTIONS, *BIG_OPERATORS, *FONTS, "sqrt", "in", *(key[1:] for key in SPELLINGS)}
)
