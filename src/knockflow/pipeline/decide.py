"""Select, from the scores of all sources or with a comparator."""

from dataclasses import dataclass

import numpy as np

from knockflow.arrays import Floats
from knockflow.config.analysis import Analysis
from knockflow.pipeline.join import Joined, join
from knockflow.pipeline.priors import priors
from knockflow.pipeline.scores import Scores, StudyScores
from knockflow.prepared import Catalogue, Prepared, Profile
from knockflow.registry import load
from knockflow.selection.base import LayerEvidence, LayerSelection
from knockflow.selection.run import select
from knockflow.study import FEATURE_LAYER


@dataclass(frozen=True)
class Decision:
    joined: Joined
    layers: dict[str, LayerSelection]
    """In the order of ``joined.names``."""
    scores: StudyScores
    """Empty for a comparator."""

    @property
    def limits(self) -> list[tuple[str, str]]:
        """What the method found, as it ran, to weaken its guarantee."""
        return [limit for layer in self.layers.values() for limit in layer.limits]

    def selected(self, layer: str = FEATURE_LAYER) -> list[str]:
        """The selected hypotheses; twins count once, under ``joined.unit``."""
        return [self.joined.names[layer][i] for i in np.flatnonzero(self.layers[layer].selected)]


def target(analysis: Analysis, layer: str) -> float:
    """A layer's target FDR."""
    own = next((one.fdr for one in analysis.layers if one.name == layer), None)
    return own or analysis.selection.fdr


def _importances(joined: Joined, layer: str, sources: list[Scores]) -> Floats:
    draws, paths, members, _ = sources[0].importances.shape
    values = np.zeros((draws, len(sources), paths, members, len(joined.names[layer])), np.float32)
    for index, scores in enumerate(sources):
        ours, theirs = joined.places(index, layer, scores.names)
        values[:, index][..., ours] = scores.importances[..., theirs]
    return values


def decide(
    catalogue: Catalogue, profiles: list[Profile], scores: StudyScores, analysis: Analysis
) -> Decision:
    """Knockoff selection. It needs no sample-level data."""
    joined = join(catalogue, profiles, analysis)
    evidence = [
        LayerEvidence(
            layer,
            target(analysis, layer),
            _importances(joined, layer, scores[layer]),
            joined.membership[layer],
            *priors(catalogue, joined, layer, analysis.selection),
        )
        for layer in analysis.layer_names
    ]
    selections = select(evidence, analysis.selection, analysis.seed)
    return Decision(joined, dict(zip(analysis.layer_names, selections, strict=True)), scores)


def compare(prepared: Prepared, analysis: Analysis) -> Decision:
    """Selection by a method other than knockoffs."""
    from knockflow.comparators import COMPARATORS

    layers = load(COMPARATORS[analysis.selection.method])(prepared, analysis)
    return Decision(join(prepared.catalogue, prepared.profiles, analysis), layers, {})
