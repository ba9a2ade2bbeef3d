"""The manual's examples, the docstrings' examples and the notebooks all run."""

import doctest
import re
import shlex

import nbclient
import nbformat
import pytest
from conftest import ROOT

import jaxcoint as jc
from jaxcoint._cli import main
from jaxcoint._cli.parser import build_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_page(page, tmp_path, monkeypatch, capsys):
    """Python blocks run in order, and each `$ jaxcoint` line must print the lines that follow it."""
    monkeypatch.chdir(tmp_path)
    jc.datasets.denmark().to_csv("rates.csv")
    text, names = page.read_text(), {}
    for target in re.findall(r"\]\(([\w./-]+)[)#]", text):
        assert (page.parent / target).exists(), target
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            (tmp_path / "study.toml").write_text(code)
        elif language == "console":
            for command, shown in re.findall(r"^\$ jaxcoint (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                capsys.readouterr()
                assert main(shlex.split(command)) == 0, command
                printed = capsys.readouterr().out
                assert all(line in printed for line in shown.splitlines() if line != "..."), printed


def test_the_manual_names_everything_public():
    api, flags = ((ROOT / "docs" / name).read_text() for name in ("api.md", "command-line.md"))
    assert [name for name in (*jc.__all__, *jc.core.__all__, *jc.shocks.__all__) if name not in api] == []
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    assert set(re.findall(r"--[a-z][a-z-]+", "".join(x.format_help() for x in commands))) <= set(
        re.findall(r"--[a-z][a-z-]+", flags)
    )


@pytest.mark.parametrize("name", [name for name in jc.__all__ if ">>>" in (getattr(jc, name).__doc__ or "")])
def test_docstring(name):
    (example,) = doctest.DocTestFinder().find(getattr(jc, name))
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name)
def test_notebook(path, monkeypatch):
    monkeypatch.setenv("REPLICATIONS", "60")
    monkeypatch.setenv("DRAWS", "2000")
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=str(path.parent), timeout=300)
    assert notebook.cells[-1].outputs


def test_imports_point_one_way():
    layers = [
        {"_options", "_errors"},
        {"core"},
        {"_runtime"},
        {"_data", "_report", "datasets"},
        {"_inference"},
        {"_simulation", "shocks"},
        {"_papers"},
        {"_cli"},
    ]
    height = {name: i for i, layer in enumerate(layers) for name in layer}
    for path in (ROOT / "jaxcoint").rglob("*.py"):
        own, text = path.relative_to(ROOT / "jaxcoint").parts[0].removesuffix(".py"), path.read_text()
        if own in height:
            assert all(height[name] <= height[own] for name in re.findall(r"from jaxcoint\.(\w+)", text)), (
                path
            )
            assert own not in ("core", "_runtime") or "pandas" not in text
