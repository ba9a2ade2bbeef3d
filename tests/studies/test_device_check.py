"""The check of a device."""

import ast
import json

import jax
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import jaxcoint as jc
from jaxcoint._base import MAX_KEPT_DRAWS
from jaxcoint._bootstrap.backends.accelerator import Accelerator
from jaxcoint._cli import main
from jaxcoint._studies import device_check


def report(microseconds, agrees=(True, True), device="GPU T4"):
    precisions = ["float64", "float32"][-len(agrees) :]
    checks = {
        "program": "bands",
        "precision": precisions,
        "difference": 0.0,
        "agrees": agrees,
        "seconds": 1.0,
    }
    timings = {"device": [*["auto"] * len(agrees), "cpu"], "precision": [*precisions, "float64"]}
    return jc.DeviceCheck(
        device=device,
        checks=pd.DataFrame(checks | {"error": ""}),
        timings=pd.DataFrame(timings | {"microseconds": microseconds}),
        software="",
    )


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([(0.5, 0.1, 1.4)], "precision='float32'"),
        ([(0.5, 0.4, 1.4)], "the defaults"),
        ([(0.5, 0.1, 1.4), (True, False)], "the defaults"),
        ([(5, 2, 1.4)], "CPU is quicker"),
        ([(0.5, 0.1, 1.4), (False, False)], "where the programs work"),
        ([(0.1, 1.4), (True,), "TPU v5e"], "the defaults"),
    ],
)
def test_the_advice_is_the_quickest_way_that_agrees(arguments, advice):
    assert advice in report(*arguments).summary().replace("\n", " ")


def test_a_failed_program_that_serves_both_precisions_rules_out_both():
    found = report((0.5, 0.1, 1.4))
    found.checks.loc[2] = ["simulation", "float64", 1.0, False, 1.0, ""]
    assert "where the programs work" in found.advice


def only(monkeypatch, **programs):
    """Check these programs alone, and time none."""
    monkeypatch.setattr(device_check, "_PROGRAMS", {x: device_check._Program(y) for x, y in programs.items()})
    monkeypatch.setattr(device_check, "_microseconds", lambda device, precision: 1.0)


def test_a_wrong_or_failing_program_is_reported_and_sets_the_status(monkeypatch, capsys):
    def wrong(device, backend, precision="float64"):
        return np.array([0.5 + 0.01 * (precision == "float32")])

    def failing(device, backend, precision="float64"):
        if backend == "jax":
            raise RuntimeError("INTERNAL: no kernel")
        return np.zeros(1)

    only(monkeypatch, wrong=wrong, failing=failing)
    assert main(["check-device", "--device", "cpu", "--format", "json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert not found["ok"] and len(found["warnings"]) == 3 and "backend='numpy'" in found["advice"]
    assert "by 0.0100" in found["warnings"][0] and "no kernel" in found["warnings"][1]


def test_the_check_names_the_device_and_goes_on_after_it_is_distrusted(as_accelerator, monkeypatch):
    def distrusted(device, **_):
        if device == "gpu":
            raise jc.DeviceError("It disagrees with NumPy.")
        return np.zeros(1)

    as_accelerator()
    only(monkeypatch, distrusted=distrusted, sound=lambda device, **_: np.zeros(1))
    found = jc.check_device()
    assert found.checks["agrees"].tolist() == [False, False, True, True]
    assert "DeviceError: It disagrees" in found.warnings[0] and "device='cpu'" in found.advice
    assert found.timings["device"].tolist() == ["gpu", "gpu", "cpu"]
    assert "say nothing of a real device" in " ".join(found.summary().split())


def test_a_failure_in_the_timing_is_a_failed_check(monkeypatch):
    def exhausted(device, precision):
        raise MemoryError("no room")

    only(monkeypatch, sound=lambda device, **_: np.zeros(1))
    monkeypatch.setattr(device_check, "_microseconds", exhausted)
    found = jc.check_device(device="cpu")
    assert not found.ok and found.timings.empty and "no room" in found.summary()


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="needs a machine without an accelerator")
@pytest.mark.parametrize(("kind", "extra"), [("gpu", "cuda13"), ("tpu", "tpu")])
def test_a_device_that_is_named_and_absent_fails(kind, extra, capsys):
    found = jc.check_device(device=kind)
    assert not found.ok and found.absent == kind and found.checks.empty and f"[{extra}]" in found.advice
    for form in ("text", "json", "csv", "latex", "html"):
        assert main(["check-device", "--device", kind, "--format", form]) == 1
        printed = capsys.readouterr()
        assert f"No {kind.upper()} was found" in printed.err and "agrees with" not in printed.out


@pytest.mark.parametrize(("kind", "each"), [("gpu", 1e-10), ("gpu", 1e-8), ("cpu", 2e-6)])
def test_the_timed_draws_are_not_kept_and_outweigh_the_host(kind, each, monkeypatch):
    counts = []

    def seconds(device, precision, draws):
        compiling = 10 * (draws not in counts)
        counts.append(draws)
        return compiling + 0.005 + each * draws

    monkeypatch.setattr(device_check, "_seconds", seconds)
    assert device_check._microseconds(kind, "float64") == pytest.approx(1e6 * each, rel=0.06)
    assert min(counts) > MAX_KEPT_DRAWS and each * sum(counts) < 5


def test_the_widest_block_is_checked(as_accelerator, monkeypatch):
    def refused(self, function, static, *arguments, **options):
        raise LookupError(static[0])

    as_accelerator()
    monkeypatch.setattr(Accelerator, "map", refused)
    with pytest.raises(LookupError) as caught:
        device_check._widest("gpu")
    (kernel,) = caught.value.args
    assert kernel.lanes == kernel.most


# By file and name. Any other chunk function must be reached by the check.
NEVER_ON_AN_ACCELERATOR = {
    ("draws", "redo_chunk"),  # NumPy's
    ("custom_process", "_looped_chunk"),  # NumPy's
    ("hosted", "fit_chunk"),  # the host's, for a TPU
    ("side_by_side", "observe_chunk"),  # this file needs `Backend.lanes`, and an accelerator has none
    ("side_by_side", "_draw_chunk"),
    ("side_by_side", "bootstrap_chunk"),
}
ONLY_ON_A_TPU = {("hosted", "bootstrap_chunk")}
NEED_FLOAT64 = {
    ("plan", "evaluate_chunk"),
    ("orders", "logdets_chunk"),
    ("recipe", "simulate_chunk"),
    ("custom_process", "_traced_chunk"),
}


def chunk_functions():
    return {
        (path.stem, node.name)
        for path in (ROOT / "jaxcoint").rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.FunctionDef) and node.name.endswith("_chunk")
    }


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "elsewhere"), [("gpu", ONLY_ON_A_TPU), ("tpu", NEED_FLOAT64)])
def test_every_program_of_an_accelerator_is_checked_and_agrees(kind, elsewhere, as_accelerator, monkeypatch):
    reached = set()
    original = Accelerator.map

    def noted(self, function, *arguments, **options):
        reached.add((function.__module__.rpartition(".")[2], function.__name__))
        return original(self, function, *arguments, **options)

    as_accelerator(kind=kind)
    monkeypatch.setattr(Accelerator, "map", noted)
    found = jc.check_device()
    assert found.ok, found.warnings
    assert reached == chunk_functions() - NEVER_ON_AN_ACCELERATOR - elsewhere
    assert set(found.checks["precision"]) == ({"float64", "float32"} if kind == "gpu" else {"float32"})
    assert {"rank test, GLS", "jc.core"} < set(found.checks["program"])
    assert "Every program agrees" in " ".join(found.summary().split())


def test_the_samples_for_the_choice_of_lags_get_different_orders():
    """If all got one order, a program that ignored its data would agree."""
    counts = np.bincount(device_check._lag_orders("cpu", backend="numpy")[:, 0])
    assert (counts >= 10).sum() >= 2
