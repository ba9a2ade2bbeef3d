"""A `Bootstrap`'s options, checked against a model and turned into run-time values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Int

from jaxcoint._arrays import Array, Flag, Whole, pytree, static
from jaxcoint._base import Bootstrap, InputError
from jaxcoint._bootstrap.bias import Correction
from jaxcoint._bootstrap.cures import Cure
from jaxcoint._bootstrap.random import Resampling
from jaxcoint._model import Deterministics, Terms


def resolve_recursion(bootstrap: Bootstrap, deterministic: Deterministics, *, prefer_zero: bool) -> Bootstrap:
    """Settle `recursion="auto"`, and refuse a zero recursion that misses the null distribution."""
    if bootstrap.recursion == "auto":
        plain = deterministic.seasons == 1 and not deterministic.has_exog
        return replace(
            bootstrap, recursion="zero" if prefer_zero and deterministic.similar and plain else "full"
        )
    drifts = deterministic.powers > 0 and not deterministic.similar
    if bootstrap.recursion == "zero" and (deterministic.has_exog or drifts):
        cause = (
            "the effect of the exogenous regressors"
            if deterministic.has_exog
            else f"the drift when deterministic={deterministic.case!r}"
        )
        raise InputError(
            f"recursion='zero' is invalid here: the null distribution depends on {cause}, "
            "which that recursion leaves out. Use recursion='full' or 'auto'."
        )
    return bootstrap


def resampling_of(bootstrap: Bootstrap) -> Resampling:
    return "iid" if bootstrap.resample == "iid" else bootstrap.weights


def corrects_bias(bootstrap: Bootstrap, lags: int) -> bool:
    """Return whether there is a first stage: without lagged differences there may be nothing to correct."""
    return bootstrap.bias_correction != "none" and (lags > 1 or bootstrap.correct_alpha)


def planned_draws(bootstrap: Bootstrap | None, lags: int) -> int:
    """Return the draws that one hypothesis takes, over both stages."""
    return (
        0 if bootstrap is None else bootstrap._count + bootstrap.bias_draws * corrects_bias(bootstrap, lags)
    )


def make_spans(first: Any, count: Any, enough: Any, bias_draws: Any) -> Int[np.ndarray, "... 4"]:
    """Ask for `count` draws from the `first` on, which stop when `enough` have reached the statistic."""
    return np.stack(np.broadcast_arrays(first, count, enough, bias_draws), axis=-1).astype(np.int32)


@pytree
@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The options that are run-time values, so that variants of a test share one program."""

    draws: Whole
    bias_draws: Whole
    correction: Whole | None  # a `Correction`; None compiles no bias stage
    correct_alpha: Flag
    unrestricted: Flag
    full: Flag
    second_level: Resampling | None = static()  # how the fast double bootstrap resamples, if it is on
    cure: Cure | None = static(default=None)  # that every sample is given
    block_length: Whole | None = None  # of the runs of residuals that are resampled
    skip_unstable: Flag = np.False_  # make no draws from a generator that fails the root check
    cutoffs: Int[Array, " levels"] | None = None  # for early stopping; see `Exceeding`
    first: Whole | None = None  # for `draws="auto"`, with the next; see `make_spans`
    enough: Whole | None = None

    def within(self, span: Int[Array, "4 ..."]) -> "Scheme":
        """Return the scheme for one of `make_spans`. A fixed number of draws has no use for it."""
        if self.enough is None:
            return self
        return replace(self, first=span[0], draws=span[1], enough=span[2], bias_draws=span[3])

    @property
    def variant(self) -> tuple[tuple[str, Any], ...]:
        """The options that choose among branches. Put back as constants, they leave the others uncompiled."""
        return tuple((x, getattr(self, x)) for x in ("correction", "correct_alpha", "unrestricted"))

    @property
    def side_by_side(self) -> bool:
        """Whether all steps between the draws take models with a last axis of lanes."""
        special = self.correct_alpha, self.unrestricted, self.second_level, self.block_length
        return not any([*special, self.correction == Correction.ROOT_CORRECTION])

    @classmethod
    def of(cls, bootstrap: Bootstrap, terms: Terms, double: bool) -> "Scheme":
        """Convert options whose recursion is resolved."""
        corrects = corrects_bias(bootstrap, terms.lags)
        some_rows = bootstrap.resample == "iid" and terms.deterministic.breaks
        return cls(
            draws=np.int32(bootstrap._count),
            bias_draws=np.int32(bootstrap.bias_draws),
            correction=np.int32(Correction[bootstrap.bias_correction.upper()]) if corrects else None,
            correct_alpha=np.bool_(bootstrap.correct_alpha),
            unrestricted=np.bool_(bootstrap.estimates == "unrestricted"),
            full=np.bool_(bootstrap.recursion == "full"),
            second_level=resampling_of(bootstrap) if double else None,
            block_length=np.int32(1) if some_rows else None,
            enough=np.int32(0) if bootstrap._is_auto else None,
        )
