"""Settle a report's series, model and rank, by following the warnings that a careful user would follow.

Each change asks for clear evidence, since a needless one costs more than a missed one: the report still
warns of what it leaves alone. `benchmarks/reports.py` measures what the choices cost.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._base import EQUATION_BOOTSTRAP, RANK_BOOTSTRAP, UNKNOWN, Default, InputError
from jaxcoint._data import as_table, logged
from jaxcoint._engine import CollinearError, ModelOptions, Observed
from jaxcoint._methods.cases import deterministic_test
from jaxcoint._methods.diagnostics import seasonal_series
from jaxcoint._methods.fitting import fit
from jaxcoint._methods.full_report.effort import draw_cost, within_budget
from jaxcoint._methods.full_report.script import Name, Script
from jaxcoint._methods.full_report.trend import TREND_LEVEL, growth_is_small
from jaxcoint._methods.full_report.unusual import (
    has_only_our_dummies,
    longest_stretch,
    unusual_rows,
    with_dummies,
)
from jaxcoint._methods.full_report.verdict import finds_more, needing_logs
from jaxcoint._methods.rank import RankResult, rank_test
from jaxcoint._methods.unit_roots import IntegrationOrders, integration_orders
from jaxcoint._model import estimate_rank
from jaxcoint._report import written_pvalue

DATA = Name("data")
_PERSISTENT = 0.9  # the sum of the autoregressive coefficients of a series' changes
_UNIT_ROOT_COST = 1500  # products for a row of a draw


@dataclass
class Settings:
    """What the user asked for, and what the report made of it."""

    model: dict[str, Any]  # the options that are not the defaults
    logged: list[str]  # the series in logarithms, as long as they keep their levels
    level: float = Default.level
    running: dict[str, Any] = field(default_factory=dict)  # the seed and the device, unless the defaults
    changes: list[str] = field(default_factory=list)
    set_aside: list[int] = field(default_factory=list)  # the rows of unusual dates

    @property
    def testing(self) -> dict[str, Any]:
        """The options of every test."""
        return self.running | ({} if self.level == Default.level else {"level": self.level})


def take_logarithms(script: Script, variable: str, names: list[str]) -> None:
    """Take the logarithms of some columns of a frame."""
    frame = script.values[variable]
    found = logged(frame, names)
    found.attrs = frame.attrs  # as in the code, which adds no note
    some = f"{variable}.apply(lambda x: np.log(x) if x.name in {names!r} else x)"
    script.let(variable, f"np.log({variable})" if len(names) == frame.shape[1] else some, found)


def _observed(script: Script, settings: Settings) -> Observed:
    return Observed.of(script.values["data"], script.tried(ModelOptions, **settings.model))


def _drop_first_row(script: Script) -> None:
    for name in ("data", "exog", "restricted_exog"):
        if (frame := script.values.get(name)) is None:
            continue
        if isinstance(frame.index, pd.RangeIndex):  # the rows must keep their numbers
            frame = frame.set_axis(np.arange(1, len(frame) + 1))
            script.let(name, f"{name}.set_axis(np.arange(1, {len(frame) + 1}))", frame)
        script.let(name, f"{name}.iloc[1:]", frame.iloc[1:])


def _drop_collinear(script: Script, settings: Settings) -> None:
    while (data := script.values["data"]).shape[1] > 2:
        try:
            observed = Observed.of(data, ModelOptions())
            observed.refuse_singular(observed.specification.longest_compared)
        except CollinearError as error:
            script.let("data", f"data.drop(columns={error.last!r})", data.drop(columns=error.last))
            settings.logged = [name for name in settings.logged if name != error.last]
            settings.changes.append(
                f"We leave out {error.last}, because it can be computed from the other series."
            )
            continue
        except InputError:  # the rank test will say why
            pass
        return


def _orders(script: Script, settings: Settings, unusual: list[int]) -> IntegrationOrders | None:
    data = script.values["data"]
    options = within_budget("bootstrap", EQUATION_BOOTSTRAP, 2 * data.size * _UNIT_ROOT_COST)
    options |= {name: settings.model[name] for name in ("seasons",) if name in settings.model}
    rows = longest_stretch(script, "stretch", unusual)  # a lone value makes any series look stable
    return script.call("orders", integration_orders, rows, **options, **settings.testing)


def _clearly_twice_integrated(orders: IntegrationOrders) -> list[str]:
    """A short sample often fails to reject I(2), so the changes must also be estimated as very persistent."""
    found = []
    for (name, order), test in zip(orders.orders.items(), orders.changes._each, strict=True):
        model = estimate_rank(test._problem.sample, test._problem.terms, 1)
        if order == 2 and 1 + (model.beta @ model.alpha.T)[0, 0] > _PERSISTENT:
            found.append(name)
    return found


def _take_changes(script: Script, settings: Settings, names: list[str]) -> None:
    data = script.values["data"]
    new = {name: f"change in {name}" for name in names}
    changed = data.apply(lambda x: x.diff() if x.name in names else x).rename(columns=new)
    changed.attrs = data.attrs
    code = f"data.apply(lambda x: x.diff() if x.name in {names!r} else x).rename(columns={new!r})"
    script.let("data", code, changed)
    _drop_first_row(script)
    settings.logged = [name for name in settings.logged if name not in names]
    settings.changes.append(
        f"We use the change from one period to the next in place of the level of {', '.join(names)}, because "
        "even those changes wander, which the tests do not allow for."
    )


def _add_seasons(script: Script, settings: Settings) -> None:
    observed = _observed(script, settings)
    if names := seasonal_series(observed.table, observed.specification):
        settings.model["seasons"] = observed.table.year
        settings.changes.append(
            f"We allow for {observed.table.year} seasons, because there is a seasonal pattern in "
            f"{', '.join(names)}."
        )


def _lags(script: Script, model: dict[str, Any]) -> int:
    return int(script.tried(rank_test, DATA, **model, bootstrap=None).lag_orders.max())


def _set_aside(script: Script, settings: Settings, rows: list[int]) -> bool:
    """Give some rows dummies, and choose the seasons without those rows. Return whether there is room."""
    trial = Settings(settings.model | {"exog": Name("exog")}, [])
    try:
        longest = _observed(script, settings).specification.orders[-1]
        wide = with_dummies(script, rows, longest)
        _add_seasons(wide, trial)
        lags = _lags(wide, trial.model)
        narrow = with_dummies(script, rows, lags)
        # The dummies suit one order: a longer one would reach the values, or start after the first dummy.
        if rows[0] < longest or _lags(narrow, trial.model) > lags:
            trial.model["lags"] = lags
            trial.model.pop("max_lags", None)
        _lags(narrow, trial.model)
    except InputError:
        return False
    script.values.update(narrow.values)
    script.lines[:] = narrow.lines
    settings.model = trial.model
    settings.set_aside = rows
    settings.changes += trial.changes
    return True


def _unusual_words(script: Script, unusual: dict[int, list[str]]) -> str:
    table = as_table(script.values["data"])
    dates = ", ".join(f"{' and '.join(names)} at {table.label(row)}" for row, names in unusual.items())
    return (
        f"We set aside each date with what looks like a slip or a one-off event: {dates}. Such an outlier "
        f"can pass for a relation. Dummies take that date, and the rows that look back to it, out of the "
        f"estimates for every series. No value is changed. Please check it against the source."
    )


def _choose_trend(script: Script, settings: Settings) -> None:
    # The asymptotic test errs towards a trend, which is the safe side. The bootstrap misses too many.
    options = {"rank": 0, "deterministic": "constant", "bootstrap": None}
    test = script.call("trend", deterministic_test, DATA, **options, **settings.model)
    if test is not None and test.pvalue > TREND_LEVEL and growth_is_small(_observed(script, settings)):
        settings.model["deterministic"] = "restricted_constant"
        settings.changes.append(
            f"We leave a time trend out of the model, because the series show no steady growth "
            f"({written_pvalue(test.pvalue)}), and any that they have is small."
        )


def _is_real(shifted: RankResult, without: dict[str, Any], script: Script) -> bool:
    """Test the shift's own terms by their likelihood ratio, at a level that allows for every date tried."""
    model = fit(shifted)
    plain = script.tried(fit, DATA, **without | {"lags": model.lags, "max_lags": None}, rank=model.rank)
    terms = model.rank + model.lags * len(model.columns)
    pvalue = special.chdtrc(terms, max(2 * (model.loglik - plain.loglik), 0))
    return bool(pvalue <= shifted.level / model.nobs)


def _look_for_a_shift(script: Script, settings: Settings, testing: dict[str, Any]) -> None:
    """A shift in a relation's mean hides it from every variant of the test that has none."""
    rank = script.values["rank"]
    model = {x: y for x, y in settings.model.items() if x != "exog" or not has_only_our_dummies(script)}
    if {"exog", "restricted_exog"} & set(model):
        script.skipped["shift"] = "It takes no regressors, so a shift could still hide a relation."
        return
    rows = longest_stretch(script, "searched", settings.set_aside)
    search = script.call(
        "shift", rank_test, rows, **model, level_shifts=UNKNOWN, ranks=[rank.rank], **testing
    )
    if not finds_more(search):
        return
    dates = [x.label.removeprefix("row ") for x in search._problem.specification.breaks]
    trial = Script(dict(script.values), list(script.lines))
    trial.let("unshifted", "rank", rank)
    shifted = trial.call("rank", rank_test, DATA, **settings.model, level_shifts=dates, **testing)
    if shifted is None or shifted.rank <= rank.rank or not _is_real(shifted, settings.model, script):
        return
    script.values.update(trial.values)
    script.lines[:] = trial.lines
    settings.model["level_shifts"] = dates
    settings.changes.append(
        f"We allow for a shift in level at {search.break_dates[0]}, which hid a relation: the test counts "
        f"{rank.rank} without it, and {shifted.rank} with it. A search over the dates found it "
        f"({written_pvalue(search.pvalues[0])}, allowing for the search). Please look for an event then."
    )


def settled(script: Script, settings: Settings) -> None:
    """Make the script's variables up to `rank`, from its `data`."""
    if settings.logged:
        take_logarithms(script, "data", settings.logged)
    _drop_collinear(script, settings)
    unusual = unusual_rows(script)
    rows = list(unusual)
    words = _unusual_words(script, unusual)
    orders = _orders(script, settings, rows)
    growing = needing_logs(script.values)  # their changes grow too, so taking those would not help
    if orders is not None and (names := [x for x in _clearly_twice_integrated(orders) if x not in growing]):
        _take_changes(script, settings, names)
        # The rows move up by one, and a lone value spoils two changes.
        twice = [row for row in rows if set(unusual[row]) & set(names)]
        rows = sorted({*(row - 1 for row in rows if row), *twice})
    try:
        if rows and _set_aside(script, settings, rows):
            settings.changes.insert(0, words)
        else:
            _add_seasons(script, settings)
        lags = _lags(script, settings.model)
    except InputError as error:
        script.skipped["rank"] = str(error)
        return
    has_breaks = bool({"level_shifts", "trend_breaks"} & set(settings.model))
    if not has_breaks and "deterministic" not in settings.model:
        _choose_trend(script, settings)
    count, p = script.values["data"].shape
    testing = within_budget("bootstrap", RANK_BOOTSTRAP, draw_cost(count, p, lags) * p) | settings.testing
    rank = script.call("rank", rank_test, DATA, **settings.model, **testing)
    if rank is not None and rank.rank < p and not has_breaks and not growing:
        _look_for_a_shift(script, settings, testing)
