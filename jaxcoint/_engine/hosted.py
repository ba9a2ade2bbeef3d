"""Many samples on a device without float64: the host fits them, and the device bootstraps them."""

import operator
import typing
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from jaxcoint._arrays import Flag, branch, jax, lax, map_samples
from jaxcoint._bootstrap import Null, Scheme
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._engine.plan import Plan, Request, in_turn
from jaxcoint._engine.record import NullModel, Record, bootstrapped, fit_null, observe
from jaxcoint._model import Fixed, Sample, prepare


class _Handover(NamedTuple):
    """A request, with the part of its work that needs float64 done."""

    request: Request
    sample: Sample  # without the fixed regressors, which all share
    records: Record  # of each null
    fits: NullModel


def fit_chunk(plan: Plan, chunk: Request, _: None) -> _Handover:
    """Compute each sample's statistics, and fit it under each null."""
    terms, scheme = plan.terms, typing.cast(Scheme, plan.scheme)

    def fitted(request: Request) -> _Handover:
        sample = prepare(request.data[-terms.rows :], plan.fixed, terms)

        def fit(null: Null) -> tuple[Record, NullModel]:
            null = null.in_working_units(sample, terms)
            record = observe(null, sample, terms, bartlett=plan.bartlett, checked=False)
            return record, fit_null(null, sample, terms, scheme)

        nulls = jax.tree.map(lambda *x: jax.numpy.stack(x), *plan.nulls)
        # A null may hold no array that gives the loop its length.
        records, fits = lax.map(lambda x: fit(x[0]), (nulls, jax.numpy.arange(len(plan.nulls))))
        return _Handover(
            request._replace(data=request.data[:0]),
            sample._replace(fixed=typing.cast(Fixed, None)),
            records,
            fits,
        )

    return map_samples(fitted, chunk)


def bootstrap_chunk(plan: Plan, chunk: _Handover, _: None) -> Record:
    """Bootstrap each fitted sample of a chunk."""

    def one(fitted: _Handover) -> Record:
        request, sample = fitted.request, fitted.sample._replace(fixed=plan.fixed)
        scheme = typing.cast(Scheme, plan.scheme_for(request))

        def test(null: tuple[Record, NullModel], wanted: Flag) -> Record:
            return branch(
                wanted,
                lambda: bootstrapped(*null, sample, plan.terms, request.key, scheme, plan.drawers, wanted),
                lambda: null[0],
            )

        nulls = [
            jax.tree.map(operator.itemgetter(j), (fitted.records, fitted.fits))
            for j in range(len(plan.nulls))
        ]
        return in_turn(plan, request, nulls, test, sample.levels.dtype)

    return lax.map(one, chunk, batch_size=plan.width)


def fitted_on_the_host(backend: Backend, plan: Plan, chunks: Iterator[Request]) -> Iterator[Record]:
    """Leave only the bootstrap to the devices. The records keep the host's statistics, in float64."""
    exact: deque[Record] = deque()

    def fitted() -> Iterator[_Handover]:
        for chunk in backend.host.map(
            fit_chunk, None, replace(plan, kernel=None, bias_kernel=None, width=1), chunks
        ):
            exact.append(chunk.records)
            yield chunk

    for record in backend.map(bootstrap_chunk, None, plan, fitted()):
        host = Record(*(x.reshape(len(x), -1) for x in exact.popleft()))
        yield record._replace(statistic=host.statistic, bartlett=host.bartlett, unexplained=host.unexplained)
