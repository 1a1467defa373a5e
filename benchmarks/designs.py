"""The designs of the speed benchmarks: features, an outcome and the true signals."""

from dataclasses import dataclass

import common
import numpy as np


@dataclass(frozen=True)
class Design:
    x: np.ndarray
    """(n, p), standardised."""
    type: str
    y: np.ndarray
    event: np.ndarray | None = None
    signals: np.ndarray | None = None
    """Unknown for a real outcome."""


def standardised(x):
    return (x - x.mean(axis=0)) / x.std(axis=0)


def hiv():
    """Lopinavir resistance and 218 mutations; the file's one repeated column is left out."""
    table = np.loadtxt(common.data("hiv/PI_LPV.txt"), skiprows=1)
    distinct = np.sort(np.unique(table[:, 1:], axis=1, return_index=True)[1])
    return Design(standardised(table[:, 1 + distinct]), "continuous", table[:, 0])


def autoregressive(n, p, rng, rho=0.5):
    x = rng.standard_normal((p, n))
    for j in range(1, p):
        x[j] = rho * x[j - 1] + (1 - rho**2) ** 0.5 * x[j]
    return standardised(x.T)


def planted(x, type, count, size, rng):
    """An outcome with ``count`` effects of ``size`` and random sign on its link's scale."""
    n, p = x.shape
    signals = np.sort(rng.choice(p, count, replace=False))
    eta = x[:, signals] @ rng.choice([-size, size], count)
    if type == "survival":
        # Times are rounded up, so that there are ties; about a third are censored.
        death, exit = rng.exponential(np.exp(-eta)), rng.exponential(2.5, n)
        return Design(x, type, np.ceil(100 * np.minimum(death, exit)), death <= exit, signals)
    if type == "continuous":
        y = eta + rng.standard_normal(n)
    elif type == "count":
        y = rng.negative_binomial(2, 2 / (2 + 3 * np.exp(eta)))
    else:
        y = np.digitize(eta + rng.logistic(size=n), [0] if type == "binary" else [-1, 1])
    return Design(x, type, y.astype(float), None, signals)


def knockoff_threshold(w, fdr):
    passing = (t for t in np.abs(w[w != 0]) if 1 + np.sum(w <= -t) <= fdr * np.sum(w >= t))
    return min(passing, default=np.inf)


def knockoff_filter(w, fdr):
    """What knockoff+ selects."""
    return np.flatnonzero(w >= knockoff_threshold(w, fdr))


def accuracy(selections, studies):
    """Table cells: the mean number found and, where the truth is known, the FDR and power."""
    found = float(np.mean([len(selected) for selected in selections]))
    if studies[0].signals is None:
        return found, None, None
    pairs = zip(selections, studies, strict=True)
    fdp, power = zip(*(common.fdp_and_power(s, study.signals) for s, study in pairs), strict=True)
    return found, common.mean_se(fdp), common.mean_se(power)
