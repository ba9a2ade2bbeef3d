"""Whole processes: several of them on one job, and what signals and failures leave behind."""

import contextlib
import io
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import weakref

import pandas as pd
import pytest
from conftest import ROOT, python, walks

import jaxcoint as jc
from jaxcoint._runtime import raise_if_stopped, stoppable, uninterrupted

slow = pytest.mark.slow
STUDY = ROOT / "tests/reference/study.toml"
ENVIRONMENT = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    jc.simulate(STUDY, out=folder)
    return (folder / "results.csv").read_text()


@pytest.fixture
def start(tmp_path, tmp_path_factory):
    """Return a function that starts Python. Its `log` is the file that standard error goes to."""
    cache = {"JAXCOINT_NO_CACHE": "", "JAXCOINT_CACHE_DIR": str(tmp_path_factory.getbasetemp() / "programs")}
    started = []

    def run(*arguments, cwd=None):
        log = tmp_path / f"{len(started)}.log"
        with log.open("w") as file:
            command = [sys.executable, *map(str, arguments)]
            process = subprocess.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=file,
                text=True,
                env=ENVIRONMENT | cache,
                cwd=cwd,
            )
        process.log = log
        started.append(process)
        return process

    yield run
    for process in started:
        process.kill()
        process.communicate()


def wait_until(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline, process.log.read_text()
        time.sleep(0.05)


def study(folder, *flags, file=STUDY):
    return ["simulate", file, "--out", folder, *flags]


def after(code):
    """Return the arguments that run some code, and then the command line."""
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"  # background jobs do not
    return ["-c", f"{heed}\n{code}\nfrom jaxcoint._cli import main\nraise SystemExit(main())"]


def pair(start, first, second=None, codes=("", ""), folders=(None, None)):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        joined = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--processes", "2", "--process-id"]
    each = zip((first, second or first), codes, folders, strict=True)
    return [start(*after(code), *x, *joined, i, cwd=cwd) for i, (x, code, cwd) in enumerate(each)]


def printed(processes):
    outputs = [process.communicate(timeout=240)[0] for process in processes]
    assert [x.returncode for x in processes] == [0, 0], [x.log.read_text() for x in processes]
    assert outputs[1] == ""
    return outputs[0]


@slow
def test_four_devices(expected, tmp_path):
    assert "4 devices" in python("-m", "jaxcoint", *study(tmp_path), JAX_NUM_CPU_DEVICES="4")
    assert (tmp_path / "results.csv").read_text() == expected


SHORT_OF_MEMORY = """
from jaxcoint._runtime import chunks
original, refused = chunks.compiled, set()
def compiled(function, *arguments):
    if function.__name__ not in refused:
        refused.add(function.__name__)
        raise ValueError("RESOURCE_EXHAUSTED")
    return original(function, *arguments)
chunks.compiled = compiled
"""


@slow
def test_two_processes_run_a_study_and_shrink_together(start, expected, tmp_path):
    assert "2 devices" in printed(pair(start, study(tmp_path / "out"), codes=("", SHORT_OF_MEMORY)))
    assert (tmp_path / "out/results.csv").read_text() == expected


OWN_FUNCTIONS = """
import sys, jax, numpy as np, jaxcoint as jc
address, number, out = sys.argv[1:]
if address:
    jax.distributed.initialize(
        address, 2, int(number), cluster_detection_method="deactivate", coordinator_bind_address=address
    )
calls = []
def looped(y):
    calls.append(1)
    return np.asarray(y)[-1, 0]
tests = {
    name: jc.CustomTest(statistic=f, lags=1, bootstrap=jc.Bootstrap(draws=19))
    for name, f in {"looped": looped, "compiled": lambda y: y[-1, 1]}.items()
}
process = jc.CustomProcess(lambda rng, rows: rng.normal(size=(rows, 2)).cumsum(0), series=2, numpy=True)
study = jc.monte_carlo(process, tests=tests, nobs=30, replications=40, out=out)
print(len(calls), np.hstack(list(study.pvalues.values())).tolist())
"""


@slow
def test_two_processes_share_a_study_of_the_users_functions(start, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    both = [start("-c", OWN_FUNCTIONS, address, i, tmp_path / "both") for i in range(2)]
    calls, pvalues = python("-c", OWN_FUNCTIONS, "", 0, tmp_path / "alone").strip().split(" ", 1)
    for process in both:
        output = process.communicate(timeout=240)[0]
        assert process.returncode == 0, process.log.read_text()
        own_calls, own_pvalues = output.splitlines()[-1].split(" ", 1)
        assert own_pvalues == pvalues and int(own_calls) < 0.6 * int(calls)


RANK = ["rank", "--example", "denmark", "--lags", "2", "--bias-correction", "none", "--format", "json"]


@slow
def test_two_processes_share_one_test(start, denmark):
    found = json.loads(printed(pair(start, RANK)))
    alone = jc.rank_test(denmark, lags=2, bootstrap=jc.Bootstrap(bias_correction="none"))
    assert found["device"] == "CPU, 2 devices" and found["pvalues"] == alone.pvalues.tolist()


@slow
def test_a_screen_is_the_same_on_more_devices_and_processes_and_after_a_signal(start, tmp_path):
    data = pd.DataFrame(walks(150, 33)).add_prefix("x")
    data["x0"] = data["x1"] + data["x0"].diff().fillna(0)
    data.iloc[:10, 5] = float("nan")
    data.to_csv(tmp_path / "wide.csv", index=False)
    screen = ["screen", tmp_path / "wide.csv", "--lags", "2", "--format", "csv"]
    outputs = [python("-m", "jaxcoint", *screen, JAX_NUM_CPU_DEVICES=count) for count in "13"]
    outputs.append(printed(pair(start, [*screen, "--out", tmp_path / "both"])))
    always = "from jaxcoint._studies.files import folder\nfolder._SECONDS_BETWEEN_SAVES = 0"
    process = start(*after(always), *screen, "--out", tmp_path / "cut")
    wait_until((tmp_path / "cut/systems.npz").exists, process)
    process.send_signal(signal.SIGTERM)
    assert process.wait(30) == 143 and not (tmp_path / "cut/results.csv").exists()
    outputs.append(python("-m", "jaxcoint", *screen, "--out", tmp_path / "cut"))
    expected, *others = (pd.read_csv(io.StringIO(x)) for x in outputs)
    assert expected["system"][expected["discovery"]].tolist() == ["x0, x1"]
    for found in others:
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


FULL_DISK = """
from jaxcoint._studies.files import folder
def full(*_): raise OSError(28, "No space left on device")
folder.write_atomically = full
"""


@slow
@pytest.mark.parametrize("fault", ["full disk", "unseen folder", "missing file", "other seed"])
def test_a_failure_in_one_process_ends_all_with_its_cause(start, tmp_path, fault):
    shutil.copytree(ROOT / "tests/reference/study-format-1", tmp_path / "seen/out")
    out = study(tmp_path / "seen/out")
    arguments, options, cause = {
        "full disk": ([out], {"codes": (FULL_DISK, "")}, "No space left on device"),
        "unseen folder": (
            [study("out")],
            {"folders": (tmp_path / "seen", tmp_path)},
            "same checkpoints in out",
        ),
        "missing file": (
            [out, study(out[-1], file="absent.toml")],
            {},
            "Cannot read the study file absent.toml",
        ),
        "other seed": ([RANK, [*RANK, "--seed", "1"]], {}, "same data, options and seed"),
    }[fault]
    for process in pair(start, *arguments, **options):
        assert process.wait(120) == 2 and cause in process.log.read_text()


@slow
def test_a_killed_process_ends_the_other(start, tmp_path):
    first, second = pair(start, study(tmp_path / "out", "--replications", "10000000"))
    wait_until(lambda: list(tmp_path.glob("out/cell-*.npz")), first)
    second.kill()
    assert first.wait(60) != 0 and "Contact with another process was lost" in first.log.read_text()


@slow
@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_stopped_study_resumes_to_the_same_result(start, tmp_path, number, status):
    out, code = tmp_path / "out", "import sys\nfrom jaxcoint._studies.ledger import Ledger\n"
    code += (
        "add = Ledger.add\nLedger.add = lambda *x: (add(*x), print('added', file=sys.stderr, flush=True))\n"
    )
    if status > 0:  # only the signal can have saved it
        code += "from jaxcoint._studies.files import folder\nfolder._SECONDS_BETWEEN_SAVES = 1e9"
    process = start(*after(code), *study(out, "--replications", "10000000"))
    wait_until(
        lambda: "added" in process.log.read_text() and (status > 0 or list(out.glob("*.npz"))), process
    )
    process.send_signal(number)
    assert process.wait(30) == status and list(out.glob("cell-*.npz")) and not (out / "results.csv").exists()
    pd.testing.assert_frame_equal(
        jc.simulate(STUDY, out=out, replications=900), jc.simulate(STUDY, replications=900)
    )


@slow
@pytest.mark.parametrize("stage", ["Finished jaxpr to MLIR", "Screen:"])
def test_ctrl_c_while_compiling_and_during_a_screen(start, tmp_path, stage):
    pd.DataFrame(walks(300, 40)).add_prefix("x").to_csv(tmp_path / "wide.csv", index=False)
    code = "import os; os.environ['JAX_LOG_COMPILES'] = '1'"
    # So many draws that no machine ends the screen before its bar shows
    options = ["--lags", "2", "--draws", "99999", "--backend", "jax" if "MLIR" in stage else "numpy"]
    process = start(*after(code), "screen", tmp_path / "wide.csv", *options)
    wait_until(lambda: stage in process.log.read_text(), process)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 and process.log.read_text().endswith("jaxcoint: interrupted\n")


@pytest.fixture
def default_sigint():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_swallowed_interrupt_is_raised_again(default_sigint):
    steps = []
    with pytest.raises(KeyboardInterrupt), stoppable():
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        steps.append("swallowed")
        raise_if_stopped()
        steps.append("went on")
    assert steps == ["swallowed"]
    raise_if_stopped()


def test_an_interrupt_in_a_callback_prints_no_traceback(default_sigint, monkeypatch):
    reported = []
    monkeypatch.setattr(sys, "unraisablehook", reported.append)
    with pytest.raises(KeyboardInterrupt), stoppable():
        for callback in (lambda _: 1 / 0, lambda _: signal.raise_signal(signal.SIGINT)):
            weakref.ref(set(), callback)()
    assert [x.exc_type for x in reported] == [ZeroDivisionError] and sys.unraisablehook == reported.append


def test_an_interrupt_waits_for_a_ledger_to_be_whole(default_sigint):
    steps = []
    with pytest.raises(KeyboardInterrupt), stoppable():
        with uninterrupted():
            signal.raise_signal(signal.SIGINT)
            steps.append("whole")
        steps.append("went on")
    assert steps == ["whole"]
