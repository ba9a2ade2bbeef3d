"""`monte_carlo`: one design, run at once."""

from collections.abc import Mapping, Sequence

from jaxcoint._base import Default, Device, RootFailures, documented
from jaxcoint._engine import Method
from jaxcoint._runtime import progress_bar, together
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.process import Process
from jaxcoint._studies.study import Study


@documented
def monte_carlo(
    process: Process,
    *,
    tests: Mapping[str, Method],
    nobs: int,
    replications: int = Default.replications,
    seed: int = Default.seed,
    levels: Sequence[float] | None = None,
    root_failures: RootFailures = Default.root_failures,
    early_stopping: bool = False,
    device: Device = Default.device,
    progress: bool = False,
) -> Study:
    """Run each test on the same simulated samples.

    Parameters
    ----------
    process
        What to simulate from.
    tests
        The options of each test by name: a `RankTest`, a `RestrictionTest` or the like.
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

    Returns
    -------
    Study
        Every replication's statistics and p-values, and their rates.

    Raises
    ------
    InputError
        If a test does not suit the process or `nobs`, or too few replications pass the root check.

    References
    ----------
    Cavaliere, Rahbek and Taylor (2012); Davidson and MacKinnon (1998).

    Examples
    --------
    >>> tests = {"asymptotic": jc.RankTest(lags=2, ranks=[0], bootstrap=None)}
    >>> study = jc.monte_carlo(jc.Process(series=4, gammas=[0.9]), tests=tests, nobs=50, replications=200)
    >>> bool(study.rejection_rates()["rate"][0] > 0.8)
    True
    """
    cell = Cell(
        process,
        tests,
        nobs=nobs,
        replications=replications,
        seed=seed,
        levels=levels,
        root_failures=root_failures,
        early_stopping=early_stopping,
        device=device,
    )
    with together(), progress_bar(cell.work_left, "Monte Carlo", progress) as advance:
        return cell.run(advance)
