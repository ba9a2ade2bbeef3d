"""A progress bar on standard error, shown only once a job turns out to be long."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jaxcoint._runtime.devices import is_first_process

Advance = Callable[[float], object]

_SECONDS_UNSEEN = 4


def silent(_: float) -> None:
    """Report progress to nobody."""


@contextmanager
def progress_bar(total: float, label: str, shown: bool) -> Iterator[Advance]:
    """Yield a function that adds finished work. A log file gets an update every half minute."""
    if not shown or not is_first_process():
        yield silent
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} elapsed, {remaining} remaining"
    interval = 0.2 if sys.stderr.isatty() else 30
    with tqdm(
        total=total,
        desc=label,
        bar_format=layout,
        delay=_SECONDS_UNSEEN,
        mininterval=interval,
        maxinterval=60,
        smoothing=0.02,
    ) as bar:
        yield lambda done: bar.update(min(done, max(total - bar.n, 0)))
