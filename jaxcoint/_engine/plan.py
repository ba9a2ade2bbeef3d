"""A whole test at one lag order as one program: data and a key in, records out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, UInt32

from jaxcoint._arrays import Array, Flag, Whole, branch, cast, map_samples, namespace, pytree, scan, static
from jaxcoint._bootstrap import Kernel, Null, Scheme, inline_drawer
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._engine.method import Hypotheses
from jaxcoint._engine.record import Record, examine
from jaxcoint._engine.specification import Specification
from jaxcoint._model import Fixed, Terms, prepare


class Request(NamedTuple):
    """A sample, and what to do with it. With a leading axis on each field, it is a chunk of samples."""

    data: Float[Array, "... rows p"]  # the test takes the last rows
    key: UInt32[Array, "... 2"]
    included: Bool[Array, "... nulls"]  # compute these statistics
    forced: Bool[Array, "... nulls"]  # and bootstrap these in any case
    follows: Bool[Array, "..."]  # and the other included ones while all before them are rejected


@pytree
@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the samples of a job share."""

    terms: Terms = static()
    kernel: Kernel | None = static()  # None: no bootstrap
    bartlett: bool = static()
    width: int = static()  # samples under one vmap
    nulls: tuple[Null, ...]
    fixed: Fixed
    scheme: Scheme | None
    cutoff: Whole  # the sequential rule goes on after at most so many exceeding draws

    @classmethod
    def of(
        cls,
        hypotheses: Hypotheses,
        specification: Specification,
        lags: int,
        backend: Backend,
        levels: Sequence[float],
    ) -> "Plan":
        """Size a test's program to a backend."""
        terms, bootstrap, nulls = specification.terms(lags), hypotheses.bootstrap, tuple(hypotheses.nulls)
        kernel = backend.kernel(terms, bootstrap, hypotheses.needs) if bootstrap else None
        if kernel and bootstrap and hypotheses.double:
            kernel = replace(kernel, room=bootstrap.draws + kernel.lanes)
        return cls(
            terms=terms,
            kernel=kernel,
            bartlett=hypotheses.bartlett,
            width=backend.width(terms, kernel),
            nulls=nulls,
            fixed=specification.fixed(terms),
            scheme=Scheme.of(bootstrap, lags, hypotheses.double) if bootstrap else None,
            cutoff=hypotheses.cutoffs(levels).max(),
        )

    @property
    def size(self) -> int:
        """Draws in flight at once."""
        return self.width * (self.kernel.lanes if self.kernel else 1)

    def narrowed(self, size: int) -> "Plan":
        """Return the plan with fewer draws in flight: fewer samples first, then smaller blocks."""
        kernel = self.kernel and self.kernel.narrowed(size)
        return replace(self, kernel=kernel, width=max(1, self.width * size // self.size))


def evaluate(plan: Plan, request: Request) -> Record:
    """Test one sample's nulls in turn."""
    data, terms = request.data[-plan.terms.rows :], plan.terms
    plan = plan if namespace(data) is np else cast(plan, data.dtype)
    sample, draw = prepare(data, plan.fixed, terms), inline_drawer(plan.kernel) if plan.kernel else None

    def step(reached: Any, hypothesis: tuple[Null, Flag, Flag]) -> tuple[Any, Record]:
        null, included, forced = hypothesis
        wanted = included & (forced | reached)
        record = branch(
            included,
            lambda: examine(
                null, sample, terms, request.key, plan.scheme, draw, bartlett=plan.bartlett, wanted=wanted
            ),
            lambda: Record.blank(data.dtype),
        )
        return reached & (record.rejects(plan.cutoff) | ~included), record

    each: list[Any] = list(zip(plan.nulls, request.included, request.forced, strict=True))
    return scan(namespace(data), step, request.follows, each)


def evaluate_chunk(plan: Plan, chunk: Request, _: None) -> Record:
    """Test each sample of a chunk."""
    return map_samples(lambda request: evaluate(plan, request), chunk, plan.width)
