"""Bootstrap cointegration tests on JAX.

Names are imported on first use, so that importing the package, or asking the command line for
help, does not load JAX. Modules whose names begin with an underscore are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from jaxcoint._base import Bands, Bootstrap, DeviceError, FunctionError, InputError

if TYPE_CHECKING:
    from jaxcoint import core, datasets, shocks
    from jaxcoint._data import dummies
    from jaxcoint._data.files import read_table
    from jaxcoint._methods.bounds import BoundsResult, BoundsTest, bounds_test
    from jaxcoint._methods.cases import DeterministicResult, DeterministicTest, deterministic_test
    from jaxcoint._methods.causality import CausalityResult, CausalityTest, causality_test
    from jaxcoint._methods.combined import CombinedResult, CombinedTest, combined_test
    from jaxcoint._methods.constancy import ConstancyResult, ConstancyTest, constancy_test
    from jaxcoint._methods.custom import CustomResult, CustomTest
    from jaxcoint._methods.diagnostics import Diagnostics, diagnose, lag_order
    from jaxcoint._methods.dynamics import Evaluation, Forecast, History, PriceDiscovery, Responses, Structure
    from jaxcoint._methods.fitting import fit
    from jaxcoint._methods.full_report import Report, report
    from jaxcoint._methods.i2 import I2RankResult, I2RankTest, i2_rank_test
    from jaxcoint._methods.large import LargeSystemResult, LargeSystemTest, large_system_test
    from jaxcoint._methods.long_run import LongRunResult, LongRunTest, long_run_regression
    from jaxcoint._methods.rank import RankResult, RankTest, Sensitivity, rank_test, sensitivity
    from jaxcoint._methods.regime_shift import GregoryHansenResult, GregoryHansenTest, gregory_hansen_test
    from jaxcoint._methods.residual import (
        EngleGrangerTest,
        PhillipsOuliarisTest,
        ResidualResult,
        engle_granger_test,
        phillips_ouliaris_test,
    )
    from jaxcoint._methods.restrictions import (
        RestrictionResult,
        RestrictionTest,
        SeriesTests,
        alpha_test,
        beta_test,
        series_tests,
    )
    from jaxcoint._methods.threshold import ThresholdResult, ThresholdTest, threshold_test
    from jaxcoint._methods.unit_roots import (
        IntegrationOrders,
        UnitRootResult,
        UnitRootTest,
        integration_orders,
        unit_root_test,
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
    "BoundsResult",
    "BoundsTest",
    "Calibration",
    "CausalityResult",
    "CausalityTest",
    "CombinedResult",
    "CombinedTest",
    "Comparison",
    "ConstancyResult",
    "ConstancyTest",
    "Coverage",
    "CustomProcess",
    "CustomResult",
    "CustomTest",
    "DeterministicResult",
    "DeterministicTest",
    "DeviceCheck",
    "DeviceError",
    "Diagnostics",
    "EngleGrangerTest",
    "Evaluation",
    "Forecast",
    "FunctionError",
    "GregoryHansenResult",
    "GregoryHansenTest",
    "History",
    "I2RankResult",
    "I2RankTest",
    "InputError",
    "IntegrationOrders",
    "Intervals",
    "LargeSystemResult",
    "LargeSystemTest",
    "LongRunResult",
    "LongRunTest",
    "PhillipsOuliarisTest",
    "PriceDiscovery",
    "Process",
    "RankResult",
    "RankTest",
    "Report",
    "Reproduction",
    "ResidualResult",
    "Responses",
    "RestrictionResult",
    "RestrictionTest",
    "Sensitivity",
    "SeriesTests",
    "Structure",
    "Study",
    "ThresholdResult",
    "ThresholdTest",
    "UnitRootResult",
    "UnitRootTest",
    "alpha_test",
    "band_coverage",
    "beta_test",
    "bounds_test",
    "calibrate",
    "causality_test",
    "check_device",
    "combined_test",
    "compare_studies",
    "constancy_test",
    "core",
    "datasets",
    "deterministic_test",
    "diagnose",
    "dummies",
    "enable_compilation_cache",
    "engle_granger_test",
    "fit",
    "gregory_hansen_test",
    "i2_rank_test",
    "integration_orders",
    "lag_order",
    "large_system_test",
    "long_run_regression",
    "monte_carlo",
    "phillips_ouliaris_test",
    "plot_power",
    "plot_screen",
    "power_curve",
    "rank_test",
    "read_table",
    "report",
    "reproduce",
    "run_test",
    "screen",
    "sensitivity",
    "series_tests",
    "set_cores",
    "shocks",
    "simulate",
    "threshold_test",
    "unit_root_test",
]

_HOMES = {
    "_data": ("dummies",),
    "_data.files": ("read_table",),
    "_methods.diagnostics": ("Diagnostics", "diagnose", "lag_order"),
    "_methods.causality": ("CausalityResult", "CausalityTest", "causality_test"),
    "_methods.dynamics": ("Evaluation", "Forecast", "History", "PriceDiscovery", "Responses", "Structure"),
    "_methods.custom": ("CustomResult", "CustomTest"),
    "_methods.unit_roots": (
        "integration_orders",
        "unit_root_test",
        "UnitRootTest",
        "IntegrationOrders",
        "UnitRootResult",
    ),
    "_methods.residual": (
        "engle_granger_test",
        "phillips_ouliaris_test",
        "EngleGrangerTest",
        "PhillipsOuliarisTest",
        "ResidualResult",
    ),
    "_methods.bounds": ("bounds_test", "BoundsTest", "BoundsResult"),
    "_methods.combined": ("combined_test", "CombinedTest", "CombinedResult"),
    "_methods.long_run": ("long_run_regression", "LongRunTest", "LongRunResult"),
    "_methods.cases": ("deterministic_test", "DeterministicTest", "DeterministicResult"),
    "_methods.full_report": ("report", "Report"),
    "_methods.regime_shift": ("GregoryHansenResult", "GregoryHansenTest", "gregory_hansen_test"),
    "_methods.threshold": ("ThresholdResult", "ThresholdTest", "threshold_test"),
    "_methods.i2": ("I2RankResult", "I2RankTest", "i2_rank_test"),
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
