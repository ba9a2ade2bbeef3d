"""Compile jaxcoint's programs for accelerators that are only described, and count what they would do.

Nothing runs on a device. Needs Linux and the `gpu-compiler` or `tpu-compiler` extra. Each program is compiled
in a process of its own with no network, since the TPU library would otherwise look for a cloud's metadata
server.
"""

import argparse
import functools
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tables import figure, table
from traffic import Program


class Target(NamedTuple):
    memory: float  # bytes that JAX would use: by default three quarters of a GPU's
    bandwidth: float  # bytes a second
    gpu: dict[str, Any] | None = None


def _gpu(memory: int, bandwidth: int, capability: tuple[int, int], **figures: float) -> Target:
    shared = {
        **{"threads_per_block_limit": 1024, "threads_per_warp": 32, "fpus_per_core": 128},
        **{
            "shared_memory_per_block": 49152,
            "registers_per_core_limit": 65536,
            "registers_per_block_limit": 65536,
        },
        **{"block_dim_limit_x": 2**31 - 1, "block_dim_limit_y": 65535, "block_dim_limit_z": 65535},
        **{"device_memory_size": memory, "memory_bandwidth": bandwidth},
        "cuda_compute_capability": "{{ major: {} minor: {} }}".format(*capability),
    }
    return Target(0.75 * memory, bandwidth, shared | figures)


# From the makers' data sheets
TARGETS = {
    "h100": _gpu(
        84_978_434_048,
        3_352_320_000_000,
        (9, 0),
        core_count=132,
        clock_rate_ghz=1.98,
        l2_cache_size=50 * 2**20,
        threads_per_core_limit=2048,
        shared_memory_per_core=233_472,
        shared_memory_per_block_optin=232_448,
    ),
    "l4": _gpu(
        23_580_000_000,
        300_000_000_000,
        (8, 9),
        core_count=58,
        clock_rate_ghz=2.04,
        l2_cache_size=48 * 2**20,
        threads_per_core_limit=1536,
        shared_memory_per_core=102_400,
        shared_memory_per_block_optin=101_376,
    ),
    "v5e": Target(15.75 * 2**30, 819e9),
}


class Job(NamedTuple):
    """A call of the public interface. Its first program of a kind is the one compiled."""

    call: Callable[..., Any]  # takes jaxcoint, the precision and the device
    draws: int  # in all, or for each sample
    programs: tuple[str, ...] = ("draw_chunk",)  # with none, the call takes a JAX device, and compiles
    precision: str = "float64"


def _walks(series: int = 4, rows: int = 102, *samples: int) -> Any:
    import numpy as np

    return np.random.default_rng(0).normal(size=(*samples, rows, series)).cumsum(axis=-2)


def _single(
    draws: int, function: str = "rank_test", shape: tuple[int, int, int] = (4, 2, 100), **options: Any
) -> Job:
    settings = {"draws": draws, "bias_draws": draws, "bias_correction": "none"} | options.pop("bootstrap", {})
    options |= {"ranks": [1]} if function == "rank_test" else {}

    def call(jc: Any, precision: str, device: str) -> Any:
        data, bootstrap = _walks(shape[0], shape[1] + shape[2]), jc.Bootstrap(**settings, precision=precision)
        return getattr(jc, function)(data, bootstrap=bootstrap, device=device, **{"lags": shape[1]} | options)

    return Job(call, draws)


def _bands(jc: Any, precision: str, device: str) -> Any:
    bands = jc.Bands(draws=10**5, bias_correction="none", precision=precision)
    return jc.fit(_walks(), rank=1, lags=2).responses(bands=bands, device=device)


def _study(
    kind: str,
    programs: tuple[str, ...],
    draws: int,
    lags: int | str = 2,
    solver: str = "auto",
    **options: Any,
) -> Job:
    def call(jc: Any, precision: str, device: str) -> Any:
        bootstrap = jc.Bootstrap(draws=499, bias_draws=499, precision=precision, solver=solver)
        test = getattr(jc, kind)(lags=lags, bootstrap=bootstrap, **options)
        if "simulate_chunk" in programs:
            return jc.Process(series=4, gammas=[0.5], shocks=jc.shocks.GARCH(arch=0.1, garch=0.8)).simulate(
                100, device=device
            )
        return jc.screen(_walks(4, 102, 4096), test=test, device=device)

    return Job(call, draws, programs)


def _pure(jc: Any, precision: str, device: Any) -> Any:
    """Compile the pure rank test for 16 samples, as a user's own `jit` would."""
    import jax

    def test(data: Any) -> Any:
        return jc.core.rank_test(
            data, jax.random.key(0), lags=2, bootstrap=jc.Bootstrap(draws=499, bias_draws=499)
        )

    sharding = jax.sharding.NamedSharding(jax.sharding.Mesh([device], "x"), jax.sharding.PartitionSpec())
    with jax.enable_x64(precision == "float64"):
        return (
            jax.jit(jax.vmap(test))
            .lower(jax.ShapeDtypeStruct((16, 102, 4), precision, sharding=sharding))
            .compile()
        )


_WIDEST = 2**21  # draws, which take the widest block that the memory holds
_MANY = ("evaluate_chunk", "bootstrap_chunk")
_KINDS = {
    "draws": _single(_WIDEST),
    "few draws": _single(9999),
    "iid": _single(_WIDEST, bootstrap={"resample": "iid"}),
    "qr": _single(_WIDEST, bootstrap={"solver": "qr"}),
    "bias": _single(_WIDEST, bootstrap={"bias_correction": "bab"}),
    "gls": _single(_WIDEST, detrend="gls"),
    "restriction": _single(_WIDEST, "beta_test", rank=1, restrictions="y4 = 0", alpha_restrictions="y4 = 0"),
    "iterative": _single(
        10**5, "beta_test", rank=2, restrictions=[["y1 = 0", "y2 = 0"], ["y3 = 0", "y4 = 0"]]
    ),
    "double": _single(10**5, "beta_test", rank=1, restrictions="y4 = 0", double=True),
    "break": _single(_WIDEST, trend_breaks=60, bootstrap={"resample": "iid"}),
    "partial": _single(_WIDEST, weakly_exogenous="y4"),
    "adaptive": _single(_WIDEST, adaptive=True),
    "causality": _single(_WIDEST, "causality_test", caused="y1"),
    "constancy": _single(_WIDEST, "constancy_test", rank=1),
    "unit root": _single(_WIDEST, "unit_root_test", shape=(1, 2, 100), lags="auto"),
    "bounds": _single(_WIDEST, "bounds_test", shape=(3, 2, 100), lags="auto"),
    "bands": Job(_bands, 10**5),
    "band ends": Job(_bands, 10**5, ("ends_chunk",)),
    "eight series": _single(_WIDEST, shape=(8, 2, 200)),
    "wide": _single(_WIDEST, shape=(10, 4, 500)),
    "study": _study("RankTest", _MANY, 4 * 998),
    "gls study": _study("RankTest", _MANY, 4 * 998, detrend="gls"),
    "bartlett study": _study("RankTest", _MANY, 4 * 998, bartlett=True),
    "restriction study": _study("RestrictionTest", _MANY, 998, rank=1, restrictions="y4 = 0"),
}
JOBS = {
    **_KINDS,
    **{f"{name}, float32": _KINDS[name]._replace(precision="float32") for name in _KINDS if name != "qr"},
    "study by qr": _study("RankTest", _MANY, 4 * 998, solver="qr"),
    "core": Job(_pure, 16 * 4 * 998, ()),
    "core, float32": Job(_pure, 16 * 4 * 998, (), "float32"),
    "simulation": _study("RankTest", ("simulate_chunk",), 1),
    "lag choice": _study("RankTest", ("logdets_chunk",), 1, lags="aic"),
}


class _CompiledError(Exception):
    """Ends the user's call once its program is compiled."""


def _described(name: str) -> Any:
    from jax.experimental import topologies

    if (figures := TARGETS[name].gpu) is None:
        return topologies.get_topology_desc("v5e:2x2", "tpu").devices[0]
    fields = " ".join(f"{key}: {value}" for key, value in figures.items())
    text = f'gpu_device_info {{ {fields} }} platform_name: "CUDA" dnn_version_info {{ major: 9 minor: 10 }}'
    return topologies.get_topology_desc(name, "cuda", target_config=text, topology="1x1x1").devices[0]


def _compile_here(name: str, job: Job) -> dict[str, Any]:
    """Run a job on the CPU as if that were the target, and compile its program for the real one."""
    import jaxcoint as jc
    from jaxcoint._runtime import chunks

    target, device, original = TARGETS[name], _described(name), chunks.compiled
    card = target.gpu and f"gpu:{target.gpu['device_memory_size'] // 10**6}"
    os.environ["JAXCOINT_STAND_IN"] = card or "tpu"
    kind = "gpu" if card else "tpu"

    def compiled(function: Any, static: Any, cpus: Any, shared: Any, chunk: Any) -> Any:
        if function.__name__.lstrip("_") not in job.programs:
            return original(function, static, cpus, shared, chunk)
        started = time.perf_counter()
        program = original(function, static, (device,), shared, chunk)
        if function.__name__ == "draw_chunk":
            draws = static[-1]
        else:
            draws = job.draws * (1 if function.__name__ == "ends_chunk" else chunk[1][0][0][0])
        raise _CompiledError(program, time.perf_counter() - started, draws)

    chunks.compiled = compiled
    started = time.perf_counter()
    try:
        program = job.call(jc, job.precision, kind if job.programs else device)
        seconds, draws = time.perf_counter() - started, job.draws
    except _CompiledError as ended:
        program, seconds, draws = ended.args
    text, memory = program.as_text(), program.memory_analysis()
    counts = Program(text).counts()
    if folder := os.environ.get("KEEP_PROGRAMS_IN"):
        Path(folder, f"{name} {sys.argv[-1]}.hlo").write_text(text)
    used = memory.temp_size_in_bytes + memory.argument_size_in_bytes + memory.output_size_in_bytes
    return {
        "compiled": used <= target.memory,
        "compile_seconds": seconds,
        "precision": "float64" if "f64[" in text and job.precision == "float64" else "float32",
        "draws_per_call": draws,
        "memory_bytes": used,
        "launches": counts["launches"],
        "open_loops": counts["open_loops"],
        "library_calls": {key[5:]: n for key, n in counts.items() if key.startswith("call:")},
        "bytes_per_draw": counts["bytes"] / draws,
        "bandwidth_seconds_per_draw": counts["bytes"] / draws / target.bandwidth,
    }


@functools.cache
def _without_network() -> list[str]:
    for command in (["unshare", "-n"], ["unshare", "-rn"]):
        if subprocess.run([*command, "true"], capture_output=True).returncode == 0:
            return command
    sys.exit("`unshare -n` is not allowed here, and the compilers are not loaded without it.")


def _row(target: str, job: str, environment: dict[str, str]) -> dict[str, Any]:
    settings = {
        "JAX_PLATFORMS": "cpu",
        "JAXCOINT_NO_CACHE": "1",
        "TPU_SKIP_MDS_QUERY": "1",
        "TPU_ACCELERATOR_TYPE": "v5litepod-4",
        "TPU_WORKER_HOSTNAMES": "localhost",
        "ALLOW_MULTIPLE_LIBTPU_LOAD": "1",
        "PYTHONSAFEPATH": "",
    }
    command = [*_without_network(), sys.executable, __file__, "--compile-here", target, job]
    done = subprocess.run(command, env=environment | settings, capture_output=True, text=True)
    found = (
        json.loads(done.stdout.splitlines()[-1])
        if done.returncode == 0
        else {"compiled": False, "error": done.stderr[-3000:]}
    )
    print(f"{target}, {job}: {found}", file=sys.stderr, flush=True)
    return {"target": target, "job": job, "launches": None, "bytes_per_draw": None} | found


def _is_offered(target: str, job: str) -> bool:
    """A TPU only draws, in float32 whatever is asked."""
    return TARGETS[target].gpu is not None or job in {*_KINDS, "core, float32"}


def _cells(row: dict[str, Any]) -> list[str]:
    if "error" in row:
        return [row["target"], row["job"], "failed", *[""] * 5]
    numbers = (
        row["compile_seconds"],
        row["memory_bytes"] / 1e9,
        row["launches"],
        row["open_loops"],
        row["bytes_per_draw"] / 1e3,
        1e9 * row["bandwidth_seconds_per_draw"],
    )
    return [row["target"], row["job"], *map(figure, numbers)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument(
        "--jobs", nargs="+", choices=JOBS, default=list(JOBS), metavar="JOB", help=f"of {list(JOBS)}"
    )
    parser.add_argument("--json", action="store_true", help="print a list of rows")
    parser.add_argument("--compile-here", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.compile_here:
        print(json.dumps(_compile_here(options.compile_here[0], JOBS[options.compile_here[1]])))
        return 0
    rows = [
        _row(x, job, dict(os.environ)) for x in options.targets for job in options.jobs if _is_offered(x, job)
    ]
    if options.json:
        print(json.dumps(rows, indent=1))
    else:
        header = [
            "Target",
            "Job",
            "Compile, s",
            "Memory, GB",
            "Launches",
            "Open loops",
            "KB a draw",
            "ns a draw",
        ]
        table(
            "Counted from compiled programs. The last column is the bytes over the memory's bandwidth.",
            header,
            map(_cells, rows),
        )
    return int(not all(row["compiled"] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
