"""How well the selected features classify samples that the classifier has not seen."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from knockflow.config.analysis import Analysis
    from knockflow.prepared import Prepared
    from knockflow.results.result import Addition, Result


def run(prepared: "Prepared", analysis: "Analysis", result: "Result") -> "Addition":
    """The step after selection; see ``validate`` for its tables."""
    from knockflow.validation.validate import validate

    return validate(prepared, analysis, result.selected)
