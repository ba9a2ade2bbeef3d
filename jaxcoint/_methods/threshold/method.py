"""The threshold tests, as a method for the drivers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    SEARCH_HELP,
    Bootstrap,
    Default,
    Deterministic,
    InputError,
    ThresholdNull,
    check_choice,
    check_lags,
    documented_with,
)
from jaxcoint._bootstrap import AtRank, Estimator, Null
from jaxcoint._data import as_labelled, rows_by_label
from jaxcoint._engine import Hypotheses, Method, Specification
from jaxcoint._methods.restrictions import RestrictionNull, restriction_bootstrap
from jaxcoint._methods.threshold.band import NoAdjustment, band_places
from jaxcoint._methods.threshold.linear import LinearAdjustment
from jaxcoint._methods.threshold.ordering import regime_counts
from jaxcoint._model import Terms, check_trim

_MOST_LAGS = 6  # the test of linearity solves for 4 coefficients per lag at every threshold


def _vector(beta: Any) -> np.ndarray:
    try:
        vector = np.array(as_labelled(beta), float).ravel()
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.shape != (2,) or not np.isfinite(vector).all() or not vector.any():
        raise InputError(
            f"beta must be the two weights of the spread, such as [1, -1], or None, not {beta!r}."
        )
    return vector


@documented_with(SEARCH_HELP["threshold"])
@dataclass(frozen=True, kw_only=True, eq=False)
class ThresholdTest(Method):
    """The options of `threshold_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices.

    References
    ----------
    Hansen and Seo (2002); Seo (2006).

    Examples
    --------
    >>> jc.ThresholdTest(null="no_cointegration", beta=[1, -1]).trim
    0.1
    """

    null: ThresholdNull = "linear"
    beta: Any = None
    lags: int = Default.searching_lags
    trim: float = Default.threshold_trim
    deterministic: Deterministic = "constant"
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP

    _refused = ("seasons", "exog", "restricted_exog")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("null", self.null, ThresholdNull)
        object.__setattr__(self, "trim", check_trim(self.trim))
        if self.beta is not None:
            _vector(self.beta)
        if self.deterministic != "constant" or self._unwanted:
            raise InputError("A threshold test has a free constant and no other terms. Leave the others out.")

    def _weights(self, names: tuple[str, ...]) -> np.ndarray | None:
        """Return the given weights of the spread, in the order of the series."""
        if self.beta is None:
            return None
        is_row = isinstance(self.beta, pd.DataFrame) and len(self.beta) == 1
        return _vector(rows_by_label("beta", self.beta.T if is_row else self.beta, names))

    def _most_lags(self, rows: int) -> int:
        return _MOST_LAGS

    def _linear(self, terms: Terms, beta: np.ndarray | None) -> Null:
        counts = regime_counts(terms.nobs, self.trim)
        size = terms.z2.stop + 1
        if not len(counts) or counts[0] <= size:
            raise InputError(
                f"trim={self.trim:g} leaves a regime as few as {int(self.trim * terms.nobs) + 1} of the "
                f"{terms.nobs} observations, and each needs more than its {size} coefficients in an "
                f"equation. Raise trim, or use fewer lags or a longer sample."
            )
        estimator: Estimator = AtRank(np.int32(1))
        if beta is not None:
            known = beta[:, None]
            estimator = RestrictionNull(rank=1, known=known, space=known[:, :0], loadings=np.eye(2))
        return LinearAdjustment(estimator=estimator, trim=self.trim)

    def _band(self, terms: Terms, beta: np.ndarray | None) -> Null:
        lower, _, _ = band_places(terms.nobs, self.trim, beta is not None)
        if not len(lower) or lower[0] < 2:
            raise InputError(
                f"trim={self.trim:g} leaves no band in {terms.nobs} observations: each of the three regimes "
                f"needs that share of them, and at least 2. Choose a trim below a third, such as 0.1, or a "
                f"longer sample."
            )
        return NoAdjustment(beta=beta, trim=self.trim)

    def _hypotheses(self, specification: Specification) -> Hypotheses:
        if specification.series != 2:
            raise InputError(
                f"A threshold test is for two series, and there are {specification.series}. Choose two "
                "(--columns), or screen the pairs with jc.ThresholdTest."
            )
        if check_lags(self.lags) > _MOST_LAGS:
            raise InputError(f"A threshold test takes up to {_MOST_LAGS} lags, not {self.lags}.")
        terms = specification.terms(self.lags)
        beta = self._weights(specification.names)
        bootstrap = self.bootstrap
        return Hypotheses(
            nulls=[self._linear(terms, beta) if self.null == "linear" else self._band(terms, beta)],
            bootstrap=bootstrap and restriction_bootstrap(bootstrap, terms.deterministic, free_terms=True),
        )
