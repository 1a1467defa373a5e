"""The ``calibration`` and ``enrichment`` sections."""

from typing import Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from knockflow.config.base import Section, Text, Texts


class Calibration(Section):
    replicates: NonNegativeInt = 20
    """Synthetic outcomes planted in the real features; 0 turns calibration off. Each costs as
    much as scoring the real outcome."""
    signals: Literal["auto"] | PositiveInt = "auto"
    """Features planted per replicate: half strong, the rest medium and weak. `auto` is 8 to 32,
    by sample size and copies. At most two fifths of the features are used."""
    effect_scale: float = Field(1, gt=0, le=10)
    """Multiplies every planted effect; for ratios, their logarithms."""


class Enrichment(Section):
    gene_sets: Texts = Field(default_factory=list)
    """GMT files. Each is one collection, named after the file."""
    groups: Texts = Field(default_factory=list)
    """Layers, or columns of the feature annotations, whose groups are tested as sets."""
    id_column: Text | None = None
    """The column of the feature annotations that holds the ids which the GMT files use; without
    it, the feature names."""
    min_size: PositiveInt = 1
    """Sets with fewer tested features are left out."""
    max_size: PositiveInt | None = None
    """Sets with more tested features are left out."""

    @model_validator(mode="after")
    def _has_sets(self) -> Self:
        if not (self.gene_sets or self.groups):
            raise ValueError("name the sets to test, in `gene_sets` or `groups`.")
        if self.max_size is not None and self.max_size < self.min_size:
            raise ValueError("`max_size` is below `min_size`. Raise it.")
        return self

    def files(self) -> list[str]:
        """Every file that enrichment opens."""
        return list(dict.fromkeys(self.gene_sets))
