"""Summaries, exports, plots and the command line."""

import csv
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import DENMARK, python, walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._cli import build_parser, main
from jaxcoint._cli.help import EXAMPLES

NAMES = ["<b>x</b>", "a_b%", "=1+1", r"$\bad{$"]
MODEL = ["--example", "denmark", "--lags", "2"]
SEASONAL = [*MODEL, "--deterministic", "restricted_constant", "--seasons", "4", "--no-bootstrap"]
RESULTS = {
    "rank": lambda x: jc.rank_test(x, lags=2, bartlett=True, bootstrap=jc.Bootstrap(draws=99)),
    "asymptotic rank": lambda x: jc.rank_test(x, bootstrap=None),
    "calibration": lambda x: jc.calibrate(x, lags=2, replications=3, bootstrap=None),
    "sensitivity": lambda x: jc.sensitivity(x, max_lags=2, bootstrap=None),
    "fit": lambda x: jc.fit(x, rank=2, lags=2),
    "restriction": lambda x: jc.beta_test(
        x, rank=1, lags=2, restrictions="=1+1 + a_b% = <b>x</b>", bootstrap=None
    ),
    "series": lambda x: jc.series_tests(x, rank=1, lags=2, bootstrap=None),
    "diagnostics": lambda x: jc.diagnose(x, lags=2),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_names_stay_text_in_every_format(denmark, kind):
    result = RESULTS[kind](denmark.set_axis(NAMES, axis=1))
    assert all(name in result.summary() for name in NAMES)
    assert "&lt;b&gt;x&lt;/b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
    latex = result.to_latex()
    assert r"a\_b\%" in latex and r"\textless{}b\textgreater{}" in latex and r"\bad" not in latex
    cells = [cell for row in csv.reader(io.StringIO(result.to_csv())) for cell in row]
    assert not any(cell.startswith("=") for cell in cells)
    assert ("'=1+1" in cells) == (kind in ("fit", "series", "diagnostics"))
    exported = json.loads(result.to_json())
    assert exported.pop("format_version") == 1 and exported["columns"] == NAMES
    assert all(hasattr(result, key) for key in exported)
    result.plot("all").savefig(io.BytesIO(), format="png", dpi=30)


def test_the_summary(denmark):
    result = jc.rank_test(denmark, lags=2)
    text = " ".join(result.summary().split())
    expected = [
        "lrm, lry, ibo, ide",
        "1974Q3 to 1987Q3; 53 effective",
        "VAR(2)",
        "wild (Gaussian weights), 9,999 draws",
        "zero recursion",
        "bootstrap-after-bootstrap",
        "rank 0. There is no evidence",
    ]
    assert all(part in text for part in expected)
    assert (
        f"{result.pvalues[0]:.4f} ({np.sqrt(result.pvalues[0] * (1 - result.pvalues[0]) / 9999):.4f})" in text
    )
    assert result.draws.shape == (4, 9999)
    assert (
        "full rank"
        in jc.rank_test(denmark.diff().dropna(), lags=1, deterministic="none", bootstrap=None).summary()
    )


def test_the_distribution_plot_marks_the_statistic_and_the_critical_value(denmark):
    result = jc.rank_test(denmark, lags=2, bootstrap=jc.Bootstrap(draws=99))
    for axes, statistic, critical in zip(
        result.plot().axes, result.statistics, result.critical_values, strict=True
    ):
        assert {statistic, critical} <= {line.get_xdata()[0] for line in axes.lines}


@pytest.mark.parametrize("backend", ["jax", "numpy"])
def test_many_draws_are_not_kept(denmark, monkeypatch, backend):
    options = {"lags": 2, "ranks": [0], "bootstrap": jc.Bootstrap(backend=backend)}
    kept = jc.rank_test(denmark, **options)
    monkeypatch.setattr("jaxcoint._bootstrap.reducers.MAX_KEPT_DRAWS", 9000)
    dropped = jc.rank_test(denmark, **options)
    assert dropped.draws is None and dropped.pvalues == kept.pvalues


@pytest.fixture
def cli(capsys):
    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        return capsys.readouterr()

    return run


def test_rank(cli, denmark, tmp_path):
    flags = [
        "--draws",
        499,
        "--seed",
        3,
        "--bias-correction",
        "root-correction",
        "--ranks",
        "0,1",
        "--plot",
        tmp_path / "a.png",
    ]
    printed = json.loads(cli("rank", *MODEL, *flags, "--format", "json").out)
    expected = jc.rank_test(
        denmark,
        lags=2,
        seed=3,
        ranks=[0, 1],
        bootstrap=jc.Bootstrap(draws=499, bias_correction="root_correction"),
    )
    assert printed["pvalues"] == expected.pvalues.tolist() and printed["nobs"] == 53
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    output = cli("rank", *SEASONAL, "--format", "csv")
    assert_allclose(
        pd.read_csv(io.StringIO(output.out))["statistic"], DENMARK["johansen"][-1]["trace"], rtol=1e-7
    )
    assert "lrm, lry, ibo, ide" in output.err and "1974Q3 to 1987Q3" in output.err
    assert cli("rank", *SEASONAL, "--format", "latex").out.startswith(r"\begin{table}")


def test_data_flags(cli):
    flags = [
        "--columns",
        "realgdp,realcons",
        "--log",
        "--start",
        "1970Q1",
        "--end",
        "2005",
        "--exog",
        "realint",
        "--impulse",
        "1980Q2",
        "--step",
        "1984Q1",
        "--restricted-step",
        "1990Q1",
    ]
    printed = json.loads(
        cli("rank", "--example", "us_macro", *flags, "--lags", 3, "--no-bootstrap", "--format", "json").out
    )
    data = jc.datasets.us_macro().loc["1970Q1":"2005Q4"]
    exog = np.column_stack([data["realint"], data.index == "1980Q2", data.index >= "1984Q1"])
    expected = jc.rank_test(
        np.log(data[["realgdp", "realcons"]]),
        lags=3,
        exog=exog,
        restricted_exog=data.index >= "1990Q1",
        bootstrap=None,
    )
    assert_allclose(printed["statistics"], expected.statistics, rtol=1e-9)
    assert printed["asymptotic_valid"] is False


@pytest.mark.parametrize(
    ("flags", "statistic"),
    [
        (["--rank", 1, "--beta", "lrm + lry = 0", "ibo + ide = 0"], 0.9288),
        (["--rank", 1, "--alpha", "ide = 0"], 2.3973),
        (
            ["--rank", 2, "--vector", "lrm + lry = 0", "ibo + ide = 0", "--vector", "lrm = 0", "lry = 0"],
            0.3908,
        ),
        (["--rank", 1, "--known", "1,-1,5.8838,-5.8838"], 0.9288),
    ],
)
def test_restrict(cli, flags, statistic):
    assert (
        round(json.loads(cli("restrict", *SEASONAL, *flags, "--format", "json").out)["statistic"], 4)
        == statistic
    )


def test_the_other_commands(cli):
    assert "weak_exogeneity" in cli("restrict", *SEASONAL, "--rank", 1, "--each-series").out
    assert "relation_1" in cli("fit", *MODEL, "--rank", 1).out
    assert "best: AIC 2, BIC 1, HQ 2" in cli("diagnose", *MODEL).out
    assert (
        len(json.loads(cli("screen", *MODEL, "--size", 3, "--no-bootstrap", "--format", "json").out)["table"])
        == 4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rank"], "FILE"),
        (["rank", "nowhere.csv"], "Cannot read nowhere.csv"),
        (["rank", *MODEL, "--draws", 0], "draws must be"),
        (["rank", *MODEL, "--ranks", "x"], "whole number"),
        (["rank", *MODEL, "--step", "2020Q1"], "constant over the sample"),
        (["rank", *MODEL, "--plot", "a.docx"], "--plot needs"),
        (["restrict", *MODEL, "--rank", 1], "--beta"),
        (["reproduce", "crt2012", "--table", 7], "Choose from '1', '2'"),
        (["reproduce", "--processes", 2], "together"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    output = cli(*arguments, status=2)
    assert message in output.err and not output.out


def test_help_does_not_import_jax():
    code = """
import atexit, runpy, sys
atexit.register(lambda: print("jax" in sys.modules))
runpy.run_module("jaxcoint", run_name="__main__")
"""
    printed = python("-c", code, "--help")
    assert "reproduce" in printed and printed.endswith("False\n")


@pytest.mark.slow
def test_the_cache_fills_is_optional_and_changes_nothing(tmp_path):
    def run(*flags):
        return python(
            "-m",
            "jaxcoint",
            "rank",
            "--example",
            "denmark",
            *("--lags", "1", "--backend", "jax"),
            *flags,
            JAXCOINT_CACHE_DIR=str(tmp_path),
            JAXCOINT_NO_CACHE="",
        )

    plain = run("--no-cache")
    assert not os.listdir(tmp_path)
    assert run() == plain and os.listdir(tmp_path)
    assert run() == plain


def test_a_long_run_shows_progress_on_standard_error(cli, monkeypatch):
    monkeypatch.setattr("jaxcoint._runtime.progress._SECONDS_UNSEEN", 0)
    assert "Bootstrap: 100%" in cli("rank", *MODEL).err
    assert cli("rank", *MODEL, "--seasons", 4, "--quiet").err == ""


@pytest.fixture
def wide(tmp_path):
    """A file of twelve series, two of which are cointegrated, with long, Greek and Chinese names."""
    data = pd.DataFrame(walks(200, 12), pd.bdate_range("2020-01-01", periods=200)).add_prefix("x")
    data = data.assign(x7=data["x5"] + np.random.default_rng(1).normal(size=200))
    data.iloc[:20, 0] = np.nan
    names = {
        "x1": "a name of many words, " * 3 + "at last",
        "x2": "\u03b2\u0394\u03ac\u03a1\u03c2",
        "x3": "\u4e2d \u0105\u00e9\u20ac",
    }
    data.rename(columns=names).to_csv(tmp_path / "wide.csv")
    return ["screen", tmp_path / "wide.csv", "--lags", 1, "--no-bootstrap"]


@pytest.mark.parametrize(
    "flags", [[], ["--ranks", "all"], ["--window", 100, "--window-step", 50, "--size", 2]]
)
def test_a_screen_fits_a_terminal_and_plots(cli, wide, tmp_path, flags):
    lines = cli(*wide, *flags, "--plot", tmp_path / "a.svg").out.splitlines()
    assert max(map(len, lines)) <= 100 and (tmp_path / "a.svg").stat().st_size
    assert lines[[x.startswith("--") for x in lines].index(True) + 1].startswith("x5, x7")
    assert not re.search(r"(?<![<\d])0\.0000?\b", "\n".join(lines))


def test_a_screen_shows_its_discoveries_or_the_best_twenty(cli, wide, tmp_path):
    def shown(*flags):
        text = cli(*wide, *flags).out
        return text.split("-\n")[1].split("\n\n")[0].splitlines(), " ".join(text.split())

    rows, text = shown()
    assert len(rows) == 1 and "Of 66 pairs, 1 shows cointegration" in text and "65 more are not" in text
    rows, text = shown("--columns", "x0,x4,x5,x6,x8,x9,x10,x11")
    assert len(rows) == 20 and "no discovery among 28 pairs" in text and "8 more are not" in text
    rows, text = shown("--against", "x7", "--holdout", 0.2, "--top", 3, "--out", tmp_path / "out")
    assert (
        len(rows) == 3 and "in the holdout" in text and len(pd.read_csv(tmp_path / "out/results.csv")) == 11
    )
    (tmp_path / "groups.csv").write_text("ticker;sector\nx5;Oil, gas\nx7;Oil, gas\nx8;Banks\nx9;Banks\nx4;\n")
    (tmp_path / "pairs.txt").write_text("first second\nx5 x7\nx8 x9\n")
    for flags in (
        ["--groups", tmp_path / "groups.csv"],
        ["--systems", tmp_path / "pairs.txt"],
        ["--systems", "x8,x9", "x5,x7"],
    ):
        assert [x[:6] for x in shown(*flags)[0]] == ["x5, x7", "x8, x9"]
    assert "Cannot read" in cli(*wide, "--groups", tmp_path / "none.csv", status=2).err


def test_long_latex_breaks_across_pages(cli, wide, tmp_path):
    latex = cli(*wide, "--format", "latex", "--top", 66).out
    assert r"\ensuremath{\beta}\ensuremath{\Delta}\ensuremath{\alpha}P\ensuremath{\varsigma}" in latex
    assert latex.count(r"\begin{tabular}") == 2 and r"\begin{table}" not in latex
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{latex}\end{{document}}", "utf-8"
    )
    log = subprocess.check_output(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, stdin=subprocess.DEVNULL
    )
    assert b"Overfull \\vbox" not in log and b"(1 page" not in log


def test_redirected_output_is_utf8(wide):
    done = subprocess.run(
        [sys.executable, "-m", "jaxcoint", *map(str, wide)],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert "\u03b2\u0394" in done.stdout.decode("utf-8")


def test_a_plot_without_draws_shows_the_asymptotic_law(denmark):
    for axes in jc.rank_test(denmark, lags=2, bootstrap=None).plot().axes:
        x, y = axes.collections[0].get_paths()[0].vertices.T
        assert 0.95 < abs(np.trapezoid(y, x)) <= 1


@pytest.mark.parametrize("kind", RESULTS)
def test_legends_stand_clear_of_the_data_and_once(denmark, kind):
    drawing = RESULTS[kind](denmark.set_axis(NAMES, axis=1)).plot("all")
    drawing.draw_without_rendering()
    legends = [*drawing.legends, *filter(None, (x.get_legend() for x in drawing.axes))]
    texts = [tuple(x.get_text() for x in legend.get_texts()) for legend in legends]
    assert texts and len(set(texts)) == len(texts)
    for axes in drawing.axes:
        assert not any(x.get_window_extent().overlaps(axes.bbox) for x in legends)
        assert all(x.get_linestyle() != "--" or not x.get_label().startswith("_") for x in axes.lines)
        assert not re.search(r"(relation|weak|max)_", axes.get_title())


def test_help_leads_with_examples_that_parse(capsys):
    for name, examples in EXAMPLES.items():
        for example in examples:
            assert build_parser().parse_args([name, *shlex.split(example)]).command == name
    lengths = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main(["rank", flag])
        lengths.append(len(lines := capsys.readouterr().out.splitlines()))
        assert (lines[4] == "examples:") == (flag == "--help")
    assert lengths[0] < 60 < lengths[1]
    assert set(EXAMPLES) == set(re.findall(r"^    ([\w-]+)", build_parser().format_help(), re.MULTILINE))
