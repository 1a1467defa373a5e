"""Knockoff samplers, by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SamplerEntry:
    reference: str
    counts: bool = False
    """Models raw counts, which are transformed afterwards. The others get transformed values."""
    fixed_design: bool = False
    """Its statistic may see only the Gram matrix and X'y."""
    conditional: bool = True
    """False when copies ignore the observed values, so that only marginal tests are valid."""


SAMPLERS = {
    "gaussian": SamplerEntry("knockflow.samplers.gaussian:Gaussian"),
    "factor": SamplerEntry("knockflow.samplers.factor:Factor"),
    "fixed": SamplerEntry("knockflow.samplers.fixed:Fixed", fixed_design=True),
    "zipg": SamplerEntry("knockflow.samplers.copula.counts:Zipg", counts=True),
    "zipg_independent": SamplerEntry(
        "knockflow.samplers.copula.counts:ZipgIndependent", counts=True, conditional=False
    ),
    "zinb": SamplerEntry("knockflow.samplers.copula.counts:Zinb", counts=True),
    "nb": SamplerEntry("knockflow.samplers.copula.counts:NegativeBinomial", counts=True),
    "poisson": SamplerEntry("knockflow.samplers.copula.counts:Poisson", counts=True),
    "empirical": SamplerEntry("knockflow.samplers.copula.empirical:Empirical"),
}
