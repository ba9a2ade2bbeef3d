"""Read a study file: a grid of designs in TOML."""

import dataclasses
import inspect
import itertools
import math
import tomllib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jaxcoint._base import Bootstrap, Default, Device, InputError, listed
from jaxcoint._engine import Method
from jaxcoint._methods.bounds import BoundsTest
from jaxcoint._methods.cases import DeterministicTest
from jaxcoint._methods.causality import CausalityTest
from jaxcoint._methods.combined import CombinedTest
from jaxcoint._methods.constancy import ConstancyTest
from jaxcoint._methods.i2 import I2RankTest
from jaxcoint._methods.large import LargeSystemTest
from jaxcoint._methods.long_run import LongRunTest
from jaxcoint._methods.rank import RankTest
from jaxcoint._methods.regime_shift import GregoryHansenTest
from jaxcoint._methods.residual import EngleGrangerTest, PhillipsOuliarisTest
from jaxcoint._methods.restrictions import RestrictionTest
from jaxcoint._methods.threshold import ThresholdTest
from jaxcoint._methods.unit_roots import UnitRootTest
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.process import Process
from jaxcoint._studies.study import COLUMNS
from jaxcoint.shocks import (
    ARCH,
    GARCH,
    Bilinear,
    Gaussian,
    Law,
    NormalMixture,
    PerSeries,
    StochasticVolatility,
    StudentT,
    VarianceBreak,
)

T = TypeVar("T")
Design = dict[str, Any]

_MOST_CELLS = 10_000
_DEFAULTS = {
    "replications": Default.replications,
    "seed": Default.seed,
    "levels": None,
    "root_failures": Default.root_failures,
    "early_stopping": False,
}
_METHODS: dict[str, type[Method]] = {
    "rank": RankTest,
    "restriction": RestrictionTest,
    "causality": CausalityTest,
    "deterministic": DeterministicTest,
    "constancy": ConstancyTest,
    "large_system": LargeSystemTest,
    "gregory_hansen": GregoryHansenTest,
    "threshold": ThresholdTest,
    "i2_rank": I2RankTest,
    "unit_root": UnitRootTest,
    "engle_granger": EngleGrangerTest,
    "phillips_ouliaris": PhillipsOuliarisTest,
    "bounds": BoundsTest,
    "combined": CombinedTest,
    "long_run": LongRunTest,
}
_LAWS: dict[str, Callable[..., Law]] = {
    "gaussian": Gaussian,
    "student_t": StudentT,
    "normal_mixture": NormalMixture,
    "arch": ARCH,
    "garch": GARCH,
    "stochastic_volatility": StochasticVolatility,
    "bilinear": Bilinear,
    "variance_break": VarianceBreak,
}


class Unset(NamedTuple):
    """What tests take for options that a study file leaves out."""

    lags: str = Default.lags
    cures: bool = True


USUAL = Unset()


def _section(value: Any, where: str, allowed: Any = None, required: Any = ()) -> Design:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a table of settings, not {value!r}.")
    if allowed is not None and (unknown := [key for key in value if key not in allowed]):
        raise InputError(f"Unknown setting {unknown[0]!r} in {where}. Choose from {listed(allowed)}.")
    if missing := [key for key in required if key not in value]:
        raise InputError(f"{where} needs the setting {missing[0]!r}.")
    return value


def _build(kind: Callable[..., T], settings: Design, where: str) -> T:
    parameters = inspect.signature(kind).parameters
    required = [name for name, parameter in parameters.items() if parameter.default is parameter.empty]
    return kind(**_section(settings, where, list(parameters), required))


def read_design(text: str, name: str) -> Design:
    """Parse a study file and check its outline."""
    try:
        design = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}") from None
    _section(
        design,
        name,
        [*_DEFAULTS, "warp_speed", "format_version", "nobs", "grid", "process", "defaults", "tests"],
        ["nobs", "process", "tests"],
    )
    if design.pop("format_version", 1) != 1:
        raise InputError(f"{name} has a format_version that this jaxcoint does not know. Upgrade jaxcoint.")
    return _DEFAULTS | {"grid": {}, "defaults": {}} | design


def _law(value: Any) -> Law:
    if isinstance(value, list):
        return PerSeries([_law(item) for item in value])
    settings = dict(_section({"law": value} if isinstance(value, str) else value, "shocks", required=["law"]))
    name = settings.pop("law")
    if name not in list(_LAWS):
        raise InputError(f"Unknown shock law {name!r}. Choose from {listed(_LAWS)}.")
    return _build(_LAWS[name], settings, f"the {name} shocks")


def _process(settings: Any) -> Process:
    settings = dict(_section(settings, "[process]"))
    settings["shocks"] = _law(settings.get("shocks", "gaussian"))
    for name in ("alpha", "beta"):  # with `series` given, missing last rows are zero
        rows = settings.get(name)
        if isinstance(rows, list) and rows and isinstance(settings.get("series"), int):
            settings[name] = rows + [np.zeros(np.shape(rows[0])).tolist()] * min(
                settings["series"] - len(rows), 1000
            )
    return _build(Process, settings, "[process]")


def _test(name: str, own: Any, defaults: Any, unset: Unset) -> Method:
    where = f"[tests.{name}]"
    settings = _section(defaults, "[defaults]") | _section(own, where)
    method = settings.pop(
        "method", "causality" if "caused" in settings else "restriction" if "rank" in settings else "rank"
    )
    if method not in list(_METHODS):
        raise InputError(f"Unknown method {method!r} in {where}. Choose from {listed(_METHODS)}.")
    kind = _METHODS[method]
    settings.setdefault("lags", unset.lags if isinstance(kind.lags, str) else kind.lags)
    if hasattr(kind, "cures"):
        settings.setdefault("cures", unset.cures)
    if settings.get("bootstrap") is False or (kind.bootstrap is None and "bootstrap" not in settings):
        settings["bootstrap"] = None
    else:
        shared, special = (
            _section(x.get("bootstrap") or {}, f"the bootstrap of {where}") for x in (defaults, own)
        )
        base = dataclasses.asdict(kind.bootstrap or Bootstrap()) | {"cures": unset.cures}
        settings["bootstrap"] = _build(Bootstrap, base | shared | special, f"the bootstrap of {where}")
    return _build(kind, settings, where)


def _substituted(value: Any, point: Design) -> Any:
    """Replace each string `"$name"` or `"$name.field"` by the grid's value."""
    if isinstance(value, dict):
        return {key: _substituted(item, point) for key, item in value.items()}
    if isinstance(value, list):
        return [_substituted(item, point) for item in value]
    if not (isinstance(value, str) and value.startswith("$")):
        return value
    found: Any = point
    for key in value[1:].split("."):
        if not isinstance(found, dict) or key not in found:
            raise InputError(f"{value!r} names nothing in [grid], which has {listed(point) or 'no entries'}.")
        found = found[key]
    return found


def grid_points(design: Design) -> Iterator[tuple[Design, Design]]:
    """Yield each cell's labels and values. A grid entry is a list, or a table of named values."""
    axes = []
    for name, values in _section(design["grid"], "[grid]").items():
        if not values or not isinstance(values, list | dict):
            raise InputError(f"The grid entry {name!r} must be a list of values, or a table of named values.")
        if name in COLUMNS:
            raise InputError(f"The grid entry {name!r} has the name of a column of the results. Rename it.")
        pairs = (
            values.items()
            if isinstance(values, dict)
            else [(str(x) if isinstance(x, list | dict) else x, x) for x in values]
        )
        axes.append([(name, *pair) for pair in pairs])
    if math.prod(map(len, axes)) > _MOST_CELLS:
        raise InputError(
            f"The grid has {math.prod(map(len, axes)):,} cells; the limit is {_MOST_CELLS:,}. Split the "
            "study."
        )
    for point in itertools.product(*axes):
        yield {name: label for name, label, _ in point}, {name: value for name, _, value in point}


def leaves_lags_unset(design: Design) -> bool:
    """Return whether any test takes the default lag rule."""
    filled = (_substituted([design["defaults"], design["tests"]], point) for _, point in grid_points(design))
    return any("lags" not in defaults | own for defaults, tests in filled for own in tests.values())


def cell_name(labels: Design) -> str:
    """Name a cell by its place in the grid."""
    return " ".join(f"{name}={label}" for name, label in labels.items())


def make_cell(design: Design, labels: Design, point: Design, device: Device, unset: Unset) -> Cell:
    """Build and check one cell."""
    try:
        filled = _substituted({key: value for key, value in design.items() if key != "grid"}, point)
        tests = {
            name: _test(name, own, filled["defaults"], unset)
            for name, own in _section(filled["tests"], "[tests]").items()
        }
        return Cell(
            _process(filled["process"]),
            tests,
            nobs=filled["nobs"],
            device=device,
            warp_speed=filled.get("warp_speed", False),  # not a default: stored designs would lack it
            **{key: filled[key] for key in _DEFAULTS},
        )
    except InputError as error:
        raise InputError(f"In the cell {cell_name(labels)}: {error}" if labels else str(error)) from None
