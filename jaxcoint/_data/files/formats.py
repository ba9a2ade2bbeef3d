"""Open each file format, with pandas' readers."""

import codecs
import collections
import csv
import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import MAX_FILE_BYTES, MAX_ROWS, InputError, listed, require
from jaxcoint._data.files.cells import Kind, kind

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "}
_MOST_CELLS = 30_000_000


class Sheet(NamedTuple):
    """Raw cells: stripped text, or a spreadsheet's numbers. Row i is line i + 1."""

    cells: np.ndarray
    separator: str
    notes: list[str]


def _decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8").lstrip("\ufeff"), []
    except (UnicodeError, LookupError) as error:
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
        line.split()
        if separator == " "
        else next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
        for line in lines
    ]
    kinds = [kind(cell.strip().strip('"')) for row in rows for cell in row[:200]]
    counts = collections.Counter(kinds)
    if sum(len(row) > 1 for row in rows) < len(rows) / 2:
        return 0
    return (counts[Kind.NUMBER] + counts[Kind.TIME]) / max(len(kinds) - counts[Kind.EMPTY], 1)


def _refuse_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS + 1000 or rows * columns > _MOST_CELLS:
        raise InputError(
            f"The file has {rows:,} rows and {columns:,} columns. The limits are {MAX_ROWS:,} rows and "
            f"{_MOST_CELLS:,} cells; save a part of it."
        )


def _text(raw: bytes, separator: str | None, encoding: str | None) -> Sheet:
    text, notes = _decode(raw, encoding)
    if "\0" in text:
        raise InputError(
            "The file is not a text table, a workbook (.xlsx), a Stata file (.dta) or Parquet. Save it as "
            "CSV."
        )
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text.rstrip("\x1a"))
    if declared := re.fullmatch(r'"?sep=(.)"?.?', lines[0]):
        separator, lines[0] = separator or declared[1], ""
    filled = [line for line in lines if line.strip()]
    if not filled:
        raise InputError("The file is empty.")
    if separator is None:
        probe = filled[:: max(1, len(filled) // 60)]
        separator = max(_SEPARATORS, key=lambda candidate: _share_of_data(probe, candidate))
    separator = _NAMED_SEPARATORS.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n' or not separator.isascii():
        raise InputError(f"The separator must be one ASCII character, 'tab' or 'space', not {separator!r}.")
    width = max(len(line.split()) if separator == " " else line.count(separator) + 1 for line in filled)
    _refuse_size(len(lines), width)
    frame = pd.read_csv(
        io.StringIO("\n".join(line.strip() if separator == " " else line for line in lines)),
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return Sheet(np.frompyfunc(_cell, 1, 1)(frame.to_numpy()), separator, notes)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff")
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _workbook(raw: bytes, sheet: str | None) -> Sheet:
    require("openpyxl", "excel", "Reading a workbook")
    if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > 2 * MAX_FILE_BYTES:
        raise InputError(
            f"The workbook unpacks to more than {2 * MAX_FILE_BYTES // 10**6} MB. Save the series you need "
            "as CSV."
        )
    with pd.ExcelFile(io.BytesIO(raw), engine="openpyxl") as book:
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"The workbook has no sheet {sheet!r}. Choose from {listed(book.sheet_names)}.")
        names = (
            [sheet]
            if sheet
            else [page.title for page in book.book.worksheets if page.sheet_state == "visible"]
        )
        sheets = {
            name: np.frompyfunc(_cell, 1, 1)(
                book.parse(name, header=None, dtype=object, na_filter=False).to_numpy()
            )
            for name in names
        }
    counts = {
        name: sum(kind(cell) is Kind.NUMBER for cell in cells[:300].flat) for name, cells in sheets.items()
    }
    tables = [name for name in names if counts[name] >= max(counts.values()) / 4]
    if len(tables) > 1 and max(counts.values()):
        raise InputError(
            f"The workbook has several sheets with data: {listed(tables)}. Choose one with --sheet (sheet= "
            "in read_table)."
        )
    return Sheet(sheets[tables[0]], "", [f"The sheet {tables[0]!r} was read."] * (len(names) > 1))


def load(
    path: Path, *, sheet: str | None, separator: str | None, encoding: str | None
) -> Sheet | pd.DataFrame:
    """Return a file's raw cells, or a frame if its columns are typed. Content decides, not the name."""
    try:
        with path.open("rb") as file:
            raw = b"" if path.stat().st_size > MAX_FILE_BYTES else file.read(MAX_FILE_BYTES + 1)
        if max(path.stat().st_size, len(raw)) > MAX_FILE_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Save the series you need "
                "to a file of their own."
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and labels, which do not touch the values
            if raw.startswith(b"PK\x03\x04"):
                return _workbook(raw, sheet)
            if raw.startswith(b"PAR1"):
                metadata = require("pyarrow.parquet", "parquet", "Reading Parquet").read_metadata(
                    io.BytesIO(raw)
                )
                _refuse_size(metadata.num_rows, metadata.num_columns)
                return pd.read_parquet(io.BytesIO(raw))
            if raw.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
                return pd.read_stata(io.BytesIO(raw), convert_categoricals=False)
            return _text(raw, separator, encoding)
    except InputError:
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        raise InputError(
            f"{path} is damaged, or not a table: {error}. Save it again as CSV or .xlsx."
        ) from error
