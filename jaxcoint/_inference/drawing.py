"""Bootstrap one observed sample: fit in NumPy, and spread chunks of draws over the devices."""

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from jaxcoint._options import Bootstrap
from jaxcoint._runtime.chunks import map_chunks
from jaxcoint._runtime.devices import Placement, shrinking
from jaxcoint._runtime.progress import Advance
from jaxcoint.core import _draws
from jaxcoint.core._arrays import Array, cast, full_precision
from jaxcoint.core._design import Sample, Terms
from jaxcoint.core._draws import Job, Kernel, Measure, Tally
from jaxcoint.core._model import Null
from jaxcoint.core._pipeline import bootstrap_null, make_kernel, make_settings
from jaxcoint.core._random import seed_words

MOST_KEPT_DRAWS = 1_000_000
_CHUNK_WORK = 8e7  # about 10 ms on one core


class Drawn(NamedTuple):
    """The bootstrap of one hypothesis, in plain numbers."""

    pvalue: float
    standard_error: float
    mean: float  # of the draws that did not fail
    root_check: bool
    bias_share: float
    failed: int
    failed_bias: int
    unconverged: int
    statistics: np.ndarray | None  # a failed draw is infinite


@full_precision
def draw_chunk(
    shared: tuple[Job, Array], span: Array, static: tuple[Measure, Kernel, int]
) -> tuple[Tally, Array]:
    """Tally the draws ``span = (first, count)``."""
    (job, observed), (measure, kernel, size) = shared, static
    return _draws.run(
        job, measure, kernel, span[0], span[1], observed, keep=size if measure is _draws.statistics else 0
    )


def _tally(
    job: Job,
    measure: Measure,
    count: int,
    observed: float,
    kernel: Kernel,
    placement: Placement,
    advance: Advance,
) -> tuple[Tally, list[np.ndarray]]:
    blocks = 1 if placement.memory else max(1, int(_CHUNK_WORK / _draws.work_per_draw(kernel) / kernel.lanes))
    # Small jobs are cut finer, to reach every core. The cut never depends on the number of cores.
    size = kernel.lanes * min(blocks, -(-count // (8 * kernel.lanes)))
    shared = cast((job, np.asarray(observed)), kernel.dtype)
    total, kept = Tally(0, 0, 0, 0, np.zeros(_draws.width(measure, kernel.terms))), []
    # Most jobs never need the QR fallback, so it is compiled only once a draw asks for it.
    current = replace(kernel, redo=0)
    while total.drawn < count:
        spans = (
            np.array([first, min(size, count - first)], np.int32) for first in range(total.drawn, count, size)
        )
        with closing(
            map_chunks(draw_chunk, (measure, current, blocks * kernel.lanes), shared, spans, placement)
        ) as results:
            for tally, values in results:
                if tally.failed and not kernel.qr and current != kernel:
                    current = kernel
                    break
                counts = (old + int(new) for old, new in zip(total[:-1], tally, strict=False))
                total = Tally._make([*counts, total.total + tally.total])
                if count <= MOST_KEPT_DRAWS:
                    kept.append(values[: tally.drawn])
                advance(int(tally.drawn))
    return total, kept


def planned_draws(bootstrap: Bootstrap | None, terms: Terms) -> int:
    """Return the draws that one hypothesis takes, over both stages."""
    if bootstrap is None:
        return 0
    return bootstrap.draws + (
        0 if make_settings(bootstrap, terms).correction is None else bootstrap.bias_draws
    )


def run_bootstrap(
    sample: Sample,
    terms: Terms,
    null: Null,
    observed: float,
    bootstrap: Bootstrap,
    seed: int,
    placement: Placement,
    advance: Advance,
) -> Drawn:
    """Bootstrap one hypothesis with options whose recursion is resolved."""
    kernel = make_kernel(bootstrap, terms, placement.memory, any_draws=placement.memory is None)
    kept: list[np.ndarray] = []

    def draw(job: Job, measure: Measure, count: Array, observed: Array) -> Tally:
        def attempt(lanes: int) -> tuple[Tally, list[np.ndarray]]:
            smaller = replace(kernel, lanes=lanes, redo=min(kernel.redo, lanes))
            return _tally(job, measure, int(count), observed, smaller, placement, advance)

        tally, kept[:] = shrinking(attempt, kernel.lanes)
        return tally

    with jax.enable_x64(True):  # a few steps of the fit run in JAX
        outcome = bootstrap_null(
            sample, terms, null, observed, make_settings(bootstrap, terms), seed_words(seed), draw
        )
    tally = outcome.tally
    pvalue, sound = (1 + tally.exceeding) / (tally.drawn + 1), tally.drawn - tally.failed
    return Drawn(
        pvalue,
        (pvalue * (1 - pvalue) / tally.drawn) ** 0.5,
        float(tally.total[0]) / sound if sound else float("nan"),
        bool(outcome.stable),
        float(outcome.share),
        tally.failed,
        int(outcome.failed_bias_draws),
        tally.unconverged,
        np.concatenate(kept, dtype=float) if kept else None,
    )
