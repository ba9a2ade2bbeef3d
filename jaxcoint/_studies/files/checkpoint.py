"""A study's folder: its design, one checkpoint per cell, and the results. No pickle."""

import io
import json
import os
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from jaxcoint._base import Default, InputError
from jaxcoint._runtime import is_first_process
from jaxcoint._studies.ledger import Ledger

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


def holds_study(path: str | os.PathLike[str]) -> bool:
    """Return whether a study has claimed a folder."""
    return Path(path, _MANIFEST).is_file()


class Folder:
    """Claims an empty folder for a study, or reopens that same study's.

    A study keeps the `default_lags` that it began with, for the tests that leave `lags` unset.
    """

    def __init__(self, path: str | os.PathLike[str], design: dict[str, Any]) -> None:
        self.path = Path(path)
        self.default_lags: str = Default.lags
        self._arrays: dict[str, np.ndarray] = {}
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES
        manifest = self.path / _MANIFEST
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. The output must be a folder.")
        others = [x.name for x in self.path.glob("*") if not x.name.endswith(_PARTIAL)]
        if not others:
            write_atomically(
                manifest,
                json.dumps(
                    {"format_version": FORMAT_VERSION, "design": design | {_DEFAULT_LAGS: self.default_lags}},
                    indent=1,
                ).encode(),
            )
            return
        try:
            stored = json.loads(manifest.read_text())
            version = stored["format_version"]
            known = version == FORMAT_VERSION
            if known:
                self.default_lags = stored["design"].pop(_DEFAULT_LAGS, "bic")  # the first release's default
            same = known and _identity(stored["design"]) == _identity(design)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{self.path} holds files that are not a jaxcoint study. Choose a new or empty folder."
            ) from None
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
