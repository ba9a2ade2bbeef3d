"""Unit root tests and orders of integration, for each series of one sample."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    EQUATION_HELP,
    MAX_LARGE_SERIES,
    Bootstrap,
    Default,
    Device,
    InputError,
    LagRule,
    Powers,
    UnitRootStatistic,
    documented_with,
)
from jaxcoint._data import Table, single_series
from jaxcoint._engine import Carried, Observed, run_tests
from jaxcoint._methods.unit_roots.method import UnitRootTest
from jaxcoint._methods.unit_roots.orders import IntegrationOrders
from jaxcoint._methods.unit_roots.result import UnitRootResult

_LEAST_YEARS = 4


def _differenced(table: Table) -> Table:
    return replace(table, values=np.diff(table.values, axis=0), index=table.index[1:], order=table.order[1:])


def _observed(test: UnitRootTest, table: Table) -> tuple[UnitRootTest, Observed]:
    try:
        observed = Observed.of(Carried(table, None), test)
    except InputError as error:
        if len(table.values) + 1 >= len(table.source):
            raise
        raise InputError(f"{table.names[0]!r} has values in only part of the rows. {error}") from None
    observed.refuse_singular(1)
    return test, observed


def _seasons(given: int | None, table: Table) -> int | None:
    if given is None and 1 < table.year <= len(table.values) / _LEAST_YEARS:
        return table.year
    return None if given == 1 else given


@documented_with(EQUATION_HELP["unit_root"])
def unit_root_test(
    data: Any,
    *,
    statistic: UnitRootStatistic = "union",
    deterministic: Powers = "trend",
    lags: int | LagRule = Default.lags,
    bandwidth: int | None = None,
    seasons: int | None = None,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> UnitRootResult:
    """Test each series for a unit root, or with KPSS for stationarity.

    Draws come from an autoregression of the series' changes, which is the sieve bootstrap. Each repeats the
    detrending and the choice of lags. Those of KPSS come from a stationary autoregression.
    A series that starts late or ends early is tested on its own rows.

    Parameters
    ----------

    Returns
    -------
    UnitRootResult
        A statistic and its p-values for each series.

    Raises
    ------
    InputError
        If a series is constant or too short, or an option does not suit the statistic.

    References
    ----------
    Said and Dickey (1984); Elliott, Rothenberg and Stock (1996); Kwiatkowski, Phillips, Schmidt and Shin
    (1992); Ng and Perron (2001); Harvey, Leybourne and Taylor (2012); Smeekes and Taylor (2012).

    Examples
    --------
    >>> bool((jc.unit_root_test(jc.datasets.denmark()).pvalues > 0.05).all())
    True
    """
    test = UnitRootTest._among(locals())
    tests = [_observed(test, x) for x in single_series(data, MAX_LARGE_SERIES)]
    return UnitRootResult._of(test, *run_tests(tests, seed=seed, device=device, progress=progress))


@documented_with(EQUATION_HELP["unit_root"])
def integration_orders(
    data: Any,
    *,
    deterministic: Literal["constant", "trend"] = "trend",
    seasons: int | None = None,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> IntegrationOrders:
    """Say which series are I(0), I(1) or I(2), and what to do about each.

    The changes are tested first, since a test of the level is invalid for an I(2) series. Both get the
    union of `unit_root_test`. The changes take lags by BIC: the modified AIC takes so many there that I(1)
    series look I(2). A series that starts late or ends early is tested on its own rows.

    Parameters
    ----------
    deterministic
        `"trend"` if a stationary series may have a linear trend, or else `"constant"`.
    seasons
        The number of seasons, whose means are taken out. The default is that of a quarterly or monthly
        calendar, given four years, since a seasonal I(1) series can look I(2) too. 1 takes out none.

    Returns
    -------
    IntegrationOrders
        The orders, and the tests behind them.

    Raises
    ------
    InputError
        If a series is constant or too short.

    References
    ----------
    Dickey and Pantula (1987).

    Examples
    --------
    >>> jc.integration_orders(jc.datasets.denmark()[["ibo", "ide"]]).orders.to_dict()
    {'ibo': 1, 'ide': 1}
    """
    tables = single_series(data, MAX_LARGE_SERIES)
    of_levels = UnitRootTest._among(locals() | {"seasons": None})
    of_changes = replace(of_levels, deterministic="constant", lags="bic")
    by_kpss = replace(of_levels, statistic="kpss", bootstrap=None)
    tests = [
        _observed(replace(test, seasons=_seasons(seasons, x)), _differenced(x) if test is of_changes else x)
        for test in (of_levels, of_changes, by_kpss)
        for x in tables
    ]
    found = run_tests(tests, seed=seed, device=device, progress=progress)
    count = len(tables)
    return IntegrationOrders(
        levels=UnitRootResult._of(of_levels, *found[:count]),
        changes=UnitRootResult._of(of_changes, *found[count:-count]),
        stationarity=UnitRootResult._of(by_kpss, *found[-count:]),
    )
