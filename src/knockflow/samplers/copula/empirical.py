"""Copula knockoffs with each feature's own values for its margin, for skewed data."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from knockflow.arrays import Floats, Ints
from knockflow.config.knockoffs import Knockoffs
from knockflow.samplers.base import Sampler
from knockflow.samplers.copula.latent import chunks, draw_rearranged, fit_latent, normal_scores
from knockflow.seeds import stream
from knockflow.study import Predictors


@dataclass(frozen=True)
class Empirical:
    """Every copy of a feature is a rearrangement of it, with the same zeros, ties and outliers."""

    latent: Sampler

    @classmethod
    def fit(cls, data: Predictors, groups: Ints | None, copies: int, settings: Knockoffs) -> Self:
        scores = _scores(data.x, stream(0, "copula fit"))
        return cls(fit_latent(scores, data, groups, copies, settings))

    def draw(self, data: Predictors, rng: np.random.Generator) -> Floats:
        ordered = np.sort(np.ascontiguousarray(data.x.T, np.float32), axis=1)
        copies = draw_rearranged(self.latent, _scores(data.x, rng), ordered, data, rng)
        return copies.transpose(0, 2, 1)

    def describe(self) -> dict[str, object]:
        return self.latent.describe()


def _scores(x: Floats, rng: np.random.Generator) -> Floats:
    """(p, n) normal scores of the ranks, each feature's ties broken at random on their own."""
    scores = np.empty(x.T.shape, np.float32)
    for block in chunks(*x.shape):
        rows = x[:, block].T
        scores[block] = normal_scores(np.lexsort((rng.random(rows.shape), rows)))
    return scores
