"""Fit one source's sampler for one layer, and draw from it. The outcome plays no part."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from knockflow.arrays import Floats
from knockflow.config.analysis import Analysis
from knockflow.errors import InputError
from knockflow.pipeline import plan
from knockflow.preprocess.transform import transform
from knockflow.registry import load
from knockflow.samplers import SAMPLERS
from knockflow.samplers.base import Sampler
from knockflow.seeds import stream
from knockflow.study import Predictors, Source


@dataclass(frozen=True)
class Fitted:
    name: str
    sampler: Sampler


def analysed(source: Source, analysis: Analysis) -> Floats:
    """(n, p): the features as statistics see them, transformed and standardised."""
    values = source.x
    if source.scale != "continuous":
        values = transform(values, source.scale, source.depth, analysis.preprocess)
    values = values - values.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", values, values) / len(values))
    values /= np.where(spread > 0, spread, 1)
    return values


def predictors(source: Source, sampler: str, analysis: Analysis) -> Predictors:
    """What the named sampler is shown."""
    x = source.x if SAMPLERS[sampler].counts else analysed(source, analysis)
    return Predictors(x, source.adjusters, source.depth)


def fit(source: Source, layer: str, analysis: Analysis) -> Fitted:
    name, copies = plan.resolve_sampler(source, analysis)
    grouping = source.layers[layer]
    try:
        sampler = load(SAMPLERS[name].reference).fit(
            predictors(source, name, analysis),
            None if grouping.singletons else grouping.index,
            copies,
            analysis.for_source(source.name).knockoffs,
        )
    except InputError as error:
        raise InputError(f"Source {source.name!r}: {error}") from None
    return Fitted(name, sampler)


def describe(source: Source, fitted: Fitted) -> dict[str, Any]:
    """The sampler's facts, and the features whose counts could not support its full margin."""
    facts: dict[str, Any] = fitted.sampler.describe()
    if hasattr(fitted.sampler, "feature_models"):
        facts["fallbacks"] = {}
        for name, model in zip(source.features.names, fitted.sampler.feature_models(), strict=True):
            if model != "full":
                facts["fallbacks"].setdefault(model, []).append(name)
    return facts


def diagnose(source: Source, fitted: Fitted, analysis: Analysis) -> dict[str, Any]:
    """How one draw of copies compares with the originals."""
    from knockflow.diagnostics import diagnose as compare

    data, rng = predictors(source, fitted.name, analysis), stream(0, source.name, "diagnostics")
    names = [source.features.names[feature] for feature in source.features.index]
    return compare(data.x, fitted.sampler.draw(data, rng), names, rng)
