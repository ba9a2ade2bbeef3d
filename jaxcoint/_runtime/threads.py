"""Call a function on a stream of chunks from several threads, and yield the results in order."""

import functools
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from jaxcoint._runtime.signals import is_stopped, raise_if_stopped

T = TypeVar("T")


@functools.lru_cache(maxsize=1)
def _blas(_: bool) -> ThreadpoolController:
    """Find the BLAS libraries. That is slow, so it is redone only once JAX has loaded SciPy's."""
    return ThreadpoolController()


class _SerialBlas:
    """Holds BLAS to one thread from the first caller's entry to the last one's exit."""

    def __init__(self) -> None:
        self._lock, self._callers, self._limits = threading.Lock(), 0, ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            self._limits.enter_context(_blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"))
            self._callers += 1
        try:
            yield
        finally:
            with self._lock:
                self._callers -= 1
                if not self._callers:
                    self._limits.close()


SERIAL_BLAS = _SerialBlas()


def _awaited(future: Future[T]) -> T:
    while not wait([future], 0.1).done:
        raise_if_stopped()
    return future.result()


def in_background(call: Callable[[], T]) -> T:
    """Make a long call into compiled code from another thread, so that this one can be interrupted.

    The call then runs on, and Python waits for it at exit. Tearing it down in the middle would crash.
    """
    pool = ThreadPoolExecutor(1, "jaxcoint")
    future = pool.submit(call)
    pool.shutdown(wait=False)
    return _awaited(future)


def on_all_cores(
    call: Callable[[Any], Any], chunks: Iterator[Any], workers: int
) -> Generator[Any, None, None]:
    """Give each core a thread. BLAS threads would only spin and take the cores from them."""
    pending: deque[Future[Any]] = deque()
    with SERIAL_BLAS.held():
        pool, patient = ThreadPoolExecutor(workers, "jaxcoint"), True
        try:
            for chunk in chunks:
                raise_if_stopped()
                pending.append(pool.submit(call, chunk))
                if len(pending) > 3 * workers:
                    yield _awaited(pending.popleft())
            while pending:
                yield _awaited(pending.popleft())
        except KeyboardInterrupt:
            patient = False
            raise
        finally:  # chunks that still run hold memory, which a retry would need
            pool.shutdown(wait=patient and not is_stopped(), cancel_futures=True)
