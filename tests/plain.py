"""A plain NumPy version of the methods, written from the papers' formulas.

It works in the user's coordinates, stores every sample, and shares only the random numbers
with the package.
"""

from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
from scipy import linalg

from jaxcoint._bootstrap.random import derive, seed_words, variates

TERMS = {
    "none": ((), ()),
    "restricted_constant": ((), (0,)),
    "constant": ((0,), ()),
    "restricted_trend": ((0,), (1,)),
    "trend": ((0, 1), ()),
}


def fixed_terms(rows, deterministic, seasons=None, exog=None, restricted_exog=None):
    time = np.arange(rows, dtype=float)[:, None]
    free, inside = (time ** np.array(powers) for powers in TERMS[deterministic])
    if seasons:
        free = np.hstack([free, (time % seasons == np.arange(seasons - 1)) - 1 / seasons])
    return [
        np.column_stack([a] if b is None else [a, b]) for a, b in ((free, exog), (inside, restricted_exog))
    ]


def blocks(x, k, free, inside):
    dx = np.diff(x, axis=0)
    lagged = [dx[k - 1 - i : len(dx) - i] for i in range(1, k)]
    return dx[k - 1 :], np.hstack([x[k - 1 : -1], inside[k:]]), np.hstack([*lagged, free[k:]])


def ols(x, y):
    q, r = np.linalg.qr(x)
    return np.linalg.solve(r, q.T @ y)


def fit(x, k, rank, free, inside, H=None):
    z0, z1, z2 = blocks(x, k, free, inside)
    H = np.eye(z1.shape[1]) if H is None else H
    a, b = z2.shape[1], z2.shape[1] + H.shape[1]
    r = np.linalg.qr(np.hstack([z2, z1 @ H, z0]), mode="r")
    vectors, values, _ = np.linalg.svd(np.linalg.solve(r[b:, b:].T, r[a:b, b:].T).T)
    beta = H @ np.linalg.solve(r[a:b, a:b], vectors[:, :rank])
    coefficients = ols(np.hstack([z1 @ beta, z2]), z0)
    alpha, short = coefficients[:rank].T, coefficients[rank:]
    residuals = z0 - z1 @ beta @ alpha.T - z2 @ short
    return SimpleNamespace(
        alpha=alpha, beta=beta, short=short, residuals=residuals, logs=len(z0) * np.log1p(values**2)
    )


def gammas(model, k):
    p = model.residuals.shape[1]
    return [model.short[i * p : (i + 1) * p].T for i in range(k - 1)]


def level_matrices(model, k):
    p = model.residuals.shape[1]
    padded = [-np.eye(p) - model.alpha @ model.beta[:p].T, *gammas(model, k), np.zeros((p, p))]
    return [padded[i + 1] - padded[i] for i in range(k)]


def stable(model, k):
    p, rank = model.alpha.shape
    roots = np.linalg.eigvals(np.vstack([np.hstack(level_matrices(model, k)), np.eye(p * (k - 1), p * k)]))
    return bool((abs(roots[np.argsort(abs(roots - 1))][p - rank :]) < 1).all())


def gls_detrended(x, k, rank, free, inside):
    model, (rows, p) = fit(x, k, rank, free, inside), x.shape
    polynomial = sum(
        np.kron(np.eye(rows, k=-i), a) for i, a in enumerate([-np.eye(p), *level_matrices(model, k)])
    )
    whitened = (
        np.kron(np.eye(rows), np.linalg.inv(np.linalg.cholesky(model.residuals.T @ model.residuals)))
        @ polynomial
    )
    terms = np.hstack([free, inside])
    return x - terms @ ols(whitened @ np.kron(terms, np.eye(p)), whitened @ x.ravel()).reshape(-1, p)


def rank_statistic(x, k, rank, free, inside, statistic="trace", detrend="ols"):
    if detrend == "gls":
        x, free, inside = gls_detrended(x, k, rank, free, inside), free[:, :0], inside[:, :0]
    logs = fit(x, k, 0, free, inside).logs
    return logs[rank:].sum() if statistic == "trace" else logs[rank]


def beta_statistic(x, k, rank, free, inside, H):
    return fit(x, k, 0, free, inside).logs[:rank].sum() - fit(x, k, 0, free, inside, H).logs[:rank].sum()


def recursion(model, start, shocks, free, inside):
    k, x = len(start), np.vstack([start, shocks])
    for t in range(k, len(x)):
        z2 = np.concatenate([*(x[t - i] - x[t - i - 1] for i in range(1, k)), free[t]])
        x[t] += x[t - 1] + model.alpha @ model.beta.T @ np.append(x[t - 1], inside[t]) + z2 @ model.short
    return x


def package_shocks(seed, rank, stage, law, backend="numpy"):
    """Return a function that resamples residuals with the package's own random numbers."""

    def resample(residuals, count):
        key, nobs = derive(seed_words(seed), rank, stage), len(residuals)
        numbers = (jnp if backend == "jax" else np).arange(count)  # each rounds Gaussian weights its own way
        values = np.asarray(variates(key, numbers, np.arange(nobs), law, nobs)).T
        return residuals[values] if law == "iid" else residuals * values[..., None]

    return resample


def bootstrap(x, k, rank, free, inside, measure, options, seed=0, H=None):
    """Return the draws of ``measure``, the root check and the share of the bias removed."""
    p, short_rank = x.shape[1], x.shape[1] if options.estimates == "unrestricted" else rank
    model, other = fit(x, k, rank, free, inside, H), fit(x, k, short_rank, free, inside, H)
    model.short, residuals = other.short, other.residuals - other.residuals.mean(axis=0)
    law, keep = "iid" if options.resample == "iid" else options.weights, options.recursion == "full"

    def samples(model, stage, count):
        shocks = package_shocks(seed, rank, stage, law, options.backend)(residuals, count)
        return [recursion(model, x[:k] * keep, e, free * keep, inside * keep) for e in shocks]

    share = 0.0
    if options.bias_correction != "none" and (k > 1 or options.correct_alpha):
        first, lagged = samples(model, 0, options.bias_draws), p * (k - 1)
        bias = (
            np.mean([fit(y, k, short_rank, free, inside, H).short[:lagged] for y in first], axis=0)
            - model.short[:lagged]
        )
        weighted = other.residuals.T @ other.residuals @ model.beta[:p]
        c = weighted @ np.linalg.inv(model.beta[:p].T @ weighted)
        alphas = [f.alpha @ f.beta[:p].T @ c for f in (fit(y, k, rank, free, inside, H) for y in first)]
        alpha_bias = (np.mean(alphas, axis=0) - model.alpha) * options.correct_alpha
        _, z1, z2 = blocks(x, k, free, inside)
        refit = ols(free[k:], z2[:, :lagged] @ bias + z1 @ model.beta @ alpha_bias.T)

        def corrected(share):
            short = model.short + share * np.vstack([-bias, refit])
            return SimpleNamespace(
                **vars(model) | {"alpha": model.alpha - share * alpha_bias, "short": short}
            )

        shares = {
            "bab": [1.0],
            "switching": [1.0, 0.0],
            "root_correction": np.cumprod(np.arange(100, -1, -1) / 100) * stable(model, k),
        }[options.bias_correction]
        share = next((s for s in shares if stable(corrected(s), k)), shares[-1])
        model = corrected(share)
    return np.array([measure(y) for y in samples(model, 1, options.draws)]), stable(model, k), share


def trace_bartlett_b(model, k, n_d, hs, gs):
    """Return b of Johansen's (2002) factor, with Kronecker products and alpha_perp as printed."""
    (p, r), omega = model.alpha.shape, model.residuals.T @ model.residuals / len(model.residuals)
    beta, m, n = model.beta[:p], r + (k - 1) * p, p - r
    change = np.hstack([model.alpha, *gammas(model, k)])
    P = np.vstack([np.eye(r, m) + beta.T @ change, change, np.eye(p * (k - 2), m, r)])
    Q = np.vstack([beta.T, np.eye(m - r, p)])
    precision = np.linalg.inv(linalg.solve_discrete_lyapunov(P, Q @ omega @ Q.T))
    perp, eye = linalg.null_space(model.alpha.T) if r else np.eye(p), np.eye(m)
    F = np.linalg.solve(eye - P, Q)
    V = F @ omega @ perp @ np.linalg.inv(perp.T @ omega @ perp) @ perp.T @ omega @ F.T @ precision
    c1, c2 = np.trace(V), m - np.trace(F @ omega @ F.T @ precision)
    c3 = np.trace(P @ np.linalg.solve(eye + P, V)) + np.trace(
        np.kron(P, (eye - P) @ V) @ np.linalg.inv(np.eye(m * m) - np.kron(P, P))
    )
    h, g = np.dot(hs, [1 / n, 1 / n**2, 1 / n**3]), np.dot(gs, [1, 1 / n, 1 / n**2, 1 / n**3])
    return c1 * (1 + h) + (n * c2 + 2 * (c3 + n_d * c1)) * g / n**2


def simulate(rng, nobs, alpha, beta, gamma=None, series=None):
    """Return a sample of a VAR(1) or VAR(2) with standard normal shocks and a zero start."""
    p = series or len(alpha)
    short = np.zeros((0, p)) if gamma is None else np.asarray(gamma * np.eye(p)).T
    model = SimpleNamespace(alpha=np.reshape(alpha, (p, -1)), beta=np.reshape(beta, (p, -1)), short=short)
    k = 1 + len(short) // p
    none = np.zeros((nobs + k, 0))
    return recursion(model, np.zeros((k, p)), rng.normal(size=(nobs, p)), none, none)


def auto_order(x, longest, rank, penalties=(2, 2.5), deterministic="restricted_trend"):
    """The rule "auto" for a model of a rank that may be a fraction, with a separate fit of each model."""
    (rows, p), change = x.shape, np.diff(x, axis=0)
    nobs, centred = rows - longest, change[longest - 1 :] - change[longest - 1 :].mean(axis=0)
    squares = np.einsum("ti,ij,tj->t", centred, np.linalg.inv(np.cov(change.T)), centred)
    near = abs(np.arange(nobs)[:, None] - np.arange(nobs)) <= int(nobs**0.5)
    weights = (near @ squares / near.sum(axis=1) / squares.mean() + 0.05)[:, None] ** -0.5
    values = []
    for k in range(1, longest + 1):
        fixed = (terms[longest - k :] for terms in fixed_terms(rows, deterministic))
        z0, z1, z2 = (weights * z for z in blocks(x[longest - k :], k, *fixed))
        r0, r1 = (z - z2 @ ols(z2, z) for z in (z0, z1))
        cosines = np.linalg.svd(np.linalg.qr(r0)[0].T @ np.linalg.qr(r1)[0], compute_uv=False)
        logdets = np.linalg.slogdet(r0.T @ r0)[1] + np.cumsum([0, *np.log1p(-(cosines**2))])
        values.append(
            nobs * np.interp(rank, range(p + 1), logdets)
            + p * p * (penalties[0] * (k > 1) + penalties[1] * max(k - 2, 0))
        )
    return 1 + int(np.argmin(values))
