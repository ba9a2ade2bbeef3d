"""LaTeX that needs no package, and compiles under pdflatex whatever the names are."""

import unicodedata

from jaxcoint._report.document import Document, TextTable

_FLOAT_ROWS = 40  # that fit one page
_SYMBOLS = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's closing backslashes, [ and * would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\u2212": "-",
    **{
        char: rf"\ensuremath{{\{name}}}"
        for char, name in zip("\u2264\u2265\u2260\u2206", ("leq", "geq", "neq", "Delta"), strict=True)
    },
}
# What LaTeX's default fonts take as it is
_KNOWN = (
    "\u00df\u00e6\u00c6\u00f8\u00d8\u0142\u0141\u0153\u0152\u0131"
    "\u20ac\u00a3\u00a5\u00a7\u00b0\u00b1\u00d7\u2013\u2014\u2018\u2019\u201c\u201d\u2030"
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LIKE_LATIN = dict(
    zip(
        (
            "Alpha",
            "Beta",
            "Epsilon",
            "Zeta",
            "Eta",
            "Iota",
            "Kappa",
            "Mu",
            "Nu",
            "Omicron",
            "Rho",
            "Tau",
            "Chi",
            "omicron",
        ),
        "ABEZHIKMNOPTXo",
        strict=True,
    )
)


def _greek(char: str) -> str:
    *_, case, _, name = unicodedata.name(char).replace("FINAL ", "VAR").replace("LAMDA", "LAMBDA").split()
    name = name.capitalize() if case == "CAPITAL" else name.lower()
    return _LIKE_LATIN.get(name, rf"\ensuremath{{\{name}}}")


def _character(char: str) -> str:
    if char in _SYMBOLS:
        return _SYMBOLS[char]
    if not char.isprintable():
        return " "
    if char.isascii() or char in _KNOWN:
        return char
    parts = unicodedata.normalize("NFKD", char)
    base, marks = parts[0], parts[1:]
    if "\u0391" <= base <= "\u03a9" or "\u03b1" <= base <= "\u03c9":
        return _greek(base)
    if parts.isascii():  # such as a superscript or a ligature
        return escape(parts)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    # XeLaTeX and LuaLaTeX can set any character. pdflatex gets its number.
    return rf"\ifdefined\Umathchar {char}\else{{[U+{ord(char):04X}]}}\fi{{}}"


def escape(text: str) -> str:
    """Return LaTeX that prints a text."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def tabulars(table: TextTable) -> list[str]:
    """Set a table in pieces of a page at most, each with the header."""
    head, *rows = (" & ".join(map(escape, row)) + r" \\" for row in (table.header, *table.rows))
    lines = []
    for first in range(0, max(len(rows), 1), _FLOAT_ROWS):
        caption = table.caption and table.caption + " (continued)" * bool(first)
        lines += [r"\begin{center}", *[escape(caption) + r"\par\nopagebreak\smallskip"] * bool(caption)]
        lines += [rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}", r"\hline", head, r"\hline"]
        lines += [*rows[first : first + _FLOAT_ROWS], r"\hline", r"\end{tabular}", r"\end{center}"]
    return lines


def as_latex(document: Document) -> str:
    """Render as a `table` environment. If that would not fit a page, it does not float, and can break."""
    facts = " ".join(f"{label}: {text}." for label, text in document.facts)
    body = [line for table in document.tables for line in tabulars(table)]
    body += [escape(text) + r"\par" for text in (facts, *document.closing)]
    if sum(len(table.rows) + 4 for table in document.tables) <= _FLOAT_ROWS:
        top, bottom = [r"\begin{table}[htbp]", rf"\caption{{{escape(document.title)}}}"], r"\end{table}"
    else:
        top, bottom = (
            [r"\begingroup", rf"\begin{{center}}{escape(document.title)}\end{{center}}\nopagebreak"],
            r"\endgroup",
        )
    return "\n".join([*top, r"\footnotesize", *body, bottom])
