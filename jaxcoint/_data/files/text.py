"""Cut a text file into cells."""

import codecs
import collections
import csv
import io
import re

import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data.clocks import is_clock
from jaxcoint._data.files.cells import Kind, is_prose, kind
from jaxcoint._data.files.sheet import MOST_LINES, Sheet, as_cells, refuse_size

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "}
_COMMENT = re.compile(r"\s*(#+(?![A-Z/0]+[!?]|N/A|[,;\t|])|//|%(?= .* .* ))")
_JMULTI = re.compile(
    r"\s*(?:/\*.*?\*/)?\s*"  # a comment, and then <2001 Q1> or, in older files, "3 2001.1 4" above the names
    r"(?:<(\d{4}[^<>\n]{0,8})>|(?<=\n)\d+ +(\d{4}\.\d\d?) +(?:4|12) *(?=\s+[^\W\d]))?",
    re.DOTALL,
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_BINARY = "The file is not a text table, nor in another format that jaxcoint reads. Save it as CSV."


def _decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    stated = encoding is not None
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8").lstrip("\ufeff"), []
    except (UnicodeError, LookupError) as error:
        if encoding is not None and not stated:
            raise InputError(_BINARY) from None
        if encoding is not None:
            raise InputError(
                f"The file cannot be read as {encoding}: {error}. Name its encoding with --encoding."
            ) from None
    # Digits are the same in every code page, so a wrong guess can only garble names.
    return raw.decode("cp1252", "replace"), [
        "The file is not UTF-8, and was read as Windows-1252. If names look wrong, use --encoding."
    ]


def _share_of_data(lines: list[str], separator: str) -> float:
    rows = [
        line[:2000].split()
        if separator == " "
        else next(csv.reader([line[:2000]], delimiter=separator, skipinitialspace=True))
        for line in lines
    ]
    cells = [cell.strip().strip('"')[:80] for row in rows for cell in row[:40]]
    kinds = [Kind.TIME if separator != " " and is_clock(cell) else kind(cell) for cell in cells]
    counts = collections.Counter(kinds)
    if sum(len(row) > 1 for row in rows) < len(rows) / 2:
        return 0
    return (counts[Kind.NUMBER] + counts[Kind.TIME]) / max(len(kinds) - counts[Kind.EMPTY], 1)


def _refuse_markup(text: str) -> None:
    head = text[:2000]
    # Bytes that were taken for UTF-16 give letters of all scripts, and neither digits nor line ends.
    garbled = len(head) > 50 and not re.search(r"[\t-\r ,;]", head) and not head.isascii()
    if "\0" in text or garbled or len(_CONTROL.findall(head)) > 0.02 * len(head):
        raise InputError(_BINARY)
    start = text[:2000].lstrip()
    if re.match(
        r"<(\?xml|!|html|table|head|body|meta|div|\w+:\w+[ >]|\w+ \w+=)", start, re.IGNORECASE
    ) or re.match(r"<(\w+)>\s*<\w+>.*</", start, re.DOTALL):
        raise InputError("The file is XML or a web page, not a table. Download the data as CSV or .xlsx.")
    if re.match(r'\{\s*"|\[\s*[{\[]', start):
        raise InputError("The file is JSON, not a table. Download the data as CSV or .xlsx.")


def _without_comments(lines: list[str]) -> list[str]:
    """Blank the comments, but for one that stands right above the data, where it may hold the names."""
    marked = {i for i, line in enumerate(lines) if _COMMENT.match(line)}
    first = next((i for i, line in enumerate(lines) if line.strip() and i not in marked), 0)
    kinds = [kind(x) for x in re.split(r"[\s,;|]+", lines[first].strip()[:10_000])[:200]]
    if marked and kinds.count(Kind.TEXT) < kinds.count(Kind.NUMBER) and first - 1 in marked:
        lines[first - 1] = re.sub(r"^\s*(#+ |//|% )", "", lines[first - 1])
        marked -= set() if is_prose(re.split(r"[\s,]+", lines[first - 1].strip())) else {first - 1}
    return ["" if i in marked else line for i, line in enumerate(lines)]


def _separator(lines: list[str], given: str | None) -> str:
    if given is None:
        probe = lines[:: max(1, len(lines) // 60)]
        shares = {candidate: _share_of_data(probe, candidate) for candidate in _SEPARATORS}
        # Runs of blanks would swallow the empty cells of a table whose lines all have the same tabs.
        if len({line.count("\t") for line in probe}) == 1 and shares["\t"] > 0.9 * shares[" "]:
            del shares[" "]
        return max(shares, key=shares.__getitem__)
    separator = _NAMED_SEPARATORS.get(given, given)
    if len(separator) != 1 or separator in '"\r\n' or not separator.isascii():
        raise InputError(f"The separator must be one ASCII character, 'tab' or 'space', not {given!r}.")
    return separator


def whole_text(raw: bytes, separator: str | None, encoding: str | None) -> Sheet:
    """Make every cell. JMulTi's files begin with a /* comment */ and a date such as <2001 Q1>."""
    refuse_size(raw.count(b"\n") or raw.count(b"\r"), 1)
    text, notes = _decode(raw, encoding)
    _refuse_markup(text)
    start = _JMULTI.match(text)
    first_period = start and (start[1] or start[2])
    if start and start[0].strip():
        text = re.sub(r"[^\r\n]", "", start[0]) + text[start.end() :]
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text.rstrip("\x1a"))
    if declared := re.fullmatch(r'"?sep=(.)"?.?', lines[0]):
        separator, lines[0] = separator or declared[1], ""
    lines = _without_comments(lines)
    if not (filled := [line for line in lines if line.strip()]):
        raise InputError("The file is empty.")
    separator = _separator(filled, separator)
    for mark in {";", ",", "|"} - {separator}:
        if sum(line.endswith(mark) for line in filled) > 0.9 * len(filled):
            lines = [line.rstrip(mark) for line in lines]
            notes.append(f"The {mark!r} at the ends of the lines was dropped, as a spreadsheet's padding.")
    width = max(
        len(line.split(None, MOST_LINES)) if separator == " " else line.count(separator) + 1
        for line in filled
    )
    refuse_size(len(lines), width)
    frame = pd.read_csv(
        io.StringIO("\n".join(line.strip() if separator == " " else line for line in lines) + "\n"),
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return Sheet(as_cells(frame.to_numpy()), separator, notes, first_period)
