"""All stages in one process."""

from knockflow.config.analysis import Analysis
from knockflow.pipeline.decide import Decision, compare, decide
from knockflow.pipeline.fit import Fitted, fit
from knockflow.pipeline.score import score
from knockflow.pipeline.scores import StudyScores
from knockflow.prepared import Prepared

StudyFits = dict[str, list[Fitted]]
"""Per layer, the sampler of each source in order."""


def fit_all(prepared: Prepared, analysis: Analysis) -> StudyFits:
    return {
        layer: [fit(source, layer, analysis) for source in prepared.sources]
        for layer in analysis.layer_names
    }


def score_all(prepared: Prepared, fits: StudyFits, analysis: Analysis) -> StudyScores:
    count, draws = prepared.catalogue.n_sources, range(analysis.knockoffs.draws)
    return {
        layer: [
            score(source, layer, fitted, analysis, count, draws)
            for source, fitted in zip(prepared.sources, fits[layer], strict=True)
        ]
        for layer in analysis.layer_names
    }


def screened(prepared: Prepared, analysis: Analysis) -> Prepared:
    """The study as it is tested: narrowed, if screening comes before the samplers."""
    if not analysis.screens_first:
        return prepared
    from knockflow.pipeline.screen import screen

    return screen(prepared, analysis)


def analyse(prepared: Prepared, analysis: Analysis) -> Decision:
    """Screen, fit, score and select."""
    tested = screened(prepared, analysis)
    if analysis.selection.method != "knockoff":
        return compare(tested, analysis)
    scores = score_all(tested, fit_all(tested, analysis), analysis)
    return decide(tested.catalogue, tested.profiles, scores, analysis)
