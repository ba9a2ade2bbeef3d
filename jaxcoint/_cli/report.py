"""`jaxcoint report`."""

import argparse
import os
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from jaxcoint._base import HELP, Default, InputError
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, logged_columns, read_data, reading
from jaxcoint._cli.output import add_output_flags, running_options

if TYPE_CHECKING:
    from jaxcoint._methods.full_report import Script

_MEANINGS = {
    "deterministic": "Where a constant and a trend stand. By default the report tests for steady growth.",
}


def _add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FILE", help="write the report to this .html, .tex, .json or .txt file"
    )
    add_data_flags(parser, deterministic=None, meanings=HELP | _MEANINGS)
    add_option(parser, "steps", Default.steps)
    add_option(parser, "level", Default.level)
    add_option(parser, "seed", Default.seed)
    add_output_flags(parser)


def _script(options: Namespace, data: Any, model: dict[str, Any]) -> "Script":
    """Start a script with the code for what `read_data` has read, and take the regressors' logarithms."""

    from jaxcoint._data import match_names, split_dates
    from jaxcoint._methods.full_report import Name, Script, call_text, take_logarithms

    script = Script()
    files, wanted, layout = reading(options, (options.exog or []) + (options.restricted_exog or []))
    layout = {
        name: value
        for name, value in layout.items()
        if value is not None and (value or name in ("header", "dayfirst"))
    }
    source = call_text(
        "jc.read_table", files[0] if len(files) == 1 else files, *filter(None, [wanted]), **layout
    )
    if options.example and set(layout) <= {"start", "end"}:
        rows = f".loc['{data.index[0]}':'{data.index[-1]}']" if layout else ""
        source = f"jc.datasets.{options.example}(){rows}"
    script.lines.append(f"table = {source}")
    script.let("data", f"table[{list(data.columns)!r}]", data)
    dates = {"exog": (options.step, options.impulse), "restricted_exog": (options.restricted_step, [])}
    for kind, (steps, impulses) in dates.items():
        if (frame := model[kind]) is None:
            continue
        own = match_names(getattr(options, kind) or [], list(frame.columns))
        parts = [f"table[{own!r}]"] if own else []
        if steps or impulses:
            parts.append(
                call_text(
                    "jc.dummies", Name("table"), steps=split_dates(steps), impulses=split_dates(impulses)
                )
            )
        script.let(kind, parts[0] if len(parts) == 1 else f"pd.concat([{', '.join(parts)}], axis=1)", frame)
        if names := [x for x in logged_columns(options, _names(data, model), list(data.columns)) if x in own]:
            take_logarithms(script, kind, names)
    return script


def _names(data: Any, model: dict[str, Any]) -> list[str]:
    return [
        name
        for frame in (data, model["exog"], model["restricted_exog"])
        if frame is not None
        for name in frame
    ]


def _run(options: Namespace) -> Any:
    from jaxcoint._methods.full_report import check_report_file, reported
    from jaxcoint._runtime import is_first_process

    if options.out:
        path = check_report_file(options.out)
        if options.format != "text":
            raise InputError("The name of the --out file sets the format. Leave --format out.")
        if path.exists() and any(os.path.exists(x) and path.samefile(x) for x in options.file):
            raise InputError("--out names the data file, which would be lost. Choose another name.")
    data, model = read_data(Namespace(**vars(options) | {"log": False, "log_columns": None}))
    script = _script(options, data, model)
    report = reported(
        script,
        log=[x for x in logged_columns(options, _names(data, model), list(data.columns)) if x in data],
        **{name: value for name, value in model.items() if not name.endswith("exog")},
        **picked(options, "steps", "level", "seed"),
        **running_options(options),
    )
    if not options.out:
        return report
    if is_first_process():
        report.save(options.out)
    return f"{report.finding}\nThe report is in {options.out}."


REPORT = Command("report", "run a whole analysis, and write it up in plain words", _add_flags, _run)
