"""A whole test at one lag order as one program: data and a key in, records out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int, UInt32

from jaxcoint._arrays import (
    Array,
    Flag,
    Whole,
    branch,
    cast,
    map_samples,
    namespace,
    pytree,
    scan,
    static,
)
from jaxcoint._bootstrap import Drawer, Kernel, Null, Scheme, Stage, corrects_bias, inline_drawer
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._engine.method import Hypotheses
from jaxcoint._engine.record import Record, examine
from jaxcoint._engine.specification import Specification
from jaxcoint._model import Fixed, Terms, prepare


class Request(NamedTuple):
    """A sample, and what to do with it. With a leading axis on each field, it is a chunk of samples."""

    data: Float[Array, "... rows p"]  # the test takes the last rows
    key: UInt32[Array, "... 2"]
    included: Bool[Array, "... columns"]  # compute these statistics
    forced: Bool[Array, "... columns"]  # and bootstrap these in any case
    follows: Bool[Array, "..."]  # and the other included ones while all before them are rejected
    span: Int[Array, "... 4"] = np.zeros(4, np.int32)  # see `make_spans`


@pytree
@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the samples of a job share."""

    terms: Terms = static()
    kernel: Kernel | None = static()  # None: no bootstrap
    bias_kernel: Kernel | None = static()
    bartlett: bool = static()
    width: int = static()  # samples under one vmap
    variant: tuple[tuple[str, Any], ...] = static()  # options of the scheme that are compiled in
    common_key: bool = static(default=False)  # all samples have the same key
    any_length: bool = static(default=False)  # samples of other lengths should share the program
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
        kernel = first = None
        if bootstrap:
            kernel = backend.kernel(terms, bootstrap, hypotheses.needs)
            if hypotheses.double:
                kernel = replace(kernel, room=bootstrap._count + kernel.lanes)
            first = kernel
        if bootstrap and corrects_bias(bootstrap, lags):
            stage = replace(bootstrap, draws=bootstrap.bias_draws)
            first = backend.kernel(terms, stage, hypotheses.work(terms).bias_needs)
        scheme = hypotheses.scheme(terms)
        return cls(
            terms=terms,
            kernel=kernel,
            bias_kernel=first,
            bartlett=hypotheses.bartlett,
            width=min(backend.width(terms, x) for x in (kernel, first)),
            nulls=nulls,
            fixed=specification.fixed(terms),
            scheme=scheme,
            # On an accelerator, compiling takes longer than sharing a program among variants saves.
            variant=scheme.variant if scheme and kernel and kernel.across else (),
            cutoff=hypotheses.cutoffs(levels).max(),
        )

    @property
    def size(self) -> int:
        """Draws in flight at once."""
        return self.width * max(x.lanes if x else 1 for x in (self.kernel, self.bias_kernel))

    def narrowed(self, size: int) -> "Plan":
        """Return the plan with fewer draws in flight: fewer samples first, then smaller blocks."""
        kernel, first = (x and x.narrowed(size) for x in (self.kernel, self.bias_kernel))
        return replace(self, kernel=kernel, bias_kernel=first, width=max(1, self.width * size // self.size))

    def scheme_for(self, request: Request) -> Scheme | None:
        return self.scheme and replace(self.scheme, **dict(self.variant)).within(request.span)

    @property
    def drawers(self) -> dict[Stage, Drawer]:
        kernels = {Stage.BIAS: self.bias_kernel, Stage.TEST: self.kernel}
        return {stage: inline_drawer(kernel) for stage, kernel in kernels.items() if kernel}


def in_turn(
    plan: Plan, request: Request, nulls: Sequence[Any], test: Callable[[Any, Flag], Record], dtype: Any
) -> Record:
    """Follow the sequential rule. `test` takes one of `nulls`, and whether its bootstrap is wanted."""

    def step(reached: Any, hypothesis: tuple[Any, Flag, Flag]) -> tuple[Any, Record]:
        null, included, forced = hypothesis
        record = branch(
            included, lambda: test(null, included & (forced | reached)), lambda: Record.blank(dtype, shape)
        )
        return reached & (record.rejects(plan.cutoff).all() | ~included), record

    shape = plan.nulls[0].shape(plan.terms)
    flags = (x.reshape(len(nulls), -1).any(axis=1) for x in (request.included, request.forced))
    each: list[Any] = list(zip(nulls, *flags, strict=True))
    return Record(*(x.ravel() for x in scan(namespace(request.data), step, request.follows, each)))


def evaluate(plan: Plan, request: Request) -> Record:
    """Test one sample's nulls in turn."""
    data, terms = request.data[-plan.terms.rows :], plan.terms
    plan = plan if namespace(data) is np else cast(plan, data.dtype)
    sample = prepare(data, plan.fixed, terms)

    def test(null: Null, wanted: Flag) -> Record:
        return examine(
            null,
            sample,
            terms,
            request.key,
            plan.scheme_for(request),
            plan.drawers,
            bartlett=plan.bartlett,
            wanted=wanted,
        )

    return in_turn(plan, request, plan.nulls, test, data.dtype)


def evaluate_chunk(plan: Plan, chunk: Request, _: None) -> Record:
    """Test each sample of a chunk."""
    return map_samples(lambda request: evaluate(plan, request), chunk, plan.width)
