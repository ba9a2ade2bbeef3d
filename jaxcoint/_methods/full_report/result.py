"""A report: its results, and the page that is written from them."""

import html
import importlib.util
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import as_table
from jaxcoint._methods.full_report import after, before
from jaxcoint._methods.full_report.finding import finding, headline, next_steps
from jaxcoint._methods.full_report.sources import cited
from jaxcoint._methods.full_report.verdict import doubts, needing_logs
from jaxcoint._methods.full_report.words import counted, joined
from jaxcoint._report import (
    Block,
    Code,
    Document,
    Items,
    Page,
    Panel,
    Reportable,
    Section,
    page_as_html,
    page_as_latex,
    page_as_text,
    picture,
)

_SUFFIXES = (".html", ".htm", ".tex", ".json", ".txt")
# Each section's title, its writer, and the results that this takes. It needs the first of them.
_SECTIONS: tuple[tuple[str, Callable[..., Iterable[Block]], tuple[str, ...]], ...] = (
    ("The series", before.series, ("data",)),
    ("Do the series wander?", before.orders, ("orders", "stretch")),
    ("The model, and why", before.model, ("rank", "trend", "unusual")),
    ("Does the model fit?", before.checks, ("checks", "rank")),
    ("How many relations are there?", before.rank, ("rank", "by_lag")),
    ("Could a shift hide a relation?", before.shift, ("shift", "searched")),
    ("The relations", after.relations, ("model", "intervals")),
    ("Which series adjust?", after.adjustment, ("each_series", "model", "intervals")),
    ("Did the relations stay the same?", after.constancy, ("constancy",)),
    ("What follows a surprise?", after.responses, ("responses",)),
    ("Forecasts", after.forecasts, ("forecast",)),
    ("How good were past forecasts?", after.record, ("record",)),
)
_WEIGHING = (after.relations, after.adjustment)  # these depend on the finding, so they take all the results
_STEPS = {
    "orders": "the tests of each series",
    "trend": "the test for steady growth",
    "rank": "the test for relations",
    "shift": "the search for a shift",
    "by_lag": "the other variants of the test",
    "each_series": "the tests of which series adjust",
    "model": "the estimation",
    "checks": "the checks",
    "intervals": "the intervals",
    "constancy": "the tests of constancy",
    "responses": "the responses",
    "forecast": "the forecasts",
    "record": "the forecasts from earlier dates",
}
_WARNED = ("rank", "intervals", "constancy", "responses", "forecast")
_GROWN = 4  # times its first value, from which a series seems to need logarithms


def check_report_file(path: str | os.PathLike[str]) -> Path:
    """Refuse a file that a report cannot be saved as."""
    path = Path(path)
    if path.suffix.lower() not in _SUFFIXES or not path.parent.is_dir() or path.is_dir():
        raise InputError(
            f"A report needs a file in a folder that exists, ending in one of {listed(_SUFFIXES)}, not "
            f"{str(path)!r}."
        )
    return path


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(Reportable):
    """The result of `report`. It prints as text, and `save` writes it with its pictures.

    Attributes
    ----------
    data
        The series as they were given, with their dates as the index.
    log
        The series whose logarithms were taken.
    results
        Each variable of `code`, by name: `"data"` as the model takes them, `"orders"`, `"rank"`,
        `"model"`, `"forecast"` and so on. A step that did not run has none.
    changes
        What the report changed after looking at the data, in words.
    skipped
        The steps that could not run, each with the reason.
    code
        The Python that gives the same numbers.

    Examples
    --------
    >>> out = jc.report(jc.datasets.denmark()[["ibo", "ide"]])
    >>> out.rank == out.results["rank"].rank
    True
    """

    data: pd.DataFrame
    log: tuple[str, ...]
    results: dict[str, Any]
    changes: tuple[str, ...]
    skipped: dict[str, str]
    code: str

    _exported = ("finding", "rank", "undecided", "log", "changes", "warnings", "skipped", "code")

    @property
    def rank(self) -> int | None:
        """The rank that the test chose, or None if it could not run. See `undecided` too."""
        return self.results["rank"].rank if "rank" in self.results else None

    @property
    def undecided(self) -> tuple[str, ...]:
        """The conflicts in the evidence that leave the rank undecided. It is empty if there are none."""
        return tuple(x.reason for x in doubts(self.results))

    def __getstate__(self) -> dict[str, Any]:
        # The cached page holds the functions that draw its pictures.
        return {x.name: getattr(self, x.name) for x in fields(self)}

    @property
    def finding(self) -> str:
        """The report's first sentence."""
        return headline(self.results)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The reasons for caution that remain after the report's changes."""
        names = _WARNED if "rank" in self.results else ("orders",)
        found = [x for name in names if name in self.results for x in self.results[name].warnings]
        levels = self.data.drop(columns=[*self.log, *needing_logs(self.results)], errors="ignore")
        if grown := [name for name, x in levels.items() if x.min() > 0 and x.iloc[-1] > _GROWN * x.iloc[0]]:
            found.insert(
                0,
                f"The level of {joined(grown)} grew more than {_GROWN} times over. Such series are usually "
                f"analysed as logarithms: use --log or --log-columns.",
            )
        return tuple(dict.fromkeys(found))

    def _analysis(self) -> Iterator[Section]:
        told = {
            "rank",
            "trend",
        }  # the finding gives the first, and the model's section does without the second
        for title, write, names in _SECTIONS:
            given = [self.results] if write in _WEIGHING else map(self.results.get, names)
            blocks = list(write(*given)) if names[0] in self.results else []
            blocks += [
                f"We could not run {_STEPS[x]}. {self.skipped[x]}"
                for x in names
                if x in self.skipped and x not in told
            ]
            told |= set(names)
            if blocks:
                yield Section(title, blocks)

    def _reservations(self) -> Iterator[Section]:
        if advice := next_steps(self.results):
            yield Section("What to do next", [Items(advice)])
        if self.changes:
            remark = (
                "These choices were made after looking at the data. The p-values and intervals do not allow "
                "for that, so they may be a little too sure."
            )
            yield Section("What we changed", [Items(self.changes), remark])
        if self.warnings:
            yield Section("Cautions", [Items(self.warnings)])

    def _appendix(self) -> Iterator[Section]:
        sentences = [
            self.results[x].method_sentence for x in _STEPS if hasattr(self.results.get(x), "method_sentence")
        ]
        if sentences:
            yield Section("Methods", [Items(sentences)])
            yield Section("References", [Items(cited(sentences))])
        version = metadata.version("jaxcoint")
        remark = (
            f"This Python code gives the numbers above, with jaxcoint {version}. Print any variable to see "
            f"more."
        )
        yield Section("The code", [remark, Code(self.code)])

    @cached_property
    def _page(self) -> Page:
        table = as_table(self.data)
        subtitle = f"{counted(len(table.values), 'row')}, from {table.label(0)} to {table.label(-1)}"
        if self.log:
            subtitle += (
                f". We analyse the logarithms of "
                f"{'all' if len(self.log) == len(table.names) else joined(self.log)}."
            )
        first = Section("The finding", list(finding(self.results, self.skipped, len(self.warnings))))
        sections = [first, *self._reservations(), *self._analysis(), *self._appendix()]
        if not importlib.util.find_spec("matplotlib"):
            sections.append(Section("Pictures", ["They need matplotlib. Install the extra jaxcoint[plot]."]))
        return Page(f"Do {joined(list(self.results['data']))} move together?", subtitle, sections)

    @cached_property
    def _pictures(self) -> dict[Panel, bytes]:
        return {x: picture(x) for x in self._page.panels} if importlib.util.find_spec("matplotlib") else {}

    def _document(self) -> Document:
        return Document(self._page.title, [("Finding", self.finding)], [], self.changes, self.warnings)

    def summary(self) -> str:
        """Return the whole report as text, without its pictures."""
        return page_as_text(self._page)

    def to_frame(self) -> pd.DataFrame:
        """Return the rank test's table, which is empty if that could not run."""
        return self.results["rank"].to_frame() if "rank" in self.results else pd.DataFrame()

    def to_html(self) -> str:
        """Return one page that holds its pictures, and loads nothing."""
        return page_as_html(self._page, self._pictures)

    def to_latex(self) -> str:
        """Return a whole LaTeX article. `save` adds the pictures."""
        return page_as_latex(self._page, {})

    def to_json(self) -> str:
        """Return the report's words, and under `results` each step's own JSON."""
        each = {
            name: json.loads(x.to_json()) for name, x in self.results.items() if isinstance(x, Reportable)
        }
        return json.dumps(json.loads(super().to_json()) | {"results": each}, indent=2)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        page = html.escape(self.to_html())
        return f'<iframe srcdoc="{page}" sandbox style="width:100%;height:42em;border:0"></iframe>'

    def _article(self, path: Path) -> str:
        """Write the pictures beside an article, and return its text."""
        folder = re.sub(r"[^A-Za-z0-9]+", "-", path.stem) + "-pictures"  # a name that LaTeX can read
        paths = {panel: f"{folder}/{i}.png" for i, panel in enumerate(self._pictures, 1)}
        for panel, name in paths.items():
            (path.parent / folder).mkdir(exist_ok=True)
            (path.parent / name).write_bytes(self._pictures[panel])
        return page_as_latex(self._page, paths)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report in the format that the file's name ends in: `.html`, `.tex`, `.json` or `.txt`.

        The pictures of `report.tex` go in the folder `report-pictures` beside it.
        """
        path = check_report_file(path)
        writers = {".tex": lambda: self._article(path), ".json": self.to_json, ".txt": self.summary}
        path.write_text(writers.get(path.suffix.lower(), self.to_html)(), encoding="utf-8")
