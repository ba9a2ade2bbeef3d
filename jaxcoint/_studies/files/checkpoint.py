"""A study's folder: its design, one checkpoint per cell, and the results. No pickle."""

import functools
import io
import json
import os
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from jaxcoint._base import Default, InputError
from jaxcoint._runtime import Advance, check_in, is_first_process, together, uninterrupted
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.files.lock import try_lock
from jaxcoint._studies.ledger import Ledger
from jaxcoint._studies.study import Study

FORMAT_VERSION = 1
_MANIFEST = "study.json"
_DEFAULT_LAGS = "default_lags"
_PARTIAL = ".jaxcoint-partial"
_SECONDS_BETWEEN_SAVES = 2.0


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new. Only process 0 writes."""
    if not is_first_process():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{_PARTIAL}")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def _identity(design: dict[str, Any]) -> str:
    """Return what makes a study the same one: all but its size. The grid's order numbers the cells."""
    grid = [
        [name, list(values.items()) if isinstance(values, dict) else values]
        for name, values in design["grid"].items()
    ]
    return json.dumps(design | {"grid": grid, "replications": None}, sort_keys=True)


def _same_functions(stored: dict[str, Any], found: dict[str, Any]) -> bool:
    """Compare the trials, and the code too if this Python compiles it as the first did."""
    code = all(stored["code"].get(python, digest) == digest for python, digest in found["code"].items())
    old, new = (np.array(x["values"], float) for x in (stored, found))
    return code and old.shape == new.shape and np.allclose(old, new, rtol=1e-7, atol=0, equal_nan=True)


def holds_study(path: str | os.PathLike[str]) -> bool:
    """Return whether a study has claimed a folder."""
    manifest = Path(path, _MANIFEST)
    return manifest.is_file() and manifest.stat().st_size > 0


def stored_design(path: str | os.PathLike[str], designs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the one of some designs that a folder holds, or else the first."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(Path(path, _MANIFEST).read_text())["design"]
        stored.pop(_DEFAULT_LAGS, None)
        return next((x for x in designs if _identity(x) == _identity(stored)), designs[0])
    return designs[0]


def _is_litter(file: Path) -> bool:
    """Return whether a file is one that a file manager or an interrupted run leaves behind."""
    name = file.name
    empty_manifest = name == _MANIFEST and not file.stat().st_size
    return (
        empty_manifest
        or name in (".DS_Store", "Thumbs.db", "desktop.ini")
        or name.startswith("._")
        or name.endswith(_PARTIAL)
    )


class Folder:
    """Claims an empty folder for a study, or reopens that same study's, and locks it until `close`.

    A study keeps the `default_lags` that it began with, for the tests that leave `lags` unset.
    `functions` has the `code` of the user's functions, and the `values` that they give in a trial.
    """

    def __init__(
        self, path: str | os.PathLike[str], design: dict[str, Any], functions: dict[str, Any] | None = None
    ) -> None:
        self._functions = functions
        self.path = Path(path)
        self.default_lags: str = Default.lags
        self._arrays: dict[str, np.ndarray] = {}
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES
        manifest = self.path / _MANIFEST
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. The output must be a folder.")
        self._lock: BinaryIO | None = None
        if not holds_study(self.path) and not all(map(_is_litter, self.path.glob("*"))):
            raise self._foreign()
        try:
            with together():
                if is_first_process():
                    self._claim(manifest, design)
            if manifest.exists():  # a process that cannot see the folder is found out by its checkpoints
                self._check(manifest, design)
        except BaseException:
            self.close()
            raise

    def _foreign(self) -> InputError:
        return InputError(
            f"{self.path} holds files that are not a jaxcoint study. Choose a new or empty folder."
        )

    def _claim(self, manifest: Path, design: dict[str, Any]) -> None:
        """Lock the manifest, which is never replaced, and fill it if it is new."""
        self.path.mkdir(parents=True, exist_ok=True)
        if manifest.exists() and not os.access(manifest, os.W_OK):  # an archived study can still be read
            return
        self._lock = file = manifest.open("ab")
        if not try_lock(file):
            raise InputError(
                f"Another run is using {self.path}. Wait for it to end, or choose another folder."
            )
        if not manifest.stat().st_size:
            stored = {"format_version": FORMAT_VERSION, "design": design | {_DEFAULT_LAGS: self.default_lags}}
            if self._functions:
                stored["functions"] = self._functions
            file.write(json.dumps(stored, indent=1).encode())
            file.flush()
            os.fsync(file.fileno())

    def close(self) -> None:
        """Let another run use the folder."""
        if self._lock is not None:
            self._lock.close()

    def _check(self, manifest: Path, design: dict[str, Any]) -> None:
        try:
            stored = json.loads(manifest.read_text())
            version = stored["format_version"]
            known = version == FORMAT_VERSION
            if known:
                self.default_lags = stored["design"].pop(_DEFAULT_LAGS, "bic")  # the first release's default
            same = known and _identity(stored["design"]) == _identity(design)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise self._foreign() from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, which this jaxcoint does not know. Upgrade "
                "jaxcoint."
            )
        if not same:
            raise InputError(
                f"{self.path} holds another study, and is left as it is. Only `replications` may change "
                f"between runs; choose a new folder, or compare with {manifest}."
            )
        if self._functions and not _same_functions(stored["functions"], self._functions):
            raise InputError(
                f"{self.path} holds a study with other functions, and is left as it is: their code, or a "
                "value that they use, has changed. Restore them, or choose a new folder."
            )

    def _file(self, number: int) -> Path:
        return self.path / f"cell-{number:05}.npz"

    def _stored(self, number: int) -> dict[str, np.ndarray]:
        if not self._file(number).exists():
            return {}
        try:
            with np.load(self._file(number), allow_pickle=False) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f"The checkpoint {self._file(number)} is damaged. Delete it to rerun that cell."
            ) from None

    def load(self, number: int, ledgers: dict[str, Ledger]) -> None:
        """Restore a cell's tests from its checkpoint, if it has one."""
        self._arrays = self._stored(number)
        for name, ledger in ledgers.items():
            own = {
                key.rpartition(":")[2]: x
                for key, x in self._arrays.items()
                if key.rpartition(":")[0] == json.dumps(name)
            }
            if own:
                ledger.restore(own)
        state = self.default_lags, [x.cursors.tolist() for x in ledgers.values()]
        check_in(state, f"checkpoints in {self.path}")

    def run(self, number: int, cell: Cell, advance: Advance) -> Study:
        """Run what is left of the cell loaded last, and save it as it goes and however it ends."""
        if not cell.work_left:
            return cell.run(advance)
        save = functools.partial(self.save, number, cell.ledgers)
        try:
            study = cell.run(advance, save)
        except BaseException:
            with suppress(OSError), uninterrupted():  # the first failure is the one to report
                save(force=True)
            raise
        with uninterrupted():
            save(force=True)
        return study

    def save(self, number: int, ledgers: dict[str, Ledger], *, force: bool = False) -> None:
        """Write the checkpoint of the cell loaded last, unless one was written a moment ago."""
        started = time.monotonic()
        if started < self._due and not force:
            return
        for name, ledger in ledgers.items():
            if ledger.cursors.any():
                self._arrays |= {f"{json.dumps(name)}:{key}": x for key, x in ledger.arrays().items()}
        content = io.BytesIO()
        arrays: dict[str, Any] = self._arrays | {"format_version": np.array(FORMAT_VERSION)}
        np.savez(content, **arrays)
        write_atomically(self._file(number), content.getvalue())
        self._due = time.monotonic() + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - started))
