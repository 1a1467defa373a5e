"""The steps after selection. Each takes the prepared study, the analysis and the result."""

from typing import TYPE_CHECKING

from knockflow.config.analysis import Analysis
from knockflow.registry import load

if TYPE_CHECKING:
    from knockflow.prepared import Prepared
    from knockflow.results.result import Addition, Result

FOLLOW_UPS = {
    "effects": ("exposure", "knockflow.mediation.effects:run"),
    "enrichment": ("enrichment", "knockflow.enrichment:run"),
    "validation": ("validation", "knockflow.validation:run"),
    "truth": ("truth", "knockflow.results.truth:run"),
}
"""By the table that each writes: the setting that asks for it, and its function."""


def wanted(analysis: Analysis) -> list[str]:
    names = [name for name, (key, _) in FOLLOW_UPS.items() if getattr(analysis, key) is not None]
    if analysis.exports:  # A coordinator has no samples.
        return [name for name in names if name in ("enrichment", "truth")]
    return names


def follow_up(name: str, prepared: "Prepared", analysis: Analysis, result: "Result") -> "Addition":
    return load(FOLLOW_UPS[name][1])(prepared, analysis, result)
