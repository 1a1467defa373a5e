"""How the cost of ``knockflow.select`` grows with samples, features, sources, copies and draws.

    python benchmarks/scaling.py

One setting changes at a time from the first row. Each row is a process of its own, on one thread,
with AR(0.5) features, 20 signals of 0.25 and a continuous outcome. Samples are per source.
"""

import json
import sys

import common
import designs
import numpy as np

BASE = {"samples": 500, "features": 200, "sources": 1, "copies": 1, "draws": 10}
CHANGES = {
    "samples": [2000, 8000],
    "features": [800, 3200, 12800],
    "sources": [2, 4],
    "copies": [3, 5],
    "draws": [40, 160],
}


def measure(samples, features, sources, copies, draws):
    import pandas as pd

    import knockflow

    rng = np.random.default_rng(0)
    x = designs.autoregressive(samples * sources, features, rng)
    y = designs.planted(x, "continuous", 20, 0.25, rng).y
    table = pd.DataFrame(x).add_prefix("x")
    sheet = pd.DataFrame({"y": y, "cohort": np.arange(len(y)) % sources})
    return common.timed(
        lambda: knockflow.select(
            table,
            sheet,
            outcome={"column": "y", "type": "continuous"},
            sources="cohort" if sources > 1 else None,
            knockoffs={"copies": copies, "draws": draws},
            statistic={"name": "lasso"},
            threads=1,
            progress=False,
        )
    )[0]


def rows():
    first = None
    for change in [{}, *({key: value} for key, values in CHANGES.items() for value in values)]:
        settings = BASE | change
        seconds, peak = json.loads(
            common.run(sys.executable, __file__, json.dumps(settings)).output
        )
        first = first or seconds
        yield *settings.values(), seconds, seconds / first, peak


if __name__ == "__main__":
    if sys.argv[1:]:
        settings = json.loads(sys.argv[1])
        measure(60, min(settings["features"], 1100), 1, settings["copies"], 2)  # Loads the kernels.
        print(json.dumps([measure(**settings), common.peak_mb()]))
    else:
        common.table([*BASE, "CPU seconds", "ratio", "peak MB"], rows())
