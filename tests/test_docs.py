"""The manual's examples, the docstrings' examples and the notebooks all run."""

import doctest
import inspect
import re
from pathlib import Path

import jax
import nbclient
import nbformat
import numpy as np
import pytest
from conftest import ROOT
from examples import run_page
from jax.experimental.compilation_cache import compilation_cache

import jaxcoint as jc

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = (
    "api.md",
    "choosing.md",
    "command-line.md",
    "find-pairs.md",
    "harder-data.md",
    "searches.md",
    "own-test.md",
    "index.md",
    "report.md",
    "after-the-rank.md",
)


@pytest.mark.parametrize(
    "page", [pytest.param(x, id=x.name, marks=[pytest.mark.slow] * (x.name in SLOW_PAGES)) for x in PAGES]
)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_page(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\(([\w./-]+)[)#]", page.read_text()):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1)\n```\n",
        "```python\nprint(1)\n```\n\n```text\n2\n```\n",
        "```console\n$ jaxcoint fit --example denmark --rank 1\nrank 2\n```\n",
    ],
)
def test_a_page_must_show_what_it_prints(tmp_path, text):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(ValueError, match="does not"):
        run_page(tmp_path / "page.md")


COMPILING = (
    jc.check_device,
    jc.core.causality_test,
    jc.core.responses,
    jc.core.restriction_test,
    jc.Reproduction,
    jc.Report,
    jc.report,
)


def public_items():
    for module in (jc, jc.core, jc.shocks, jc.datasets):
        for name in module.__all__:
            if callable(item := getattr(module, name)):
                marks = [pytest.mark.slow] * (item in COMPILING)
                yield pytest.param(item, id=f"{module.__name__}.{name}", marks=marks)
    analyses = ("responses", "variance_decomposition", "persistence_profiles", "forecast", "price_discovery")
    analyses += ("evaluate_forecasts", "historical_decomposition")
    methods = (
        jc.Study.size_adjusted,
        jc.Study.critical_values,
        jc.VECM.intervals,
        jc.Process.simulate,
        jc.Process.from_model,
        *(getattr(jc.VECM, name) for name in analyses),
    )
    yield from (pytest.param(x, id=x.__qualname__) for x in methods)


@pytest.mark.parametrize("item", list(public_items()))
def test_docstring(item, tmp_path, monkeypatch):
    """Every public name has its sections, an entry for each argument, and an example that runs."""
    monkeypatch.chdir(tmp_path)
    if item in (jc.reproduce, jc.Reproduction):  # two replications do not repay a whole table's programs
        monkeypatch.setattr("jaxcoint._engine.Hypotheses.backend", "numpy")
    text = inspect.getdoc(item)
    sections = dict(re.findall(r"^(\w+)\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.MULTILINE | re.DOTALL))
    is_result = hasattr(item, "to_json") or hasattr(item, "_fields")
    is_plain_error = item in (jc.InputError, jc.DeviceError)
    arguments = set() if is_plain_error else set(inspect.signature(item).parameters) - {"self"}
    entries = re.findall(
        r"^\S.*", sections.get("Attributes" if is_result else "Parameters", ""), re.MULTILINE
    )
    assert {x for x in arguments if not x.startswith("_")} <= set(re.findall(r"\w+", " ".join(entries)))
    assert inspect.isclass(item) or "Returns" in sections
    assert is_result or not arguments or item is jc.FunctionError or "Raises" in sections
    names = {"jc": jc, "jax": jax, "np": np, "Path": Path}
    try:
        outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, "", "", 0))
    finally:  # one example turns the cache on
        jax.config.update("jax_compilation_cache_dir", None)
        compilation_cache.reset_cache()
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name)
@pytest.mark.slow
def test_notebook(path, monkeypatch):
    monkeypatch.setenv("REPLICATIONS", "60")
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=str(path.parent), timeout=300)
    assert notebook.cells[-1].outputs
