"""Call a function on a stream of chunks from several threads, and yield the results in order."""

import functools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

from jaxcoint._runtime.signals import is_stopped, raise_if_stopped

T = TypeVar("T")
P = ParamSpec("P")


@functools.lru_cache(maxsize=1)
def _blas(_: bool) -> ThreadpoolController:
    """Find the BLAS libraries. That is slow, so it is redone only once JAX has loaded SciPy's."""
    return ThreadpoolController()


def _elsewhere(call: Callable[[], object]) -> None:
    thread = threading.Thread(target=call)
    try:
        thread.start()
    except RuntimeError:  # Python is shutting down
        call()
    else:
        thread.join()


class _SerialBlas:
    """Holds BLAS to one thread.

    For some libraries a limit holds in the whole process, so it must last from the first caller's entry to
    the last one's exit. For MKL and OpenMP builds it holds only in the thread that sets it. So a thread
    that ends at once sets and lifts the shared limit, and each caller sets its own inside that.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start afresh, as a forked child must: the callers were other threads."""
        self._lock = threading.Lock()
        self._callers = 0
        self._limits = ExitStack()
        self._limited: ThreadpoolController | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        libraries = _blas("scipy.linalg" in sys.modules)
        with self._lock:
            if libraries is not self._limited:
                _elsewhere(lambda: self._limits.enter_context(libraries.limit(limits=1, user_api="blas")))
                self._limited = libraries
            self._callers += 1
        try:
            with libraries.limit(limits=1, user_api="blas"):
                yield
        finally:
            with self._lock:
                self._callers -= 1
                if not self._callers:
                    self._limited = None
                    _elsewhere(self._limits.close)


SERIAL_BLAS = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=SERIAL_BLAS.forget)


def one_at_a_time(function: Callable[P, T]) -> Callable[P, T]:
    """Make threads take turns at a function. A forked child has a turn of its own."""
    turns: dict[int, Any] = {}

    @functools.wraps(function)
    def in_turn(*args: P.args, **kwargs: P.kwargs) -> T:
        with turns.setdefault(os.getpid(), threading.RLock()):
            return function(*args, **kwargs)

    return in_turn


def _awaited(future: Future[T]) -> T:
    while not wait([future], 0.1).done:
        raise_if_stopped()
    return future.result()


def started(call: Callable[[], T]) -> Callable[[], T]:
    """Start a long call into compiled code in another thread. Return what waits for it, and can be stopped.

    The call then runs on, and Python waits for it at exit. Tearing it down in the middle would crash.
    """
    pool = ThreadPoolExecutor(1, "jaxcoint")
    future = pool.submit(call)
    pool.shutdown(wait=False)
    return functools.partial(_awaited, future)


def in_background(call: Callable[[], T]) -> T:
    """Make a long call into compiled code so that this thread can be interrupted."""
    return started(call)()


class _Worker(threading.local):
    busy = False  # this thread is one of those that have a core each


_worker = _Worker()


def on_all_cores(
    call: Callable[[Any], Any], chunks: Iterator[Any], workers: int
) -> Generator[Any, None, None]:
    """Give each core a thread. BLAS threads would only spin and take the cores from them.

    Called from one of those threads, it stays there.
    """
    if _worker.busy:
        yield from map(call, chunks)
        return
    pending: deque[Future[Any]] = deque()
    with SERIAL_BLAS.held():
        pool = ThreadPoolExecutor(workers, "jaxcoint", lambda: setattr(_worker, "busy", True))
        patient = True
        try:
            for chunk in chunks:
                raise_if_stopped()
                pending.append(pool.submit(SERIAL_BLAS.held()(call), chunk))
                if len(pending) > 3 * workers:
                    yield _awaited(pending.popleft())
            while pending:
                yield _awaited(pending.popleft())
        except KeyboardInterrupt:
            patient = False
            raise
        finally:  # chunks that still run hold memory, which a retry would need
            pool.shutdown(wait=patient and not is_stopped(), cancel_futures=True)
