"""The steps of a report that follow the rank. Each takes the rank test's own model."""

from typing import Any

import numpy as np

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
from jaxcoint._methods.full_report.unusual import has_only_our_dummies
from jaxcoint._methods.full_report.verdict import stable, stationary_alone
from jaxcoint._methods.rank import RankResult, sensitivity
from jaxcoint._methods.restrictions import beta_test, series_tests
from jaxcoint._methods.vecm import normalisation_weakness

STEPS = 14  # calls in a whole report, for its progress bar
_FEW_SERIES = 6
_RANK = Name("rank")


def _restriction_options(settings: Settings, rank: RankResult) -> dict[str, Any]:
    p = len(rank.columns)
    cost = 2 * draw_cost(rank.nobs, p, rank.lags) * p
    return within_budget("bootstrap", RESTRICTION_BOOTSTRAP, cost, 1999) | settings.testing


def _test_stable_series(script: Script, settings: Settings, rank: RankResult) -> None:
    for j in map(rank.columns.index, stable(script.values)):
        known = [int(i == j) for i in range(len(rank.columns))]
        script.call(f"alone_{j}", beta_test, _RANK, known=known, **_restriction_options(settings, rank))


def _fit(script: Script, settings: Settings, rank: RankResult) -> None:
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
        script.call("model", fit, _RANK, normalize=weakness.better)


def weighed(script: Script, settings: Settings) -> None:
    """Make the variables that the finding weighs the script's `rank` against, and its `model`."""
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
    if 0 < rank.rank < p:
        _test_stable_series(script, settings, rank)
    _fit(script, settings, rank)


def _forecast(script: Script, settings: Settings, steps: int, bands: dict[str, Any]) -> None:
    model = script.values["model"]
    if any(row >= len(script.values["data"]) - model.lags for row in settings.set_aside):
        script.skipped["forecast"] = "They would start from an unusual date, and carry it into the future."
        return
    options: dict[str, Any] = {"original_units": settings.logged} if settings.logged else {}
    if has_only_our_dummies(script):
        shape = (steps, len(script.values["unusual"]))
        script.let("future", f"np.zeros({shape})", np.zeros(shape))
        options["exog"] = Name("future")
    script.call("forecast", model.forecast, steps, **options, **bands)


def described(script: Script, settings: Settings, steps: int) -> None:
    """Make the script's other variables, from its `model`."""
    rank = script.values["rank"]
    model = script.values["model"]
    p = len(rank.columns)
    cost = draw_cost(rank.nobs, p, rank.lags)
    script.call("checks", model.diagnostics)
    if 0 < rank.rank < p:
        tests = ["exclusion", "weak_exogeneity"]
        script.call("each_series", series_tests, _RANK, tests=tests, **_restriction_options(settings, rank))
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
    _forecast(script, settings, steps, bands)
    script.call("record", model.evaluate_forecasts, steps, bands=None)
