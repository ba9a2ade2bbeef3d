"""Unpack a file, and tell its format by its content."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path, PurePath
from typing import IO, Any

from jaxcoint._base import MAX_FILE_BYTES, InputError, listed
from jaxcoint._data.files.long_text import ends_of_text
from jaxcoint._data.files.parquet import read_parquet
from jaxcoint._data.files.sheet import Sheet, refuse_bytes
from jaxcoint._data.files.stata import read_stata
from jaxcoint._data.files.text import whole_text
from jaxcoint._data.files.typed import Parsed, read_gretl
from jaxcoint._data.files.workbooks import read_xls, read_xlsx

_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_COMPRESSED |= {b"BZh%d1AY" % size: bz2.open for size in range(1, 10)}
_NO_TABLE = re.compile(r"__MACOSX/.*|(.*/)?(\.|metadata|readme|licen[sc]e).*|.*(/|\.pdf)", re.IGNORECASE)
# Formats that are not read: their first bytes, and their endings
_FOREIGN = {
    "an EViews workfile": (rb"New MicroTSP Workfile|EViews File V01", ".wf1 .wf2"),
    "an SPSS file": (rb"\$FL[23]@", ".sav .zsav .por"),
    "a SAS file": (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", ".sas7bdat .xpt"),
    "an R data file": (rb"RD[XAB][23]\n|X\n\0\0\0", ".rds .rda .rdata"),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT-file", ".mat"),
    "an HDF5 or NetCDF file": (rb"\x89HDF|CDF[\x01\x02\x05]", ".h5 .hdf5 .nc"),
    "an Arrow or Feather file": (rb"ARROW1\0|FEA1\0", ".feather .arrow"),
    "a NumPy or pickle file": (rb"\x93NUMPY|\x80[\x02-\x05]", ".npy .pkl .pickle"),
    "a database": (rb"SQLite format 3|\0\x01\0\0Standard (Jet|ACE)", ".sqlite .mdb .accdb"),
    "a PDF document": (rb"%PDF-", ".pdf"),
}


def _refuse_foreign(raw: bytes, name: str, path: Path) -> None:
    for what, (start, endings) in _FOREIGN.items():
        if re.match(start, raw) or PurePath(name).suffix.lower() in endings.split():
            raise InputError(f"{path} is {what}, which is not read. Export the series as CSV or .xlsx.")


def _limited(file: IO[bytes], what: str) -> bytes:
    """Read no more than the limit, whatever size an archive claims.

    A zip member unpacks all that is read of it at once, so the pieces are small.
    """
    content = io.BytesIO()
    while piece := file.read(2**13 if isinstance(file, zipfile.ZipExtFile) else 2**22):
        refuse_bytes(content.tell() + content.write(piece), MAX_FILE_BYTES, what)
    return content.getvalue()


def _is_workbook(raw: bytes) -> bool:
    members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
    if "[Content_Types].xml" not in {member.filename for member in members}:
        return False
    if any(x.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for x in members):
        raise InputError("The workbook is packed in a way that spreadsheets do not use. Save it again.")
    if sum(member.file_size for member in members) > 2 * MAX_FILE_BYTES:
        raise InputError(
            f"The workbook unpacks to more than {2 * MAX_FILE_BYTES // 10**6} MB. Save the series you "
            "need as CSV."
        )
    return True


def _member(raw: bytes, path: Path, wanted: str | None) -> tuple[bytes, str]:
    """Return the one table in a zip archive, or the `wanted` one, and its name."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        everything = archive.namelist()
        if "mimetype" in everything or "data.bin" in everything:
            raise InputError(f"{path} is an OpenDocument or binary gretl file. Save it as CSV or .xlsx.")
        names = [x for x in everything if wanted in (x, PurePath(x).name)] or [
            x for x in everything if not _NO_TABLE.fullmatch(x)
        ]
        if len(names) != 1:
            raise InputError(
                f"{path} is a zip archive with {len(names)} tables: {listed(names[:20])}. Choose one with "
                "--sheet (sheet= in read_table)."
            )
        member = archive.getinfo(names[0])
        # zipfile would unpack a few bytes of bzip2 to gigabytes in one step, so take them as they are stored.
        if by_hand := member.compress_type == zipfile.ZIP_BZIP2:
            member.compress_type = zipfile.ZIP_STORED
            member.file_size = member.compress_size
            del member.CRC
        with archive.open(member) as file:
            unpacked: Any = bz2.BZ2File(file) if by_hand else file
            return _limited(unpacked, f"Unpacked, {path}"), names[0]


def _opened(
    raw: bytes, path: Path, sheet: str | None, separator: str | None, encoding: str | None, quick: bool
) -> Sheet | Parsed:
    name = path.name
    if opener := next((x for mark, x in _COMPRESSED.items() if raw.startswith(mark)), None):
        raw, name = _limited(opener(io.BytesIO(raw)), f"Unpacked, {path}"), path.stem
    elif raw.startswith(_ZIP) and not _is_workbook(raw):
        raw, name = _member(raw, path, sheet)
        sheet = None if sheet in (name, PurePath(name).name) else sheet
    if raw.startswith(_ZIP) and _is_workbook(raw):
        return read_xlsx(raw, sheet)
    if raw.startswith((_ZIP, *_COMPRESSED)):
        raise InputError(f"{path} is an archive inside an archive. Unpack it.")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in raw:
            raise InputError(f"{path} has a password. Save it without one.")
        return read_xls(raw, sheet)
    if raw.startswith(b"PAR1"):
        return read_parquet(raw)
    if raw.startswith(b"<stata_dta>") or name.lower().endswith(".dta"):
        return read_stata(raw)
    if re.match(rb"\W*<[?!g]", raw) and b"<gretldata" in raw[:1000]:
        return read_gretl(raw)
    _refuse_foreign(raw, name, path)
    return (quick and ends_of_text(raw, separator, encoding)) or whole_text(raw, separator, encoding)


def load(
    path: Path, *, sheet: str | None, separator: str | None, encoding: str | None, quick: bool
) -> Sheet | Parsed:
    """Return a file's cells, or its table if it has types. If `quick`, a sheet may lack its middle."""
    try:
        with path.open("rb") as file:
            raw = _limited(file, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        return _opened(raw, path, sheet, separator, encoding, quick and path.is_file())
    except (InputError, ImportError, MemoryError):  # none of these shows damage
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        raise InputError(
            f"{path} is damaged, or not a table: {error}. Save it again as CSV or .xlsx."
        ) from error
