"""Keys for brain images, visit tables and mediation."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, field_validator, model_validator

from knockflow.config.base import Section, Text, Texts, as_list
from knockflow.errors import suggest
from knockflow.readers.imaging import files

MEASURES = {
    "thickness": "ThickAvg",
    "thicknessstd": "ThickStd",
    "area": "SurfArea",
    "volume": "GrayVol",
    "meancurv": "MeanCurv",
    "gauscurv": "GausCurv",
    "foldind": "FoldInd",
    "curvind": "CurvInd",
}
"""Cortical measures as FreeSurfer's tables name them, and their columns in a stats file."""


class ImagingOptions(Section):
    """Keys of ``features`` for ``kind: imaging``."""

    stats: Texts | None = None
    """Imaging: the stats files to read from a FreeSurfer folder, without `lh.`, `rh.` and
    `.stats`. By default, those of `aseg`, `wmparc`, `aparc` and `aparc.a2009s` that it holds."""
    measures: Texts = Field(["thickness", "volume"], min_length=1)
    """Imaging: the cortical measures to read from stats files: `thickness`, `volume`, `area`,
    `meancurv`, `gauscurv`, `thicknessstd`, `foldind`, `curvind`."""
    session: Text | None = None
    """Imaging: the BIDS session to use, such as `ses-M000`, when people have several."""
    atlas: str | None = None
    """Imaging: a label image in the space of the images, each region of which becomes a feature.
    `{subject}` and `{session}` in the path give each person an atlas of their own. Without an
    atlas, label images give their regions' volumes, and other maps their voxels."""
    atlas_labels: str | None = None
    """Imaging: the names of the labels, as a BIDS `dseg.tsv` or a FreeSurfer colour table."""
    mask: str | None = None
    """Imaging: instead of an atlas, an image that is above zero at the voxels to test."""
    regional: Annotated[list[Literal["mean", "volume"]], BeforeValidator(as_list)] = Field(
        ["mean"], min_length=1
    )
    """Imaging: per region of the atlas, the image's `mean`, or `volume`: its sum times the voxel
    volume, which for a tissue map is the volume of that tissue in cubic millimetres."""
    unreadable: Literal["exclude", "error"] = "exclude"
    """Imaging: for a subject with a missing or damaged file, or an image that the atlas does not
    cover: leave the subject out and record why, or stop."""

    @field_validator("measures")
    @classmethod
    def _known_measures(cls, given: list[str]) -> list[str]:
        known = {text.lower(): name for name, column in MEASURES.items() for text in (name, column)}
        for name in given:
            if name.lower() not in known:
                raise ValueError(f"unknown measure {name!r}. {suggest(name, MEASURES)}")
        return list(dict.fromkeys(known[name.lower()] for name in given))

    @field_validator("stats")
    @classmethod
    def _bare_stats(cls, given: list[str] | None) -> list[str] | None:
        names = [files.parcellation(name) for name in given or []]
        return list(dict.fromkeys("aparc.a2009s" if n == "a2009s" else n for n in names)) or None

    def imaging_files(self) -> list[str]:
        """Files besides ``path`` that reading opens: the atlas, and what a folder holds."""
        found = [
            path for path in (self.atlas, self.atlas_labels, self.mask) if path and "{" not in path
        ]
        if getattr(self, "kind", "imaging") not in ("imaging", "continuous"):
            return found
        for part in (self, *getattr(self, "stack", ()), *getattr(self, "join", ())):
            path = getattr(part, "path", None)
            found += files.opened(path, self.stats, self.session, self.atlas) if path else []
        return list(dict.fromkeys(found))


class Visits(Section):
    """A sample sheet in long format. Each person gets one row: that of the baseline visit."""

    column: Text
    """The column that names the visit."""
    baseline: Text | None = None
    """The baseline visit's label. By default `bl`, or the visit that most people start with."""
    time: Text | None = None
    """A column of numbers or ISO dates that orders visits. By default the number in the label."""
    change: Texts = Field(default_factory=list)
    """Columns that get `<column>_change`: the value at the last visit less that at baseline."""
    until: Text | None = None
    """The last visit that counts: its label, or with `time` a value of that column."""
    carry_forward: bool = True
    """Use a person's last observed value. If false, only the value at `until` counts."""
    no_follow_up: Literal["missing", "zero"] = "missing"
    """The change of a person with no value after baseline; `zero` carries the baseline forward."""

    @model_validator(mode="after")
    def _endpoint_is_named(self) -> Self:
        if not self.carry_forward and (self.until is None or self.no_follow_up == "zero"):
            raise ValueError("`carry_forward: false` needs `until`, and `no_follow_up: missing`.")
        return self


class Exposure(Section):
    column: Text
    """The exposure. With one, knockflow selects mediators."""
    reference: Text | None = None
    """The unexposed level of a two-valued exposure."""
    split: bool = False
    """Test the two paths on different halves of the samples."""
    effects_given: Literal["selected", "all"] = "selected"
    """The features in the outcome's model for `effects.tsv`. `all` removes confounding by features
    that were not selected, and needs more samples than features."""
    errors: Literal["classical", "robust"] = "classical"
    """Standard errors in `effects.tsv`: `robust` (HC3) allows for unequal variances."""
    bootstraps: NonNegativeInt = 50
    """Resamples for the intervals of effects after a tree statistic; 0 gives no intervals."""

    @field_validator("bootstraps")
    @classmethod
    def _enough(cls, given: int) -> int:
        if 0 < given < 10:
            raise ValueError("give at least 10 resamples, or 0 for no intervals.")
        return given
