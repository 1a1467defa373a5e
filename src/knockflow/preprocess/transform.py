"""The one transform that originals and copies both go through."""

import numpy as np

from knockflow.arrays import Floats
from knockflow.config.counts import CountOptions
from knockflow.study import Scale

RELATIVE_DEPTH = 1e5
"""Fractions are treated as counts out of this many, so that zero stays finite."""


def transform(values: Floats, scale: Scale, depth: Floats | None, options: CountOptions) -> Floats:
    """Transform (..., n, p) values one by one, keeping their memory order.

    Counts are first brought to the median of ``depth``, (n,). The result is float32 whatever
    came in, so that an original and a copy of equal value stay exactly equal.
    """
    if scale == "continuous" or options.transform == "none":
        return values
    result = values.astype(np.float32, order="K")
    if scale == "relative":
        result *= np.float32(RELATIVE_DEPTH)
    elif depth is not None:
        result *= (np.median(depth) / depth).astype(np.float32)[:, None]
    if options.transform == "log":
        np.log1p(result, out=result)
    elif options.transform == "sqrt":
        np.sqrt(result, out=result)
    return result
