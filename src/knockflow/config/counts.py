"""Keys for count data, and for validating a selection by classification."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, PositiveInt

from knockflow.config.base import Section, Text, as_list

Scheme = Literal["cross_validation", "holdout", "leave_one_source_out"]
Classifier = Literal["svm", "forest"]


class CountOptions(Section):
    """Keys of ``preprocess`` for counts, single cells included."""

    count_values: Literal["auto", "counts", "estimated", "fractions", "percentages"] = "auto"
    """What a count table holds. `auto` recognises whole counts, fractions and percentages;
    `estimated` rounds the fractional counts of tools such as Salmon and RSEM."""
    depth: Text | None = None
    """The column that holds each sample's depth; without it, the row sums."""
    min_depth: float = Field(0, ge=0)
    """Samples with a smaller depth are left out. Samples of depth zero always are."""
    min_prevalence: float = Field(0.1, ge=0, le=1)
    """A source tests a feature only if it is above zero in this share of its samples."""
    transform: Literal["log", "sqrt", "depth", "none"] = "log"
    """Applied alike to originals and copies. `depth` scales counts to the source's median depth;
    `log` then takes log(1 + x) and `sqrt` the square root; `none` leaves raw counts."""


class Validation(Section):
    """How well the selected features classify."""

    schemes: Annotated[list[Scheme], BeforeValidator(as_list)] = Field(
        list(get_args(Scheme)), min_length=1
    )
    """How samples are split. `leave_one_source_out` needs several sources."""
    classifiers: Annotated[list[Classifier], BeforeValidator(as_list)] = Field(
        list(get_args(Classifier)), min_length=1
    )
    """A support vector machine with a radial kernel, a random forest, or both."""
    folds: int = Field(5, ge=2)
    """Folds of the cross-validation."""
    holdouts: PositiveInt = 5
    """Random hold-out sets, each as large as an average source; a fifth of a lone source."""
    nested: bool = False
    """Repeat the selection on the training part of every split. Otherwise the test samples have
    helped to choose the features, and the figures are optimistic."""
