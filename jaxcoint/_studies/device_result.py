"""What the check of a device found."""

import platform
from dataclasses import dataclass
from importlib import metadata

import pandas as pd

from jaxcoint import __version__
from jaxcoint._report import Document, Reportable, TextTable, number
from jaxcoint._runtime import cores

_PACKAGES = ("jax", "jaxlib", "numpy", "libtpu", "jax-cuda12-plugin", "jax-cuda13-plugin")
_WORTHWHILE = 1.5  # times the speed, for float32 to be worth its rounding
_INSTALL = {
    "gpu": "Install the extra for your CUDA, 'jaxcoint[cuda12]' or 'jaxcoint[cuda13]', whose plugin must "
    "have the version of jaxlib. See that nvidia-smi lists the card, and that neither JAX_PLATFORMS nor "
    "CUDA_VISIBLE_DEVICES hides it.",
    "tpu": "Install 'jaxcoint[tpu]' on a machine that has one. See that no other process holds it, and that "
    "JAX_PLATFORMS does not hide it.",
}


def software() -> str:
    """Describe the installation, without anything that names the user or the machine."""
    found = [f"{x} {y.version}" for x in _PACKAGES for y in list(metadata.distributions(name=x))[:1]]
    system = f"{platform.system()} on {platform.machine()}, {cores()} CPU cores"
    return ", ".join([f"jaxcoint {__version__}", *found, f"Python {platform.python_version()}", system])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DeviceCheck(Reportable):
    """The result of `check_device`.

    Attributes
    ----------
    device
        What was checked.
    checks
        For each kind of program and precision, the largest `difference` from NumPy, whether it `agrees`, its
        `seconds` with compiling, and any `error`. Simulated samples and the widest block are compared with
        the CPU's programs.
    timings
        The `microseconds` of a compiled draw, for each value of the options `device` and `precision`.
    software
        The versions that are installed.
    absent
        `"gpu"` or `"tpu"` if that was asked for and not found, so that nothing was checked. Otherwise empty.

    Examples
    --------
    >>> import dataclasses
    >>> [x.name for x in dataclasses.fields(jc.DeviceCheck)]
    ['device', 'checks', 'timings', 'software', 'absent']
    """

    device: str
    checks: pd.DataFrame
    timings: pd.DataFrame
    software: str
    absent: str = ""

    _exported = ("device", "ok", "advice", "checks", "timings", "software", "warnings", "absent")

    @property
    def ok(self) -> bool:
        """Whether the device is there, and every program ran and agrees with NumPy."""
        return not self.absent and bool(self.checks["agrees"].all())

    @property
    def advice(self) -> str:
        """Which device and precision to use for large jobs, or how to make an absent device appear."""
        if self.absent:
            return _INSTALL[self.absent]
        timings = self.timings
        failed = self.checks[~self.checks["agrees"]]
        # A program that has no form in float32 serves the jobs of both precisions.
        has_both = failed["program"].isin(self.checks["program"][self.checks["precision"] == "float32"])
        faulty = timings["precision"].isin(failed["precision"]) | (not has_both.all())
        is_beside = (timings["device"] == "cpu") & (not self.device.startswith("CPU"))
        sound = timings[is_beside | ~faulty]
        if sound.empty:
            return "Use backend='numpy' (--backend numpy), since the compiled programs fail here."
        best = (sound["microseconds"] * (1 + (_WORTHWHILE - 1) * (sound["precision"] == "float32"))).idxmin()
        if is_beside[best]:
            reason = "quicker" if len(sound) > 1 else "where the programs work"
            return f"Use device='cpu' (--device cpu). The CPU is {reason}."
        if sound["precision"][best] == "float64" or self.checks["precision"].nunique() == 1:
            return "Use the defaults."
        return "For large jobs, use precision='float32' (--precision float32)."

    @property
    def warnings(self) -> tuple[str, ...]:
        """The programs that failed or disagree, or the device that is absent."""
        if self.absent:
            return (f"No {self.absent.upper()} was found. Jobs that ask for one run on the CPU.",)
        return tuple(
            f"In {x.precision}, the program for {x.program!r} "
            + (f"failed with {x.error}" if x.error else f"differs from NumPy by {x.difference:.4f}.")
            for x in self.checks[~self.checks["agrees"]].itertuples()
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the checks."""
        return self.checks.copy()

    def _document(self) -> Document:
        facts = [("Device", self.device), ("Software", self.software)]
        if self.absent:
            verdict = f"The check failed, for lack of a {self.absent.upper()}. {self.advice}"
            return Document("Check of a device", facts, [], [verdict], self.warnings)
        checks = TextTable(
            "The largest difference from NumPy, in a p-value or another number of about 1",
            ["Program", "Precision", "Difference", "Agrees", "Seconds"],
            [
                [
                    x.program,
                    x.precision,
                    number(x.difference),
                    "yes" if x.agrees else "NO",
                    number(x.seconds, 1),
                ]
                for x in self.checks.itertuples()
            ],
        )
        timings = TextTable(
            "A compiled draw of 4 series, 2 lags and 100 observations",
            ["Device", "Precision", "Microseconds"],
            [
                ["CPU" if x.device == "cpu" else self.device, x.precision, f"{x.microseconds:.3g}"]
                for x in self.timings.itertuples()
            ],
        )
        verdict = "Every program agrees with NumPy." if self.ok else "Please paste this into a bug report."
        if self.device.startswith("CPU"):
            verdict = f"No GPU or TPU is in use, so the CPU was checked. {verdict}"
        if "stand-in" in self.device:
            verdict = f"A stand-in is the CPU, so its times say nothing of a real device. {verdict}"
        return Document(
            "Check of a device", facts, [checks, timings], [f"{verdict} {self.advice}"], self.warnings
        )
