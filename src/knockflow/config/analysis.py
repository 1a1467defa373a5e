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
    lacks_features: bool = False
    """Accept that this exported file lacks features that other sites have."""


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
    outcomes: dict[Name, OutcomeSettings] = Field(default_factory=dict)
    """Instead of `outcome`: several by name, each analysed as `<name>_<outcome name>`."""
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
    obtain: str | None = None
    """How to get the inputs; shown when one is missing."""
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

    @property
    def source_files(self) -> list[SourceFiles]:
        return self.sources if isinstance(self.sources, list) else []

    @property
    def exports(self) -> list[str]:
        """The sites' files, when this analysis is a coordinator's."""
        return [source.exported for source in self.source_files if source.exported]

    def for_source(self, name: str) -> "Analysis":
        """These settings, with what the named source sets for itself."""
        own = next((source for source in self.source_files if source.name == name), None)
        if own is None:
            return self
        keys = ("features", "samples", "outcome", "covariates", "statistic")
        update = {key: getattr(own, key) for key in keys if getattr(own, key) is not None}
        if own.knockoffs:
            chosen = own.knockoffs.model_dump(exclude_unset=True)
            update["knockoffs"] = self.knockoffs.model_copy(update=chosen)
        return self.model_copy(update=update)

    @property
    def parts(self) -> list["Analysis"]:
        """The settings of each set of files that is read."""
        if not self.source_files:
            return [self]
        return [self.for_source(str(own.name)) for own in self.source_files if not own.exported]

    @property
    def sheet_columns(self) -> list[str]:
        """The columns of the sample sheet that these settings name."""
        named = [
            *(self.outcome.columns if self.outcome else []),
            self.sources.column if isinstance(self.sources, SourceColumn) else None,
            self.exposure.column if self.exposure else None,
            self.preprocess.depth,
            self.preprocess.donor,
            *self.covariates,
            *(condition.column for condition in self.where),
        ]
        return list(dict.fromkeys(name for name in named if name))

    def files(self) -> list[str]:
        """Every file or folder that preparing this analysis opens."""
        tables: list[Table] = [t for part in self.parts for t in (part.features, part.samples) if t]
        tables += [self.annotations] if self.annotations else []
        paths = [path for table in tables for path in table.files()]
        paths += [path for layer in self.layers for path in layer.files()]
        return list(dict.fromkeys([*paths, *self.exports]))

    @property
    def screens_first(self) -> bool:
        """Whether screening looks at the outcome before samplers are fitted."""
        return self.screening.method in ("split", "same_data")
