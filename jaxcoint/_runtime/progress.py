"""A progress bar on standard error, shown only once a job turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jaxcoint._runtime.processes import is_first_process

Advance = Callable[[float], object]

_SECONDS_UNSEEN = 4


def silent(_: float) -> None:
    """Report progress to nobody."""


@contextmanager
def progress_bar(total: float, label: str, shown: bool) -> Iterator[Advance]:
    """Yield a function that adds finished work. A log file gets an update every half minute.

    A thread of its own draws the bar, so that its clock runs while a program compiles.
    """
    if not shown or not is_first_process():
        yield silent
        return
    finished, done = threading.Event(), [0.0]

    def show() -> None:
        if finished.wait(_SECONDS_UNSEEN):
            return
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} elapsed, {remaining} remaining"
        interval = 0.25 if sys.stderr.isatty() else 30
        with tqdm(total=total, desc=label, bar_format=layout, smoothing=0) as bar:
            bar.start_t -= _SECONDS_UNSEEN
            while True:
                bar.n = min(done[0], total)
                if finished.is_set():
                    return
                bar.refresh()
                finished.wait(interval)

    def advance(work: float) -> None:
        done[0] += work

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield advance
    finally:
        finished.set()
        thread.join()
