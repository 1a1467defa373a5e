"""One analysis, and the list of them that a configuration file holds."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator, model_validator

from knockflow.config.base import Name, Section, Text, Texts
from knockflow.config.counts import CountOptions, Validation
from knockflow.config.imaging import Exposure
from knockflow.config.knockoffs import Knockoffs, Screening
from knockflow.config.layers import Layer
from knockflow.config.omics import GenotypeOptions, SingleCellOptions
from knockflow.config.reporting import Calibration, Enrichment
from knockflow.config.selection import Selection
from knockflow.config.statistic import Statistic
from knockflow.config.tables import Features, Kind, Samples, Table
from knockflow.study import FEATURE_LAYER, OutcomeType


class OutcomeSettings(Section):
    type: OutcomeType
    """What the outcome is. It is never guessed."""
    column: Text | None = None
    """The outcome's column, for every type but survival."""
    case: Text | None = None
    """The label of the cases of a binary outcome; not needed for 0/1 or true/false."""
    time: Text | None = None
    """Survival: the column of follow-up times."""
    event: Text | None = None
    """Survival: the column that says whether the event was seen. `case` names that label."""

    @model_validator(mode="after")
    def _columns_fit_type(self) -> Self:
        if self.type == "survival":
            if not (self.time and self.event) or self.column:
                raise ValueError("a survival outcome takes `time` and `event`, and no `column`.")
        elif not self.column or self.time or self.event:
            raise ValueError(f"a {self.type} outcome takes `column`, and no `time` or `event`.")
        if self.case is not None and self.type not in ("binary", "survival"):
            raise ValueError(f"`case` has no meaning for a {self.type} outcome. Remove it.")
        return self

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.column, self.time, self.event) if name]


class Preprocess(CountOptions, SingleCellOptions, GenotypeOptions):
    missing: Literal["drop_features", "complete_cases", "impute"] = "drop_features"
    """For features with gaps: leave out the feature, leave out the samples, or fill in."""
    max_missing: float = Field(0.2, ge=0, le=1)
    """Features missing in more than this share of a source are left out whatever `missing` is."""
    missing_covariates: Literal["complete_cases", "impute"] = "complete_cases"
    """For samples that lack a covariate: leave them out, or fill in."""
    categorical_covariates: Texts = Field(default_factory=list)
    """Covariates whose numbers are labels, such as batch 1, 2, 3."""


class RowFilter(Section):
    column: Text
    """A column of the sample sheet."""
    include: Texts | None = None
    """Keep only these labels."""
    exclude: Texts | None = None
    """Leave out these labels."""
    min: float | None = None
    """Keep values from this up."""
    max: float | None = None
    """Keep values up to this."""


class SourceColumn(Section):
    column: Text
    """The column that says which source a sample belongs to."""
    split: Literal["median"] | float | None = None
    """Cut a numeric column into sources `low` (up to this value) and `high`."""
    include: Texts | None = None
    """Use only these sources."""


class SourceFiles(Section):
    """A source with files of its own. What it leaves out, it takes from the analysis."""

    name: Name | None = None
    """Names the source; an exported file carries its own name."""
    features: Features | None = None
    """As for the analysis."""
    samples: Samples | None = None
    """As for the analysis."""
    outcome: OutcomeSettings | None = None
    """As for the analysis."""
    covariates: Texts | None = None
    """As for the analysis."""
    knockoffs: Knockoffs | None = None
    """Only `sampler`, `s_method` and `rank` may differ between sources."""
    statistic: Statistic | None = None
    """As for the analysis."""
    exported: str | None = None
    """Instead of data: the file that a site exported."""


class Export(Section):
    site: Text
    """This site's name as a source. It seeds the draws."""
    sources: PositiveInt
    """How many sources the coordinator will join, which `auto` settings depend on."""


class Analysis(Section):
    name: Name = "analysis"
    """Results go to `results/<name>/`."""
    features: Features | None = None
    """The feature matrix."""
    samples: Samples | None = None
    """The sample sheet; leave it out when the features file holds its columns."""
    annotations: Table | None = None
    """A table with a row per feature, for layers, prior weights and enrichment."""
    where: list[RowFilter] = Field(default_factory=list)
    """Conditions that a sample must meet."""
    outcome: OutcomeSettings | None = None
    """What the features may matter for."""
    sources: SourceColumn | list[SourceFiles] | None = None
    """A column name, a column with options, or a list of sources with their own files."""
    covariates: Texts = Field(default_factory=list)
    """Columns to adjust for. They enter every model unpenalised."""
    exposure: Exposure | None = None
    """Select mediators of this exposure."""
    preprocess: Preprocess = Preprocess()
    """Filters and missing values. None of them sees the outcome's values."""
    layers: list[Layer] = Field(default_factory=list)
    """Groupings of the features, each with its own list and FDR."""
    screening: Screening = Screening()
    """Narrowing of wide data."""
    knockoffs: Knockoffs = Knockoffs()
    """How copies are drawn."""
    statistic: Statistic = Statistic()
    """How importance is measured."""
    selection: Selection = Selection()
    """How importances become a list."""
    calibration: Calibration = Calibration()
    """The check of the FDR on your own features."""
    enrichment: Enrichment | None = None
    """Over-representation of the selected features in sets."""
    validation: Validation | None = None
    """How well the selected features classify."""
    export: Export | None = None
    """Write this site's importances for a coordinator, instead of selecting."""
    truth: str | None = None
    """For simulated data: a table of the true features, which the report compares with."""
    caveats: Texts = Field(default_factory=list)
    """Your own caveats, repeated in the summary and the report."""
    seed: NonNegativeInt = 0
    """Every random choice derives from this."""

    @field_validator("sources", mode="before")
    @classmethod
    def _bare_column(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str | int) else given

    @property
    def kind(self) -> Kind:
        return self.features.kind if self.features else "continuous"

    @property
    def layer_names(self) -> list[str]:
        """The layers that are tested, in order."""
        named = [layer.name for layer in self.layers]
        return named if self.selection.groups_only else [FEATURE_LAYER, *named]
