"""From importances to W: who won each contest, and by how much.

Every magnitude here is a symmetric function of a hypothesis's members, and a null hypothesis is
positive with probability at most 1 / (1 + copies). docs/guarantees.md has the proofs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from knockflow.arrays import Floats, Ints


@dataclass(frozen=True)
class Contests:
    """Arrays of one shape, whose last two axes are what can be joined and the hypotheses."""

    members: int
    winner: Ints
    """0 where the original won. It means nothing where the margin is 0."""
    margin: Floats
    """The largest importance less the median of the others; 0 when the first place is shared."""
    top: Floats
    total: Floats

    @property
    def w(self) -> Floats:
        return np.where(self.winner == 0, self.margin, 0.0 - self.margin)


def contests(importances: Floats) -> Contests:
    """Judge importances of shape (..., members, G), the original first."""
    ordered = np.sort(importances, axis=-2).astype(np.float64)
    copies = ordered.shape[-2] - 1
    top = ordered[..., -1, :]
    median = (ordered[..., (copies - 1) // 2, :] + ordered[..., copies // 2, :]) / 2
    margin = np.where(top > ordered[..., -2, :], top - median, 0.0)
    return Contests(copies + 1, importances.argmax(axis=-2), margin, top, ordered.sum(axis=-2))


def join(parts: Contests, rule: str) -> Contests:
    """Join the second-last axis into contests whose null is "null in at least one part".

    Under ``all`` the original must win everywhere. Under any other rule the winners' places are
    added modulo the number of members, which for one copy is the product of the signs.
    """
    if rule == "all":
        winner = parts.winner.any(axis=-2).astype(np.intp)
    else:
        winner = parts.winner.sum(axis=-2) % parts.members
    margin, total = parts.margin.prod(axis=-2), parts.total.prod(axis=-2)
    top = parts.top[..., 0, :] if parts.top.shape[-2] == 1 else (total + margin) / 2
    return Contests(parts.members, winner, margin, top, total)


def in_every_source(sources: Contests, rule: str) -> Floats:
    """W for "matters in every source", by a rule of ``selection.combine``."""
    if rule == "plain_sum":
        return sources.w.sum(axis=-2)
    if rule == "plain_max":
        return sources.w.max(axis=-2)
    joined = join(sources, rule)
    if rule in ("all", "product"):
        return joined.w
    if rule == "max":
        size = joined.top
    else:
        _, inner, outer = rule.split("_")
        sizes = {"max": sources.top, "diff": sources.margin, "sum": sources.total}[inner]
        size = sizes.sum(axis=-2) if outer == "sum" else sizes.max(axis=-2)
    return np.sign(joined.w) * size


def in_some_sources(sources: Contests, needed: int, uniforms: Floats) -> Floats:
    """W for "matters in at least ``needed`` sources" (Ren and Barber, A.5).

    A source whose contest is undecided, as when it did not test the feature, is left out of the
    count. That depends on magnitudes alone, and the rest hold at most ``needed - 1`` signals.
    """
    chance = 1 / sources.members
    trials = np.maximum((sources.margin > 0).sum(axis=-2) - needed + 1, 1)
    wins = np.maximum((sources.w > 0).sum(axis=-2) - needed + 1, 0)
    above, from_here = bdtrc(wins, trials, chance), bdtrc(wins - 1, trials, chance)
    positive = (wins > 0) & (above + uniforms * (from_here - above) <= chance * (1 + 1e-12))
    size = np.sort(sources.margin, axis=-2)[..., -needed:, :].prod(axis=-2)
    return np.where(positive, size, 0.0 - size)
