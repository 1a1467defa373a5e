"""Time and memory of ``knockflow.select`` on 500 samples of very many features, with defaults.

The features are AR(0.5) with eight factors. Each size runs in a process of its own, on two
threads. Usage: screening_scale.py [--draws N] [FEATURES ...]
"""

import argparse
import sys

import common


def once(p, draws):
    import feature_matrices
    import numpy as np
    import pandas as pd

    import knockflow

    rng = np.random.default_rng(0)
    x = feature_matrices.autoregressive(500, p, rng, factors=8)
    truth, eta = feature_matrices.plant(x, 20, 0.6, rng)
    result = knockflow.select(
        pd.DataFrame(x, columns=[f"g{j}" for j in range(p)]),
        pd.DataFrame({"y": eta + rng.normal(size=500)}),
        outcome={"column": "y", "type": "continuous"},
        knockoffs={"draws": draws},
        threads=2,
        progress=False,
    )
    print(*common.fdp_and_power(result.selected, [f"g{j}" for j in truth]))


def row(p, draws):
    ran = common.run(sys.executable, __file__, "--once", "--draws", draws, p)
    return p, draws, ran.cpu, ran.wall, ran.peak_mb, *map(float, ran.output.split())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("features", nargs="*", type=int, default=[20_000, 200_000])
    parser.add_argument("--draws", type=int, default=25)
    parser.add_argument("--once", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.once:
        once(given.features[0], given.draws)
    else:
        header = ["features", "draws", "CPU s", "wall s", "peak MB", "FDP", "power"]
        common.table(header, (row(p, given.draws) for p in given.features))
