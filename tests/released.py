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
    *("large-system", "report", "deterministic", "history", "evaluate", "custom", "orders", "unit-root"),
    *("engle-granger", "phillips-ouliaris", "bounds", "combined", "long-run", "gregory-hansen"),
    *("threshold", "i2-rank", "check-device"),
]
BANDS = jc.Bands(draws=39, bias_draws=19)
FEW = jc.Bootstrap(draws=199, bias_draws=49)
PLAIN = jc.Bootstrap(draws=199, bias_correction="none")
PROCESS = jc.Process(alpha=[-0.3, 0.1], beta=[1, -1], gammas=[0.5], shocks=jc.shocks.GARCH(), burn_in=5)

# Defaults may change, and a seed keeps its draws only for the same options. So these leave none unsaid.
STATED = jc.Bootstrap(
    draws=99,
    resample="wild",
    weights="rademacher",
    estimates="restricted",
    recursion="full",
    bias_correction="none",
    bias_draws=19,
    correct_alpha=False,
    cures=True,
)
STATED_BANDS = jc.Bands(
    draws=39,
    level=0.9,
    resample="block",
    block_length=4,
    interval="percentile",
    weights="gaussian",
    bias_correction="root_correction",
    bias_draws=19,
    correct_alpha=True,
    cures=True,
)
CONSTANT = {"lags": 2, "deterministic": "constant"}
TREND = {"lags": 2, "deterministic": "restricted_trend"}
TRACE = TREND | {"statistic": "trace", "detrend": "ols"}


def _stated(**options):
    return dataclasses.replace(STATED, **options)


# The stored study knows these two functions by their names and code, so they must stay as they are.
def spread_ratio(y):
    spread = y[:, 0] - y[:, 1]
    return (spread[1:] - spread[:-1]).var() / spread.var()


def two_walks(generator, rows):
    return generator.normal(size=(rows, 2)).cumsum(axis=0)


def _custom(statistic=spread_ratio, **options):
    return jc.CustomTest(
        statistic=statistic, **TREND | {"rank": 0, "tail": "upper", "bootstrap": STATED} | options
    )


def _study_tests():
    """A test of each kind that a study of two series can run, beyond those in `methods.toml`."""
    few = {"bootstrap": _stated(draws=19, backend="numpy"), "level": 0.05}
    return {
        "bounds": jc.BoundsTest(**CONSTANT, **few),
        "combined": jc.CombinedTest(statistic="all", **CONSTANT, **few),
        "deterministic": jc.DeterministicTest(rank=1, **TREND, **few),
        "Engle-Granger": jc.EngleGrangerTest(**CONSTANT, **few),
        "Gregory-Hansen": jc.GregoryHansenTest(model="level", statistic="adf", trim=0.15, **CONSTANT, **few),
        "I(2)": jc.I2RankTest(rank=1, i1_trends=0, statistic="two_step", **TREND, **few),
        "long run": jc.LongRunTest(method="dols", leads=1, bandwidth=3, values=1, **CONSTANT, **few),
        "Phillips-Ouliaris": jc.PhillipsOuliarisTest(statistic="z_t", bandwidth=3, **CONSTANT, **few),
        "threshold": jc.ThresholdTest(null="linear", beta=[1, -1], trim=0.2, **CONSTANT, **few),
    }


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
            made_by_users = (
                callable(item) and not hasattr(item, "to_json") and name not in ("InputError", "DeviceError")
            )
            found[path] = _arguments(item) if made_by_users else {}
            for method, function in (
                inspect.getmembers(item, inspect.isroutine) if inspect.isclass(item) else ()
            ):
                if not method.startswith("_") and function.__class__.__name__ in ("function", "method"):
                    found[f"{path}.{method}"] = _arguments(function)
    return found


def _further_results(rates):
    data = jc.datasets.denmark()
    pair, model = data[["ibo", "ide"]], {"lags": 2, "bootstrap": STATED}
    study = jc.monte_carlo(PROCESS, tests={"t": jc.RankTest(**model)}, nobs=30, replications=3)
    return {f"{name} test": test for name, test in _study_tests().items()} | {
        "bounds": jc.bounds_test(pair, **model),
        "combined": jc.combined_test(pair, **model),
        "comparison": jc.compare_studies({"a": study}),
        "coverage": jc.band_coverage(PROCESS, nobs=40, horizon=2, bands=BANDS, replications=3),
        "custom": jc.run_test(pair, _custom()),
        "custom process": jc.CustomProcess(two_walks, series=2, numpy=True),
        "custom test": _custom(),
        "deterministic": jc.deterministic_test(pair, rank=1, **model),
        "evaluation": rates.evaluate_forecasts(2, origins=4, bands=BANDS),
        "function error": jc.FunctionError("message"),
        "Gregory-Hansen": jc.gregory_hansen_test(pair, **model),
        "history": rates.historical_decomposition(),
        "I(2)": jc.i2_rank_test(pair, statistic="two_step", **model),
        "intervals": rates.intervals(bootstrap=STATED),
        "long run": jc.long_run_regression(pair, **model),
        "orders": jc.integration_orders(pair, bootstrap=STATED),
        "report": jc.report(pair, lags=2, steps=2),
        "residual": jc.engle_granger_test(pair, **model),
        "Phillips-Ouliaris": jc.phillips_ouliaris_test(pair, **model),
        "threshold": jc.threshold_test(pair, **model),
        "unit root": jc.unit_root_test(pair, **model),
        "unit root test": jc.UnitRootTest(),
    }


def _fields(kind):
    return inspect.signature(kind).parameters


def _declared(kind):
    """The attributes of a result that takes too long to make."""
    return [x for x in (*_fields(kind), *dir(kind)) if not x.startswith("_")]


def examples():
    """One of every kind of result, and of the options that users make."""
    data, model = jc.datasets.denmark(), {"lags": 2, "bootstrap": None}
    tests = {"t": jc.RankTest(lags=1, bootstrap=None)}
    rates = jc.fit(data[["ibo", "ide"]], rank=1, lags=2)
    return {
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
    } | _further_results(rates)


def results():
    """The attributes, JSON keys and columns of every kind of result."""
    data = jc.datasets.denmark()
    model = {"lags": 2, "bootstrap": None}
    each = examples()
    found = {name: [x for x in dir(item) if not x.startswith("_")] for name, item in each.items()}
    found["function error"] = [x for x in found["function error"] if not hasattr(ValueError, x)]
    for name, item in each.items():
        if hasattr(item, "to_json"):
            found[f"{name} json"], found[f"{name} frame"] = [*json.loads(item.to_json())], [*item.to_frame()]
    screen = jc.screen(data, ranks=None, bartlett=True, **model)
    decided = jc.screen(data, lags=2, holdout=10, bootstrap=_stated(draws="auto"))
    return found | {
        "bootstrap json": [*json.loads(each["rank"].to_json())["bootstrap"]],
        "reproduction": _declared(jc.Reproduction),
        "device check": _declared(jc.DeviceCheck),
        "decided screen frame": [*decided],
        "decided screen attrs": [*decided.attrs],
        "custom screen frame": [*jc.screen(data, test=_custom(_two_statistics))],
        **{
            f"core {name}": [x for x in _fields(getattr(jc.core, name)) if not x.startswith("_")]
            for name in jc.core.__all__
            if name.endswith("Output")
        },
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
        listing = re.findall(r"(?:^  |, )(--[a-z0-9-]+)(?: \{(.*?)\})?", out.getvalue(), re.MULTILINE)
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


def _flat(values):
    """The rows of the I(2) table differ in length."""
    return np.hstack(values) if isinstance(values, tuple | list) else np.ravel(np.asarray(values, float))


def _numbers(result, *fields):
    return np.concatenate([_flat(getattr(result, x)) for x in fields])


def _drawn(function, *fields, columns=("lrm", "lry", "ibo"), **options):
    data = jc.datasets.denmark()[list(columns)]
    return _numbers(
        function(data, seed=11, **{"bootstrap": STATED} | options), *fields or ("statistic", "pvalue")
    )


def _run(test):
    return _numbers(jc.run_test(jc.datasets.denmark(), test, seed=11), "statistic", "pvalue")


def _two_statistics(y):
    return {"ratio": spread_ratio(y), "drift": y[-1, 0] - y[0, 0]}


def _model():
    return jc.fit(jc.datasets.denmark().iloc[:, 1:], rank=1, **TREND)


def _screen(draws=99, test=None, **options):
    test = test or jc.RankTest(ranks=[0], level=0.2, bootstrap=_stated(draws=draws), **TRACE)
    return jc.screen(jc.datasets.denmark(), test=test, seed=11, **{"fdr": "bh"} | options)


def _decisions(**options):
    return _numbers(_screen(**options), "statistic", "pvalue", "adjusted_pvalue", "discovery", "place")


def _simulated(process=PROCESS, **options):
    options = {"nobs": 40, "replications": 4, "seed": 11, "root_failures": "keep"} | options
    return jc.monte_carlo(process, **options)


def _outcomes(study):
    return np.concatenate(
        [x[name].ravel() for name in study.pvalues for x in (study.statistics, study.pvalues)]
    )


def _orders():
    return jc.integration_orders(
        jc.datasets.denmark(), deterministic="trend", max_lags=3, seed=11, bootstrap=STATED
    )


def _power():
    def process(speed):
        return jc.Process(alpha=[-speed, 0], beta=[1, -1], shocks=jc.shocks.Gaussian(), burn_in=5)

    tests = {"t": jc.EngleGrangerTest(bootstrap=STATED, **CONSTANT)}
    curve = jc.power_curve(process, [0.1, 0.5], tests=tests, nobs=40, replications=4, seed=11)
    return np.concatenate([_outcomes(x) for x in curve.studies.values()])


def _core_causality():
    test = functools.partial(jc.core.causality_test, caused=[0], bootstrap=STATED, **TREND)
    with jax.enable_x64(True):
        output = jax.jit(test)(jc.datasets.denmark().to_numpy()[:, :2], jax.random.key(11))
    return _numbers(output, "statistic", "pvalue")


def stored_screen(out):
    """The screen in `reference/*screen-format-1`. Its 48 systems take more than one batch."""
    bootstrap = _stated(draws="auto", backend="numpy")
    return _screen(
        test=jc.RankTest(ranks=[0], level=0.2, bootstrap=bootstrap, **TRACE),
        size=2,
        window=40,
        step=2,
        out=out,
    )


def stored_study(out, replications):
    """The study in `reference/python-study-format-1`."""
    tests = _study_tests() | {"custom": _custom(level=0.05, bootstrap=_stated(draws=19, backend="numpy"))}
    return _simulated(tests=tests, replications=replications, levels=[0.1, 0.5], out=out)


RATES, SEVERAL = ("ibo", "ide"), ("statistics", "pvalues")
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
    "constancy": lambda: _test(
        jc.constancy_test,
        "statistics",
        "pvalues",
        rank=1,
        bootstrap=dataclasses.replace(PLAIN, weights="gaussian"),
    ),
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
    **{
        f"unit root, {x}": functools.partial(
            _drawn, jc.unit_root_test, statistic=x, lags=2, deterministic="trend"
        )
        for x in ("union", "adf", "dfgls")
    },
    "KPSS": lambda: _drawn(jc.unit_root_test, statistic="kpss", bandwidth=3, **CONSTANT),
    "unit root with auto": lambda: _drawn(
        jc.unit_root_test, statistic="union", lags="auto", max_lags=4, deterministic="constant"
    ),
    "orders": lambda: np.concatenate(
        [_numbers(getattr(_orders(), x), *SEVERAL) for x in ("changes", "levels", "stationarity")]
    ),
    "Engle-Granger": lambda: _drawn(jc.engle_granger_test, **CONSTANT),
    "Engle-Granger, iid": lambda: _drawn(
        jc.engle_granger_test, lags=1, deterministic="trend", bootstrap=_stated(resample="iid")
    ),
    **{
        f"Phillips-Ouliaris, {x}": functools.partial(
            _drawn,
            jc.phillips_ouliaris_test,
            statistic=x,
            bandwidth=3,
            bootstrap=_stated(weights="gaussian", bias_correction="bab"),
            **CONSTANT,
        )
        for x in ("z_t", "z_alpha", "p_u", "p_z")
    },
    "bounds": lambda: _drawn(jc.bounds_test, *SEVERAL, bootstrap=_stated(weights="mammen"), **CONSTANT),
    **{
        f"combined, {x}": functools.partial(_drawn, jc.combined_test, statistic=x, **CONSTANT)
        for x in ("all", "eg_j")
    },
    "dynamic OLS": lambda: _drawn(
        jc.long_run_regression,
        "coefficients",
        "statistic",
        "pvalue",
        method="dols",
        leads=1,
        bandwidth=3,
        values=[1, -4],
        **CONSTANT,
    ),
    "fully modified OLS": lambda: _drawn(
        jc.long_run_regression,
        "coefficients",
        "statistic",
        "pvalue",
        method="fmols",
        bandwidth=3,
        values=[1, -4],
        **CONSTANT,
    ),
    "deterministic terms": lambda: _drawn(
        jc.deterministic_test, rank=1, bootstrap=_stated(bias_correction="bab"), **TREND
    ),
    **{
        f"Gregory-Hansen, {model}": functools.partial(
            _drawn, jc.gregory_hansen_test, model=model, statistic=x, lags=2, trim=0.15
        )
        for model, x in (("level", "adf"), ("level_with_trend", "z_t"), ("regime", "z_alpha"))
    },
    **{
        f"unknown {x}": functools.partial(
            _drawn, jc.rank_test, *SEVERAL, columns=RATES, trim=0.15, **TRACE, **{x: "unknown"}
        )
        for x in ("level_shifts", "trend_breaks")
    },
    "threshold": lambda: _drawn(jc.threshold_test, columns=RATES, null="linear", lags=2, trim=0.2),
    "band": lambda: _drawn(
        jc.threshold_test, columns=RATES, null="no_cointegration", beta=[1, -1], lags=2, trim=0.2
    ),
    **{
        f"I(2), {x}": functools.partial(
            _drawn,
            jc.i2_rank_test,
            *SEVERAL,
            columns=("lrm", "lry"),
            statistic=x,
            bootstrap=_stated(draws=39),
            **TREND,
        )
        for x in ("lr", "two_step")
    },
    "custom": lambda: _run(_custom()),
    "custom, two-sided": lambda: _run(_custom(_two_statistics, rank=1, tail="two_sided")),
    "series tests": lambda: jc.series_tests(
        jc.datasets.denmark(), rank=1, seed=11, bootstrap=STATED, **TREND
    ).to_frame()["pvalue"],
    "auto draws": lambda: _drawn(
        jc.rank_test, *SEVERAL, level=0.05, bootstrap=_stated(draws="auto"), **TRACE
    ),
    "without cures": lambda: _drawn(
        jc.rank_test, *SEVERAL, bootstrap=_stated(recursion="zero", cures=False), **TRACE
    ),
    "screen's decisions": _decisions,
    "screen with auto draws": lambda: _decisions(draws="auto"),
    "screen by Benjamini-Yekutieli": lambda: _decisions(draws="auto", fdr="by", against="ide", holdout=10),
    "screen of windows": lambda: _decisions(systems=[RATES], window=40, step=5),
    "screen of groups": lambda: _decisions(
        groups={"a": ["lrm", "lry"], "b": list(RATES)},
        test=jc.EngleGrangerTest(level=0.2, bootstrap=STATED, **CONSTANT),
    ),
    "custom screen": lambda: _decisions(test=_custom(level=0.2)),
    "intervals": lambda: _numbers(
        _model().intervals(level=0.9, seed=11, bootstrap=STATED),
        "alpha_lower",
        "alpha_upper",
        "beta_lower",
        "beta_upper",
    ),
    "evaluation": lambda: _numbers(
        _model().evaluate_forecasts(2, origins=6, bands=STATED_BANDS, seed=11), "coverage", "relative_errors"
    ),
    "coverage": lambda: _numbers(
        jc.band_coverage(
            PROCESS,
            nobs=40,
            of="responses",
            horizon=2,
            shocks="cholesky",
            bands=STATED_BANDS,
            replications=4,
            seed=11,
            **TREND,
        ),
        "coverage",
        "width",
    ),
    "study of further tests": lambda: _outcomes(_simulated(tests=_study_tests())),
    "study of a unit root": lambda: _outcomes(
        _simulated(
            jc.Process(series=1, shocks=jc.shocks.Gaussian(), burn_in=5),
            tests={"t": jc.UnitRootTest(statistic="adf", bootstrap=STATED, **CONSTANT)},
        )
    ),
    "study at warp speed": lambda: _outcomes(
        _simulated(
            tests={"t": jc.RankTest(ranks=[0], bootstrap=STATED, **TRACE)}, replications=20, warp_speed=True
        )
    ),
    "study of a custom process": lambda: _outcomes(
        _simulated(jc.CustomProcess(two_walks, series=2, numpy=True), tests={"t": _custom()})
    ),
    "moving average": lambda: (
        dataclasses.replace(PROCESS, ma=[0.4]).simulate(5, replications=2, seed=11).ravel()
    ),
    "power curve": _power,
    "core causality": _core_causality,
}

if __name__ == "__main__":
    from jaxcoint._cli import main

    seeded = {name: [float(x) for x in job()] for name, job in SEEDED.items()}
    parts = {"names": names(), "results": results(), "flags": flags(main), "seeded": seeded}
    lines = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in x.items()) for x in parts.values())
    print(
        "{" + ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in zip(parts, lines, strict=True)) + "}"
    )
