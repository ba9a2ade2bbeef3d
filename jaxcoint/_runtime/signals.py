"""Ctrl-C and SIGTERM: noticed wherever the program is, and held off while its state is half changed."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Terminated(KeyboardInterrupt):
    """The process got SIGTERM, as Slurm sends it at the time limit."""


class _State(threading.local):
    """Signals reach only the main thread, so another thread's state stays as it is here."""

    stop: type[KeyboardInterrupt] | None = None
    holds = 0


_state = _State()


def is_stopped() -> bool:
    """Return whether a signal has asked the job to stop."""
    return _state.stop is not None


def raise_if_stopped() -> None:
    """Raise the stop again. The first time may have been inside a callback, which swallows exceptions."""
    if _state.stop is not None and not _state.holds:
        raise _state.stop


def _handle(number: int, _: FrameType | None) -> None:
    _state.stop = Terminated if number == signal.SIGTERM else KeyboardInterrupt
    raise_if_stopped()


@contextmanager
def stoppable(*, sigterm: bool = False) -> Iterator[None]:
    """End the block with `KeyboardInterrupt` after a signal, unless the user's program handles it."""
    defaults = {
        signal.SIGINT: signal.default_int_handler,
        **({signal.SIGTERM: signal.SIG_DFL} if sigterm else {}),
    }
    main = threading.current_thread() is threading.main_thread()
    taken = {number: x for number, x in defaults.items() if main and signal.getsignal(number) is x}
    report = sys.unraisablehook
    if taken:  # a stop that a callback swallows is raised again, so its traceback would only alarm
        sys.unraisablehook = lambda lost: None if lost.exc_type is _state.stop else report(lost)
    for number in taken:
        signal.signal(number, _handle)
    try:
        yield
    finally:
        if taken:
            sys.unraisablehook = report
        for number, handler in taken.items():
            signal.signal(number, handler)
        if taken and (stop := _state.stop) is not None:
            _state.stop = None
            raise stop from None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off a stop until the block is done."""
    _state.holds += 1
    try:
        yield
    finally:
        _state.holds -= 1
    raise_if_stopped()
