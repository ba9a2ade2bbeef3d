"""`report`."""

from typing import Any

import pandas as pd

from jaxcoint._base import (
    MAX_HORIZON,
    Default,
    Deterministic,
    Device,
    LagRule,
    check_choice,
    check_level,
    check_seed,
    check_whole,
    documented,
)
from jaxcoint._data import Table, as_table, named_columns
from jaxcoint._engine import ModelOptions, Specification
from jaxcoint._methods.full_report.result import Report
from jaxcoint._methods.full_report.script import Name, Script
from jaxcoint._methods.full_report.settling import Settings, settled
from jaxcoint._methods.full_report.steps import STEPS, described, weighed
from jaxcoint._runtime import progress_bar, stoppable

_REGRESSORS = ("exog", "restricted_exog")


def _frame(table: Table, values: Any, names: tuple[str, ...]) -> pd.DataFrame:
    return pd.DataFrame(values, table.index, list(names))


def _name_columns(script: Script, variable: str, given: Any) -> None:
    """Write the code that names a frame's columns as the results do, if they are named otherwise."""
    names = list(script.values[variable].columns)
    if not isinstance(given, pd.DataFrame):
        script.lines.append(f"{variable} = pd.DataFrame({variable}).set_axis({names!r}, axis=1)")
        return
    if time := [x for x in given.columns if str(x) not in names]:
        script.lines.append(f"{variable} = {variable}.set_index({time!r})")
    if not all(isinstance(x, str) for x in given.columns):
        script.lines.append(f"{variable} = {variable}.set_axis([str(x) for x in {variable}.columns], axis=1)")


def _model(options: ModelOptions, specification: Specification) -> dict[str, Any]:
    """Return the options that the user set, in a form that code can hold."""
    model: dict[str, Any] = {
        "lags": options.lags != Default.lags and options.lags,
        "max_lags": options.max_lags,
        "seasons": options.seasons,
        "level_shifts": [x.label for x in specification.breaks if not x.trend],
        "trend_breaks": [x.label for x in specification.breaks if x.trend],
    }
    model |= {kind: Name(kind) for kind in _REGRESSORS if getattr(specification, kind).names}
    return {name: value for name, value in model.items() if value}


def reported(
    script: Script,
    *,
    log: Any,
    deterministic: Deterministic | None,
    steps: int,
    level: float,
    seed: int,
    device: Device,
    progress: bool,
    **model: Any,
) -> Report:
    """Go on with a script that has `data`, and any `exog` and `restricted_exog`, as frames with one index."""
    data = script.values["data"]
    regressors: dict[str, Any] = {kind: script.values.get(kind) for kind in _REGRESSORS}
    options = ModelOptions(deterministic=deterministic or Default.deterministic, **model, **regressors)
    table = as_table(data)
    steps = check_whole("steps", steps, 1, MAX_HORIZON)
    check_choice("device", device, Device)
    running = {"seed": check_seed(seed), "device": device}
    logs = named_columns(log, table.names)
    settings = Settings(
        _model(options, Specification.of(options, table))
        | ({"deterministic": deterministic} if deterministic else {}),
        logs,
        check_level(level),
        {name: value for name, value in running.items() if value != getattr(Default, name)},
    )
    with stoppable(), progress_bar(STEPS, "Report", progress) as script.advance:
        settled(script, settings)
        if "rank" in script.values:
            weighed(script, settings)
        if "model" in script.values:
            described(script, settings, steps)
    return Report(
        data=data,
        log=tuple(logs),
        results=script.values,
        changes=tuple(settings.changes),
        skipped=script.skipped,
        code=script.code,
    )


@documented
def report(
    data: Any,
    *,
    log: Any = False,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic | None = None,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
    max_lags: int | None = None,
    steps: int = Default.steps,
    level: float = Default.level,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> Report:
    """Run a whole analysis, and write it up for a reader who is no econometrician.

    The report allows for seasons, unusual dates and a shift that it finds, takes the changes of a clearly
    I(2) series, and counts a stationary series apart. It says what it did, and never edits a value. Where its
    evidence conflicts, the finding is "undecided". A step that cannot run becomes a sentence.

    Parameters
    ----------
    log
        The series to take logarithms of, or True for all. Their forecasts are in the original units.
    deterministic
        Where a constant and a trend stand. The default is `"restricted_constant"` if any steady growth
        is shown to be small, and otherwise `"restricted_trend"`.
    seasons
        The number of seasons. By default, quarterly and monthly data get them if they look seasonal.

    Returns
    -------
    Report
        The finding and every result behind it. `save("report.html")` writes the page.

    Raises
    ------
    InputError
        If the data are not finite numbers, or an option is not one of its choices.

    Examples
    --------
    >>> jc.report(jc.datasets.denmark()).finding
    'We find no long-run relation that ties lrm, lry, ibo and ide together.'
    """
    table = as_table(data)
    script = Script({"data": _frame(table, table.values, table.names)})
    script.values["data"].attrs = {"notes": list(table.notes), "warnings": list(table.warnings)}
    given = Specification.of(ModelOptions(exog=exog, restricted_exog=restricted_exog), table)
    for kind in _REGRESSORS:
        if (own := getattr(given, kind)).names:
            script.values[kind] = _frame(table, *own)
    script.lines.append(
        f"# Start with {' and '.join(script.values)} as given to jc.report, in pandas, oldest row first."
    )
    for name, own_values in {"data": data, "exog": exog, "restricted_exog": restricted_exog}.items():
        if name in script.values:
            _name_columns(script, name, own_values)
    return reported(
        script,
        log=log,
        deterministic=deterministic,
        steps=steps,
        level=level,
        seed=seed,
        device=device,
        progress=progress,
        lags=lags,
        seasons=seasons,
        level_shifts=level_shifts,
        trend_breaks=trend_breaks,
        max_lags=max_lags,
    )
