"""Try a program that tests many samples beside NumPy, on a few draws of a few samples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxcoint._bootstrap import make_spans
from jaxcoint._bootstrap.backends import Backend, Trial, choose_backend, spread
from jaxcoint._engine.hosted import fitted_on_the_host
from jaxcoint._engine.plan import Plan, Request, evaluate_chunk
from jaxcoint._engine.record import Record

_DRAWS = 8
_BIAS_DRAWS = 32


def evaluated(backend: Backend, plan: Plan, chunks: Iterator[Request]) -> Iterator[Record]:
    """Test the samples of each chunk."""
    if backend.host is backend:
        return backend.map(evaluate_chunk, None, plan, chunks)
    return fitted_on_the_host(backend, plan, chunks)


def _briefly(plan: Plan) -> Plan:
    """Return a plan of few draws. Their number is a run-time value, so the program stays the same."""
    if (scheme := plan.scheme) is None:
        return plan
    draws = np.int32(min(int(scheme.draws), _DRAWS))
    bias_draws = np.int32(min(int(scheme.bias_draws), _BIAS_DRAWS))
    return replace(plan, scheme=replace(scheme, draws=draws, bias_draws=bias_draws))


def _values(record: Record, included: np.ndarray) -> np.ndarray:
    """Return each test's statistic and the mean of its draws, which is NaN if one of them failed."""
    sound = (record.failed == 0) & (record.failed_bias == 0)
    mean = np.where(sound, record.total / np.maximum(record.drawn, 1), np.nan)
    return np.stack([record.statistic, mean], axis=-1)[included]


def plan_trial(backend: Backend, plan: Plan, in_numpy: Plan, chunk: Request, redone: bool) -> Trial:
    """Run a chunk whose samples all ask for something, and some of them again by the plan `in_numpy`."""
    spans = make_spans(np.zeros(len(chunk.key)), _DRAWS, _DRAWS + 1, _BIAS_DRAWS)
    chunk = chunk._replace(forced=chunk.included, span=spans)
    (found,) = evaluated(backend, _briefly(plan), iter([chunk]))
    places = np.unique(spread(len(chunk.key)))
    some = Request(*(x[places] for x in chunk))
    (expected,) = evaluated(choose_backend("cpu", "numpy"), _briefly(in_numpy), iter([some]))
    included = np.asarray(some.included)
    precision = plan.kernel.dtype if plan.kernel else "float64"
    return Trial(_values(found.pick(places), included), _values(expected, included), precision, redone)
