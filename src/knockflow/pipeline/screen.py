"""Screening that happens before any sampler is fitted: ``split`` and ``same_data``."""

import numpy as np

from knockflow.config.analysis import Analysis
from knockflow.pipeline.fit import analysed
from knockflow.prepared import Prepared
from knockflow.preprocess.tidy import take_samples, without_features
from knockflow.screening.rows import choose


def screen(prepared: Prepared, analysis: Analysis) -> Prepared:
    """The study that is then tested. ``pair`` screening is part of each draw, not of this."""
    values = [analysed(source, analysis) for source in prepared.sources]
    settings = analysis.screening
    chosen = choose(values, prepared.sources, settings.method, settings, analysis.seed)
    sources = []
    for source, (rows, columns) in zip(prepared.sources, chosen, strict=True):
        lost = np.ones(source.x.shape[1], bool)
        lost[columns] = False
        sources.append(take_samples(without_features(source, lost, "screened out"), rows))
    return Prepared(prepared.catalogue, sources)
