"""One draw's e-values (Ren and Barber), and the rules for where the draw stops."""

import numpy as np

from knockflow.arrays import Floats
from knockflow.config.selection import Selection
from knockflow.selection.search import SLACK, at_least


def at_threshold(w: Floats, threshold: float, copies: int, weights: Floats | None = None) -> Floats:
    """The e-values of a draw that stopped at ``threshold``; with weights, their (A.6)."""
    weights = np.ones(len(w)) if weights is None else weights
    against = weights + weights[w <= -threshold].sum()
    passed = (w >= threshold) & (weights > 0)
    return len(w) * copies * np.divide(weights, against, out=np.zeros(len(w)), where=passed)


def stopping_time(w: Floats, fdr: float, copies: int, settings: Selection) -> float:
    """The first threshold, going up, at which the chosen rule stops."""
    thresholds = np.unique(np.abs(w[w != 0]))
    positives, negatives = at_least(w, thresholds), at_least(-w, thresholds)
    level = settings.stop_level or fdr / 2
    stop = (settings.stop_offset + negatives) * SLACK <= level * copies * positives
    if settings.stopping == "ren_barber":
        stop |= level * copies * positives < SLACK
    else:
        stop |= (negatives == 0) | (fdr * copies * positives < SLACK)
    return float(thresholds[stop.argmax()]) if stop.any() else np.inf


def of_draw(
    w: Floats, fdr: float, copies: int, settings: Selection, weights: Floats | None = None
) -> Floats:
    """(G,): e-values whose sum over the nulls has mean at most G."""
    return at_threshold(w, stopping_time(w, fdr, copies, settings), copies, weights)
