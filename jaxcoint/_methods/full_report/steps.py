"""The steps of a report that follow the rank. Each takes the rank test's own model."""

from collections.abc import Mapping
from typing import Any

from jaxcoint._base import (
    BANDS,
    CONSTANCY_BOOTSTRAP,
    INTERVAL_BOOTSTRAP,
    RANK_BOOTSTRAP,
    RESTRICTION_BOOTSTRAP,
)
from jaxcoint._methods.constancy import constancy_test
from jaxcoint._methods.fitting import fit
from jaxcoint._methods.full_report.effort import draw_cost, within_budget
from jaxcoint._methods.full_report.script import Name, Script
from jaxcoint._methods.full_report.settling import DATA, Settings
from jaxcoint._methods.rank import RankResult, sensitivity
from jaxcoint._methods.restrictions import beta_test, series_tests
from jaxcoint._methods.vecm import VECM, normalisation_weakness

STEPS = 13  # calls in a whole report, for its progress bar
_FEW_SERIES = 6
_RANK = Name("rank")


def stationary_alone(results: Mapping[str, Any]) -> list[str]:
    """Name the series that are a relation by themselves, by their own test and by the system's."""
    tests = ((name, results.get(f"alone_{j}")) for j, name in enumerate(results["rank"].columns))
    return [name for name, x in tests if x is not None and x.pvalue > x.level][: results["rank"].rank]


def _test_each_series(script: Script, settings: Settings, rank: RankResult, cost: float) -> None:
    p = len(rank.columns)
    draws = within_budget("bootstrap", RESTRICTION_BOOTSTRAP, 2 * cost * p, 1999) | settings.testing
    script.call("each_series", series_tests, _RANK, tests=["exclusion", "weak_exogeneity"], **draws)
    if (orders := script.values.get("orders")) is None:
        return
    clear = orders.levels.pvalues[orders.orders == 0] <= orders.level / p
    for j in (j for j, name in enumerate(rank.columns) if clear.get(name, False)):
        script.call(f"alone_{j}", beta_test, _RANK, known=[int(i == j) for i in range(p)], **draws)


def _fit(script: Script, settings: Settings, rank: RankResult) -> VECM | None:
    """Fit the model, with its relations solved for series that suit them."""
    alone = stationary_alone(script.values)
    solved = [*alone, *(x for x in rank.columns if x not in alone)][: rank.rank]
    options = {"normalize": solved} if alone else {}
    if alone:
        settings.changes.append(
            f"We count {', '.join(alone)} apart from the relations that link series. A series that returns "
            f"to its own trend or mean passes the test as a relation all by itself."
        )
    model = script.call("model", fit, _RANK, **options)
    weakness = None if model is None else normalisation_weakness(model._fitted)
    if weakness and weakness.better and weakness.better[: len(alone)] == alone:
        script.lines.pop()
        return script.call("model", fit, _RANK, normalize=weakness.better)
    return model


def after_the_rank(script: Script, settings: Settings, steps: int) -> None:
    """Make the script's other variables, from its `rank`."""
    rank = script.values["rank"]
    p = len(rank.columns)
    cost = draw_cost(rank.nobs, p, rank.lags)
    automatic = rank._problem.observed.with_options(lags="auto").specification.longest_compared
    further = 2 if p <= _FEW_SERIES else 1  # orders beyond the chosen one
    longest = max(min(rank.lags + further, automatic), rank.lags)
    draws = within_budget("bootstrap", RANK_BOOTSTRAP, 2 * cost * p * longest, 999)
    script.call(
        "by_lag", sensitivity, DATA, **settings.model | {"max_lags": longest}, **draws, **settings.testing
    )
    has_relations = 0 < rank.rank < p
    if has_relations:
        _test_each_series(script, settings, rank, cost)
    if (model := _fit(script, settings, rank)) is None:
        return
    script.call("checks", model.diagnostics)
    if has_relations:
        script.call(
            "intervals",
            model.intervals,
            **within_budget("bootstrap", INTERVAL_BOOTSTRAP, cost),
            **settings.running,
        )
        draws = within_budget("bootstrap", CONSTANCY_BOOTSTRAP, 10 * rank.nobs * (2 * p + 1) ** 3)
        script.call("constancy", constancy_test, _RANK, **draws, **settings.testing)
    bands = within_budget("bands", BANDS, 3 * cost) | settings.running
    script.call("responses", model.responses, shocks="generalised", **bands)
    units = {"original_units": settings.logged} if settings.logged else {}
    script.call("forecast", model.forecast, steps, **units, **bands)
    script.call("record", model.evaluate_forecasts, steps, bands=None)
