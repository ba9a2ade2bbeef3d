"""Bootstrap cointegration tests on JAX.

Names are imported on first use, so that importing the package, or asking the command line for
help, does not load JAX. Modules whose names begin with an underscore are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from jaxcoint._base import Bands, Bootstrap, FunctionError, InputError

if TYPE_CHECKING:
    from jaxcoint import core, datasets, shocks
    from jaxcoint._data import dummies
    from jaxcoint._data.files import read_table
    from jaxcoint._methods.causality import CausalityResult, CausalityTest, causality_test
    from jaxcoint._methods.constancy import ConstancyResult, ConstancyTest, constancy_test
    from jaxcoint._methods.custom import CustomResult, CustomTest
    from jaxcoint._methods.diagnostics import Diagnostics, diagnose, lag_order
    from jaxcoint._methods.dynamics import Forecast, PriceDiscovery, Responses, Structure
    from jaxcoint._methods.fitting import fit
    from jaxcoint._methods.large import LargeSystemResult, LargeSystemTest, large_system_test
    from jaxcoint._methods.rank import RankResult, RankTest, Sensitivity, rank_test, sensitivity
    from jaxcoint._methods.restrictions import (
        RestrictionResult,
        RestrictionTest,
        SeriesTests,
        alpha_test,
        beta_test,
        series_tests,
    )
    from jaxcoint._methods.vecm import VECM, Intervals
    from jaxcoint._runtime import enable_compilation_cache, set_cores
    from jaxcoint._studies import (
        Calibration,
        Comparison,
        Coverage,
        CustomProcess,
        DeviceCheck,
        Process,
        Study,
        band_coverage,
        calibrate,
        check_device,
        compare_studies,
        monte_carlo,
        plot_power,
        plot_screen,
        power_curve,
        run_test,
        screen,
    )
    from jaxcoint._studies.files import simulate
    from jaxcoint._studies.papers import Reproduction, reproduce

__version__ = "0.1.0"

__all__ = [
    "VECM",
    "Bands",
    "Bootstrap",
    "Calibration",
    "CausalityResult",
    "CausalityTest",
    "Comparison",
    "ConstancyResult",
    "ConstancyTest",
    "Coverage",
    "CustomProcess",
    "CustomResult",
    "CustomTest",
    "DeviceCheck",
    "Diagnostics",
    "Forecast",
    "FunctionError",
    "InputError",
    "Intervals",
    "LargeSystemResult",
    "LargeSystemTest",
    "PriceDiscovery",
    "Process",
    "RankResult",
    "RankTest",
    "Reproduction",
    "Responses",
    "RestrictionResult",
    "RestrictionTest",
    "Sensitivity",
    "SeriesTests",
    "Structure",
    "Study",
    "alpha_test",
    "band_coverage",
    "beta_test",
    "calibrate",
    "causality_test",
    "check_device",
    "compare_studies",
    "constancy_test",
    "core",
    "datasets",
    "diagnose",
    "dummies",
    "enable_compilation_cache",
    "fit",
    "lag_order",
    "large_system_test",
    "monte_carlo",
    "plot_power",
    "plot_screen",
    "power_curve",
    "rank_test",
    "read_table",
    "reproduce",
    "run_test",
    "screen",
    "sensitivity",
    "series_tests",
    "set_cores",
    "shocks",
    "simulate",
]

_HOMES = {
    "_data": ("dummies",),
    "_data.files": ("read_table",),
    "_methods.diagnostics": ("Diagnostics", "diagnose", "lag_order"),
    "_methods.causality": ("CausalityResult", "CausalityTest", "causality_test"),
    "_methods.dynamics": ("Forecast", "PriceDiscovery", "Responses", "Structure"),
    "_methods.custom": ("CustomResult", "CustomTest"),
    "_methods.fitting": ("fit",),
    "_methods.constancy": ("ConstancyResult", "ConstancyTest", "constancy_test"),
    "_methods.large": ("LargeSystemResult", "LargeSystemTest", "large_system_test"),
    "_methods.rank": ("RankResult", "RankTest", "Sensitivity", "rank_test", "sensitivity"),
    "_methods.restrictions": (
        "RestrictionResult",
        "RestrictionTest",
        "SeriesTests",
        "alpha_test",
        "beta_test",
        "series_tests",
    ),
    "_methods.vecm": ("VECM", "Intervals"),
    "_runtime": ("enable_compilation_cache", "set_cores"),
    "_studies": (
        "Calibration",
        "Comparison",
        "Coverage",
        "CustomProcess",
        "DeviceCheck",
        "check_device",
        "band_coverage",
        "compare_studies",
        "power_curve",
        "run_test",
        "Process",
        "Study",
        "calibrate",
        "monte_carlo",
        "plot_power",
        "plot_screen",
        "screen",
    ),
    "_studies.files": ("simulate",),
    "_studies.papers": ("Reproduction", "reproduce"),
}


def _imported(name: str) -> Any:
    if name in ("core", "datasets", "shocks"):
        return importlib.import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of the package's
    __getattr__ = _imported


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
