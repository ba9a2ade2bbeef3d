"""Settle a report's series, model and rank, by following the warnings that a careful user would follow.

Each change asks for clear evidence, since a needless one costs more than a missed one: the report still
warns of what it leaves alone. `benchmarks/reports.py` measures what the choices cost.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import EQUATION_BOOTSTRAP, RANK_BOOTSTRAP, Default, InputError
from jaxcoint._data import as_table, dummies, logged, lone_jumps
from jaxcoint._engine import CollinearError, ModelOptions, Observed
from jaxcoint._methods.cases import deterministic_test
from jaxcoint._methods.diagnostics import seasonal_series
from jaxcoint._methods.full_report.effort import draw_cost, within_budget
from jaxcoint._methods.full_report.script import Name, Script, call_text
from jaxcoint._methods.rank import rank_test
from jaxcoint._methods.unit_roots import IntegrationOrders, integration_orders
from jaxcoint._model import estimate_rank
from jaxcoint._report import written_pvalue

DATA = Name("data")
TREND_LEVEL = 0.05
_PERSISTENT = 0.9  # the sum of the autoregressive coefficients of a series' changes
_MOST_OUTLIERS = 5
_UNIT_ROOT_COST = 1500  # products for a row of a draw


@dataclass
class Settings:
    """What the user asked for, and what the report made of it."""

    model: dict[str, Any]  # the options that are not the defaults
    logged: list[str]  # the series in logarithms, as long as they keep their levels
    level: float = Default.level
    running: dict[str, Any] = field(default_factory=dict)  # the seed and the device, unless the defaults
    changes: list[str] = field(default_factory=list)

    @property
    def testing(self) -> dict[str, Any]:
        """The options of every test."""
        return self.running | ({} if self.level == Default.level else {"level": self.level})


def take_logarithms(script: Script, variable: str, names: list[str]) -> None:
    """Take the logarithms of some columns of a frame."""
    frame = script.values[variable]
    found = logged(frame, names)
    found.attrs = frame.attrs  # as in the code, which adds no note
    some = f"{variable}.assign(**np.log({variable}[{names!r}]))"
    script.let(variable, f"np.log({variable})" if len(names) == frame.shape[1] else some, found)


def _observed(script: Script, settings: Settings, **other: Any) -> Observed:
    return Observed.of(script.values["data"], script.tried(ModelOptions, **settings.model | other))


def _drop_first_rows(script: Script, count: int) -> None:
    for name in ("data", "exog", "restricted_exog"):
        if (frame := script.values.get(name)) is None:
            continue
        if isinstance(frame.index, pd.RangeIndex):  # the rows must keep their numbers
            frame = frame.set_axis(np.arange(1, len(frame) + 1))
            script.let(name, f"{name}.set_axis(np.arange(1, {len(frame) + 1}))", frame)
        if count:
            script.let(name, f"{name}.iloc[{count}:]", frame.iloc[count:])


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


def _outliers(data: pd.DataFrame) -> dict[str, list[int]]:
    """Return the rows of lone values, by series. One in the last row may be the start of a lasting change."""
    year = as_table(data).year
    found = {
        name: [x for x in lone_jumps(values.to_numpy(), year) if x < len(data) - 1]
        for name, values in data.items()
    }
    found = {name: rows for name, rows in found.items() if rows}
    return found if sum(map(len, found.values())) <= _MOST_OUTLIERS else {}


def _orders(script: Script, settings: Settings, outliers: dict[str, list[int]]) -> IntegrationOrders | None:
    data = script.values["data"]
    if outliers:  # a spike would make a series look stationary
        bridged = data.copy()
        script.let("bridged", "data.copy()", bridged)
        for name, rows in outliers.items():
            bridged.iloc[rows, data.columns.get_loc(name)] = np.nan
            script.lines.append(f"bridged.iloc[{rows}, {data.columns.get_loc(name)}] = np.nan")
        script.let("bridged", "bridged.interpolate().bfill()", bridged.interpolate().bfill())
    options = within_budget("bootstrap", EQUATION_BOOTSTRAP, 2 * data.size * _UNIT_ROOT_COST)
    options |= {name: settings.model[name] for name in ("seasons",) if name in settings.model}
    series = Name("bridged") if outliers else DATA
    return script.call("orders", integration_orders, series, **options, **settings.testing)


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
    changed = data.assign(**data[names].diff()).rename(columns=new)
    script.let("data", f"data.assign(**data[{names!r}].diff()).rename(columns={new!r})", changed)
    _drop_first_rows(script, 1)
    settings.logged = [name for name in settings.logged if name not in names]
    settings.changes.append(
        f"We use the change from one period to the next in place of the level of {', '.join(names)}, because "
        "even those changes wander, which the tests do not allow for."
    )


def _cover(script: Script, settings: Settings, dates: dict[str, list[Any]]) -> None:
    """Give each outlier dummies, for its own row and for the rows whose lags hold it."""
    longest = _observed(script, settings).specification.orders[-1]
    index = script.values["data"].index
    places = sorted({int(row) for each in dates.values() for row in index.get_indexer(each)})
    table = as_table(script.values["data"])
    words = ", ".join(
        f"{name} at {table.label(max(x, 0))}" for name, each in dates.items() for x in index.get_indexer(each)
    )
    settings.changes.append(
        f"We set aside what looks like a slip or a one-off event: {words}. A value so far from its "
        f"neighbours can pass for a relation. Please check it against the source."
    )
    start = 0
    while places and places[0] < start + longest:  # the first rows have no equation to put a dummy in
        start = places.pop(0) + 1
    if start:
        _drop_first_rows(script, start)
        settings.changes.append(f"For that reason the sample starts at {table.label(start)}.")
    if not places:
        return
    data = script.values["data"]
    own = [script.values["exog"]] if "exog" in script.values else []

    def covering(lags: int) -> tuple[list[str], pd.DataFrame]:
        rows = sorted({row + i for row in places for i in range(lags + 1) if row + i < len(index)})
        labels = [table.label(row) for row in rows]
        return labels, pd.concat([*own, dummies(data, impulses=labels)], axis=1)

    # The order is chosen with every lag covered, since an outlier among the lags makes them look useless.
    _add_seasons(script, settings, exog=covering(longest)[1])  # or long lags would stand in for them
    if isinstance(settings.model.get("lags", Default.lags), str):
        trial = settings.model | {"exog": covering(longest)[1], "max_lags": longest}
        longest = int(script.tried(rank_test, DATA, **trial, bootstrap=None).lag_orders.max())
        settings.model["max_lags"] = longest
    labels, exog = covering(longest)
    code = call_text("jc.dummies", DATA, impulses=labels)
    script.let("exog", f"pd.concat([exog, {code}], axis=1)" if own else code, exog)
    settings.model["exog"] = Name("exog")


def _add_seasons(script: Script, settings: Settings, **other: Any) -> None:
    observed = _observed(script, settings, **other)
    if names := seasonal_series(observed.table, observed.specification):
        settings.model["seasons"] = observed.table.year
        settings.changes.append(
            f"We allow for {observed.table.year} seasons, because there is a seasonal pattern in "
            f"{', '.join(names)}."
        )


def _choose_trend(script: Script, settings: Settings) -> None:
    # The asymptotic test errs towards a trend, which is the safe side. The bootstrap misses too many.
    options = {"rank": 0, "deterministic": "constant", "bootstrap": None}
    test = script.call("trend", deterministic_test, DATA, **options, **settings.model)
    if test is not None and test.pvalue > TREND_LEVEL:
        settings.model["deterministic"] = "restricted_constant"
        settings.changes.append(
            f"We leave a time trend out of the model, because the series show no steady growth "
            f"({written_pvalue(test.pvalue)})."
        )


def settled(script: Script, settings: Settings) -> None:
    """Make the script's variables up to `rank`, from its `data`."""
    if settings.logged:
        take_logarithms(script, "data", settings.logged)
    _drop_collinear(script, settings)
    data = script.values["data"]
    outliers = _outliers(data)
    orders = _orders(script, settings, outliers)
    if isinstance(data.index, pd.RangeIndex) and outliers:
        _drop_first_rows(script, 0)
    dates = {name: list(script.values["data"].index[rows]) for name, rows in outliers.items()}
    if orders is not None and (names := _clearly_twice_integrated(orders)):
        _take_changes(script, settings, names)
    try:
        if dates:
            _cover(script, settings, dates)
        _add_seasons(script, settings)
        lags = script.tried(rank_test, DATA, **settings.model, bootstrap=None).lag_orders.max()
    except InputError as error:
        script.skipped["rank"] = str(error)
        return
    if not {"deterministic", "level_shifts", "trend_breaks"} & set(settings.model):
        _choose_trend(script, settings)
    p = data.shape[1]
    draws = within_budget("bootstrap", RANK_BOOTSTRAP, draw_cost(len(data), p, int(lags)) * p)
    script.call("rank", rank_test, DATA, **settings.model, **draws, **settings.testing)
