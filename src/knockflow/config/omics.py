"""Keys for single cells and genotypes."""

from knockflow.config.base import Section


class SingleCellOptions(Section):
    """Keys of ``preprocess`` for ``kind: single_cell``."""


class GenotypeOptions(Section):
    """Keys of ``preprocess`` for ``kind: genotypes``."""
