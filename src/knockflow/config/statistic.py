"""The ``statistic`` section."""

from pydantic import Field, PositiveInt, field_validator

from knockflow.config.base import Section
from knockflow.errors import suggest
from knockflow.statistics import STATISTICS


class Statistic(Section):
    name: str = "auto"
    """How importance is measured: `auto` or a name from docs/statistics.md."""
    folds: int = Field(5, ge=2)
    """Cross-validation folds for choosing a penalty."""
    trees: PositiveInt = 300
    """Trees in a forest or boosted model."""
    sweeps: int = Field(100, ge=10)
    """Sweeps of the `spike_slab` chain. They affect power, and never the FDR."""

    @field_validator("name")
    @classmethod
    def _known(cls, name: str) -> str:
        name = name.strip().lower()
        if name != "auto" and name not in STATISTICS:
            raise ValueError(f"unknown statistic {name!r}. {suggest(name, ['auto', *STATISTICS])}")
        return name
