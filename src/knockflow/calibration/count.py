"""Select in every replicate as the user asked, and count."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from knockflow.calibration.design import Design
from knockflow.calibration.trial import Trial, planted_study, reseeded, simulate
from knockflow.calibration.truth import Counted, tally
from knockflow.config.analysis import Analysis
from knockflow.errors import InputError
from knockflow.parallel import each
from knockflow.pipeline.decide import Decision, decide
from knockflow.pipeline.run import StudyFits, analyse
from knockflow.prepared import Prepared
from knockflow.selection.promise import sources_needed

if TYPE_CHECKING:  # Jobs that only simulate need no pandas.
    from knockflow.results.result import Addition


def _counted(
    replicate: int, design: Design, decision: Decision, prepared: Prepared, analysis: Analysis
) -> Counted:
    needed = sources_needed(analysis.selection, len(prepared.sources))
    layers = {name: tally(prepared, design, decision, name, needed) for name in decision.layers}
    return Counted(replicate, design, layers)


def _count(trial: Trial, prepared: Prepared, analysis: Analysis) -> Counted:
    if trial.failure:
        return Counted(trial.replicate, trial.design, failure=trial.failure)
    profiles, settings = trial.profiles or prepared.profiles, reseeded(analysis, trial.replicate)
    try:
        decision = decide(prepared.catalogue, profiles, trial.scores, settings)
    except InputError as error:
        return Counted(trial.replicate, trial.design, failure=str(error))
    return _counted(trial.replicate, trial.design, decision, prepared, analysis)


def _compare(prepared: Prepared, analysis: Analysis, replicate: int) -> Counted:
    design, planted = planted_study(prepared, analysis, replicate)
    study = Prepared(prepared.catalogue, [one.shifted(analysis) for one in planted])
    try:
        decision = analyse(study, reseeded(analysis, replicate))
    except InputError as error:
        return Counted(replicate, design, failure=str(error))
    return _counted(replicate, design, decision, prepared, analysis)


def assess(trials: Iterable[Trial], prepared: Prepared, analysis: Analysis) -> "Addition":
    """Select in each trial and sum up. Trials may come in any order, and one at a time."""
    from knockflow.calibration.summary import summarise

    return summarise([_count(trial, prepared, analysis) for trial in trials], prepared, analysis)


def calibrate(prepared: Prepared, analysis: Analysis, fits: StudyFits) -> "Addition":
    """All replicates in one process, with the same numbers as ``simulate`` and ``assess``."""
    from knockflow.calibration.summary import summarise

    def replicate(number: int) -> Counted:
        if analysis.selection.method != "knockoff":
            return _compare(prepared, analysis, number)
        return _count(simulate(prepared, analysis, fits, number), prepared, analysis)

    counted = each(replicate, range(analysis.calibration.replicates), "Calibrating")
    return summarise(counted, prepared, analysis)
