"""Every option or flag that a warning or an error names can be given to that function or command."""

import ast
import dataclasses
import functools
import inspect
import json
import re

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from scipy.signal import lfilter

import jaxcoint as jc
from jaxcoint._cli.parser import build_parser

ROWS = 140
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")
OPTION = re.compile(r"(?<![\w.])([a-z_]+)=('\w+'|\d+\b(?!\.\d)|True|False|None)")
PARSERS = next(x.choices for x in build_parser()._actions if x.dest == "command")
FLAGS = {name: set(parser._option_string_actions) for name, parser in PARSERS.items()}


def troubled():
    """Yield data sets, each with one of the faults that get a warning or a refusal."""
    rng = np.random.default_rng(0)

    def frame(first=0.0, shocks=None, rows=ROWS):
        values = (rng.normal(size=(ROWS, 2)) if shocks is None else shocks).cumsum(axis=0)
        values[:, 0] += first
        index = pd.period_range("1990Q1", periods=ROWS, freq="Q", name="quarter")
        return pd.DataFrame(values, index, ["a", "b"])[:rows]

    def noise():
        return rng.normal(size=(ROWS, 2))

    time = np.arange(ROWS)
    yield "seasons", frame(np.tile([4.0, 0, -4, 0], ROWS // 4))
    yield "a lone jump", frame(60.0 * (time == 40))
    yield "lags", frame(shocks=lfilter([1], [1, 0, 0, -0.8], noise(), axis=0))
    yield "variance", frame(shocks=noise() * (1 + 5 * (time > 50))[:, None])
    yield "persistent growth", frame(shocks=lfilter([1], [1, -0.97], noise(), axis=0))
    yield "explosive", frame(1.1**time)
    yield "stationary", frame().assign(b=noise()[:, 0])
    yield "noisy", frame() + 4 * noise()
    yield "a dummy", frame().assign(b=1.0 * (time > 40))
    yield "short", frame(rows=14)
    yield "too short", frame(rows=6)
    yield "a gap", frame(np.where(time == 30, np.nan, 0))
    yield "collinear", frame().eval("b = 2 * a")


DATA = dict(troubled())
RANK = {"rank": 1}
# Each command, its function, and what that requires
JOBS = {
    "rank": (jc.rank_test, {}),
    "fit": (jc.fit, RANK),
    "diagnose": (jc.diagnose, {}),
    "restrict": (jc.beta_test, RANK | {"restrictions": "a + b = 0"}),
    "deterministic": (jc.deterministic_test, RANK),
    "causality": (jc.causality_test, {"caused": "a"}),
    "constancy": (jc.constancy_test, RANK),
    "orders": (jc.integration_orders, {}),
    "unit-root": (jc.unit_root_test, {}),
    "engle-granger": (jc.engle_granger_test, {}),
    "phillips-ouliaris": (jc.phillips_ouliaris_test, {}),
    "bounds": (jc.bounds_test, {}),
    "combined": (jc.combined_test, {}),
    "long-run": (jc.long_run_regression, {}),
    "gregory-hansen": (jc.gregory_hansen_test, {}),
    "threshold": (jc.threshold_test, {}),
    "i2-rank": (jc.i2_rank_test, {"lags": 2}),
    "large-system": (jc.large_system_test, {"draws": 19}),
    "screen": (jc.screen, {}),
}
FEW = jc.Bootstrap(draws=19, resample="iid", bias_correction="none", backend="numpy")


def parameters(function):
    return set(inspect.signature(function).parameters)


def messages(function, data, options):
    """Return the warnings of a call, or its error."""
    try:
        result = function(data, **options)
    except jc.InputError as error:
        return [str(error)]
    return list(result.attrs["warnings"] if isinstance(result, pd.DataFrame) else result.warnings)


@functools.cache
def advice(command):
    """Return the sentences that a command's function has for troubled data, and the options that it had."""
    function, required = JOBS[command]
    options = ({} if command == "orders" else {"lags": 1}) | required
    if command == "screen" or ("bootstrap" in parameters(function) and command != "large-system"):
        options["bootstrap"] = FEW
    texts = {text for data in DATA.values() for text in messages(function, data, options)}
    return {x for text in texts for x in re.split(r"(?<=\.) (?=[A-Z'])", text)}, options


def meant_by(sentence, command):
    """Return the command that a sentence is about: this one, unless it names another or its function."""
    named = (
        name
        for name, (function, _) in JOBS.items()
        if f"jaxcoint {name}" in sentence
        or ("_" in function.__name__ and function.__name__ in sentence.split())
    )
    return next(named, command)


@pytest.mark.parametrize("command", JOBS)
def test_the_options_that_a_function_advises_are_accepted(command):
    sentences, _ = advice(command)
    assert len(sentences) > 5
    refused = []
    for sentence in sentences:
        function, required = JOBS[meant_by(sentence, command)]
        options = advice(command)[1] if function is JOBS[command][0] else required
        for name, text in OPTION.findall(re.sub(r"\w+\.\w+\(.*\)", "", sentence)):
            given = {name: ast.literal_eval(text)}
            if name in parameters(jc.Bootstrap) and "bootstrap" in options:
                given = {"bootstrap": dataclasses.replace(FEW, **given)}
            try:
                function(DATA["seasons"], **options | given)
            except (TypeError, jc.InputError) as error:
                refused.append((sentence, str(error)))
    assert not refused, json.dumps(refused, indent=1)


@pytest.mark.parametrize("command", JOBS)
def test_the_flags_that_a_command_advises_are_its_own(command):
    lacking = [
        (flag, sentence)
        for sentence in advice(command)[0]
        for flag in FLAG.findall(sentence)
        if flag not in FLAGS[meant_by(sentence, command)]
    ]
    assert not lacking, json.dumps(lacking, indent=1)


def test_no_message_names_a_flag_that_no_command_has():
    known = {"--version"}.union(*FLAGS.values())
    unknown = {
        (path.name, flag)
        for path in ROOT.glob("jaxcoint/**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value
        for flag in FLAG.findall(node.value)
        if flag not in known
    }
    assert not unknown
