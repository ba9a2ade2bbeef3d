"""Turn parsed flags into calls, and results into output."""

import csv
import dataclasses
import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import jax
import pandas as pd

import jaxcoint as jc
from jaxcoint._data.transforms import logged, match_names
from jaxcoint._errors import InputError, listed, require
from jaxcoint._report.document import Document, Reportable, frame_grid
from jaxcoint._runtime.devices import join_processes, place


@dataclasses.dataclass(frozen=True, repr=False)
class _TableReport(Reportable):
    title: str
    facts: list[tuple[str, str]]
    table: pd.DataFrame
    warnings: list[str]

    _exported = ("table", "warnings")

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def _document(self) -> Document:
        return Document(self.title, self.facts, [frame_grid("", self.table, index=False)], (), self.warnings)


def _items(values: list[str] | None) -> list[str]:
    """Split arguments at commas. A name that holds a comma can be put in double quotes."""
    return [item.strip() for row in csv.reader(values or ()) for item in row if item.strip()]


def _pick(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def _data(options: Namespace, *, keep_missing: bool = False) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the series, and the model's options with its regressors."""
    if (options.file is None) == (options.example is None):
        raise InputError("Give either a data FILE, right after the command, or --example denmark.")
    path = options.file or str(resources.files("jaxcoint.datasets") / f"{options.example}.csv")
    columns, outside, inside = _items(options.columns), _items(options.exog), _items(options.restricted_exog)
    layout = _pick(
        options,
        "start",
        "end",
        "sheet",
        "separator",
        "decimal",
        "encoding",
        "header",
        "dayfirst",
        "ignore_time",
    )
    frame = jc.read_table(
        path,
        list(dict.fromkeys(columns + outside + inside)) if columns else None,
        keep_missing=keep_missing,
        **layout,
    )
    outside, inside = (match_names(names, list(frame.columns)) for names in (outside, inside))
    series = [name for name in frame.columns if name not in outside + inside]
    frame = logged(frame, list(dict.fromkeys(series * options.log + _items(options.log_columns))))
    model = _pick(options, "lags", "max_lags", "deterministic", "seasons")
    model["exog"] = pd.concat(
        [frame[outside], jc.dummies(frame, steps=_items(options.step), impulses=_items(options.impulse))],
        axis=1,
    )
    model["restricted_exog"] = pd.concat(
        [frame[inside], jc.dummies(frame, steps=_items(options.restricted_step))], axis=1
    )
    if options.command == "screen":
        model = {
            name: value
            for name, value in model.items()
            if not (isinstance(value, pd.DataFrame) and value.empty)
        }
    return frame[series], model


def _running(options: Namespace) -> dict[str, Any]:
    return {"device": options.device, "progress": not options.quiet and jax.process_index() == 0}


def _inference(options: Namespace) -> dict[str, Any]:
    bootstrap = jc.Bootstrap(**_pick(options, *(field.name for field in dataclasses.fields(jc.Bootstrap))))
    return {
        "bootstrap": None if options.no_bootstrap else bootstrap,
        **_pick(options, "level", "seed"),
        **_running(options),
    }


def _rank_options(options: Namespace) -> dict[str, Any]:
    chosen = _pick(options, "statistic", "detrend", "bartlett") | _inference(options)
    if ranks := _items(options.ranks):
        chosen["ranks"] = None if ranks == ["all"] else [int(x) if x.isdecimal() else x for x in ranks]
    return chosen


def _rank(options: Namespace) -> Reportable:
    data, model = _data(options)
    return jc.rank_test(data, **model, **_rank_options(options))


def _known(texts: list[str]) -> list[tuple[float, ...]]:
    try:
        return list(
            zip(*([float(x) for x in re.split(r"[,\s]+", text.strip())] for text in texts), strict=True)
        )
    except ValueError:
        raise InputError(
            "Each --known must be numbers apart by commas, one per series, such as 1,-1,0,0."
        ) from None


def _restrict(options: Namespace) -> Reportable:
    data, model = _data(options)
    shared = model | _inference(options) | _pick(options, "rank", "estimator")
    given = [f"--{name}" for name in ("beta", "vector", "known", "alpha") if getattr(options, name)]
    if options.each_series == bool(given) or len(set(given) - {"--alpha"}) > 1:
        raise InputError(
            "Give one of --beta, --vector and --known, or --alpha, or one of the three with --alpha; or "
            "--each-series alone."
        )
    if options.each_series:
        return jc.series_tests(data, **shared)
    restrictions = options.beta or (
        options.vector and options.vector + [[]] * min(options.rank - len(options.vector), data.shape[1])
    )
    return jc.beta_test(
        data,
        restrictions=restrictions,
        known=options.known and _known(options.known),
        alpha_restrictions=options.alpha,
        **shared,
    )


def _fit(options: Namespace) -> Reportable:
    data, model = _data(options)
    return jc.fit(data, rank=options.rank, **model)


def _diagnose(options: Namespace) -> Reportable:
    data, model = _data(options)
    return jc.diagnose(data, rank=options.rank, order=options.order, **model)


def _screen(options: Namespace) -> Reportable:
    data, model = _data(options, keep_missing=True)
    table = jc.screen(
        data,
        step=options.window_step,
        **_pick(options, "size", "window", "fdr"),
        **model,
        **_rank_options(options),
    )
    facts = [
        ("Series", ", ".join(data.columns)),
        (
            "Test",
            f"{options.statistic}, {options.deterministic}, "
            + ("asymptotic" if options.no_bootstrap else f"{options.draws:,} {options.resample} draws"),
        ),
        ("Computed on", place(options.device).description),
        *(("Notes", note) for note in [" ".join(table.attrs["notes"])] if note),
    ]
    warnings = [
        f"{count:,} of {len(table):,} rows were not tested: {status}."
        for status, count in table["status"].value_counts().items()
        if status != "ok"
    ]
    if table["failed_draws"].any():
        warnings.append("Some draws overflowed and count as exceeding the statistic; see failed_draws.")
    if not table.attrs["asymptotic_valid"]:
        warnings.append("The asymptotic p-values are not valid with these exogenous regressors.")
    return _TableReport("Screen for cointegration", facts, table, warnings)


def _simulate(options: Namespace) -> Reportable:
    table = jc.simulate(options.file, out=options.out, replications=options.replications, **_running(options))
    facts = [
        ("Results", str(Path(options.out, "results.csv"))),
        ("Computed on", place(options.device).description),
    ]
    return _TableReport("Monte Carlo study", facts, table, table.attrs["warnings"])


def _reproduce(options: Namespace) -> Reportable:
    result = jc.reproduce(
        options.paper, **_pick(options, "table", "replications", "out"), **_running(options)
    )
    if _running(options)["progress"]:
        for (paper, table), seconds in sorted(result.seconds.items()):
            print(f"{paper} table {table}: {seconds:.0f} s", file=sys.stderr)
    return result


_COMMANDS: dict[str, Callable[[Namespace], Any]] = {
    "rank": _rank,
    "restrict": _restrict,
    "fit": _fit,
    "diagnose": _diagnose,
    "screen": _screen,
    "simulate": _simulate,
    "reproduce": _reproduce,
}


def _prepare(options: Namespace) -> None:
    """Set the process up, and refuse a bad plot file before any long work."""
    if plot := getattr(options, "plot", None):
        require("matplotlib", "plot", "--plot").use("agg")
        formats = [".png", ".pdf", ".svg", ".eps", ".jpg"]
        if Path(plot).suffix.lower() not in formats or not Path(plot).absolute().parent.is_dir():
            raise InputError(
                f"--plot needs a file in a folder that exists, ending in one of {listed(formats)}, not "
                f"{plot!r}."
            )
    if not hasattr(options, "device"):
        return
    if options.distributed or any(
        x is not None for x in (options.coordinator, options.processes, options.process_id)
    ):
        # JAX's CPU collectives print to descriptor 1, which must hold nothing but the result.
        sys.stdout = os.fdopen(os.dup(1), "w", errors="backslashreplace")
        os.dup2(2, 1)
        join_processes(options.coordinator, options.processes, options.process_id)
    if not (options.no_cache or os.environ.get("JAXCOINT_NO_CACHE")):
        try:
            jc.enable_compilation_cache()
        except OSError as error:
            print(f"Warning: compiled programs are not cached: {error}", file=sys.stderr)


def run(options: Namespace) -> None:
    """Run one command. Results go to standard output, and warnings to standard error."""
    _prepare(options)
    result = _COMMANDS[options.command](options)
    if hasattr(options, "device") and jax.process_index() != 0:
        return
    print(
        (result.summary() if options.format == "text" else getattr(result, f"to_{options.format}")()).rstrip(
            "\n"
        )
    )
    if options.format == "csv":  # which has no room for what was tested
        for label, text in result._document().facts:
            print(f"{label}: {text}", file=sys.stderr)
    if options.format != "text" or not sys.stdout.isatty():  # a summary on screen already ends with them
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    if getattr(options, "plot", None):
        result.plot("all").savefig(options.plot, dpi=150)
