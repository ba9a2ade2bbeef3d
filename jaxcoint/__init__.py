"""Bootstrap cointegration tests on JAX.

Names are imported on first use, so that importing the package, or asking the command line for
help, does not load JAX. Modules whose names begin with an underscore are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from jaxcoint._errors import InputError
from jaxcoint._options import Bootstrap

if TYPE_CHECKING:
    from jaxcoint import core, datasets, shocks
    from jaxcoint._data.reader import read_table
    from jaxcoint._data.transforms import dummies
    from jaxcoint._inference.diagnostics import Diagnostics, diagnose, lag_order
    from jaxcoint._inference.rank import RankTest, rank_test
    from jaxcoint._inference.rank_result import RankResult
    from jaxcoint._inference.restriction_result import RestrictionResult
    from jaxcoint._inference.restrictions import RestrictionTest, alpha_test, beta_test, series_tests
    from jaxcoint._inference.screening import screen
    from jaxcoint._inference.series_result import SeriesTests
    from jaxcoint._inference.vecm import VECM, fit
    from jaxcoint._papers.reproduction import Reproduction, reproduce
    from jaxcoint._runtime.compilation import enable_compilation_cache
    from jaxcoint._simulation.grid import simulate
    from jaxcoint._simulation.monte_carlo import monte_carlo
    from jaxcoint._simulation.process import Process
    from jaxcoint._simulation.study import Study, plot_power

__version__ = "0.1.0"

__all__ = [
    "VECM",
    "Bootstrap",
    "Diagnostics",
    "InputError",
    "Process",
    "RankResult",
    "RankTest",
    "Reproduction",
    "RestrictionResult",
    "RestrictionTest",
    "SeriesTests",
    "Study",
    "alpha_test",
    "beta_test",
    "core",
    "datasets",
    "diagnose",
    "dummies",
    "enable_compilation_cache",
    "fit",
    "lag_order",
    "monte_carlo",
    "plot_power",
    "rank_test",
    "read_table",
    "reproduce",
    "screen",
    "series_tests",
    "shocks",
    "simulate",
]

_HOMES = {
    "_data.reader": ("read_table",),
    "_data.transforms": ("dummies",),
    "_inference.diagnostics": ("Diagnostics", "diagnose", "lag_order"),
    "_inference.rank": ("RankTest", "rank_test"),
    "_inference.rank_result": ("RankResult",),
    "_inference.restriction_result": ("RestrictionResult",),
    "_inference.series_result": ("SeriesTests",),
    "_inference.restrictions": ("RestrictionTest", "alpha_test", "beta_test", "series_tests"),
    "_inference.screening": ("screen",),
    "_inference.vecm": ("VECM", "fit"),
    "_papers.reproduction": ("Reproduction", "reproduce"),
    "_runtime.compilation": ("enable_compilation_cache",),
    "_simulation.grid": ("simulate",),
    "_simulation.monte_carlo": ("monte_carlo",),
    "_simulation.process": ("Process",),
    "_simulation.study": ("Study", "plot_power"),
}


def __getattr__(name: str) -> Any:
    if name in ("core", "datasets", "shocks"):
        return importlib.import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
