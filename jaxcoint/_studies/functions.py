"""`monte_carlo`: one design, run at once."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from jaxcoint._base import Default, Device, RootFailures, documented
from jaxcoint._engine import Method
from jaxcoint._report import as_csv
from jaxcoint._runtime import progress_bar, together
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.description import as_begun, code_marks, described
from jaxcoint._studies.files import StudyFolder, begun_with, running_studies, write_atomically
from jaxcoint._studies.sampling import Simulable
from jaxcoint._studies.study import Study


@documented
def monte_carlo(
    process: Simulable,
    *,
    tests: Mapping[str, Method],
    nobs: int,
    replications: int = Default.replications,
    seed: int = Default.seed,
    levels: Sequence[float] | None = None,
    root_failures: RootFailures = Default.root_failures,
    early_stopping: bool = False,
    warp_speed: bool = False,
    out: str | os.PathLike[str] | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> Study:
    """Run each test on the same simulated samples.

    Parameters
    ----------
    process
        What to simulate from: a `Process` or a `CustomProcess`.
    tests
        The options of each test by name: a `RankTest`, a `CustomTest` or the like.
    nobs
        The effective sample of every test; its lags come from the rows before.
    levels
        The significance levels to tabulate. The default is each test's own `level`.
    root_failures
        `"replace"` discards the replications whose bootstrap fails the root check, and
        simulates more. Each null rank, and the sequential rule, keeps its own replications.
    early_stopping
        Stop drawing once no decision at `levels` can change. A test with `ranks=None` also
        skips the ranks that the sequential rule never reaches. Decisions are exactly the same.
    warp_speed
        Make one draw for each replication, and pool them. That holds only if the draws' law is about the
        same in every sample, which fails for wild draws under stochastic volatility. Each replication
        still makes its `bias_draws`.
    out
        A folder for checkpoints and `results.csv`. Called again, the study resumes or adds replications.

    Returns
    -------
    Study
        Every replication's statistics and p-values, and their rates.

    Raises
    ------
    InputError
        If a test does not suit the process or `nobs`, or too few replications pass the root check.
        If `out` holds another study, or this one with other functions.
    FunctionError
        If a function of yours fails, or returns something other than finite numbers.

    References
    ----------
    Cavaliere, Rahbek and Taylor (2012); Davidson and MacKinnon (1998); Giacomini, Politis and White (2013).

    Examples
    --------
    >>> tests = {"asymptotic": jc.RankTest(lags=2, ranks=[0], bootstrap=None)}
    >>> study = jc.monte_carlo(jc.Process(series=4, gammas=[0.9]), tests=tests, nobs=50, replications=200)
    >>> bool(study.rejection_rates()["rate"][0] > 0.8)
    True
    """
    options: dict[str, Any] = {
        "nobs": nobs,
        "replications": replications,
        "seed": seed,
        "levels": levels,
        "root_failures": root_failures,
        "early_stopping": early_stopping,
        "warp_speed": warp_speed,
    }
    if out is None:
        with together():
            cell = Cell(process, tests, device=device, **options)
            with progress_bar(cell.work_left, "Monte Carlo", progress) as advance:
                return cell.run(advance)
    with running_studies() as stack:
        # A study file's tests are a table, and a Python study's a list of pairs.
        if isinstance(tests, Mapping) and isinstance(stored := begun_with(out, "study").get("tests"), list):
            tests = {name: as_begun(x, dict(stored).get(str(name))) for name, x in tests.items()}
        cell = Cell(process, tests, device=device, **options)
        functions: list[Any] = []
        given = options | {"process": process, "tests": dict(sorted(tests.items(), key=lambda x: str(x[0])))}
        design = {name: described(value, functions.append) for name, value in given.items()}
        design["grid"] = {}
        marks = {"code": code_marks(functions), "values": cell.trial()} if functions else None
        folder = stack.enter_context(closing(StudyFolder(out, design, marks)))
        folder.load(0, cell.ledgers)
        with progress_bar(cell.work_left, "Monte Carlo", progress) as advance:
            study = folder.run(0, cell, advance)
        write_atomically(Path(out, "results.csv"), as_csv(study.table).encode())
    return study
