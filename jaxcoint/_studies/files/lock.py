"""An exclusive lock on a file of its own. The system lifts it when the file is closed or the process dies."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


def _try_lock(file: BinaryIO) -> bool:
    """Lock a file, unless another holds it. A file system without locks counts as free."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def take_lock(path: Path) -> BinaryIO | None:
    """Return the locked file, or None if another run holds it or has just deleted it."""
    file = path.open("ab")
    with suppress(FileNotFoundError):
        if _try_lock(file) and os.path.samestat(os.fstat(file.fileno()), path.stat()):
            return file
    file.close()
    return None


def give_up_lock(file: BinaryIO) -> None:
    """Delete a locked file, where the system allows that while it is open, and close it."""
    with suppress(OSError):
        os.unlink(file.name)
    file.close()
