"""Whether the first series has a relation with the others. Without one, t-ratios grow with the sample."""

from dataclasses import replace
from typing import Any

from jaxcoint._base import Device, InputError
from jaxcoint._engine import Carried, Observed, run_tests
from jaxcoint._methods.bounds import BoundsTest
from jaxcoint._methods.equation import EquationTest
from jaxcoint._methods.residual import EngleGrangerTest

# Both ask about the first series, which a rank test does not. Only the first lets the others adjust, and the
# second has more power where the errors are not those of the levels' regression.
_TESTS: dict[str, type[EquationTest]] = {"Engle-Granger test": EngleGrangerTest, "bounds test": BoundsTest}


def _pvalue(
    kind: type[EquationTest], own: Any, observed: Observed, seed: int, device: Device
) -> float | None:
    """Return the largest p-value of a test's statistics, with the regression's terms and number of draws."""
    bootstrap = None
    if own.bootstrap and kind.bootstrap:
        bootstrap = replace(kind.bootstrap, draws=own.bootstrap.draws, backend=own.bootstrap.backend)
    shared = {name: getattr(own, name) for name in ("deterministic", "lags", "max_lags", "seasons", "level")}
    test = kind(bootstrap=bootstrap, **shared)
    try:
        data = Observed.of(Carried(observed.table, None), test)
        (found,) = run_tests([(test, data)], seed=seed, device=device, progress=False)
    except InputError:  # the sample is too short for this test, which then shows nothing
        return None
    return float(found.main_pvalues.max())


def relation_pvalues(observed: Observed, level: float, seed: int, device: Device) -> dict[str, float]:
    """Test for a relation until a test finds one. Return the p-values by the tests' names."""
    found = {}
    for name, kind in _TESTS.items():
        if (pvalue := _pvalue(kind, observed.specification.options, observed, seed, device)) is not None:
            found[name] = pvalue
            if pvalue <= level:
                break
    return found
