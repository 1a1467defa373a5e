"""One replicate, up to the importances. The target FDR plays no part yet."""

from dataclasses import dataclass, field

from knockflow.calibration.design import Design, choose
from knockflow.calibration.plant import Planted, plant
from knockflow.config.analysis import Analysis
from knockflow.errors import InputError
from knockflow.pipeline.plan import resolve_sampler
from knockflow.pipeline.run import StudyFits, fit_all, score_all, screened
from knockflow.pipeline.score import score
from knockflow.pipeline.scores import StudyScores
from knockflow.prepared import Prepared, Profile
from knockflow.samplers import SAMPLERS
from knockflow.seeds import stream


@dataclass(frozen=True)
class Trial:
    replicate: int
    design: Design
    scores: StudyScores = field(default_factory=dict)
    profiles: list[Profile] | None = None
    """Of the sources as this replicate's screening left them; None when they are unchanged."""
    failure: str | None = None
    """Why the settings could not run on this replicate's outcome."""


def reseeded(analysis: Analysis, replicate: int) -> Analysis:
    """Each replicate has copies, folds and splits of its own, so replicates are independent."""
    seed = int(stream(analysis.seed, "calibration seed", replicate).integers(2**62))
    return analysis.model_copy(update={"seed": seed})


def planted_study(
    prepared: Prepared, analysis: Analysis, replicate: int
) -> tuple[Design, list[Planted]]:
    design = choose(prepared, analysis, replicate, stream(analysis.seed, "design", replicate))
    return design, [
        plant(prepared, index, design, analysis, stream(analysis.seed, "plant", replicate, s.name))
        for index, s in enumerate(prepared.sources)
    ]


def _without_count_samplers(prepared: Prepared, analysis: Analysis) -> Analysis:
    """Shifted counts are counts no longer, so a refit needs the copula that takes any values."""
    names = {resolve_sampler(source, analysis)[0] for source in prepared.sources}
    if not any(SAMPLERS[name].counts or name == "empirical" for name in names):
        return analysis
    knockoffs = analysis.knockoffs.model_copy(update={"sampler": "empirical"})
    own = [source.model_copy(update={"knockoffs": None}) for source in analysis.source_files]
    return analysis.model_copy(update={"knockoffs": knockoffs, "sources": own or analysis.sources})


def _refitted(
    prepared: Prepared, planted: list[Planted], analysis: Analysis
) -> tuple[StudyScores, list[Profile]]:
    """Screening that sees the outcome is part of the method, so it must see the synthetic one."""
    study = Prepared(prepared.catalogue, [one.shifted(analysis) for one in planted])
    if analysis.exposure:
        analysis = _without_count_samplers(prepared, analysis)
    tested = screened(study, analysis)
    return score_all(tested, fit_all(tested, analysis), analysis), tested.profiles


def _scored(
    prepared: Prepared, planted: list[Planted], fits: StudyFits, analysis: Analysis
) -> StudyScores:
    count, draws = prepared.catalogue.n_sources, range(analysis.knockoffs.draws)
    return {
        layer: [
            score(one.source, layer, fitted, analysis, count, draws, shift=one.shift)
            for one, fitted in zip(planted, samplers, strict=True)
        ]
        for layer, samplers in fits.items()
    }


def simulate(prepared: Prepared, analysis: Analysis, fits: StudyFits, replicate: int) -> Trial:
    """Plant effects in the unscreened study and score them.

    ``fits`` are the samplers of the real analysis; they are not used when screening comes first.
    """
    design, planted = planted_study(prepared, analysis, replicate)
    analysis = reseeded(analysis, replicate)
    try:
        if analysis.screens_first:
            return Trial(replicate, design, *_refitted(prepared, planted, analysis))
        return Trial(replicate, design, _scored(prepared, planted, fits, analysis))
    except InputError as error:
        return Trial(replicate, design, failure=str(error))
