"""Two example data sets. Both are in the public domain, as statsmodels ships them."""

from importlib import resources

import pandas as pd

__all__ = ["denmark", "us_macro"]


def _load(name: str) -> pd.DataFrame:
    with resources.files(__name__).joinpath(f"{name}.csv").open() as file:
        frame = pd.read_csv(file, index_col="quarter")
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q", name="quarter"))


def denmark() -> pd.DataFrame:
    """Return Danish money demand, 1974Q1 to 1987Q3, from Johansen and Juselius (1990).

    The columns are log real money (`lrm`), log real income (`lry`), the bond rate (`ibo`)
    and the deposit rate (`ide`).

    Returns
    -------
    DataFrame
        Indexed by quarter.

    References
    ----------
    Johansen and Juselius (1990).

    Examples
    --------
    >>> jc.datasets.denmark().shape
    (55, 4)
    """
    return _load("denmark")


def us_macro() -> pd.DataFrame:
    """Return twelve quarterly US series, 1959Q1 to 2009Q3, not in logarithms.

    Skipper Seabold compiled them for statsmodels from FRED (Federal Reserve Bank of St. Louis)
    and the Bureau of Labor Statistics. `realgdp`, `realcons` and `realinv` are real output,
    consumption and investment. Choose columns: `realint` is `tbilrate` minus `infl`, so all
    twelve together are collinear.

    Returns
    -------
    DataFrame
        Indexed by quarter.

    Examples
    --------
    >>> jc.datasets.us_macro().shape
    (203, 12)
    """
    return _load("us_macro")
