"""The selection stage: every layer's importances in, every layer's list out."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from knockflow.arrays import Bools, Floats
from knockflow.config.selection import Selection
from knockflow.seeds import stream
from knockflow.selection import evalues
from knockflow.selection.base import LayerEvidence, LayerSelection
from knockflow.selection.constant import layer_constant
from knockflow.selection.contest import Contests, contests, in_every_source, in_some_sources, join
from knockflow.selection.promise import is_plain_filter, min_discoveries, sources_needed
from knockflow.selection.search import SLACK, e_ladder, knockoff_ladder, lower_left


@dataclass(frozen=True)
class _Layer:
    evidence: LayerEvidence
    sources: Contests
    """(draws, sources, G)"""
    w: Floats
    """(draws, G)"""
    ranked: Floats
    """(draws, G): what is filtered. The signs are W's, and the order may have been learnt."""

    @property
    def copies(self) -> int:
        return self.sources.members - 1


def select(layers: list[LayerEvidence], settings: Selection, seed: int) -> list[LayerSelection]:
    """Select in all layers at once, with settings that ``promise.limits`` accepts."""
    if not all(np.isfinite(layer.importances).all() for layer in layers):
        raise ValueError("A statistic gave importances that are not finite.")
    judged = [_judge(layer, settings, seed) for layer in layers]
    alone = [_describe(layer, settings) for layer in judged]
    draws, sources = layers[0].importances.shape[:2]
    if settings.strategy == "intersection" and sources > 1:
        return _intersect(layers, alone, settings, seed)
    if is_plain_filter(settings, draws):
        return _filter(judged, alone, settings)
    return _average(judged, alone, settings)


def _rule(settings: Selection, copies: int) -> str:
    if settings.combine != "auto":
        return settings.combine
    return "product" if copies == 1 else "all"


def _judge(layer: LayerEvidence, settings: Selection, seed: int) -> _Layer:
    draws, count, _, members, size = layer.importances.shape
    rule, needed = _rule(settings, members - 1), sources_needed(settings, count)
    sources = join(contests(layer.importances), rule)
    if needed < count:
        uniforms = stream(seed, "min_sources", layer.name).random((draws, size))
        w = in_some_sources(sources, needed, uniforms)
    else:
        w = in_every_source(sources, rule)
    return _Layer(layer, sources, w, w)


def _describe(layer: _Layer, settings: Selection) -> LayerSelection:
    """All that does not depend on other layers or on how draws are joined."""
    fdr, copies = layer.evidence.fdr, layer.copies
    own = [knockoff_ladder(w, fdr, copies, settings.offset).lowest() for w in layer.ranked]
    picked = layer.ranked >= np.array(own)[:, None]
    return LayerSelection(
        selected=picked[0],
        score=layer.w.mean(axis=0),
        min_discoveries=min_discoveries(fdr, settings, copies, len(own)),
        frequency=picked.mean(axis=0),
        first_w=layer.ranked[0],
        first_threshold=own[0],
        source_score=layer.sources.w.mean(axis=0),
        source_wins=(layer.sources.w > 0).mean(axis=0),
    )


def _filter(
    layers: list[_Layer], alone: list[LayerSelection], settings: Selection
) -> list[LayerSelection]:
    """One draw: the knockoff filter, or the multilayer knockoff filter."""
    copies = layers[0].copies
    c = layer_constant(settings, copies) if len(layers) > 1 else 1.0
    ladders = [
        knockoff_ladder(layer.ranked[0], layer.evidence.fdr / c, copies, settings.offset)
        for layer in layers
    ]
    _, lists = lower_left(ladders, [layer.evidence.membership for layer in layers])
    results = []
    for layer, own, selected in zip(layers, alone, lists, strict=True):
        e_value = evalues.at_threshold(layer.ranked[0], own.first_threshold or np.inf, copies)
        shortest = max(ceil(SLACK * c * settings.offset / (layer.evidence.fdr * copies)), 1)
        results.append(
            replace(_with_list(own, selected, e_value), min_discoveries=shortest),
        )
    return results


def _average(
    layers: list[_Layer], alone: list[LayerSelection], settings: Selection
) -> list[LayerSelection]:
    """Many draws: e-BH on the averaged e-values, in all layers at once."""
    ladders = [e_ladder(_mean_e_values(layer, settings), layer.evidence.fdr) for layer in layers]
    _, lists = lower_left(ladders, [layer.evidence.membership for layer in layers])
    return [
        _with_list(own, selected, ladder.strength)
        for own, selected, ladder in zip(alone, lists, ladders, strict=True)
    ]


def _mean_e_values(layer: _Layer, settings: Selection) -> Floats:
    fdr, weights = layer.evidence.fdr, layer.evidence.weights
    each = [evalues.of_draw(w, fdr, layer.copies, settings, weights) for w in layer.ranked]
    return np.mean(each, axis=0)


def _with_list(own: LayerSelection, selected: Bools, e_value: Floats) -> LayerSelection:
    threshold = float(e_value[selected].min(initial=np.inf))
    return replace(own, selected=selected, e_value=e_value, e_threshold=threshold)


def _intersect(
    layers: list[LayerEvidence], alone: list[LayerSelection], settings: Selection, seed: int
) -> list[LayerSelection]:
    """Select in each source on its own, and keep what enough of the lists share."""
    count = layers[0].importances.shape[1]
    needed = sources_needed(settings, count)
    single = settings.model_copy(update={"min_sources": "all"})
    by_source = [
        select([replace(one, importances=one.importances[:, [s]]) for one in layers], single, seed)
        for s in range(count)
    ]

    def shared(values: list[Floats | None]) -> Floats | None:
        known = [value for value in values if value is not None]
        return np.sort(known, axis=0)[-needed] if known else None

    return [
        replace(
            own,
            selected=np.sum([one.selected for one in lists], axis=0) >= needed,
            e_value=shared([one.e_value for one in lists]),
            frequency=shared([one.frequency for one in lists]),
            min_discoveries=1,
            first_w=None,
            first_threshold=None,
        )
        for own, *lists in zip(alone, *by_source, strict=True)
    ]
