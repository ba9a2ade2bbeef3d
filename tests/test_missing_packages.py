"""A missing package is named, and is never taken for a fault of the data."""

import subprocess
import sys

import pytest
from conftest import ROOT

import jaxcoint as jc
from jaxcoint._cli import main

SPANISH = ROOT / "tests/reference/inputs/spanish_month_abbreviations.csv"
RANK = ["rank", "--example", "denmark", "--lags", "2", "--draws", "19"]


def advice(package):
    return f"jaxcoint: error: The package {package} is missing. Run: pip install {package}\n"


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize("error", [ModuleNotFoundError(name="babel"), ImportError("a broken library")])
def test_a_failed_import_is_not_a_damaged_file(error, monkeypatch):
    monkeypatch.setattr("jaxcoint._data.files.formats._opened", failing(error))
    with pytest.raises(ImportError) as caught:
        jc.read_table(SPANISH)
    assert caught.value is error


@pytest.mark.parametrize(
    ("module", "package", "arguments"),
    [
        ("babel", "babel", ["rank", str(SPANISH)]),
        ("dateutil", "python-dateutil", RANK),
        ("pandas", "pandas", RANK),
        ("tqdm", "tqdm", RANK),
    ],
)
def test_a_command_names_the_package_that_it_lacks(module, package, arguments):
    code = f"import sys; sys.modules[{module!r}] = None; from jaxcoint._cli import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout) == (2, "")
    # Older versions of pandas give the module's name in their own words, without a cause.
    assert done.stderr == advice(package) or (module == "dateutil" and module in done.stderr)
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("module", ["platformdirs", "narwhals", "narwhals.stable"])
def test_any_missing_module_gives_one_line(module, monkeypatch, capsys):
    monkeypatch.setattr("jaxcoint._cli.set_up", failing(ModuleNotFoundError(name=module)))
    assert main(RANK) == 2
    assert capsys.readouterr().err == advice(module.partition(".")[0])


def test_a_broken_package_gives_its_own_words_in_one_line(monkeypatch, capsys):
    monkeypatch.setattr("jaxcoint._cli.set_up", failing(ImportError("scipy needs\na newer NumPy.")))
    assert main(RANK) == 2
    assert capsys.readouterr().err.endswith("cannot be imported: scipy needs a newer NumPy.\n")


def test_a_quiet_command_needs_no_progress_bar(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert main([*RANK, "--quiet"]) == 0
