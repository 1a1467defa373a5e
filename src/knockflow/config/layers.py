"""The ``layers`` section."""

from pydantic import Field

from knockflow.config.base import Name, Section, Text


class Layer(Section):
    name: Name
    """Names the layer's result table."""
    fdr: float | None = Field(None, gt=0, lt=1)
    """This layer's target; `selection.fdr` when left out."""
    path: str | None = None
    """A table whose first column holds feature names."""
    column: Text | None = None
    """The column of that table, or of the feature annotations, that names the groups."""
    groups: dict[Text, Text | None] | None = None
    """Each feature's group, given directly."""

    def files(self) -> list[str]:
        """Every file that building this layer opens."""
        return [self.path] if self.path else []
