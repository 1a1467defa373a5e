"""The ``calibration`` and ``enrichment`` sections."""

from pydantic import Field, NonNegativeInt

from knockflow.config.base import Section, Texts


class Calibration(Section):
    replicates: NonNegativeInt = 20
    """Synthetic outcomes planted in the real features; 0 turns calibration off."""


class Enrichment(Section):
    gene_sets: Texts = Field(default_factory=list)
    """GMT files."""
