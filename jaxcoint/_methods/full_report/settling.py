"""Settle a report's series, model and rank, by following the warnings that a careful user would follow.

Each change asks for clear evidence, since a needless one costs more than a missed one: the report still
warns of what it leaves alone. `benchmarks/reports.py` measures what the choices cost.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import EQUATION_BOOTSTRAP, RANK_BOOTSTRAP, Default, InputError
from jaxcoint._data import as_table, bridged, logged, lone_jumps
from jaxcoint._engine import CollinearError, ModelOptions, Observed
from jaxcoint._methods.cases import deterministic_test
from jaxcoint._methods.diagnostics import seasonal_series
from jaxcoint._methods.full_report.effort import draw_cost, within_budget
from jaxcoint._methods.full_report.script import Name, Script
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


def _bridge_outliers(script: Script, settings: Settings) -> None:
    """Replace lone values. Dummies would cost every equation a row for each lag, and with that much power."""
    data = script.values["data"]
    table = as_table(data)
    exog = script.values.get("exog", data.iloc[:, :0]) != 0
    # The last row may begin a lasting change, and one that has a dummy of the user's is seen to.
    left = {len(data) - 1, *np.flatnonzero(exog.loc[:, exog.sum() <= 2].any(axis=1))}
    found = [[x for x in lone_jumps(values, table.year) if x not in left] for values in table.values.T]
    if not 0 < sum(map(len, found)) <= _MOST_OUTLIERS:
        return
    script.let("data", "data.astype(float)", data := data.astype(float))
    words = []
    for j, rows in enumerate(found):
        for row, value in zip(rows, bridged(table.values[:, j], rows, table.year).tolist(), strict=True):
            data.iloc[row, j] = value
            script.lines.append(f"data.iloc[{row}, {j}] = {value!r}  # an outlier, replaced")
            words.append(
                f"{table.names[j]} at {table.label(row)} ({table.values[row, j]:.5g} becomes {value:.5g})"
            )
    settings.changes.append(
        f"We replace what looks like a slip or a one-off event by a value between its neighbours: "
        f"{', '.join(words)}. Such an outlier can pass for a relation. Please check it against the source."
    )


def _orders(script: Script, settings: Settings) -> IntegrationOrders | None:
    options = within_budget("bootstrap", EQUATION_BOOTSTRAP, 2 * script.values["data"].size * _UNIT_ROOT_COST)
    options |= {name: settings.model[name] for name in ("seasons",) if name in settings.model}
    return script.call("orders", integration_orders, DATA, **options, **settings.testing)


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
    _bridge_outliers(script, settings)
    orders = _orders(script, settings)
    if orders is not None and (names := _clearly_twice_integrated(orders)):
        _take_changes(script, settings, names)
    try:
        _add_seasons(script, settings)
        lags = script.tried(rank_test, DATA, **settings.model, bootstrap=None).lag_orders.max()
    except InputError as error:
        script.skipped["rank"] = str(error)
        return
    if not {"deterministic", "level_shifts", "trend_breaks"} & set(settings.model):
        _choose_trend(script, settings)
    rows, p = script.values["data"].shape
    draws = within_budget("bootstrap", RANK_BOOTSTRAP, draw_cost(rows, p, int(lags)) * p)
    script.call("rank", rank_test, DATA, **settings.model, **draws, **settings.testing)
