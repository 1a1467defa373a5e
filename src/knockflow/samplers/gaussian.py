"""Second-order Gaussian knockoffs given the covariates (Candes et al., 2018)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from knockflow.adjust import basis
from knockflow.arrays import Floats, Ints
from knockflow.config.knockoffs import Knockoffs
from knockflow.samplers import separation
from knockflow.samplers.covariance import estimate
from knockflow.samplers.covariance.factors import principal_factors, split_loadings
from knockflow.samplers.exchange import Exchange
from knockflow.samplers.linalg import project_out, single, standardise
from knockflow.samplers.noise import normals
from knockflow.study import Predictors


@dataclass(frozen=True)
class Gaussian:
    exchange: Exchange
    copies: int
    factor_weights: Floats
    """(p, r): turns features into factor scores, for screening."""
    facts: dict[str, object]

    @classmethod
    def fit(cls, data: Predictors, groups: Ints | None, copies: int, settings: Knockoffs) -> Self:
        known = basis(data.covariates)
        freedom = len(known) - known.shape[1]
        rows = project_out(np.array(data.x.T, np.float64, order="C"), known)
        spread = standardise(rows, freedom)
        loadings = split_loadings(rows, principal_factors(rows, freedom, settings.rank))[0]
        found = estimate(rows, freedom, loadings)
        exchange = Exchange.solve(found.sigma, spread, groups, copies, settings.s_method)
        facts = {
            "s_method": separation.method_used(settings.s_method, groups),
            "rank": loadings.shape[1],
            "links": found.links,
            "shrinkage": found.shrinkage,
            "median_similarity": float(np.median(exchange.similarity)),
        }
        return cls(exchange, copies, single(loadings), facts)

    def draw(self, data: Predictors, rng: np.random.Generator) -> Floats:
        # Copies keep their original's own fit on the covariates, so its error does no harm.
        known = basis(data.covariates)
        rows = np.ascontiguousarray(data.x.T, np.float32)
        noise = normals((self.copies, *rows.shape), rng)
        project_out(noise.reshape(-1, len(known)), known)
        return self.exchange.apply(rows, project_out(rows.copy(), known), noise).swapaxes(1, 2)

    def describe(self) -> dict[str, object]:
        return dict(self.facts)
