"""Second-order Gaussian knockoffs given the covariates (Candes et al., 2018)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from knockflow.adjust import basis
from knockflow.arrays import Floats, Ints
from knockflow.config.knockoffs import Knockoffs
from knockflow.samplers import separation
from knockflow.samplers.exchange import Exchange
from knockflow.samplers.linalg import project_out, standardise
from knockflow.samplers.noise import normals
from knockflow.study import Predictors


@dataclass(frozen=True)
class Gaussian:
    exchange: Exchange
    copies: int
    facts: dict[str, object]

    @classmethod
    def fit(cls, data: Predictors, groups: Ints | None, copies: int, settings: Knockoffs) -> Self:
        known = basis(data.covariates)
        freedom = len(known) - known.shape[1]
        rows = project_out(np.array(data.x.T, np.float64, order="C"), known)
        spread = standardise(rows, freedom)
        shrinkage = min(0.5, (len(rows) / (len(rows) + freedom)) ** 2)
        sigma = (1 - shrinkage) * (rows @ rows.T)
        np.fill_diagonal(sigma, 1)
        exchange = Exchange.solve(sigma, spread, groups, copies, settings.s_method)
        facts = {
            "s_method": separation.method_used(settings.s_method, groups),
            "shrinkage": shrinkage,
            "median_similarity": float(np.median(exchange.similarity)),
        }
        return cls(exchange, copies, facts)

    def draw(self, data: Predictors, rng: np.random.Generator) -> Floats:
        # Copies keep their original's own fit on the covariates, so its error does no harm.
        known = basis(data.covariates)
        rows = np.ascontiguousarray(data.x.T, np.float32)
        noise = normals((self.copies, *rows.shape), rng)
        project_out(noise.reshape(-1, len(known)), known)
        return self.exchange.apply(rows, project_out(rows.copy(), known), noise).swapaxes(1, 2)

    def describe(self) -> dict[str, object]:
        return dict(self.facts)
