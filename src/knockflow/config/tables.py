"""How files are named and read."""

from typing import Any, Literal

from pydantic import Field, model_validator

from knockflow.config.base import Section, Text, Texts
from knockflow.config.imaging import ImagingOptions, Visits

Kind = Literal["continuous", "counts", "single_cell", "genotypes", "imaging"]


class Table(Section):
    """Any tabular file. A bare path stands for ``{path: ...}``."""

    path: str
    """The file, relative to the working directory."""
    id: Text | None = None
    """The column of ids."""

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given

    def files(self) -> list[str]:
        """Every file or folder that reading this opens; the workflow watches them."""
        return [self.path]


class Features(Table, ImagingOptions):
    kind: Kind = "continuous"
    """What the values are."""
    categorical: Texts = Field(default_factory=list)
    """Features that hold labels. Each is tested as one group of indicator columns."""


class Samples(Table):
    visits: Visits | None = None
    """The sheet has one row per person and visit."""
