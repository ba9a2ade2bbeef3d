"""Compiled programs on disk. JAX reads and writes them; this module bounds their size and repairs them."""

import os
import zlib
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from jaxcoint._arrays import jax
from jaxcoint._base import documented

T = TypeVar("T")

MOST_CACHE_BYTES = 256_000_000
_folders: set[Path] = set()  # only those that jaxcoint set up are tended


def _entries() -> list[Path]:
    folder = jax.config.values["jax_compilation_cache_dir"]
    return list(Path(folder).glob("jit_*-cache")) if folder and Path(folder) in _folders else []


def _drop_damaged() -> None:
    for entry in _entries():
        with suppress(OSError):
            try:
                zlib.decompress(entry.read_bytes())
            except zlib.error:  # where JAX compresses otherwise, this drops all, which is safe too
                entry.unlink()


def _drop_oldest() -> None:
    used = 0
    with suppress(OSError):  # another process may be tending the folder too
        for entry in sorted(_entries(), key=lambda x: -max(x.stat().st_atime, x.stat().st_mtime)):
            used += entry.stat().st_size
            if used > MOST_CACHE_BYTES:
                entry.unlink()


def with_tended_cache(compile_program: Callable[[], T]) -> T:
    """Compile a program. JAX never overwrites an entry, so one that it cannot read has to go first."""
    if not _entries():
        return compile_program()
    from jax._src import config

    # JAX only warns of a damaged entry. This setting of its own is per thread, which warning filters are not.
    raising = getattr(config, "raise_persistent_cache_errors", nullcontext)
    try:
        with raising(True):
            program = compile_program()
    except Exception:  # an error that is not the cache's comes again
        _drop_damaged()
        program = compile_program()
    _drop_oldest()
    return program


@documented
def enable_compilation_cache(directory: str | os.PathLike[str] | None = None) -> Path:
    """Keep compiled programs on disk, so that later processes start faster.

    This changes JAX's process-wide cache settings, so the library never calls it by itself. The
    folder is held to 256 MB by dropping the programs used longest ago, and damaged ones are replaced.

    Parameters
    ----------
    directory
        The default is `$JAXCOINT_CACHE_DIR`, or `jaxcoint` in the user's cache folder. It holds no
        data and is safe to delete.

    Returns
    -------
    Path
        The folder.

    Raises
    ------
    OSError
        If the folder cannot be made.

    Examples
    --------
    >>> jc.enable_compilation_cache("compiled").name
    'compiled'
    """
    import platformdirs
    from jax.experimental.compilation_cache import compilation_cache

    path = Path(directory or os.environ.get("JAXCOINT_CACHE_DIR") or platformdirs.user_cache_dir("jaxcoint"))
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    compilation_cache.reset_cache()
    jax.config.update("jax_compilation_cache_dir", str(path))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    _folders.add(path)
    return path
