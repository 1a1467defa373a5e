"""A small seeded study, in memory and as files, for tests of the pipeline and the workflow."""

import numpy as np
import pandas as pd

OUTCOME = {"column": "y", "type": "continuous"}
SIGNALS = [f"g{j}" for j in range(1, 9)]


def study(seed=0, n=240, p=20, sources=("a", "b")):
    """Features and a sheet. The first eight features matter in every source."""
    rng = np.random.default_rng(seed)
    ids = pd.Index([f"s{i}" for i in range(1, n + 1)], name="sample")
    x = pd.DataFrame(rng.normal(size=(n, p)).round(4), ids, [f"g{j}" for j in range(1, p + 1)])
    sheet = pd.DataFrame(
        {
            "site": np.resize(sources, n),
            "age": rng.integers(20, 80, n),
            "sex": rng.choice(["F", "M"], n),
        },
        ids,
    )
    signs = np.resize([1, -1], min(p, 8))
    sheet["y"] = (x.iloc[:, :8] @ signs + 0.05 * sheet["age"] + rng.normal(size=n)).round(4)
    sheet["group"] = np.where(sheet["y"] > sheet["y"].median(), "ill", "well")
    return x, sheet


def write(folder, x, sheet, **settings):
    """Save a study in the folder, and return a quick analysis of it."""
    x.to_csv(folder / "features.tsv", sep="\t")
    sheet.to_csv(folder / "samples.tsv", sep="\t")
    return {
        "name": "one",
        "features": {"path": "features.tsv"},
        "samples": {"path": "samples.tsv", "id": "sample"},
        "outcome": OUTCOME,
        "knockoffs": {"draws": 4},
        "calibration": {"replicates": 0},
    } | settings


def quick(x, sheet=None, **settings):
    import knockflow

    defaults = {"outcome": OUTCOME, "knockoffs": {"draws": 3}, "threads": 1}
    return knockflow.select(x, sheet, **(defaults | settings))
