"""The rules of the layout that import-linter does not hold, and the protocols that new methods use."""

import ast
import re
from dataclasses import dataclass

import jax
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._arrays import pytree
from jaxcoint._bootstrap.backends import choose_backend
from jaxcoint._bootstrap.generator import Source, draw_paths, make_generator
from jaxcoint._bootstrap.measures import Measure, Measured, Needs
from jaxcoint._bootstrap.random import seed_words
from jaxcoint._bootstrap.reducers import Exceeding, Keep, Sum
from jaxcoint._engine import ModelOptions, Observed, findings_of
from jaxcoint._model import estimate_rank


def test_a_folder_is_imported_through_its_init():
    for path in (ROOT / "jaxcoint").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jaxcoint."):
                target = ROOT.joinpath(*node.module.split("."))
                assert target.is_dir() or target.parent in path.parents, (path, node.module)


@pytest.fixture(scope="module")
def example():
    """The test that the contributing guide adds."""
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/contributing.md").read_text(), re.DOTALL)[1], names)
    return names["VarianceRatioTest"](lags=1, bootstrap=jc.Bootstrap(draws=199))


def test_the_example_method_on_one_sample_and_in_a_screen(example):
    data = pd.DataFrame(walks(81, 3))
    table = jc.screen(data, test=example, seed=3)
    for row, pair in zip(table.itertuples(), ([0, 1], [0, 2], [1, 2]), strict=True):
        levels, time = data[pair].to_numpy()[1:], np.vander(np.arange(80), 2)
        levels = levels - time @ np.linalg.lstsq(time, levels)[0]
        sums = levels.cumsum(axis=0)
        alone = findings_of(example, data[pair], seed=3)
        assert_allclose(
            alone.record.statistic, 80**2 * np.trace(np.linalg.solve(sums.T @ sums, levels.T @ levels))
        )
        assert_allclose([row.statistic, row.pvalue], [alone.record.statistic[0], alone.main_pvalues[0]])


def test_the_example_method_in_a_study(example):
    size, power = (
        jc.monte_carlo(process, tests={"ratio": example}, nobs=80).rejection_rates()["rate"].item()
        for process in (jc.Process(series=2), jc.Process(alpha=[-0.8, 0], beta=[1, -1]))
    )
    assert abs(size - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 1000) and power > 0.5


@pytree
@dataclass(frozen=True)
class LastRows(Measure):
    needs = Needs.PATH

    def shape(self, terms):
        return 3, terms.series

    def measure(self, batch):
        return Measured.exact(batch.path[-3:])


def test_every_reducer_takes_an_array_measured_on_the_path():
    problem = Observed.of(walks(40, 2), ModelOptions(lags=2)).at(2)
    generator = make_generator(
        estimate_rank(problem.sample, problem.terms, 1), problem.sample, problem.terms, True
    )
    backend = choose_backend("cpu")
    source, observed = Source(generator, problem.sample.fixed, seed_words(1)), problem.sample.levels[-3:]
    tally = backend.drawer(problem.terms, jc.Bootstrap(weights="rademacher"), Needs.PATH, lambda _: None)(
        source, LastRows(), (Exceeding(observed), Sum(), Keep()), 333
    )
    with jax.enable_x64(True):
        expected = np.asarray(draw_paths(generator, source.key, np.arange(333), "rademacher"))[-3:]
    expected = np.moveaxis(expected, 2, 0)
    assert_array_equal(tally.results[0][0], (expected >= observed).sum(axis=0))
    assert_allclose(tally.results[1], expected.sum(axis=0))
    assert_allclose(tally.results[2], expected, atol=1e-12)
