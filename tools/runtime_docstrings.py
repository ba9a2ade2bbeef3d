"""A Griffe extension: show docstrings and defaults as `help()` does, and say what each Any stands for."""

import inspect
from collections.abc import Iterator
from typing import Any

import griffe

import jaxcoint as jc

# The source has Any where a value may come from pandas, polars, NumPy or JAX, or be one item or several.
_KINDS = {
    "DataFrame | ArrayLike": "data exog restricted_exog",
    "str | int | Period | Timestamp": "origin start end",
    "Date | Sequence[Date]": "level_shifts trend_breaks steps impulses",
    "str": "against",
    "str | Sequence[str]": "caused causing weakly_exogenous normalize columns names plot.series plot.shocks",
    "bool | Sequence[str]": "log original_units",
    "str | Sequence[str] | Sequence[Sequence[str]]": "restrictions alpha_restrictions beta_restrictions",
    "ArrayLike": "known alpha beta omega constant trend seasonal Process.level slope Process.start truth "
    "values weights means variances",
    "ArrayLike | Sequence[ArrayLike | None]": "H A",
    "Mapping[str, ArrayLike] | DataFrame": "given",
    "Mapping[str, str | Sequence[str]]": "groups",
    "Sequence[Sequence[str]]": "systems",
    "Sequence[int]": "ranks orders transitory",
    "Sequence[tuple[str, int]]": "long_run_zeros short_run_zeros",
    "Sequence[tuple[int, ArrayLike]]": "Process.level_shifts Process.trend_breaks",
    "int": "series",
    "Shocks | Structure": "band_coverage.shocks",
    "Law | Callable": "shocks",
    "float | ndarray": "pvalue statistic standard_error weighted_statistic",
    "float | None": "null GARCH.constant",
    "ndarray": "sample returns.simulate",
    "Figure": "returns.plot returns.plot_power returns.plot_screen",
    "Result": "returns.run_test",
    "object": "options changes",
}
_TYPES = {name: kind for kind, names in _KINDS.items() for name in names.split()}


def _shown(default: Any) -> str:
    if not isinstance(default, jc.Bootstrap | jc.Bands):
        return repr(default)
    changed = (f"{k}={v!r}" for k, v in vars(default).items() if v != getattr(type(default), k))
    return f"{type(default).__name__}({', '.join(changed)})"


def _typed(annotation: Any, owner: str, name: str) -> Any:
    """Replace Any by what it stands for. A value that the table lacks fails the build."""
    if str(annotation) != "Any":
        return annotation
    return _TYPES.get(f"{owner}.{name}") or _TYPES[name]


def _update(described: Any, item: Any) -> None:
    if described.docstring:
        described.docstring.value = inspect.getdoc(item)
    actual = {} if item in (jc.InputError, jc.DeviceError) else inspect.signature(item).parameters
    for parameter in described.parameters:
        parameter.annotation = _typed(parameter.annotation, described.name, parameter.name)
        if (
            parameter.name in actual
            and (default := actual[parameter.name].default) is not inspect.Parameter.empty
        ):
            parameter.default = _shown(default)
    if described.is_function:
        described.returns = _typed(described.returns, "returns", described.name)


def _public(package: griffe.Module) -> Iterator[tuple[Any, Any]]:
    modules = [(jc, package), *((getattr(jc, x), package[x]) for x in ("core", "shocks", "datasets"))]
    for module, described in modules:
        for name in module.__all__:
            if callable(item := getattr(module, name)):
                yield described[name].final_target if described[name].is_alias else described[name], item


class RuntimeDocstrings(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for described, item in _public(pkg):
            _update(described, item)
            members = described.all_members.items() if described.is_class else ()
            for name, member in ((x, y) for x, y in members if not x.startswith("_")):
                member = member.final_target if member.is_alias else member
                if member.is_function:
                    _update(member, getattr(item, name))
                elif member.is_attribute:
                    member.annotation = _typed(member.annotation, described.name, name)
