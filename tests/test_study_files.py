"""Study files: checkpoints, devices and processes, and the papers' tables."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, python

import jaxcoint as jc
from jaxcoint._base.choices import Paper
from jaxcoint._studies.files.design import cell_name, grid_points, read_design
from jaxcoint._studies.papers import reproduction

STUDY = ROOT / "tests/reference/study.toml"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    jc.simulate(STUDY, out=folder)
    return (folder / "results.csv").read_text()


def command(folder, *flags):
    return ["-m", "jaxcoint", "simulate", str(STUDY), "--out", str(folder), *flags]


def test_four_devices(expected, tmp_path):
    assert "4 devices" in python(*command(tmp_path), JAX_NUM_CPU_DEVICES="4")
    assert (tmp_path / "results.csv").read_text() == expected


def two_processes(*arguments):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    joined = [sys.executable, *arguments, "--coordinator", address, "--processes", "2", "--process-id"]
    environment = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    processes = [
        subprocess.Popen(
            [*joined, number], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment
        )
        for number in "01"
    ]
    try:
        outputs = [process.communicate(timeout=240) for process in processes]
    finally:
        for process in processes:
            process.kill()
    assert [process.returncode for process in processes] == [0, 0], outputs
    assert outputs[1][0] == ""
    return outputs[0][0]


def test_two_processes_run_a_study(expected, tmp_path):
    assert "2 devices" in two_processes(*command(tmp_path))
    assert (tmp_path / "results.csv").read_text() == expected


def test_two_processes_share_one_test(denmark):
    printed = json.loads(two_processes("-m", "jaxcoint", "rank", "--example", "denmark", "--format", "json"))
    assert (
        printed["device"] == "CPU, 2 devices" and printed["pvalues"] == jc.rank_test(denmark).pvalues.tolist()
    )


def test_resume_after_kill_9(tmp_path):
    process = subprocess.Popen(
        [sys.executable, *command(tmp_path, "--replications", "10000000")], stderr=subprocess.DEVNULL
    )
    try:
        deadline = time.monotonic() + 200
        while (
            not list(tmp_path.glob("cell-*.npz")) and process.poll() is None and time.monotonic() < deadline
        ):
            time.sleep(0.02)
    finally:
        process.kill()
        process.wait()
    assert list(tmp_path.glob("cell-*.npz")) and not (tmp_path / "results.csv").exists()
    pd.testing.assert_frame_equal(
        jc.simulate(STUDY, out=tmp_path, replications=2500), jc.simulate(STUDY, replications=2500)
    )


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
        ("ctt2010", 4, "n=3 case=1 mu0=0 T=50"),
        ("ctt2013", 1, "p=2 case=0 shocks=gaussian xi=0.9 T=50 null=0"),
    ],
)
def test_a_published_cell(monkeypatch, paper, table, cell):
    figures = reproduction._published(paper, table)
    monkeypatch.setattr(reproduction, "_published", lambda *_: figures[figures["cell"] == cell])
    # ctt2013 prints events as rare as 13 in 5,000, which a small run sees too seldom for a standard error.
    cells = jc.reproduce(paper, table=table, replications=5000 if paper == "ctt2013" else 600).cells
    assert len(cells) >= 4 and cells["distance"].abs().max() < 3.5
