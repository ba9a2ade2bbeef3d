"""What a backend decides: block sizes, memory, and where a function runs."""

import abc
from collections.abc import Callable, Generator, Hashable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

import numpy as np

from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.backends.trust import Trial
from jaxcoint._bootstrap.kernel import Kernel
from jaxcoint._bootstrap.measures import Needs
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.scheme import resampling_of
from jaxcoint._model import Terms
from jaxcoint._runtime import Advance, host_device


class Backend(abc.ABC):
    """A way to run the pipeline. Only `choose_backend` picks one."""

    name: ClassVar[str]
    blocks: ClassVar[int] = 1  # of samples in a call that simulates them or fits them side by side
    few_draws: ClassVar[int] = 32  # in a block, where most samples stop early
    sorts: ClassVar[bool] = False  # its programs sort more quickly than NumPy selects
    description: str  # of the device

    @property
    def platform(self) -> str:
        """The kind of device."""
        return "cpu"

    @property
    def host(self) -> "Backend":
        """The backend that simulates and fits samples, which takes float64."""
        return self

    @property
    def own_device(self) -> Any:
        """A JAX device of this process, for small checks."""
        return host_device()

    @property
    def workers(self) -> int:
        """How many chunks run at a time."""
        return 1

    def precision(self, bootstrap: Bootstrap) -> str:
        """Return the type that draws are made in."""
        return bootstrap.precision

    def tracing(self) -> AbstractContextManager[None]:
        """Return the context in which this backend's programs are traced."""
        return nullcontext()

    def kernel(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, *, alone: bool = False) -> Kernel:
        """Choose how draws are computed, for one sample `alone` or for each of many."""
        dtype = self.precision(bootstrap)
        qr = needs >= Needs.PATH or bootstrap.solver == "qr"
        draws = self.few_draws if bootstrap._is_auto else bootstrap._count
        lanes, redo = self._block(terms, qr, draws, alone)
        lanes = min(lanes, draws) if bootstrap._is_auto and not alone else lanes
        return Kernel(terms, resampling_of(bootstrap), dtype, qr, lanes, redo)

    def fallback(self, bootstrap: Bootstrap) -> tuple["Backend", Bootstrap] | None:
        """Return where and how to redo work in which a draw failed, if there is a more careful way."""
        return None

    @abc.abstractmethod
    def _block(self, terms: Terms, qr: bool, draws: int, alone: bool) -> tuple[int, int]:
        """Return the draws in a block, and how many of them are redone by QR at a time."""

    @abc.abstractmethod
    def drawer(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, advance: Advance) -> Drawer:
        """Return what tallies the draws of one sample, from the host."""

    @abc.abstractmethod
    def map(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        """Yield `function(shared, chunk, static)` as NumPy for each of some chunks of one shape."""

    def vouch(  # noqa: B027  (the CPU's programs are the ones that the tests run)
        self, subject: str, static: Hashable, shared: Any, trial: Callable[[], Trial]
    ) -> None:
        """Refuse the program that makes a `subject` from such arguments, if it fails its first trial."""

    @property
    def threads(self) -> int:
        """How many threads may each work in NumPy and call `map`, or 0 if all workers serve one call."""
        return 0

    def expect(  # noqa: B027  (most backends have nothing to get ready)
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunk: Any
    ) -> None:
        """Get ready, in the background, for a call of `map` with such a chunk."""

    def lanes(self, terms: Terms) -> int:
        """Return how many samples are fitted side by side, or 0 if that does not pay here."""
        return 0

    def width(self, terms: Terms, kernel: Kernel | None) -> int:
        """Return how many samples are tested side by side, at most."""
        return 1

    def samples_per_call(self, terms: Terms, kernel: Kernel | None, draws: int, width: int) -> int:
        """Return how many samples make a chunk: a few hundredths of a second's work."""
        work = 1e6 + 8 * terms.nobs * terms.columns**2 + (draws * kernel.work if kernel else 0)
        return int(np.clip(2 ** np.round(np.log2(2e8 / work)), 1, 32))

    def samples_that_fit(self, bytes_each: int) -> int:
        """Return how many samples to simulate, or to choose lags for, at a time."""
        return int(np.clip(2**24 // bytes_each, 1, 64))

    @property
    def work_per_second(self) -> float:
        """A low guess of the speed of all workers, in the units of `Kernel.work`."""
        return 1e9 * self.workers
