"""The folder of a long job: its design, its checkpoints and its results. No pickle."""

import io
import json
import os
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._runtime import is_first_process, together, uninterrupted
from jaxcoint._studies.files.lock import give_up_lock, take_lock

FORMAT_VERSION = 1
_PARTIAL = ".jaxcoint-partial"
_LOCK = ".jaxcoint-lock"
_SECONDS_BETWEEN_SAVES = 2.0


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new. Only process 0 writes."""
    if not is_first_process():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{_PARTIAL}")
    with partial.open("wb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def is_claimed(manifest: Path) -> bool:
    """Return whether a job has written its design."""
    return manifest.is_file() and manifest.stat().st_size > 0


def begun_with(path: str | os.PathLike[str], kind: str) -> dict[str, Any]:
    """Return the design of the job that a folder holds, or nothing. `Folder` says what is wrong with one."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return dict(json.loads(Path(path, f"{kind}.json").read_text())["design"])
    return {}


def _same_functions(stored: dict[str, Any], found: dict[str, Any]) -> bool:
    """Compare the trials, and the code too if this Python compiles it as the first did."""
    code = all(stored["code"].get(python, digest) == digest for python, digest in found["code"].items())
    old, new = (np.array(x["values"], float) for x in (stored, found))
    return code and old.shape == new.shape and np.allclose(old, new, rtol=1e-7, atol=0, equal_nan=True)


class Folder:
    """Claims an empty folder for a job of a `kind`, or reopens that same job's, and locks it until `close`.

    `functions` has the `code` of the user's functions, and the `values` that they give in a trial.
    """

    _may_change = "The data and the options must stay the same"

    def __init__(
        self,
        path: str | os.PathLike[str],
        design: dict[str, Any],
        functions: dict[str, Any] | None,
        kind: str,
    ) -> None:
        self.path = Path(path)
        self._kind = kind
        self._functions = functions
        self._manifest = self.path / f"{kind}.json"
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES
        self._lock: BinaryIO | None = None
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. The output must be a folder.")
        # In this order, since the first process may write the manifest in between.
        if not all(map(self._is_litter, self.path.glob("*"))) and not is_claimed(self._manifest):
            raise self._foreign()
        try:
            with together():
                if is_first_process():
                    self._claim(design)
            if (
                self._manifest.exists()
            ):  # a process that cannot see the folder is found out by its checkpoints
                self._check(design)
        except BaseException:
            self.close()
            raise

    def _is_litter(self, file: Path) -> bool:
        """Return whether a file is one that a file manager or an interrupted run leaves behind."""
        name = file.name
        return (
            (file == self._manifest and not file.stat().st_size)
            or name in (_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini")
            or name.startswith("._")
            or name.endswith(_PARTIAL)
        )

    def _foreign(self) -> InputError:
        return InputError(
            f"{self.path} holds files that are not a jaxcoint {self._kind}. Choose a new or empty folder."
        )

    def _claim(self, design: dict[str, Any]) -> None:
        """Lock the folder, and write the manifest if it is new.

        The lock has a file of its own, since a network share bars others from reading a locked one.
        """
        manifest = self._manifest
        self.path.mkdir(parents=True, exist_ok=True)
        if is_claimed(manifest):
            self._check(design)  # another job's folder is left without a trace
            if not os.access(manifest, os.W_OK):  # an archived job can still be read
                return
        self._lock = take_lock(self.path / _LOCK)
        if self._lock is None:
            raise InputError(
                f"Another run is using {self.path}. Wait for it to end, or choose another folder."
            )
        if not is_claimed(manifest):
            stored = {"format_version": FORMAT_VERSION, "design": design}
            if self._functions:
                stored["functions"] = self._functions
            write_atomically(manifest, json.dumps(stored, indent=1).encode())

    def close(self) -> None:
        """Let another run use the folder."""
        if self._lock is not None:
            give_up_lock(self._lock)
            self._lock = None

    def _resumes(self, stored: dict[str, Any], design: dict[str, Any]) -> bool:
        """Return whether a stored design is that of the same job."""
        return json.dumps(stored, sort_keys=True) == json.dumps(design, sort_keys=True)

    def _check(self, design: dict[str, Any]) -> None:
        try:
            stored = json.loads(self._manifest.read_text())
            version = stored["format_version"]
            same = version == FORMAT_VERSION and self._resumes(stored["design"], design)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise self._foreign() from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, which this jaxcoint does not know. Upgrade "
                "jaxcoint."
            )
        if not same:
            raise InputError(
                f"{self.path} holds another {self._kind}, and is left as it is. {self._may_change} between "
                f"runs; choose a new folder, or compare with {self._manifest}."
            )
        if self._functions and not _same_functions(stored["functions"], self._functions):
            raise InputError(
                f"{self.path} holds a {self._kind} with other functions, and is left as it is: their code, "
                "or a value that they use, has changed. Restore them, or choose a new folder."
            )

    def read(self, name: str) -> dict[str, np.ndarray]:
        """Return a checkpoint's arrays, if it exists."""
        file = self.path / f"{name}.npz"
        if not file.exists():
            return {}
        try:
            with np.load(file, allow_pickle=False) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            raise InputError(f"The checkpoint {file} is damaged. Delete it to rerun what it held.") from None

    def _write(self, name: str, arrays: dict[str, Any]) -> None:
        started = time.monotonic()
        content = io.BytesIO()
        arrays = arrays | {"format_version": np.array(FORMAT_VERSION)}
        np.savez(content, **arrays)
        write_atomically(self.path / f"{name}.npz", content.getvalue())
        self._due = time.monotonic() + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - started))

    @contextmanager
    def saving(self, name: str, arrays: Callable[[], dict[str, np.ndarray]]) -> Iterator[Callable[[], None]]:
        """Yield what writes a checkpoint, unless one was written a moment ago. However it ends, write one."""

        def save() -> None:
            if time.monotonic() >= self._due:
                self._write(name, arrays())

        try:
            yield save
        except BaseException:
            with suppress(OSError), uninterrupted():  # the first failure is the one to report
                self._write(name, arrays())
            raise
        with uninterrupted():
            self._write(name, arrays())
