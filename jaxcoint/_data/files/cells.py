"""Read cells as numbers, however they were typed."""

import enum
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._data.dates import looks_like_time, probe
from jaxcoint._data.time_names import is_time_name

_MISSING = re.compile(
    r"\.{0,3}|-{1,3}|:( ?@?[a-z]{1,3})?|n[./]?[ad]\.?|n/e|nan|null|none|missing|<na>|#n/a( n/a)?|"
    r"#[a-z/0]+[!?]|#nv|[\u2013\u2014\u2026]",
    re.IGNORECASE,
)
_SYMBOLS = re.compile(r"[A-Z]{0,3}[$\u00a2-\u00a5\u0e3f\u20a0-\u20bf]|(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
# Footnote marks, and the letters by which statistical offices call a value provisional, estimated and so on
_FLAG = re.compile(
    r"(?<=[\d%])( ?(\*+|[\u2020\u2021\u00b9\u00b2\u00b3\u2070-\u207f]+|"
    r"\([A-Za-z]{1,3}\)|\[\w{1,2}\]|[pre])| +([bcdefinprsuz]{1,3}|[PRE]))$"
)
_WITH_UNIT = re.compile(r"\D{0,8}\d+(?:[., ]\d{3})*[.,]\d+\D{0,12}|\D{1,5} -?\d+|-?\d+ ?\D{1,12}")
# By decimal mark; the other mark may separate thousands.
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{other}\d\d\d?)*\{other}\d{{3}})(\{mark}\d*)?|\{mark}\d+)(e[-+]?\d+)?|[-+]?inf(inity)?",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


class Kind(enum.Enum):
    EMPTY = enum.auto()
    NUMBER = enum.auto()
    TIME = enum.auto()
    TEXT = enum.auto()


def _bare(text: str) -> tuple[str, float]:
    """Strip a number of its dress; return its digits and a factor."""
    text = _SYMBOLS.sub("", unicodedata.normalize("NFKC", _FLAG.sub("", text)).replace("\u2212", "-")).strip()
    factor = 1.0
    if text.startswith("(") and text.endswith(")"):  # accountants' minus
        text, factor = text[1:-1], -1.0
    return (text[:-1].strip(), factor / 100) if text.endswith("%") else (text, factor)


def kind(cell: Any) -> Kind:
    """Classify a cell, which is text or a spreadsheet's number."""
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return Kind.NUMBER
    if _MISSING.fullmatch(cell):
        return Kind.EMPTY
    digits = _bare(cell)[0]
    if any(pattern.fullmatch(digits) for pattern in _NUMBERS.values()):
        return Kind.NUMBER
    return Kind.TIME if looks_like_time(cell) else Kind.TEXT


def _evidence(cells: np.ndarray) -> tuple[set[str], str | None]:
    """Return the decimal marks that some cell proves, and a cell such as 1,234 that could go either way."""
    proven, doubtful, some = set(), None, cells[:: max(1, len(cells) // 2000)]
    text = "\n".join(x for x in some if isinstance(x, str))
    if (
        "," not in text
        and text.count(".") <= len(some)
        and re.search(r"^-?\d+\.(\d\d?|\d{4,})$", text, re.MULTILINE)
    ):
        return {"."}, None
    for cell in some:
        digits = "" if not isinstance(cell, str) else cell if _PLAIN.fullmatch(cell) else _bare(cell)[0]
        if "." in digits or "," in digits:
            possible = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(digits)]
            if len(possible) == 1:
                proven.add(possible[0])
            elif possible:
                doubtful = cell
    return proven, doubtful


def decimal_marks(columns: Sequence[np.ndarray], names: Sequence[str], separator: str) -> list[str]:
    """Return each column's decimal mark: by its own cells, else by the other columns'."""
    found = [_evidence(column) for column in columns]
    overall = set().union(*(proven for proven, _ in found))
    marks = []
    for (proven, doubtful), column, name in zip(found, columns, names, strict=True):
        proven = proven or overall
        # 1.234 is the usual way to write a decimal, unless the file is continental or 987 stands beside it.
        usual = doubtful is None or (
            "." in doubtful and separator != ";" and not any(re.fullmatch(r"\d{3}", str(x)) for x in column)
        )
        if len(proven) != 1 and not usual:
            raise InputError(
                f"The number {doubtful!r} in column {name!r} is ambiguous: its mark could separate decimals "
                "or thousands. Name the decimal mark with --decimal . or --decimal , (decimal= in "
                "read_table)."
            )
        marks.append(next(iter(proven)) if len(proven) == 1 else ".")
    return marks


def numbers(cells: np.ndarray, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a column's values, NaN where missing, and which cells are neither numbers nor missing."""
    bad = np.zeros(len(cells), bool)
    if mark == "." and not any("_" in cell for cell in cells if isinstance(cell, str)):
        try:
            return cells.astype(float), bad
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[i] = cell
        elif mark == "." and _PLAIN.fullmatch(cell):
            values[i] = float(cell)
        elif not _MISSING.fullmatch(cell):
            digits, factor = _bare(cell)
            if _NUMBERS[mark].fullmatch(digits):
                values[i] = factor * float(digits.replace("," if mark == "." else ".", "").replace(mark, "."))
            else:
                bad[i] = True
    return values, bad


def has_flags(cells: np.ndarray) -> bool:
    """Return whether any number has a footnote mark after it."""
    return any(isinstance(x, str) and not x[-1:].isdecimal() and _FLAG.search(x) for x in cells)


def why_no_number(cell: str, mark: str) -> str:
    """Say what is wrong with a cell in a column of numbers."""
    if kind(cell) is Kind.NUMBER:
        return f"is not a number with the decimal mark {mark!r}. Correct the cell, or use --decimal."
    if found := re.fullmatch(r"[-+]?[\d.,]*\d ?([^\d.,].*)", cell):
        return f"is not a number: it has {found[1]!r} after it. Remove that flag or unit."
    return "is not a number. Correct the cell, or empty it."


def holds_numbers(cells: np.ndarray) -> bool:
    """Return whether a column of text may be a series: many cells are numbers, perhaps with a unit."""
    some = [str(x) for x in probe(cells, 300)]
    found = {x for x in some if kind(x) is Kind.NUMBER or _WITH_UNIT.fullmatch(x)}
    return len(found) >= max(3, len(some) / 10)


def is_prose(words: Sequence[str]) -> bool:
    """Return whether cells read like a sentence or a comment that a separator has cut up."""
    first, *rest = words or [""]
    sentence = (
        first.istitle()
        and not is_time_name(first)
        and all(x.replace(" ", "").isalpha() and x.islower() for x in rest)
    )
    return bool(rest) and (sentence or first in ("*", "%", "!", ";"))
