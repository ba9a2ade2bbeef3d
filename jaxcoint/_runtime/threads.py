"""Call a function on a stream of chunks from several threads, and yield the results in order."""

import functools
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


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


def on_all_cores(
    call: Callable[[Any], Any], chunks: Iterator[Any], workers: int
) -> Generator[Any, None, None]:
    """Give each core a thread. BLAS threads would only spin and take the cores from them."""
    pending: deque[Future[Any]] = deque()
    with SERIAL_BLAS.held():
        pool = ThreadPoolExecutor(workers, "jaxcoint")
        try:
            for chunk in chunks:
                pending.append(pool.submit(call, chunk))
                if len(pending) > 3 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
