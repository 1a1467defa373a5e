"""FDR and power on wide data at q = 0.2, through ``knockflow.select``.

Settings are the defaults, except those that a row names. Each replicate has new features, unless
they are real. Usage: screening_power.py [--replicates N] [--draws N] [DESIGN ...]
"""

import argparse

import common
import feature_matrices
import numpy as np
import pandas as pd

import knockflow


def ar(n, p, **options):
    return lambda rng: feature_matrices.autoregressive(n, p, rng, **options)


def real(name):
    return lambda _: feature_matrices.real(name)


# Features, signals, their size, the outcome type, and the screening method.
DESIGNS = {
    "ar": (ar(500, 3000), 20, 0.3, "continuous", "auto"),
    "factors": (ar(500, 10_000, rho=0, factors=8), 20, 0.45, "continuous", "auto"),
    "survival": (ar(500, 3000), 20, 0.45, "survival", "auto"),
    "split": (ar(500, 3000), 20, 0.3, "continuous", "split"),
    "same_data": (ar(500, 3000), 20, 0.3, "continuous", "same_data"),
    "none": (ar(500, 3000), 20, 0.3, "continuous", "none"),
    "two_sources": (ar(800, 2000), 20, 0.3, "continuous", "auto"),
    "tumours": (real("tumours"), 10, 1.0, "continuous", "auto"),
    "mice": (real("mice"), 20, 0.6, "continuous", "auto"),
}


def replicate(name, number, draws):
    make, signals, size, kind, method = DESIGNS[name]
    rng = np.random.default_rng(number)
    x = make(rng)
    n = len(x)
    truth, eta = feature_matrices.plant(x, signals, size, rng)
    sheet, settings = {}, {"outcome": {"column": "y", "type": kind}}
    if name == "two_sources":  # Each also has ten signals of its own, which are false discoveries.
        sheet["source"], settings["sources"] = np.repeat(["a", "b"], n // 2), "source"
        others = np.delete(x, truth, axis=1)
        for source, half in zip("ab", np.array_split(others, 2, axis=1), strict=True):
            eta += (sheet["source"] == source) * feature_matrices.plant(half, 10, size, rng)[1]
    if kind == "survival":
        times = rng.exponential(np.exp(-eta)), rng.exponential(4, n)
        sheet |= {"y": np.minimum(*times), "event": np.less(*times).astype(int)}
        settings["outcome"] = {"type": kind, "time": "y", "event": "event"}
    else:
        sheet["y"] = eta + rng.normal(size=n)
    result = knockflow.select(
        pd.DataFrame(x).add_prefix("g"),
        pd.DataFrame(sheet),
        screening={"method": method},
        knockoffs={"draws": draws},
        selection={"fdr": 0.2},
        seed=number,
        threads=1,
        progress=False,
        **settings,
    )
    return common.fdp_and_power(result.selected, [f"g{j}" for j in truth])


def row(name, replicates, draws):
    fdps, powers = zip(
        *(replicate(name, number, draws) for number in range(replicates)), strict=True
    )
    return name, draws, replicates, common.mean_se(fdps), common.mean_se(powers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=list(DESIGNS))
    parser.add_argument("--replicates", type=int, default=10)
    parser.add_argument("--draws", type=int, default=25)
    given = parser.parse_args()
    rows = (row(name, given.replicates, given.draws) for name in given.designs)
    common.table(["design", "draws", "replicates", "FDR", "power"], rows)
