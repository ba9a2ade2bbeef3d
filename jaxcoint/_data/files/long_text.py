"""A long text file: its layout is judged by its two ends, and pandas parses the rest on all cores."""

import functools
import io
import itertools
import re
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._data.files.sheet import IrregularError, Middle, Sheet, refuse_size
from jaxcoint._data.files.text import whole_text
from jaxcoint._runtime import cores

_LONG_BYTES = 1_000_000
_PIECE_BYTES = 2**22
_END_BYTES, _END_LINES = 100_000, (16, 300)
_EMPTY = ["", ".", "..", "-", ":", "NA", "N/A", "#N/A", "ND", "NaN", "nan", "null", "NULL"]
_DATE_BYTES = 32
_IN_A_TIME = np.isin(np.arange(256), list(b"\x000123456789:."))


def _pandas_rounds() -> bool:
    """Return whether pandas' parser is inexact beyond 15 digits, as older versions are."""
    digits = "0.0001234567890123456789"
    return bool(pd.read_csv(io.StringIO(digits), header=None).iloc[0, 0] != float(digits))


def _dates(cells: np.ndarray) -> np.ndarray:
    """Convert bytes that should all be ISO dates, or empty."""
    cells = np.ascontiguousarray(cells, f"S{_DATE_BYTES}")
    letters = cells.view(np.uint8).reshape(-1, _DATE_BYTES)
    short = (letters[:, 0] > 0) & (letters[:, 9] == 0)
    unfinished = (letters[:, 10] > 0) & (letters[:, 11] == 0)
    zoned = ~_IN_A_TIME[letters[:, 11:]]  # NumPy would only warn of a time zone
    if short.any() or unfinished.any() or zoned.any() or letters[:, -1].any():
        raise IrregularError
    try:
        return cells.astype("datetime64[us]")
    except ValueError:
        raise IrregularError from None


def _read(
    raw: bytes,
    span: range,
    shape: tuple[int, int],
    options: dict[str, Any],
    numeric: list[int],
    mark: str,
    dated: list[int],
) -> pd.DataFrame:
    types = (
        dict.fromkeys(range(shape[1]), np.dtype(object))
        | dict.fromkeys(numeric, np.dtype(float))
        | dict.fromkeys(dated, np.dtype(f"S{_DATE_BYTES}"))
    )
    options = options | {"decimal": mark, "dtype": types, "header": None, "skip_blank_lines": False}
    texts = len(numeric) + len(dated) < shape[1]  # in which NA may be Namibia; one list for all is quicker
    options |= {"keep_default_na": False, "na_values": dict.fromkeys(numeric, _EMPTY) if texts else _EMPTY}
    step = _PIECE_BYTES * (1 + shape[1] // 200)  # each piece has a cost for each column
    cuts = sorted({*(raw.index(b"\n", x - 1) + 1 for x in span[::step]), span.stop})
    try:
        with ThreadPoolExecutor(min(4, cores())) as pool:
            pieces = list(
                pool.map(
                    lambda x: pd.read_csv(io.BytesIO(raw[x[0] : x[1]]), **options), itertools.pairwise(cuts)
                )
            )
    except (ValueError, IndexError):
        raise IrregularError from None
    # Fewer rows than lines mean a line break inside quotes.
    if any(x.shape[1] != shape[1] for x in pieces) or sum(map(len, pieces)) != shape[0]:
        raise IrregularError
    for piece, j in itertools.product(pieces, dated):
        piece[j] = _dates(piece[j].to_numpy())
    return pd.concat(pieces, ignore_index=True)


def ends_of_text(raw: bytes, separator: str | None, encoding: str | None) -> Sheet | None:
    """Make cells of a long file's first and last lines alone, if it is plain enough."""
    if len(raw) < _LONG_BYTES or encoding is not None or 0 in raw[:200]:
        return None
    total = sum(
        np.count_nonzero(np.frombuffer(raw, np.uint8)[x : x + 2**20] == 10) for x in range(0, len(raw), 2**20)
    )
    refuse_size(int(total), 1)
    count = int(np.clip(_END_BYTES * total // len(raw), *_END_LINES))
    if total < 4 * count or b"\r\r" in raw[:_END_BYTES]:
        return None
    first, stop = 0, len(raw)
    for _ in range(count):
        first, stop = raw.index(b"\n", first) + 1, raw.rindex(b"\n", 0, stop - 1) + 1
    sheet = whole_text(ends := raw[:first] + raw[stop:], separator, None)
    comment = raw.find(b"#", first, stop) >= 0 and raw.find(b"\n#", first - 1, stop) >= 0
    if sheet.separator == " " or sheet.notes or comment or raw[:first].count(b'"') % 2:
        return None
    shape = int(total) - count - raw.count(b"\n", stop), sheet.cells.shape[1]
    refuse_size(int(total), shape[1])
    options = {"sep": sheet.separator, "skipinitialspace": f"{sheet.separator} ".encode() in ends}
    if _pandas_rounds() and re.search(rb"[\d.]{17}|\d[eE][-+]?\d", ends):
        options["float_precision"] = "round_trip"
    return sheet._replace(
        middle=Middle(count, shape[0], functools.partial(_read, raw, range(first, stop), shape, options))
    )
