"""The check of a device."""

import json

import numpy as np
import pandas as pd
import pytest

import jaxcoint as jc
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


def test_a_wrong_or_failing_program_is_reported_and_sets_the_status(monkeypatch, capsys):
    def wrong(device, backend, precision="float64"):
        return np.array([0.5 + 0.01 * (precision == "float32")])

    def failing(device, backend, precision="float64"):
        if backend == "jax":
            raise RuntimeError("INTERNAL: no kernel")
        return np.zeros(1)

    monkeypatch.setattr(device_check, "_PROGRAMS", {"wrong": wrong, "failing": failing})
    assert main(["check-device", "--format", "json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert not found["ok"] and len(found["warnings"]) == 3 and "backend='numpy'" in found["advice"]
    assert "by 0.0100" in found["warnings"][0] and "no kernel" in found["warnings"][1]


@pytest.mark.slow
def test_a_tpus_programs_pass(as_accelerator, monkeypatch, capsys):
    as_accelerator(kind="tpu")
    monkeypatch.setitem(device_check._TIMED_DRAWS, "cpu", 2000)
    assert main(["check-device"]) == 0
    printed = capsys.readouterr().out
    assert (
        printed.count("float32") == 6
        and "float64" not in printed
        and "Every program agrees" in " ".join(printed.split())
    )
