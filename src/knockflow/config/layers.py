"""The ``layers`` section."""

from typing import Literal, Self

from pydantic import Field, model_validator

from knockflow.config.base import Name, Section, Text

_WAYS = {
    "column": ("path", "id", "object"),
    "rank": ("path", "id", "object"),
    "groups": (),
    "window": ("path", "id", "object", "chrom", "position"),
    "bed": ("path", "id", "object", "chrom", "position", "flank", "overlaps"),
    "correlation": ("linkage",),
}
"""The keys that define a layer, each with the keys that may go with it."""


class Layer(Section):
    """Give one of `column`, `rank`, `groups`, `window`, `bed` and `correlation`."""

    name: Name
    """Names the layer's result table."""
    fdr: float | None = Field(None, gt=0, lt=1)
    """This layer's target; `selection.fdr` when left out."""
    path: str | None = None
    """A table with a row per feature. Without it, columns are those of the feature annotations."""
    id: Literal[False] | Text | None = None
    """Its column of feature names, usually the first. `false`: its rows follow the features."""
    object: Text | None = None
    """Its object in an RData file, or its sheet in a workbook."""
    column: Text | None = None
    """The column that names the groups. A table with only one beside the names needs none."""
    rank: Text | None = None
    """A taxonomic rank, such as `genus`. Unlike `column`, it keeps apart taxa of one name under
    different parents, and does not take "unclassified" for a taxon."""
    groups: dict[Text, Text | None] | None = None
    """Each feature's group, given directly."""
    window: float | None = Field(None, gt=0)
    """Cut each chromosome into windows of this width from 0, in the unit of the positions."""
    bed: str | None = None
    """A BED file of genes or other regions (0-based, half-open), named in its fourth column."""
    chrom: Text | None = None
    """The column of chromosomes, unless it is called `chrom`, `chr` or `chromosome`."""
    position: Text | None = None
    """The column of positions, unless it is called `position`, `pos` or `bp`. They count from 1
    for `bed`."""
    flank: int = Field(0, ge=0)
    """Extend each BED region by this many bases on both sides."""
    overlaps: Literal["error", "merge", "nearest"] = "error"
    """For a variant in several BED regions: stop, merge the regions into one group, or choose the
    nearest."""
    correlation: float | None = Field(None, gt=0, lt=1)
    """Cluster the features, without the outcome, until no two clusters correlate this much."""
    linkage: Literal["average", "single", "complete"] = "average"
    """The correlation of two clusters: the mean, largest or smallest size over their pairs."""

    @property
    def way(self) -> str:
        """The key that defines this layer."""
        return next((key for key in _WAYS if getattr(self, key) is not None), "column")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.path is None and getattr(self, self.way) is None:
            ways = ", ".join(f"`{key}`" for key in _WAYS)
            raise ValueError(f"say how layer {self.name!r} groups features, with one of {ways}.")
        allowed = {"name", "fdr", self.way, *_WAYS[self.way]}
        for key, field in type(self).model_fields.items():
            if key not in allowed and getattr(self, key) != field.default:
                raise ValueError(f"`{key}` does not go with `{self.way}` in a layer. Remove one.")
        if self.path is None and (self.id is not None or self.object):
            raise ValueError("`id` and `object` describe the layer's `path`, which is missing.")
        return self

    def files(self) -> list[str]:
        """Every file that building this layer opens."""
        return [path for path in (self.path, self.bed) if path]
