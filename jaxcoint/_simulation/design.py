"""Read a study file: a grid of designs in TOML."""

import dataclasses
import inspect
import itertools
import math
import tomllib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from jaxcoint import shocks
from jaxcoint._errors import InputError, listed
from jaxcoint._inference.batch import Test
from jaxcoint._inference.rank import RankTest
from jaxcoint._inference.restrictions import RestrictionTest
from jaxcoint._options import RANK_BOOTSTRAP, RESTRICTION_BOOTSTRAP, Bootstrap
from jaxcoint._runtime.devices import Placement
from jaxcoint._simulation.monte_carlo import Cell
from jaxcoint._simulation.process import Process
from jaxcoint._simulation.study import COLUMNS

T = TypeVar("T")
Spec = dict[str, Any]

_MOST_CELLS = 10_000
_DEFAULTS = {
    "replications": 1000,
    "seed": 0,
    "levels": None,
    "root_failures": "keep",
    "early_stopping": False,
}
_LAWS: dict[str, Callable[..., shocks.Law]] = {
    "gaussian": shocks.Gaussian,
    "student_t": shocks.StudentT,
    "normal_mixture": shocks.NormalMixture,
    "arch": shocks.ARCH,
    "garch": shocks.GARCH,
    "stochastic_volatility": shocks.StochasticVolatility,
    "bilinear": shocks.Bilinear,
    "variance_break": shocks.VarianceBreak,
}


def _section(value: Any, where: str, allowed: Any = None, required: Any = ()) -> Spec:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a table of settings, not {value!r}.")
    if allowed is not None and (unknown := [key for key in value if key not in allowed]):
        raise InputError(f"Unknown setting {unknown[0]!r} in {where}. Choose from {listed(allowed)}.")
    if missing := [key for key in required if key not in value]:
        raise InputError(f"{where} needs the setting {missing[0]!r}.")
    return value


def _build(kind: Callable[..., T], settings: Spec, where: str) -> T:
    parameters = inspect.signature(kind).parameters
    required = [name for name, parameter in parameters.items() if parameter.default is parameter.empty]
    return kind(**_section(settings, where, list(parameters), required))


def read_spec(text: str, name: str) -> Spec:
    """Parse a study file and check its outline."""
    try:
        spec = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}") from None
    _section(
        spec,
        name,
        [*_DEFAULTS, "format_version", "nobs", "grid", "process", "defaults", "tests"],
        ["nobs", "process", "tests"],
    )
    if spec.pop("format_version", 1) != 1:
        raise InputError(f"{name} has a format_version that this jaxcoint does not know. Upgrade jaxcoint.")
    return _DEFAULTS | {"grid": {}, "defaults": {}} | spec


def _law(value: Any) -> shocks.Law:
    if isinstance(value, list):
        return shocks.PerSeries([_law(item) for item in value])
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


def _test(name: str, own: Any, defaults: Any) -> Test:
    where = f"[tests.{name}]"
    settings = _section(defaults, "[defaults]") | _section(own, where)
    restriction = "rank" in settings
    if settings.get("bootstrap") is False:
        settings["bootstrap"] = None
    else:
        shared, special = (
            _section(x.get("bootstrap") or {}, f"the bootstrap of {where}") for x in (defaults, own)
        )
        base = dataclasses.asdict(RESTRICTION_BOOTSTRAP if restriction else RANK_BOOTSTRAP)
        settings["bootstrap"] = _build(Bootstrap, base | shared | special, f"the bootstrap of {where}")
    return _build(RestrictionTest, settings, where) if restriction else _build(RankTest, settings, where)


def _substituted(value: Any, point: Spec) -> Any:
    """Replace each string ``"$name"`` or ``"$name.field"`` by the grid's value."""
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


def grid_points(spec: Spec) -> Iterator[tuple[Spec, Spec]]:
    """Yield each cell's labels and values. A grid entry is a list, or a table of named values."""
    axes = []
    for name, values in _section(spec["grid"], "[grid]").items():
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


def cell_name(labels: Spec) -> str:
    """Name a cell by its place in the grid."""
    return " ".join(f"{name}={label}" for name, label in labels.items())


def make_cell(spec: Spec, labels: Spec, point: Spec, placement: Placement) -> Cell:
    """Build and check one cell."""
    try:
        filled = _substituted({key: value for key, value in spec.items() if key != "grid"}, point)
        tests = {
            name: _test(name, own, filled["defaults"])
            for name, own in _section(filled["tests"], "[tests]").items()
        }
        return Cell(
            _process(filled["process"]),
            tests,
            nobs=filled["nobs"],
            placement=placement,
            **{key: filled[key] for key in _DEFAULTS},
        )
    except InputError as error:
        raise InputError(f"In the cell {cell_name(labels)}: {error}" if labels else str(error)) from None
