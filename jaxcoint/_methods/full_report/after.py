"""The sections of a report after the rank: the relations, who adjusts, constancy, responses and forecasts."""

from collections.abc import Iterator

import numpy as np

from jaxcoint._methods.constancy import ConstancyResult
from jaxcoint._methods.dynamics import Evaluation, Forecast, Responses
from jaxcoint._methods.full_report.before import FEW_PICTURES
from jaxcoint._methods.full_report.equations import Equation, identified, legend, why_no_equation
from jaxcoint._methods.full_report.verdict import Results, links
from jaxcoint._methods.full_report.words import joined
from jaxcoint._methods.restrictions import SeriesTests
from jaxcoint._methods.vecm import Intervals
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


def _verdict(*signs: bool) -> str:
    """Give one answer from a test and an interval, which can differ near the line."""
    return "yes" if all(signs) else "undecided" if any(signs) else "no"


def _pvalues(tests: SeriesTests | None, test: str) -> dict[str, float]:
    rows = [] if tests is None else tests.table[["test", "series", "pvalue"]].to_numpy()
    return {name: pvalue for kind, name, pvalue in rows if kind == test}


def _coefficients(found: Intervals, equation: Equation, results: Results) -> TextTable:
    """Tabulate a relation as its equation has it, with every other term on the right."""
    pvalues = _pvalues(results.get("each_series"), "exclusion")
    parts = [-x.iloc[:, equation.position] for x in (found.beta, found.beta_upper, found.beta_lower)]
    rows = []
    for name, x in zip(found.beta.index, np.column_stack(parts), strict=True):
        if x[2] > x[1]:
            tested = [pvalues[name] <= results["rank"].level] if name in pvalues else []
            pvalue = probability(pvalues[name]) if tested else ""
            rows.append(
                [name, *alike(x, (x[2] - x[1]) / 4), pvalue, _verdict(not x[1] <= 0 <= x[2], *tested)]
            )
    caption = f"What {equation.solved} moves with, and {percent(found.level)} intervals"
    return TextTable(caption, ["Term", "Estimate", "From", "To", "Is 0, p", "Clearly not 0"], rows)


def relations(results: Results) -> Iterator[Block]:
    if not links(results):
        return
    model = results["model"]
    if (equation := identified(results)) is None:
        yield str(why_no_equation(results))
        if pvalues := _pvalues(results.get("each_series"), "exclusion"):
            rows = [[name, probability(x)] for name, x in pvalues.items()]
            yield TextTable("", ["Series", "Is in no relation, p"], rows)
        return
    yield (
        "The equation says where one series settles, given the others. It describes how they move together, "
        "and not what causes what. Between logarithms, a coefficient is the percent that goes with 1 "
        "percent. The half-life is the time until half of a typical gap has closed."
    )
    life = model.half_lives[equation.position]
    speed = (
        f"Its half-life is {life:.1f} periods."
        if np.isfinite(life)
        else "Its gaps do not close in this model."
    )
    yield f"The relation: {equation.text}. {speed} {legend(equation, model)}".strip()
    if "intervals" in results:
        yield _coefficients(results["intervals"], equation, results)
    yield Pictures({"The gap in the relation": relation_panel("The gap", equation.gap)})


def adjustment(results: Results) -> Iterator[Block]:
    if not links(results):
        return
    pvalues = _pvalues(results["each_series"], "weak_exogeneity")
    signs = {name: [x <= results["rank"].level] for name, x in pvalues.items()}
    cells = {name: [probability(x)] for name, x in pvalues.items()}
    caption = ""
    header = ["Series", "Does not adjust, p"]
    # Beside a stable series, the test is about that series' gap too, and the interval is not.
    if (intervals := results.get("intervals")) is not None and intervals.rank == 1 and identified(results):
        parts = np.hstack([intervals.alpha, intervals.alpha_lower, intervals.alpha_upper])
        for name, x in zip(intervals.columns, parts, strict=True):
            signs[name].append(not x[1] <= 0 <= x[2])
            cells[name] += alike(x, (x[2] - x[1]) / 4)
        caption = f"The next change after a gap of 1, and {percent(intervals.level)} intervals"
        header += ["Estimate", "From", "To"]
    verdicts = {name: _verdict(*x) for name, x in signs.items()}
    moving, unclear, others = ([x for x in verdicts if verdicts[x] == y] for y in ("yes", "undecided", "no"))
    text = "When a gap opens, some series must move to close it. "
    text += f"We find that for {joined(moving)}." if moving else "The data do not show clearly which ones do."
    if unclear:
        text += f" For {joined(unclear)} it is undecided, since the test and the interval disagree."
    if moving and others:
        text += f" There is no clear sign of it for {joined(others)}, which may lead the rest."
    yield text
    yield TextTable(caption, [*header, "Clearly adjusts"], [[x, *cells[x], verdicts[x]] for x in verdicts])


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
