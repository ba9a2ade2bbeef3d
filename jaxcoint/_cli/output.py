"""Set the process up for a command, and print its result."""

import argparse
import os
import sys
from argparse import Namespace
from contextlib import suppress
from typing import Any

import jaxcoint as jc
from jaxcoint._base import Default, Device, InputError, listed, require
from jaxcoint._cli.command import add_option


def add_output_flags(parser: argparse.ArgumentParser, *, plot: bool = False, runs: bool = True) -> None:
    """Add the flags of the output and, for a command that `runs` on a device, those of running."""
    group = parser.add_argument_group("output and running")
    group.add_argument(
        "--format", choices=("text", "json", "csv", "latex", "html"), default="text", help="(default: text)"
    )
    if plot:
        group.add_argument("--plot", metavar="FILE", help="also save plots, as .png, .pdf or .svg")
    if runs:
        add_option(group, "device", Default.device, choices=Device)
        group.add_argument("--cores", type=int, metavar="N", help="the CPU cores to use (default: all)")
        group.add_argument("--quiet", action="store_true", help="show no progress bar")
        group.add_argument(
            "--no-cache", action="store_true", help="do not keep compiled programs in the user's cache folder"
        )
        group.add_argument(
            "--distributed", action="store_true", help="join the processes of a Slurm or MPI job"
        )
        group.add_argument(
            "--coordinator", metavar="HOST:PORT", help="join processes by hand: the address of process 0"
        )
        group.add_argument("--processes", type=int, help="with --coordinator: how many there are")
        group.add_argument("--process-id", type=int, help="with --coordinator: this one's number, from 0")


def running_options(options: Namespace) -> dict[str, Any]:
    return {"device": options.device, "progress": not options.quiet}


def _enable_cache() -> None:
    try:
        jc.enable_compilation_cache()
    except OSError as error:
        print(f"Warning: compiled programs are not cached: {error}", file=sys.stderr)


def set_up(options: Namespace) -> None:
    """Set the process up, and refuse a bad plot file before any long work."""
    if plot := getattr(options, "plot", None):
        require("matplotlib", "plot", "--plot").use("agg")
        formats = [".png", ".pdf", ".svg", ".eps", ".jpg"]
        if os.path.splitext(plot)[1].lower() not in formats or not os.path.isdir(
            os.path.dirname(plot) or "."
        ):
            raise InputError(
                f"--plot needs a file in a folder that exists, ending in one of {listed(formats)}, not "
                f"{plot!r}."
            )
    if not hasattr(options, "device"):
        return
    if options.cores is not None:
        jc.set_cores(options.cores)
    if options.device == "cpu" and "jax" not in sys.modules:
        os.environ["JAX_PLATFORMS"] = "cpu"  # JAX would otherwise open every GPU
    if options.distributed or any(
        x is not None for x in (options.coordinator, options.processes, options.process_id)
    ):
        # JAX's CPU collectives print to descriptor 1, which must hold nothing but the result.
        sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8", errors="backslashreplace")
        os.dup2(2, 1)
        from jaxcoint._runtime import join_processes

        join_processes(options.coordinator, options.processes, options.process_id)
    if options.no_cache:
        os.environ["JAXCOINT_NO_CACHE"] = "1"
    if not os.environ.get("JAXCOINT_NO_CACHE"):
        from jaxcoint._arrays import with_jax

        with_jax(lambda _: _enable_cache())  # a small job never loads JAX


def _is_seen_with_errors() -> bool:
    """Return whether standard output goes to a terminal, or to the same pipe or file as standard error."""
    with suppress(OSError, ValueError):  # a stream need not have a descriptor
        return sys.stdout.isatty() or os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    return False


def show(result: Any, options: Namespace, end: str = "\n") -> None:
    """Print a result to standard output, and its warnings to standard error."""
    from jaxcoint._runtime import is_first_process

    if not is_first_process():
        return
    if isinstance(result, str):  # the result itself went to a file
        print(result)
        return
    text = result.summary() if options.format == "text" else getattr(result, f"to_{options.format}")()
    print(text.rstrip("\n"), end=end)
    if options.format == "csv":  # which has no room for what was tested
        for label, fact in result._document().facts:
            print(f"{label}: {fact}", file=sys.stderr)
    if options.format != "text" or not _is_seen_with_errors():  # a summary ends with them
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    if getattr(options, "plot", None):
        result.plot("all").savefig(options.plot, dpi=150)
