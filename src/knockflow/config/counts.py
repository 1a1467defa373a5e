"""Keys for count data, and for validating a selection by classification."""

from typing import Literal

from pydantic import Field

from knockflow.config.base import Section, Text


class CountOptions(Section):
    """Keys of ``preprocess`` for counts, single cells included."""

    depth: Text | None = None
    """The column that holds each sample's depth; without it, the row sums."""
    min_prevalence: float = Field(0.1, ge=0, le=1)
    """A source tests a feature only if it is above zero in this share of its samples."""
    transform: Literal["log", "none"] = "log"
    """Applied alike to originals and copies."""


class Validation(Section):
    """How well the selected features classify."""
