"""The bounds test, as a method for the drivers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    BOUNDS_BOOTSTRAP,
    EQUATION_HELP,
    MAX_LAGS,
    Bootstrap,
    Deterministic,
    InputError,
    check_whole,
    documented_with,
    listed,
)
from jaxcoint._bootstrap import WeightedRows
from jaxcoint._data import as_list, match_names
from jaxcoint._engine import Record, Specification
from jaxcoint._methods.bounds.null import NoLevels
from jaxcoint._methods.equation import EquationTest, Law, RelationHypotheses, longest_compared
from jaxcoint._model import chi2_pvalues

_CLEAR = 0.01  # the asymptotic p-value from which the regressors have a relation in the draws
_UNRESTRICTED = {"restricted_constant": "constant", "restricted_trend": "trend"}


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundsHypotheses(RelationHypotheses):
    """Its `laws` are those for I(1) regressors. The other bound is for I(0) ones."""

    stationary_laws: tuple[Law, Law]  # of F and minus t; the regressors' F is then a chi-squared

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        statistics = np.asarray(record.statistic)
        regressors = self.laws[0].series - 1
        lower = [law.pvalues(statistics[..., j]) for j, law in enumerate(self.stationary_laws)]
        lower.append(chi2_pvalues(regressors * statistics[..., 2], regressors))
        return super().approximations(record, nobs) | {"stationary": np.stack(lower, axis=-1)}


@documented_with(EQUATION_HELP["bounds"])
@dataclass(frozen=True, kw_only=True, eq=False)
class BoundsTest(EquationTest):
    """The options of `bounds_test`, as a test to run in `monte_carlo` or `screen`.

    A screen gives `f`, `t` and `f_regressors`. A study has `minus_t` in place of `t`, so that large values
    reject in all three.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices, or both `orders` and `lags` are given.

    Examples
    --------
    >>> test = jc.BoundsTest(orders=[2, 1], bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["name"].tolist()[:3]
    ['f', 't', 'f_regressors']
    """

    orders: Any = None
    bootstrap: Bootstrap | None = BOUNDS_BOOTSTRAP

    _kind = BoundsHypotheses
    _cases: ClassVar[dict[str, Deterministic]] = {}
    _choices = Deterministic
    _refused = ("level_shifts", "trend_breaks")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.orders is None:
            return
        given = self.orders.to_dict() if hasattr(self.orders, "to_dict") else self.orders
        each = given.values() if isinstance(given, Mapping) else as_list(given)
        orders = [check_whole("Each of the orders", x, 0, MAX_LAGS) for x in each]
        longest = max([*orders, 1])
        if self.lags not in ("auto", longest):
            raise InputError("Give either orders or lags. A number of lags gives every series that order.")
        kept = dict(zip(given, orders, strict=True)) if isinstance(given, Mapping) else tuple(orders)
        object.__setattr__(self, "orders", kept)
        object.__setattr__(self, "lags", longest)

    def _given(self, names: tuple[str, ...]) -> tuple[int, ...]:
        orders = self.orders
        if isinstance(orders, dict):
            named = dict(zip(match_names(list(orders), names), orders.values(), strict=True))
            orders = tuple(named[name] for name in names if name in named)
        elif len(orders) == 1:
            orders = orders * len(names)
        if len(orders) != len(names) or not orders[0]:
            raise InputError(
                f"orders needs a number for each of the series {listed(names)}, and at least 1 for the first."
            )
        return tuple(orders)

    def _hypotheses(self, specification: Specification) -> BoundsHypotheses:
        p = specification.series
        deterministic = specification.deterministic
        criterion = None
        if self.orders is not None:
            orders = self._given(specification.names)
        elif isinstance(self.lags, str):
            orders = (longest_compared(self, specification),) * p
            criterion = "bic" if self.lags == "auto" else self.lags
        else:
            orders = (self.lags,) * p
        specification.refuse_collinear_regressors(max(orders))
        own = specification.exog.values, specification.restricted_exog.values
        law = replace(deterministic.similar_law(), statistic="max_eigenvalue")
        null = NoLevels(
            fixed=deterministic.columns(specification.rows, *own),
            free=deterministic.free,
            orders=orders,
            criterion=criterion,
            thresholds=law.critical_values(np.arange(p - 1, 0, -1), _CLEAR),
        )
        case = _UNRESTRICTED.get(self.deterministic, self.deterministic)
        return BoundsHypotheses(
            nulls=[null],
            bootstrap=self._resolved(specification),
            entries=("f", "minus_t", "f_regressors"),
            asked=(0, 1, 2),
            laws=(Law("f", self.deterministic, p), Law("t", case, p), Law("f_regressors", case, p)),
            stationary_laws=(Law("f_stationary", self.deterministic, p), Law("z_t", case, 1)),
            cure=WeightedRows().offered(self.bootstrap),
        )
