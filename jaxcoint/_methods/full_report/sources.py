"""The works that a report can cite. The manual's bibliography has the same entries."""

import re
import unicodedata
from collections.abc import Iterable

SOURCES = (
    "Bruggeman, A., Donati, P. and Warne, A. (2003). Is the demand for euro area M3 stable? ECB Working "
    "Paper 255.",
    "Brüggemann, R., Jentsch, C. and Trenkler, C. (2016). Inference in VARs with conditional "
    "heteroskedasticity of unknown form. Journal of Econometrics 191.",
    "Brüggemann, R., Lütkepohl, H. and Saikkonen, P. (2006). Residual autocorrelation testing for vector "
    "error correction models. Journal of Econometrics 134.",
    "Canepa, A. (2021). Small sample adjustment for hypotheses testing on cointegrating vectors. Turin "
    "Working Paper 08/21.",
    "Cavaliere, G., Phillips, P. C. B., Smeekes, S. and Taylor, A. M. R. (2015). Lag length selection for"
    " unit root tests in the presence of nonstationary volatility. Econometric Reviews 34.",
    "Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2012). Bootstrap determination of the co-integration"
    " rank in VAR models. Econometrica. Working paper of 2011.",
    "Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2014). Bootstrap determination of the co-integration"
    " rank in heteroskedastic VAR models. Econometric Reviews.",
    "Cavaliere, G., Taylor, A. M. R. and Trenkler, C. (2013). Bootstrap co-integration rank testing: the "
    "effect of bias-correcting parameter estimates. Mannheim Working Paper 13-06.",
    "Dickey, D. A. and Pantula, S. G. (1987). Determining the order of differencing in autoregressive "
    "processes. Journal of Business and Economic Statistics 5.",
    "Edgerton, D. and Shukur, G. (1999). Testing autocorrelation in a system perspective. Econometric "
    "Reviews 18.",
    "Elliott, G., Rothenberg, T. J. and Stock, J. H. (1996). Efficient tests for an autoregressive unit "
    "root. Econometrica 64.",
    "Engle, R. F. (1982). Autoregressive conditional heteroscedasticity with estimates of the variance of"
    " United Kingdom inflation. Econometrica 50.",
    "Hall, P. (1992). The Bootstrap and Edgeworth Expansion. Springer.",
    "Hansen, H. and Johansen, S. (1999). Some tests for parameter constancy in cointegrated VAR-models. "
    "Econometrics Journal 2.",
    "Harvey, D. I., Leybourne, S. J. and Taylor, A. M. R. (2012). Testing for unit roots in the presence "
    "of uncertainty over both the trend and initial condition. Journal of Econometrics 169.",
    "Johansen, S. (1996). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models. Oxford"
    " University Press.",
    "Johansen, S., Mosconi, R. and Nielsen, B. (2000). Cointegration analysis in the presence of "
    "structural breaks in the deterministic trend. Econometrics Journal 3.",
    "Kilian, L. (1998). Small-sample confidence intervals for impulse response functions. Review of "
    "Economics and Statistics 80.",
    "Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.",
    "Lütkepohl, H., Saikkonen, P. and Trenkler, C. (2004). Testing for the cointegrating rank of a VAR "
    "process with level shift at unknown time. Econometrica 72.",
    "Ng, S. and Perron, P. (2001). Lag length selection and the construction of unit root tests with good"
    " size and power. Econometrica 69.",
    "Pascual, L., Romo, J. and Ruiz, E. (2004). Bootstrap predictive inference for ARIMA processes. "
    "Journal of Time Series Analysis 25.",
    "Pesaran, M. H. and Shin, Y. (1998). Generalized impulse response analysis in linear multivariate "
    "models. Economics Letters 58.",
    "Said, S. E. and Dickey, D. A. (1984). Testing for unit roots in autoregressive-moving average models"
    " of unknown order. Biometrika 71.",
    "Smeekes, S. and Taylor, A. M. R. (2012). Bootstrap union tests for unit roots in the presence of "
    "nonstationary volatility. Econometric Theory 28.",
    "Tashman, L. J. (2000). Out-of-sample tests of forecasting accuracy: an analysis and review. "
    "International Journal of Forecasting 16.",
)


def _plain(text: str) -> str:
    """Spell names as the package's sentences do."""
    return unicodedata.normalize("NFC", text).replace("\u00fc", "ue")


def cited(sentences: Iterable[str]) -> list[str]:
    """Return the entries whose authors and year the sentences name."""
    text = " ".join(sentences)
    found = []
    for entry in SOURCES:
        authors, year = re.findall(r"^(.*?) \((\d{4})\)", _plain(entry))[0]
        *others, last = re.findall(r"(\w[\w-]+), [A-Z]\.", authors)
        names = f"{', '.join(others)} and {last}" if others else last
        if re.search(rf"(?<!and ){names},? \(?(\d{{4}}, )*{year}", text) or f"({names}, {year}" in text:
            found.append(entry)
    return found
