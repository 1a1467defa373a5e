"""Knockoffs of ranks: the step that every conditional copula sampler shares.

Each feature's values are ranked, the ranks become normal scores, and the scores get Gaussian
knockoffs. A copy's sample with the r-th smallest score then receives the original's r-th smallest
value. Original and copy thus hold the same values in another order, so outliers and a margin that
fits badly show in both alike.
"""

import numpy as np
from scipy.special import ndtri

from knockflow.adjust import residuals
from knockflow.arrays import Floats, Ints
from knockflow.config.knockoffs import Knockoffs
from knockflow.registry import load
from knockflow.samplers import SAMPLERS
from knockflow.samplers.base import Sampler
from knockflow.study import Predictors

_CHUNK_CELLS = 50_000
_WIDE = 2000


def chunks(n: int, p: int) -> list[slice]:
    """Blocks of features small enough to stay in cache."""
    width = max(1, _CHUNK_CELLS // n)
    return [slice(start, min(start + width, p)) for start in range(0, p, width)]


def normal_scores(order: Ints) -> Floats:
    """(m, n) scores of mean 0 and variance 1, which ``order`` sorts along each row."""
    n = order.shape[1]
    grid = ndtri((np.arange(n) + 0.5) / n)
    scores = np.empty(order.shape, np.float32)
    np.put_along_axis(scores, order, (grid / grid.std()).astype(np.float32)[None], axis=1)
    return scores


def _latent(scores: Floats, data: Predictors) -> Predictors:
    covariates = data.covariates
    if data.depth is not None:
        # An offset cannot make zeros, or a feature that dominates its samples, free of depth.
        log_depth = np.log(data.depth)
        if residuals(log_depth, covariates).std() > 1e-6:
            covariates = np.column_stack(
                [covariates, (log_depth - log_depth.mean()) / log_depth.std()]
            )
    return Predictors(scores.T, covariates)


def fit_latent(
    scores: Floats, data: Predictors, groups: Ints | None, copies: int, settings: Knockoffs
) -> Sampler:
    """Fit knockoffs to (p, n) scores: by a factor model when they are wide or it has a rank."""
    wide = len(scores) > _WIDE or settings.rank != "auto"
    kind = load(SAMPLERS["factor" if wide else "gaussian"].reference)
    sampler: Sampler = kind.fit(_latent(scores, data), groups, copies, settings)
    return sampler


def draw_rearranged(
    sampler: Sampler, scores: Floats, ordered: Floats, data: Predictors, rng: np.random.Generator
) -> Floats:
    """(copies, p, n): the sorted rows of ``ordered`` in the order of knockoffs of ``scores``."""
    drawn = sampler.draw(_latent(scores, data), rng)
    copies = np.ascontiguousarray(drawn.transpose(0, 2, 1), np.float32)
    for copy in copies:
        for block in chunks(*scores.T.shape):
            np.put_along_axis(copy[block], copy[block].argsort(axis=1), ordered[block], axis=1)
    return copies
