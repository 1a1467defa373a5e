"""How well the selected features classify samples that the classifier has not seen."""

from dataclasses import dataclass

import pandas as pd

TABLE_COLUMNS = [
    "scheme",
    "classifier",
    "tpr",
    "fpr",
    "accuracy",
    "auc",
    "auc_sd",
    "splits",
    "features",
    "nested",
]
ROC_COLUMNS = ["scheme", "classifier", "fpr", "tpr"]


@dataclass(frozen=True)
class Validated:
    """Both tables are empty when nothing could be validated, and a caveat then says why."""

    table: pd.DataFrame
    """A row per scheme and classifier, with means over the splits.

    ``features`` is the mean length of the list, and ``nested`` says whether it was selected
    again inside each split.
    """
    roc: pd.DataFrame
    """The mean ROC curve of each row of ``table``, at 101 false positive rates."""
    caveats: list[str]
    """Sentences to show beside the table."""
