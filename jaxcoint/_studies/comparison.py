"""Several studies as one table, with designs down and tests across."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._report import Document, Reportable, TextTable, curves_panel, figure, number, percent
from jaxcoint._studies.functions import monte_carlo
from jaxcoint._studies.sampling import Simulable
from jaxcoint._studies.study import COLUMNS, Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Reportable):
    """The result of `compare_studies` and `power_curve`.

    Attributes
    ----------
    table
        Every rate, one per row, beside its design and with its standard error.
    studies
        The studies by design.
    size_adjusted
        Whether the rates are adjusted by a study of the null.
    warnings
        Those of the studies.

    Examples
    --------
    >>> tests = {"trace": jc.RankTest(lags=2, ranks=[0], bootstrap=None)}
    >>> curve = jc.power_curve(lambda x: jc.Process(series=2, gammas=[x]), [0, 0.9], tests=tests, nobs=50)
    >>> curve.to_frame().columns.tolist()
    ['value', 'trace']
    """

    table: pd.DataFrame
    studies: Mapping[Any, Study]
    size_adjusted: bool
    warnings: Sequence[str]

    _exported = ("table", "size_adjusted", "warnings")

    @classmethod
    def _of_table(cls, table: pd.DataFrame) -> "Comparison":
        """Compare the cells of a study file."""
        rates = table[table["measure"] == "rejection"].drop(columns="measure").reset_index(drop=True)
        return cls(table=rates, studies={}, size_adjusted=False, warnings=table.attrs["warnings"])

    @property
    def _labels(self) -> list[str]:
        return [name for name in self.table if name not in COLUMNS]

    @property
    def _main(self) -> pd.DataFrame:
        """The rows of each test's main inference, with the `heading` of their column."""
        rows = self.table.drop_duplicates([*self._labels, "test", "rank", "level"])
        headings = rows["test"].astype(str)
        several_ranks = rows.groupby("test")["rank"].transform("nunique") > 1
        headings = headings.where(~several_ranks, headings + ", rank " + rows["rank"].astype(str))
        if rows["level"].nunique() > 1:
            headings += ", " + rows["level"].map(percent)
        return rows.assign(measure=headings)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each design, and a column with each test's rejection rate."""
        rates: dict[tuple[Any, ...], dict[str, float]] = {}
        for *design, heading, rate in self._main[[*self._labels, "measure", "rate"]].itertuples(False, None):
            rates.setdefault(tuple(design), {})[heading] = rate
        designs = pd.DataFrame([dict(zip(self._labels, x, strict=True)) for x in rates])
        return pd.concat([designs, pd.DataFrame(list(rates.values()))], axis=1)

    def _document(self) -> Document:
        frame = self.to_frame()
        count = len(self._labels)
        rows = [
            [*(f"{x:g}" if isinstance(x, float) else str(x) for x in row[:count])]
            + [number(100 * x, 1) for x in row[count:]]
            for row in frame.itertuples(False, None)
        ]
        main = self._main
        least, most = main["replications"].agg(["min", "max"])
        facts = [
            ("Level", ", ".join(map(percent, main["level"].unique()))),
            ("Replications", f"{least:,}" if least == most else f"{least:,} to {most:,}"),
            ("Standard errors", f"at most {100 * main['standard_error'].max():.1f} points"),
        ]
        if any(study.warp_speed for study in self.studies.values()):
            facts.append(("Bootstrap", "at warp speed, whose noise the standard errors leave out"))
        title = f"{'Size-adjusted rejection' if self.size_adjusted else 'Rejection'} rates, in percent"
        return Document(title, facts, [TextTable("", list(map(str, frame)), rows)], (), self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure with each test's rejection rate across the designs."""
        frame = self.to_frame()
        count = len(self._labels)
        places = frame.iloc[:, 0]
        if count != 1 or not pd.api.types.is_numeric_dtype(places):
            places = frame.iloc[:, :count].astype(str).agg(", ".join, axis=1)
        panel = curves_panel(
            "Size-adjusted power" if self.size_adjusted else "Size and power",
            ", ".join(self._labels),
            "rejection rate",
            {str(name): (places, rates) for name, rates in frame.iloc[:, count:].items()},
            ("significance level", places, [self.table["level"].iloc[0]] * len(places)),
            "o",
        )
        return figure(kind, {"power": [panel]})


def _checked_labels(labels: str | Sequence[str]) -> list[str]:
    names = [labels] if isinstance(labels, str) else list(map(str, labels))
    if len(set(names) - set(COLUMNS)) < len(names):
        raise InputError(f"The designs' labels must differ from each other, and from {listed(COLUMNS)}.")
    return names


def compare_studies(
    studies: Mapping[Any, Study],
    *,
    null: Study | Mapping[Any, Study] | None = None,
    labels: str | Sequence[str] = "design",
) -> Comparison:
    """Put studies in one table, with designs down and tests across.

    Parameters
    ----------
    studies
        Studies by their design: a name, a value, or a tuple with a value for each of `labels`.
    null
        A study of the null, or one for each design. With it, the rates are adjusted for size.
    labels
        What the designs' values are.

    Returns
    -------
    Comparison
        The table, which `to_latex()` sets for a paper, and `plot()` draws.

    Raises
    ------
    InputError
        If a value is not a `Study`, the labels do not fit the designs, or there is no rate to show.

    Examples
    --------
    >>> tests = {"trace": jc.RankTest(lags=1, ranks=[0], bootstrap=None)}
    >>> studies = {n: jc.monte_carlo(jc.Process(series=2), tests=tests, nobs=n) for n in (30, 50)}
    >>> jc.compare_studies(studies, labels="T").to_frame()["T"].tolist()
    [30, 50]
    """
    if (
        not isinstance(studies, Mapping)
        or not studies
        or not all(isinstance(x, Study) for x in studies.values())
    ):
        raise InputError("studies must be a dictionary from each design to the result of jc.monte_carlo.")
    names = _checked_labels(labels)
    tables, warnings = [], []
    for design, study in studies.items():
        values = design if isinstance(design, tuple) else (design,)
        if len(values) != len(names):
            raise InputError(
                f"The design {design!r} needs {len(values)} labels, such as labels=['T', 'rho']."
            )
        if isinstance(null, Mapping) and design not in null:
            raise InputError(
                f"null has no study for the design {design!r}. Give one for each, or one in all."
            )
        reference = null[design] if isinstance(null, Mapping) else null
        rates = study.rejection_rates() if reference is None else study.size_adjusted(reference)
        tables.append(pd.concat([pd.DataFrame([values] * len(rates), columns=names), rates], axis=1))
        warnings += [f"In the design {design!r}: {text}" for text in study.warnings]
    if not (tables := [x for x in tables if len(x)]):
        raise InputError("No test here has a p-value. Give them a bootstrap, or give a `null`.")
    table = pd.concat(tables, ignore_index=True)
    return Comparison(table=table, studies=dict(studies), size_adjusted=null is not None, warnings=warnings)


def power_curve(
    process: Callable[[Any], Simulable],
    values: Iterable[Any],
    *,
    null: Any = None,
    label: str = "value",
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Comparison:
    """Run a study for each value of a parameter. All use the same random numbers, so curves are smooth.

    Parameters
    ----------
    process
        A function from the parameter's value to a `Process` or a `CustomProcess`.
    values
        The values to try.
    null
        The value, among them, at which the null is true. With it, the rates are adjusted for size.
    label
        The parameter's name.
    out
        A folder for checkpoints, in which each value gets a numbered folder.
    **options
        Those of `monte_carlo`: at least `tests` and `nobs`.

    Returns
    -------
    Comparison
        The rates by value. `plot()` draws the curves.

    Raises
    ------
    InputError
        If `null` is not among the values, or `monte_carlo` refuses a design.

    Examples
    --------
    >>> def process(speed):
    ...     return jc.Process(alpha=[-speed, 0], beta=[1, -1])
    >>> tests = {"trace": jc.RankTest(lags=1, ranks=[0], bootstrap=None)}
    >>> curve = jc.power_curve(process, [0, 0.9], null=0, tests=tests, nobs=50)
    >>> curve.to_frame()["trace"].round(2).tolist()
    [0.05, 1.0]
    """
    if not callable(process) or not isinstance(values, Iterable) or not (values := list(values)):
        raise InputError("power_curve needs a function from a value to a process, and a list of values.")
    if null is not None and null not in values:
        raise InputError(f"null={null!r} must be one of the values, which are {listed(values)}.")
    if null is not None and options.get("early_stopping"):
        raise InputError("Size adjustment needs whole p-values. Leave out null, or early_stopping.")
    _checked_labels(label)
    processes = {value: process(value) for value in values}
    studies = {
        value: monte_carlo(x, out=None if out is None else Path(out, f"{i:03}"), **options)
        for i, (value, x) in enumerate(processes.items())
    }
    return compare_studies(studies, null=None if null is None else studies[null], labels=label)
