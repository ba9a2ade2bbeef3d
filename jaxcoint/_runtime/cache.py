"""Compiled programs on disk, bounded in size and repaired if damaged."""

import os
import tempfile
import zlib
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar

from jaxcoint._arrays import jax, own_settings
from jaxcoint._base import documented
from jaxcoint._runtime.fingerprint import fingerprint

T = TypeVar("T")

MOST_CACHE_BYTES = 256_000_000
_ENTRIES = "jit_*-cache"  # as JAX names them
_folders: set[Path] = set()  # only those that jaxcoint set up are tended


def _usual_folder() -> Path:
    if named := os.environ.get("JAXCOINT_CACHE_DIR"):
        return Path(named)
    import platformdirs

    return Path(platformdirs.user_cache_dir("jaxcoint"))


def _entries() -> list[Path]:
    """Return what JAX has written, if its cache is one that jaxcoint set up."""
    folder = jax.config.values["jax_compilation_cache_dir"]
    return list(Path(folder).glob(_ENTRIES)) if folder and Path(folder) in _folders else []


def _drop_damaged() -> None:
    for entry in _entries():
        with suppress(OSError):
            try:
                zlib.decompress(entry.read_bytes())
            except zlib.error:  # where JAX compresses otherwise, this drops all, which is safe too
                entry.unlink()


def _drop_oldest(entries: list[Path]) -> None:
    used = 0
    with suppress(OSError):  # another process may be tending the folder too
        for entry in sorted(entries, key=lambda x: -max(x.stat().st_atime, x.stat().st_mtime)):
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
    _drop_oldest(_entries())
    return program


def _write(entry: Path, content: bytes) -> None:
    entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=entry.parent, prefix="jit_", suffix="-cache", delete=False) as file:
        file.write(zlib.compress(content, 1))
    os.replace(file.name, entry)
    _drop_oldest(list(entry.parent.glob(_ENTRIES)))


def stored_program(
    traced: Any, lowered: Any, devices: tuple[Any, ...], options: object
) -> Callable[[], Any] | None:
    """Return what loads a program, or compiles and stores it. None: JAX's cache is on, or none is wanted.

    JAX's own cache is a setting of the whole process, which is the caller's to make.
    """
    import jaxlib
    from jax.experimental.serialize_executable import deserialize_and_load, serialize

    if os.environ.get("JAXCOINT_NO_CACHE") or jax.config.values["jax_compilation_cache_dir"]:
        return None
    client = devices[0].client
    compiler = (
        jax.version.__version__,
        jaxlib.__version__,
        client.platform_version,
        os.environ.get("XLA_FLAGS"),
    )
    cards = [(x.id, x.device_kind) for x in devices]
    digest = fingerprint(traced, f"{compiler} {options} {cards} {lowered.as_text()}")
    name = _ENTRIES.replace("*", digest)
    x64 = jax.config.jax_enable_x64

    def load_or_compile() -> Any:
        with suppress(Exception), own_settings(x64):  # it is absent or damaged
            content = zlib.decompress((_usual_folder() / name).read_bytes())
            return deserialize_and_load(content, lowered.in_tree, lowered.out_tree, client, devices)
        program = lowered.compile()
        with suppress(Exception):  # there is no folder to write to, or the program calls Python
            _write(_usual_folder() / name, serialize(program)[0])
        return program

    return load_or_compile


@documented
def enable_compilation_cache(directory: str | os.PathLike[str] | None = None) -> Path:
    """Keep compiled programs on disk, so that later processes start faster.

    This changes JAX's process-wide cache settings, so the library never calls it by itself. An
    accelerator's programs are kept without it, unless `JAXCOINT_NO_CACHE` is set. The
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
    from jax.experimental.compilation_cache import compilation_cache

    path = Path(directory) if directory else _usual_folder()
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    compilation_cache.reset_cache()
    jax.config.update("jax_compilation_cache_dir", str(path))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    _folders.add(path)
    return path
