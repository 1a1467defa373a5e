"""One draw of Katsevich and Sabatti's 4,500 x 2,000 design in two layers, on two threads.

python benchmarks/multilayer_scale.py
"""

import time
from functools import partial

import common

import knockflow
from knockflow.simulations.designs.katsevich_sabatti import saturated

SETTINGS = {
    "as published": {
        "knockoffs": {"sampler": "fixed", "copies": 1, "draws": 1},
        "statistic": {"name": "lasso_entry"},
        "selection": {"fdr": 0.2, "combine": "max"},
    },
    "defaults": {"knockoffs": {"draws": 1}},
}


def row(name):
    for design in (saturated(0, n=500, p=200, signals=20), saturated(0)):  # The first warms up.
        settings = design.settings | SETTINGS[name] | {"threads": 2, "progress": False}
        analyse = partial(knockflow.select, design.features, design.samples, **settings)
        seconds, result = common.timed(analyse, clock=time.perf_counter)
    return name, seconds, *common.fdp_and_power(result.selected, design.truth)


if __name__ == "__main__":
    common.table(
        ["settings", "seconds, with the samplers' fits", "FDP", "power"], map(row, SETTINGS)
    )
