"""Study files: checkpoints, and the papers' tables."""

import shutil
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import jaxcoint as jc
from jaxcoint._base.choices import Paper
from jaxcoint._studies.files import Grid, running_studies
from jaxcoint._studies.files.design import cell_name, grid_points, read_design
from jaxcoint._studies.files.lock import _try_lock
from jaxcoint._studies.papers import reproduction

STUDY = ROOT / "tests/reference/study.toml"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    jc.simulate(STUDY, out=folder)
    return (folder / "results.csv").read_text()


def test_adding_replications_and_taking_fewer(expected, tmp_path):
    few = jc.simulate(STUDY, out=tmp_path, replications=41)
    jc.simulate(STUDY, out=tmp_path)
    assert (tmp_path / "results.csv").read_text() == expected
    stored = [path.read_bytes() for path in sorted(tmp_path.glob("*.npz"))]
    pd.testing.assert_frame_equal(jc.simulate(STUDY, out=tmp_path, replications=41), few)
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.npz"))] == stored


def test_a_folder_in_format_1_opens_and_grows(expected, tmp_path):
    folder = shutil.copytree(ROOT / "tests/reference/study-format-1", tmp_path / "study")
    stored = (folder / "results.csv").read_text()
    jc.simulate(STUDY, out=folder, replications=20)
    assert (folder / "results.csv").read_text() == stored
    jc.simulate(STUDY, out=folder)
    assert (folder / "results.csv").read_text() == expected


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("study.json", lambda x: x.replace(b'"seed": 5', b'"seed": 6'), "another study"),
        ("study.json", lambda x: x.replace(b'"format_version": 1', b'"format_version": 2'), "Upgrade"),
        ("study.json", lambda x: b"my notes", "not a jaxcoint study"),
        ("cell-00000.npz", lambda x: x[:200], "damaged"),
    ],
)
def test_other_folders_are_refused_and_left_alone(tmp_path, name, change, message):
    folder = shutil.copytree(ROOT / "tests/reference/study-format-1", tmp_path / "study")
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(jc.InputError, match=message):
        jc.simulate(STUDY, out=folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("nobs =", "nob =", "Unknown setting 'nob'"),
        ("draws =", "drawz =", "Unknown setting 'drawz'"),
        ("$gamma", "$gama", "names nothing"),
        ('"arch"', '"egarch"', "Unknown shock law"),
        ("0.95]", '"high"]', "In the cell gamma=high"),
        ("seed = 5", "seed 5", "not valid TOML"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(tmp_path, old, new, message):
    (tmp_path / "bad.toml").write_text(STUDY.read_text().replace(old, new))
    with pytest.raises(jc.InputError, match=message):
        jc.simulate(tmp_path / "bad.toml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("paper", get_args(Paper))
def test_every_published_figure_has_a_design_and_a_committed_result(paper):
    figures = reproduction._published(paper, None)
    for name, rows in figures.groupby("study"):
        spec = read_design((ROOT / f"jaxcoint/_studies/papers/designs/{name}.toml").read_text(), name)
        assert set(rows["cell"]) <= {cell_name(labels) for labels, _ in grid_points(spec)}
        assert set(rows["test"]) <= set(spec["tests"])
    committed = pd.read_csv(ROOT / f"docs/results/{paper}.csv")
    assert np.array_equal(committed["published"], figures["published"])


@pytest.mark.parametrize(
    ("paper", "table", "cell"),
    [
        ("crt2012", 2, "delta=0.2 T=50"),
        ("crt2014", "5.1", "case=E gamma=0.9 T=50"),
        pytest.param("ctt2010", 4, "n=3 case=1 mu0=0 T=50", marks=pytest.mark.slow),
        ("ctt2013", 1, "p=2 case=0 shocks=gaussian xi=0.9 T=50 null=0"),
    ],
)
@pytest.mark.slow
def test_a_published_cell(monkeypatch, paper, table, cell):
    figures = reproduction._published(paper, table)
    monkeypatch.setattr(reproduction, "_published", lambda *_: figures[figures["cell"] == cell])
    # ctt2013 prints events as rare as 13 in 5,000, which a small run sees too seldom for a standard error.
    cells = jc.reproduce(paper, table=table, replications=5000 if paper == "ctt2013" else 600).cells
    assert len(cells) >= 4 and cells["distance"].abs().max() < 3.5


def test_a_file_managers_litter_is_ignored(expected, tmp_path):
    (tmp_path / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    jc.simulate(STUDY, out=tmp_path)
    assert (tmp_path / "results.csv").read_text() == expected


def test_a_folder_is_locked_while_a_run_uses_it(tmp_path):
    with running_studies() as stack:
        Grid(read_design(STUDY.read_text(), "study"), "cpu", tmp_path, stack)
        with pytest.raises(jc.InputError, match="Another run is using"):
            jc.simulate(STUDY, out=tmp_path)
        with (tmp_path / "study.json").open(
            "ab"
        ) as manifest:  # on a network share, a locked file cannot be read
            assert _try_lock(manifest)
    assert [x.name for x in tmp_path.iterdir()] == ["study.json"]
    assert len(jc.simulate(STUDY, out=tmp_path, replications=2))


@pytest.mark.slow
def test_a_folder_that_began_with_a_printed_design_keeps_it(monkeypatch, tmp_path):
    name, figures = "canepa2021-dgp2", reproduction._published("canepa2021", 6)
    figures = figures[(figures["study"] == name) & (figures["cell"] == "T=50") & (figures["test"] == "iid")]
    monkeypatch.setattr(reproduction, "_published", lambda *_: figures)
    printed = read_design((ROOT / f"jaxcoint/_studies/papers/designs/printed/{name}.toml").read_text(), name)
    with running_studies() as stack:
        grid = Grid(printed | {"replications": 20}, "cpu", tmp_path / name, stack, {"T=50": {"iid"}})
        ((_, study),) = grid.run(lambda _: None)
    result = jc.reproduce("canepa2021", replications=20, out=tmp_path)
    assert "keeps it" in result.warnings[0]
    assert result.seconds["canepa2021", "6"] == study._entries["iid"].ledger.seconds


def test_the_distance_of_a_rare_event_that_one_run_missed():
    # No event in 2,000 replications at a rate of 0.1% has a chance of 14%.
    assert reproduction._distance(0.0, 2000, 0.001, 10_000) == pytest.approx(-1.415, abs=0.001)
