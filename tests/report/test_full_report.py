"""The report: its choices, its code, its formats, and its page in a browser."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, pair, walks

import jaxcoint as jc
from jaxcoint._cli import main
from jaxcoint._methods.full_report import effort, sources

NAMES = ["<script>alert(1)</script>", r"$\bad{$ & _x%", 'it\'s "so" \\end{verbatim}']
QUARTERS = pd.period_range("1980Q1", periods=120, freq="Q")


@pytest.fixture(autouse=True, scope="module")
def _few_draws():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(effort, "_BUDGET", 0)
        yield


@pytest.fixture(scope="module")
def awkward():
    """A report with odd names, logarithms, seasons, an outlier and a stationary series."""
    data = pair(QUARTERS).assign(c=np.random.default_rng(2).normal(size=120)) / 20
    data["a"] += np.resize([0.1, 0, -0.1, 0], 120)
    data.iloc[60, 1] += 3
    return jc.report(np.exp(data).set_axis(NAMES, axis=1), log=True, seed=3)


def repeated(report, **variables):
    """Return the report that the variables of its own code make."""
    exec(report.code, variables)
    return replace(report, results={name: variables[name] for name in report.results})


def test_it_follows_its_warnings_and_says_so(awkward):
    text = " ".join(awkward.summary().split())
    model = awkward.results["model"]
    assert (awkward.rank, model.seasons, model.deterministic) == (2, 4, "restricted_constant")
    assert awkward.finding.startswith("We find 1 long-run relation") and model.equations[0].startswith(
        NAMES[2]
    )
    assert f"{NAMES[1]} at 1995Q1" in text and awkward.data.iloc[60, 1] > 10 * awkward.data.iloc[59, 1]
    pd.testing.assert_frame_equal(awkward.results["data"], np.log(awkward.data))
    assert len(awkward.changes) == 4 and "do not allow for that" in text
    assert not any("seasonal" in x or "lone value" in x for x in awkward.warnings)
    assert not awkward.skipped and awkward.results["forecast"].original_units == tuple(NAMES)
    later = ("each_series", "checks", "intervals", "constancy", "responses", "forecast", "record")
    assert {(awkward.results[x].lags, awkward.results[x].rank) for x in later} == {(model.lags, 2)}


def test_every_number_is_that_of_its_code(awkward):
    again = repeated(awkward, data=awkward.data)
    assert again.results["rank"] is not awkward.results["rank"]
    assert (again.to_html(), again.to_json()) == (awkward.to_html(), awkward.to_json())


def test_an_i2_series_and_outliers_in_data_without_dates():
    data = pd.DataFrame(walks(150, 3), columns=list("abc"))
    data["c"] = data["c"].cumsum()
    data.loc[[2, 90], "a"] += 80
    extra = pd.DataFrame({"x": np.random.default_rng(1).normal(size=150)})
    found = jc.report(data, exog=extra, level_shifts=[50])
    rank = found.results["rank"]
    assert (rank.columns, rank.rank, rank.level_shifts) == (("a", "b", "change in c"), 0, ("50",))
    assert "a at row 3" in found.changes[0] and "a at row 91" in found.changes[0]
    text = " ".join(found.summary().split())
    assert "What to do next" in text and "We could not run the forecasts. The model has exog ('x')" in text
    assert "record" in found.results and repeated(found, data=data, exog=extra).summary() == found.summary()


def test_full_rank_and_a_collinear_series():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 2)), columns=["a", "b"])
    found = jc.report(data.assign(c=data["a"] + data["b"]))
    assert found.rank == 2 and "We leave out c" in found.changes[0]
    assert "a VAR in levels" in found.summary() and "The relations\n" not in found.summary()


def test_data_that_allow_no_test_still_get_a_page():
    found = jc.report(walks(30, 2) @ [[1, 2], [0, 0]])
    assert found.rank is None and "collinear" in found.skipped["rank"] and found.to_frame().empty
    assert "Do the series wander?" in found.to_html() and json.loads(found.to_json())["rank"] is None


def test_the_command_prints_code_that_reads_its_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = pair(pd.period_range("2010-01", periods=100, freq="M"))
    data.assign(x=2 + np.sin(np.arange(100) ** 2), unused=1).to_csv(
        "prices.csv", sep=";", index_label="month"
    )
    flags = [
        "prices.csv",
        "--columns",
        "a,b",
        "--log",
        "--exog",
        "x",
        "--log-columns",
        "x",
        "--impulse",
        "2014-03",
    ]
    assert main(["report", *flags, "--start", "2010-06", "--lags", "2", "--out", "r.json"]) == 0
    saved = json.loads((tmp_path / "r.json").read_text())
    assert saved["finding"] in capsys.readouterr().out and saved["format_version"] == 1
    exec(saved["code"], variables := {})
    assert {name: json.loads(variables[name].to_json()) for name in saved["results"]} == saved["results"]
    assert variables["exog"]["x"].max() < np.log(3.01) and variables["rank"].period[0] == "2010-08"


def test_bad_output_files_are_refused_before_any_work(tmp_path, denmark, capsys):
    denmark.to_csv(file := tmp_path / "data.txt")
    for out, message in (
        (file, "would be lost"),
        ("r.pdf", "ending in one of"),
        ("no/r.html", "folder that exists"),
    ):
        assert main(["report", str(file), "--out", str(out)]) == 2 and message in capsys.readouterr().err


def test_every_citation_has_its_entry(awkward):
    bibliography = (ROOT / "docs/bibliography.md").read_text().replace("*", "")
    assert all(entry in bibliography for entry in sources.SOURCES)
    for result in awkward.results.values():
        sentence = getattr(result, "method_sentence", "")
        years = re.findall(r"[ (]((?:19|20)\d\d)[),;]", sentence)
        assert sorted(years) == sorted(re.search(r"\d{4}", x)[0] for x in sources.cited([sentence])), sentence


@pytest.mark.slow
def test_the_article_compiles(awkward, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    awkward.save(tmp_path / "my report.tex")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "my report.tex"], cwd=tmp_path, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0 and (tmp_path / "my-report-pictures/1.png").exists()


@pytest.mark.slow
def test_the_page_in_a_browser(awkward, tmp_path):
    if not (chromium := shutil.which("chromium")) and not os.environ.get("JAXCOINT_TEST_BROWSER"):
        pytest.skip("needs chromium")
    from playwright.sync_api import sync_playwright

    awkward.save(odd := tmp_path / "odd.html")
    danish = tmp_path / "danish.html"
    assert main(["report", "--example", "denmark", "--out", str(danish)]) == 0
    too_wide = "xs => xs.filter(x => x.scrollWidth > x.clientWidth + 1).length"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        for file in (danish, odd):
            page = browser.new_page()
            requests, messages = [], []
            page.on("request", lambda x, seen=requests: seen.append(x.url))
            page.on("console", lambda x, seen=messages: seen.append(x.text))
            page.goto(file.as_uri())
            assert [x for x in requests if not x.startswith("data:")] == [file.as_uri()] and not messages
            assert page.locator("script").count() == 0 and page.locator("img").count() > 15
            assert page.eval_on_selector_all("img", "xs => xs.every(x => x.naturalWidth > 0 && x.alt)")
            for media, width in (("screen", 1200), ("screen", 360), ("print", 658)):
                page.emulate_media(media=media)
                page.set_viewport_size({"width": width, "height": 740})
                # On a phone, a table with very long names may scroll by itself.
                boxes = "html, pre, figure" + ("" if (file, width) == (odd, 360) else ", .table")
                assert page.eval_on_selector_all(boxes, too_wide) == 0, (file, width)
                assert page.locator("#part-0 p").first.bounding_box()["y"] < 400
            assert page.pdf().startswith(b"%PDF")
        assert all(name in page.inner_text("h1") for name in NAMES)
        browser.close()


def test_seasons_do_not_hide_an_outlier():
    data = pair(pd.period_range("2004-01", periods=120, freq="M"))
    data["a"] += np.resize(4 * np.random.default_rng(0).normal(size=12), 120)
    clean = jc.report(data)
    data.iloc[70, 0] -= 40
    assert any("'a' at 2009-11" in x for x in jc.diagnose(data, seasons=12).warnings)
    found = jc.report(data)
    assert found.rank == clean.rank and "a at 2009-11" in found.changes[0]
