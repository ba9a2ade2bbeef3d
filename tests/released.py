"""Describe the public interface and its seeded results, using nothing private.

`reference/released*.json` are this module's output at each release. `test_released.py` holds every
later version to them.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import json
import re

import jax
import numpy as np

import jaxcoint as jc

COMMANDS = [
    *("rank", "restrict", "fit", "diagnose", "screen", "simulate", "reproduce", "responses"),
    *("decomposition", "persistence", "forecast", "price-discovery", "causality", "constancy"),
    "large-system",
]
BANDS = jc.Bands(draws=39, bias_draws=19)
FEW = jc.Bootstrap(draws=199, bias_draws=49)
PLAIN = jc.Bootstrap(draws=199, bias_correction="none")
PROCESS = jc.Process(alpha=[-0.3, 0.1], beta=[1, -1], gammas=[0.5], shocks=jc.shocks.GARCH(), burn_in=5)


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    if isinstance(value, jc.Bootstrap):
        return f"Bootstrap({value.draws}, {value.bias_correction})"
    return repr(value)


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return {x.name: [x.kind.name, _default(x.default)] for x in parameters if not x.name.startswith("_")}


def names():
    """Every public name, with its arguments. Results are not for users to construct."""
    found = {}
    for module in (jc, jc.core, jc.shocks, jc.datasets):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            made_by_users = callable(item) and not hasattr(item, "to_json") and name != "InputError"
            found[path] = _arguments(item) if made_by_users else {}
            for method, function in (
                inspect.getmembers(item, inspect.isroutine) if inspect.isclass(item) else ()
            ):
                if not method.startswith("_") and function.__class__.__name__ in ("function", "method"):
                    found[f"{path}.{method}"] = _arguments(function)
    return found


def results():
    """The attributes, JSON keys and columns of every kind of result."""
    data, model = jc.datasets.denmark(), {"lags": 2, "bootstrap": None}
    tests = {"t": jc.RankTest(lags=1, bootstrap=None)}
    rates = jc.fit(data[["ibo", "ide"]], rank=1, lags=2)
    each = {
        "rank": jc.rank_test(data, lags=2, bartlett=True, bootstrap=FEW),
        "fit": jc.fit(data, rank=1, lags=2),
        "restriction": jc.beta_test(data, rank=1, restrictions="ide = 0", **model),
        "series": jc.series_tests(data, rank=1, **model),
        "diagnostics": jc.diagnose(data, lags=2),
        "study": jc.monte_carlo(PROCESS, tests=tests, nobs=30, replications=3),
        "process": PROCESS,
        "bootstrap": FEW,
        "rank test": tests["t"],
        "restriction test": jc.RestrictionTest(rank=1),
        "bands": BANDS,
        "responses": rates.responses(2, bands=BANDS),
        "forecast": rates.forecast(2, bands=BANDS),
        "price discovery": rates.price_discovery(bands=BANDS),
        "structure": jc.Structure(transitory=[1]),
        "causality": jc.causality_test(data, caused="lrm", **model),
        "constancy": jc.constancy_test(data, rank=1, lags=2, bootstrap=jc.Bootstrap(draws=19, bias_draws=9)),
        "large system": jc.large_system_test(data, draws=19),
        "sensitivity": jc.sensitivity(data, max_lags=2, bootstrap=None),
        "calibration": jc.calibrate(data[["ibo", "ide"]], replications=5, **model),
        "causality test": jc.CausalityTest(caused="y1"),
        "constancy test": jc.ConstancyTest(rank=1),
        "large system test": jc.LargeSystemTest(),
    }
    found = {name: [x for x in dir(item) if not x.startswith("_")] for name, item in each.items()}
    for name, item in each.items():
        if hasattr(item, "to_json"):
            found[f"{name} json"], found[f"{name} frame"] = [*json.loads(item.to_json())], [*item.to_frame()]
    screen = jc.screen(data, ranks=None, bartlett=True, **model)
    return found | {
        "bootstrap json": [*json.loads(each["rank"].to_json())["bootstrap"]],
        "reproduction": [x.name for x in dataclasses.fields(jc.Reproduction)]
        + [x for x in dir(jc.Reproduction) if not x.startswith("_")],
        "screen frame": [*screen],
        "screen attrs": [*screen.attrs],
        "lag order frame": [*jc.lag_order(data)],
    }


def flags(main):
    """Every flag of every command, and each of its choices."""
    found = {}
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            main([command, "--help"])
        listing = re.findall(r"(?:^  |, )(--[a-z-]+)(?: \{(.*?)\})?", out.getvalue(), re.MULTILINE)
        found[command] = sorted(
            {f"{flag} {x}".strip() for flag, choices in listing for x in choices.split(",")}
        )
    return found


def _rank(bootstrap=FEW, **options):
    result = jc.rank_test(jc.datasets.denmark(), **{"lags": 2} | options, seed=11, bootstrap=bootstrap)
    return [result.lags, *result.statistics, *result.pvalues]


def _restriction(**options):
    result = jc.beta_test(jc.datasets.denmark(), **{"lags": 2, "bootstrap": PLAIN} | options, seed=11)
    return [result.statistic, result.pvalue, result.bootstrap_bartlett_pvalue]


def _study(test, **options):
    study = jc.monte_carlo(PROCESS, tests={"t": test}, nobs=30, replications=6, seed=11, **options)
    return [*study.statistics["t"].ravel(), *study.pvalues["t"].ravel()]


def _core(function, field, **options):
    with jax.enable_x64(True):
        output = jax.jit(functools.partial(function, lags=2, bootstrap=PLAIN, **options))(
            jc.datasets.denmark().to_numpy()[:, :2], jax.random.key(11)
        )
    return np.ravel(getattr(output, field))


def _changed(**options):
    return dataclasses.replace(FEW, **options)


def _ends(method, *arguments, rank=1, shocks=None, **bands):
    model = jc.fit(jc.datasets.denmark().iloc[:, 1:], rank=rank, lags=2)
    options = {} if shocks is None else {"shocks": shocks}
    out = getattr(model, method)(*arguments, bands=dataclasses.replace(BANDS, **bands), seed=11, **options)
    return np.ravel([np.asarray(out.lower)[-1], np.asarray(out.upper)[-1]])


def _test(function, *fields, **options):
    result = function(jc.datasets.denmark(), seed=11, **options)
    return np.concatenate([np.ravel(getattr(result, x)) for x in fields])


VECTORS = [["lrm = 1", "lry = -1", "ibo + ide = 0"], ["lrm = 0", "lry = 0"]]
SEEDED = {
    "rank": _rank,
    "root correction": lambda: _rank(_changed(bias_correction="root_correction", correct_alpha=True)),
    "Swensen": lambda: _rank(_changed(estimates="unrestricted", recursion="full")),
    "iid": lambda: _rank(_changed(resample="iid"), lags=1, statistic="max_eigenvalue"),
    "Rademacher": lambda: _rank(_changed(weights="rademacher"), lags=1, seasons=4),
    "Mammen by QR": lambda: _rank(_changed(weights="mammen", solver="qr"), lags=1, deterministic="constant"),
    "GLS": lambda: _rank(detrend="gls"),
    **{name: functools.partial(_rank, None, lags=name) for name in ("aic", "bic", "hq")},
    "beta": lambda: _restriction(rank=1, restrictions=["lrm + lry = 0"], bootstrap=FEW),
    "alpha and a known vector": lambda: _restriction(rank=2, known=[0, 0, 1, -1], A=np.eye(4)[:, :3]),
    "separate vectors": lambda: _restriction(rank=2, restrictions=VECTORS),
    "screen": lambda: jc.screen(jc.datasets.denmark(), lags=2, seed=11, bootstrap=FEW)["pvalue"],
    "samples": lambda: PROCESS.simulate(5, replications=2, seed=11).ravel(),
    "study": lambda: _study(jc.RankTest(lags=2, bootstrap=FEW), root_failures="replace"),
    "study with a criterion": lambda: _study(jc.RankTest(lags="aic", max_lags=2, bootstrap=None)),
    "study of a restriction": lambda: _study(jc.RestrictionTest(rank=1, H=[1, -1], lags=2, bootstrap=PLAIN)),
    "core rank": lambda: _core(jc.core.rank_test, "pvalues"),
    "core restriction": lambda: _core(jc.core.restriction_test, "pvalue", rank=1, H=np.eye(3)[:, :2]),
    "auto": lambda: _rank(lags="auto"),
    "level shift": lambda: _rank(level_shifts="1983Q1"),
    "trend break by GLS": lambda: _rank(trend_breaks="1983Q1", detrend="gls"),
    "partial system": lambda: _rank(weakly_exogenous=["ibo", "ide"]),
    "adaptive": lambda: _rank(_changed(draws=39, bias_draws=9), adaptive=True, ranks=[0]),
    "double": lambda: _restriction(rank=1, restrictions=["lrm + lry = 0"], double=True),
    "causality": lambda: _test(jc.causality_test, "lags", "pvalue", caused="lry", bootstrap=PLAIN),
    "constancy": lambda: _test(jc.constancy_test, "statistics", "pvalues", rank=1, bootstrap=PLAIN),
    "many series": lambda: _test(jc.large_system_test, "statistic", "draws", draws=5),
    "many series, drawn": lambda: _test(jc.large_system_test, "pvalue", bootstrap=PLAIN),
    "calibration": lambda: _test(jc.calibrate, "sizes", replications=40, lags=2, bootstrap=None),
    "study with auto": lambda: _study(jc.RankTest(bootstrap=PLAIN)),
    "responses": lambda: _ends("responses", 4),
    "Hall's responses": lambda: _ends("responses", 4, interval="hall", resample="iid"),
    "wild responses": lambda: _ends("responses", 4, shocks="plain", resample="wild", correct_alpha=False),
    "decomposition": lambda: _ends("variance_decomposition", 4, bias_correction="none"),
    "persistence": lambda: _ends("persistence_profiles", 4, rank=2, correct_alpha=False),
    "forecast": lambda: _ends("forecast", 4),
    "uncorrected forecast": lambda: _ends("forecast", 4, bias_correction="none"),
}

if __name__ == "__main__":
    from jaxcoint._cli import main

    seeded = {name: [float(x) for x in job()] for name, job in SEEDED.items()}
    parts = {"names": names(), "results": results(), "flags": flags(main), "seeded": seeded}
    lines = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in x.items()) for x in parts.values())
    print(
        "{" + ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in zip(parts, lines, strict=True)) + "}"
    )
