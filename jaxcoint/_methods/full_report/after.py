"""The sections of a report after the rank: the relations, who adjusts, constancy, responses and forecasts."""

from collections.abc import Iterator

import numpy as np

from jaxcoint._methods.constancy import ConstancyResult
from jaxcoint._methods.dynamics import Evaluation, Forecast, Responses
from jaxcoint._methods.full_report.before import FEW_PICTURES
from jaxcoint._methods.full_report.finding import joined
from jaxcoint._methods.restrictions import SeriesTests
from jaxcoint._methods.vecm import VECM, Intervals
from jaxcoint._report import (
    Block,
    Pictures,
    TextTable,
    alike,
    band_panel,
    number,
    percent,
    probability,
    relation_panel,
)

_MOST_SHOCKED = 4
_CONSTANCY = {
    "eigenvalues": "The relations keep their strength",
    "beta_max": "Their coefficients never jump",
    "beta_mean": "Their coefficients do not drift",
    "split": "Early and late years agree",
}


def _coefficients(found: Intervals, column: str, solved: str) -> TextTable:
    """Tabulate a relation as its equation has it, with every other term on the right."""
    parts = -np.column_stack([x[column] for x in (found.beta, found.beta_upper, found.beta_lower)])
    rows = [
        [name, *alike(x, (x[2] - x[1]) / 4), "no" if x[1] <= 0 <= x[2] else "yes"]
        for name, x in zip(found.beta.index, parts, strict=True)
        if x[2] > x[1]
    ]
    caption = f"What {solved} moves with, and {percent(found.level)} intervals"
    return TextTable(caption, ["Term", "Estimate", "From", "To", "Clearly not 0"], rows)


def relations(model: VECM, intervals: Intervals | None) -> Iterator[Block]:
    yield (
        "Each equation says where one series settles, given the others. It describes how they move together, "
        "and not what causes what. Between logarithms, a coefficient is the percent that goes with 1 "
        "percent. The half-life is the time until half of a typical gap has closed."
    )
    if model.rank > 1:
        yield "With several relations, any mix of them is a relation too. These are one way to write them."
    for i, (column, text, life) in enumerate(zip(model.beta, model.equations, model.half_lives, strict=True)):
        speed = (
            f"Its half-life is {life:.1f} periods."
            if np.isfinite(life)
            else "Its gaps do not close in this model."
        )
        yield f"Relation {i + 1}: {text}. {speed}"
        if intervals is not None:
            yield _coefficients(intervals, column, model.columns[model._fitted.identity[i]])
    gaps = enumerate(model.relations.iloc[:, :FEW_PICTURES].items(), 1)
    yield Pictures({f"The gap in relation {i}": relation_panel(name, values) for i, (name, values) in gaps})


def adjustment(tests: SeriesTests, model: VECM, intervals: Intervals | None) -> Iterator[Block]:
    pvalues = tests.table.set_index(["test", "series"])["pvalue"]
    level = next(iter(tests.results.values())).level
    moving = [x for x in tests.columns if pvalues["weak_exogeneity", x] <= level]
    others = [x for x in tests.columns if x not in moving]
    text = "When a gap opens, some series must move to close it. "
    text += f"We find that for {joined(moving)}." if moving else "The data do not show clearly which ones do."
    if moving and others:
        text += f" There is no clear sign of it for {joined(others)}, which may lead the rest."
    yield text
    rows = [
        [x, probability(pvalues["weak_exogeneity", x]), probability(pvalues["exclusion", x])]
        for x in tests.columns
    ]
    yield TextTable("", ["Series", "Does not adjust, p", "Is in no relation, p"], rows)
    if intervals is not None and model.rank == 1:
        parts = np.hstack([intervals.alpha, intervals.alpha_lower, intervals.alpha_upper])
        rows = [[name, *alike(x, (x[2] - x[1]) / 4)] for name, x in zip(model.columns, parts, strict=True)]
        caption = f"The next change after a gap of 1, and {percent(intervals.level)} intervals"
        yield TextTable(caption, ["Series", "Estimate", "From", "To"], rows)


def constancy(found: ConstancyResult) -> Iterator[Block]:
    rejected = int((found.pvalues <= found.level).sum())
    if rejected:
        yield (
            f"By {rejected} of {len(found.pvalues)} tests, the relations changed during the sample. "
            f"Look for an event near the peak of the plot, and run the report on the years before and after "
            f"it."
        )
    else:
        yield "No test finds that the relations changed during the sample. A small change could go unseen."
    rows = [
        [_CONSTANCY[name], probability(x), "yes" if x <= found.level else "no"]
        for name, x in found.pvalues.items()
    ]
    yield TextTable("", ["Claim", "p", "Rejected"], rows)
    clearest = found.pvalues.idxmin().replace("beta_mean", "beta_max")
    caption = f"The evidence, by date, against the claim: {_CONSTANCY[clearest].lower()}"
    yield Pictures({caption: found._test_panels()[clearest]})


def responses(found: Responses) -> Iterator[Block]:
    shown = found.columns if len(found.columns) <= _MOST_SHOCKED else found.columns[: _MOST_SHOCKED - 1]
    last = len(found.values) - 1
    yield (
        "Suppose that one series rises unexpectedly by a typical amount, and the others move as they usually "
        "do with it. These are the paths that follow. Where a shaded band covers zero, the effect is not "
        "clear. The table gives the effect that remains at the end of each path, with a star where its band "
        "leaves out zero."
    )
    if len(shown) < len(found.columns):
        yield f"We show the first {len(shown)} series. The code below gives all."
    assert found.lower is not None and found.upper is not None and found.bands is not None
    stars = np.where((found.lower[last] > 0) | (found.upper[last] < 0), "*", "")
    rows = []
    for i, name in enumerate(shown):
        values = found.values[last, i, : len(shown)]
        rows.append([name, *map(str.__add__, alike(values, float(abs(values).max())), stars[i])])
    caption = f"Effects after {last} periods, by the series that rose ({percent(found.bands.level)} bands)"
    yield TextTable(caption, ["Effect on", *shown], rows)
    yield Pictures(
        {
            f"{name} after a rise in {shock}": band_panel("", found._parts(slice(None), i, j))
            for j, shock in enumerate(shown)
            for i, name in enumerate(shown)
        }
    )


def forecasts(found: Forecast) -> Iterator[Block]:
    units = " They are in the series' original units." if found.original_units else ""
    yield (
        f"If the future is like the past, each value has a chance of {percent(found.level)} of falling in "
        f"its interval. The intervals allow for the model's coefficients being estimates.{units}"
    )
    steps = sorted({0, len(found.mean) // 2 - 1, len(found.mean) - 1} - {-1})
    rows = []
    for name in found.columns:
        values = np.column_stack([x[name].iloc[steps] for x in (found.mean, found.lower, found.upper)])
        cells = alike(values, 10 * found.se[name].iloc[0])
        rows += [
            [name if step == 0 else "", found._labels[step], *x] for step, x in zip(steps, cells, strict=True)
        ]
    yield TextTable("", ["Series", "For", "Forecast", "From", "To"], rows)
    yield Pictures({f"Forecast of {name}": x for name, (x,) in list(found._panels().items())[:FEW_PICTURES]})


def record(found: Evaluation) -> Iterator[Block]:
    yield (
        f"We went back to each of {found.forecasts['origin'].nunique()} earlier dates, estimated the "
        f"coefficients on the data up to then, and forecast. The table compares the errors with those of two "
        f"simple rules. Below 1, the model did better. The test is a little too kind, since the model was "
        f"chosen on all the data."
    )
    rows = [[str(name), *(number(y, 2) for y in x)] for name, x in found.relative_errors.iterrows()]
    yield TextTable("", ["Series", "Against no change", "Against a model without relations"], rows)
