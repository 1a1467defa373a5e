"""The ``selection`` section. Only ``strategy: pooled`` changes anything before selection."""

from typing import Literal

from pydantic import Field, PositiveInt

from knockflow.config.base import Section, Text, Texts

Method = Literal[
    "knockoff", "bh", "pfilter", "pfilter_fisher", "stability", "clr_lasso", "coda_lasso"
]


class Selection(Section):
    fdr: float = Field(0.1, gt=0, lt=1)
    """The target false discovery rate."""
    method: Method = "knockoff"
    """Knockoffs, or a comparator."""
    strategy: Literal["simultaneous", "pooled", "intersection"] = "simultaneous"
    """How several sources are used."""
    min_sources: Literal["all"] | PositiveInt = "all"
    """In how many sources a feature must matter."""
    offset: Literal[0, 1] = 1
    """1 is knockoff+, which controls the FDR; 0 controls a modified FDR."""
    groups_only: bool = False
    """Select the groups of the configured layers, and no single features."""
    weights: Text | None = None
    """A column of the feature annotations that holds prior weights."""
    adaptive: Texts = Field(default_factory=list)
    """Columns of the feature annotations for the adaptive filter to learn from."""
