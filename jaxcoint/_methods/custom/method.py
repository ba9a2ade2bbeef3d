"""The user's own test, as a method for the drivers."""

import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxcoint._base import BackendName, InputError, Tail, check_choice, check_whole, documented
from jaxcoint._bootstrap import resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Specification
from jaxcoint._methods.custom.null import CustomNull
from jaxcoint._methods.custom.statistic import Statistic
from jaxcoint._model import LagAim
from jaxcoint._runtime import HoldsFunction


@dataclass(frozen=True, kw_only=True, eq=False)
class CustomHypotheses(Hypotheses):
    """One rank, and one function."""

    statistic: Statistic
    series: int

    finds_relations = True

    @property
    def backend(self) -> BackendName:
        """A function that can be compiled is, however small the job: JAX is slow in a loop."""
        return "jax" if self.statistic.program.digest and super().backend != "numpy" else "numpy"

    @property
    def lag_aims(self) -> list[LagAim]:
        return [LagAim.rank_test(min(int(null.rank), self.series - 1)) for null in self.by_column]

    @property
    def remark(self) -> str:
        if self.backend == "jax":
            return f"your {self.statistic.subject} is compiled and batched"
        why = "" if self.statistic.program.digest else "; written with jax.numpy, it would be compiled"
        return f"your {self.statistic.subject} is called in a loop, on one sample at a time{why}"


@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class CustomTest(HoldsFunction, Method):
    """Your own statistic, to run in `run_test`, `monte_carlo` or `screen`.

    Its bootstrap samples are those of `rank_test` for the same null rank, options and seed, in the
    data's own units.

    Parameters
    ----------
    statistic
        A function of one (rows, series) array. It returns a number, or several as a vector or a
        dictionary. If it has an argument `lags` without a default, that gets the lag order. Written with
        `jax.numpy`, it is compiled and batched. Otherwise it is called in a loop.
    rank
        The cointegration rank under the null.
    tail
        Whether large values speak against the null, or small ones, or either. A two-sided p-value is twice
        the smaller of the other two.
    bootstrap
        The bootstrap's settings. With None there is no p-value, but a study still gives critical values
        and size-adjusted power.

    Raises
    ------
    InputError
        If an option is not one of its choices.
    FunctionError
        When the test runs, if the function fails or returns something other than finite numbers.

    Examples
    --------
    >>> def spread(y):
    ...     return (y[:, 0] - y[:, 1]).var()
    >>> test = jc.CustomTest(statistic=spread, lags=2, tail="lower", bootstrap=jc.Bootstrap(draws=199))
    >>> round(1e4 * jc.run_test(jc.datasets.denmark()[["ibo", "ide"]], test).statistic, 2)
    4.41
    """

    statistic: Callable[..., Any]
    rank: int = 0
    tail: Tail = "upper"

    _kind = CustomHypotheses
    _function_field = "statistic"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("tail", self.tail, Tail)
        check_whole("rank", self.rank, 0, self._most_series)
        if not callable(self.statistic):
            raise InputError(
                f"statistic must be a function of one (rows, series) array, not {self.statistic!r}."
            )

    def _hypotheses(self, specification: Specification) -> CustomHypotheses:
        rank = check_whole("rank", self.rank, 0, specification.series, "It is the rank under the null.")
        lags = specification.terms(specification.orders[-1]).lags
        example = typing.cast(Callable[[], np.ndarray], specification.example)
        statistic = Statistic.of(self.statistic, lags, example)
        if self.bootstrap and self.bootstrap._backend == "jax" and not statistic.program.digest:
            raise InputError(
                f"backend='jax' and precision='float32' need a compiled statistic, but your "
                f"{statistic.subject} cannot be compiled ({statistic.program.obstacle}). Write it with "
                "jax.numpy, or leave those options out."
            )
        return CustomHypotheses(
            nulls=[CustomNull(rank=np.int32(rank), statistic=statistic, tail=self.tail)],
            bootstrap=self.bootstrap
            and resolve_recursion(self.bootstrap, specification.deterministic, prefer_zero=True),
            asked=tuple(range(len(statistic.entries) or 1)),
            entries=statistic.entries,
            explains_failures=True,
            statistic=statistic,
            series=specification.series,
        )
