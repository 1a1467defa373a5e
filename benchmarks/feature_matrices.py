"""Real and simulated feature matrices, standardised, and outcomes planted in them."""

import warnings
from functools import cache

import common
import numpy as np
import pandas as pd


def autoregressive(n, p, rng, rho=0.5, factors=0):
    """AR(1) columns. Factors, if any, carry half of the variance."""
    x = rng.standard_normal((p, n), np.float32)
    for j in range(1, p):
        x[j] = rho * x[j - 1] + (1 - rho**2) ** 0.5 * x[j]
    if factors:
        loadings = rng.standard_normal((p, factors), np.float32) / factors**0.5
        x += loadings @ rng.standard_normal((factors, n), np.float32)
        x /= x.std(axis=1, keepdims=True)
    return x.T


def _r_file(relative):
    import rdata

    with warnings.catch_warnings(action="ignore"):
        return rdata.read_rda(common.data(relative))


def _hiv():
    return pd.read_csv(common.data("hiv/PI_LPV.txt"), sep=" ").drop(columns="Y")


def _crime():
    table = pd.read_csv(common.data("crime/communities.data"), header=None, na_values="?")
    return table.iloc[:, 5:-1].dropna(axis=1)


def _brain():
    names = [f"{h}.aparc.a2009s_table_{m}" for h in ("lh", "rh") for m in ("thickness", "volume")]
    paths = [common.data(f"brain/abide1_fs6/{name}.tsv") for name in names]
    table = pd.concat([pd.read_csv(path, sep="\t", index_col=0) for path in paths], axis=1)
    return table.filter(regex="^[lr]h_(?!Mean)").dropna()


_READERS = {
    "hiv": _hiv,
    "crime": _crime,
    "brain": _brain,
    "tumours": lambda: np.asarray(_r_file("tcga/TCGA.GBM.Demo.rda")["TCGA.GBM.ExpressionData"]).T,
    "mice": lambda: _r_file("genotypes/bglr/mice.RData")["mice.X"],
}


@cache
def real(name):
    """(n, p) without constant or repeated columns."""
    x = np.asarray(_READERS[name](), np.float64)
    x = x[:, x.std(axis=0) > 0]
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    fingerprints = np.abs(np.random.default_rng(0).normal(size=len(x)) @ x).round(7)
    return x[:, np.sort(np.unique(fingerprints, return_index=True)[1])]


def plant(x, signals, size, rng):
    """Signals at random places with random signs, and the linear predictor that they give."""
    truth = rng.choice(x.shape[1], signals, replace=False)
    return truth, x[:, truth] @ rng.choice([-size, size], signals)
