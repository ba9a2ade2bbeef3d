"""Where one sample's draws are made, for tests and bands alike."""

import abc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from jaxcoint._base import BackendName, Bootstrap, Device
from jaxcoint._bootstrap import Drawer, Stage, planned_draws
from jaxcoint._bootstrap.backends import Backend, Work, choose_backend, choose_device, draws_workloads
from jaxcoint._runtime import Advance, progress_bar, stoppable


class Provenance(NamedTuple):
    """How draws came about. The defaults are those of a result that has none."""

    seed: int
    device: str = "CPU"
    backend: str = "numpy"
    precision: str = "float64"


class Computed(abc.ABC):
    """A result that says where its draws were made. The tests of one call share a backend."""

    @property
    @abc.abstractmethod
    def _provenance(self) -> Provenance: ...

    @property
    def device(self) -> str:
        """Where the draws were made."""
        return self._provenance.device

    @property
    def backend(self) -> str:
        """What made the draws: `"numpy"` or `"jax"`."""
        return self._provenance.backend


class Drawing(NamedTuple):
    """A backend, with the progress bar that its draws move."""

    backend: Backend
    advance: Advance
    seed: int

    def drawers(self, work: Work) -> dict[Stage, Drawer]:
        """Return what tallies the draws of each stage."""
        if work.bootstrap is None:
            return {}
        stages = {Stage.BIAS: work.bias_needs, Stage.TEST: work.needs}
        return {
            stage: self.backend.drawer(work.terms, work.bootstrap, needs, self.advance)
            for stage, needs in stages.items()
        }

    def provenance(self, bootstrap: Bootstrap | None) -> Provenance:
        precision = self.backend.precision(bootstrap) if bootstrap else "float64"
        return Provenance(self.seed, self.backend.description, self.backend.name, precision)


@contextmanager
def drawing(
    works: Sequence[Work], name: BackendName, *, seed: int, device: Device, progress: bool, simulated: int = 0
) -> Iterator[Drawing]:
    """Choose one backend for some bootstraps. The bar also counts so many `simulated` draws."""
    workloads = [x for work in works for x in draws_workloads(work)]
    backend = choose_backend(choose_device(device, workloads), name, workloads)
    draws = sum(planned_draws(work.bootstrap, work.terms.lags) for work in works)
    title = "Bootstrap" if draws else "Simulation"
    with stoppable(), progress_bar(draws + simulated, title, progress) as advance:
        yield Drawing(backend, advance, seed)
