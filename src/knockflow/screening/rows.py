"""Screening before any copy is drawn: on half of the rows (``split``) or on all (``same_data``)."""

import numpy as np

from knockflow.arrays import Floats, Ints
from knockflow.config.knockoffs import Screening
from knockflow.errors import InputError
from knockflow.screening.keep import kept_groups
from knockflow.screening.marginal import scores
from knockflow.seeds import stream
from knockflow.study import Source


def _halves(source: Source, seed: int) -> tuple[Ints, Ints]:
    """Rows that screen and rows that are tested, sharing each class, or the events, evenly."""
    outcome = source.outcome
    order = stream(seed, source.name, "screening").permutation(len(outcome.values))
    if outcome.event is not None or outcome.type in ("binary", "multiclass"):
        strata = outcome.values if outcome.event is None else outcome.event
        order = order[np.argsort(strata[order], kind="stable")]
    return np.sort(order[1::2]), np.sort(order[::2])


def choose(
    values: list[Floats], sources: list[Source], method: str, settings: Screening, seed: int
) -> list[tuple[Ints, Ints]]:
    """Per source, the rows and columns that are then tested.

    ``values`` are the sources' (n, p) transformed features. A feature that any source keeps is
    tested in all of them, with all its columns.
    """
    tested, names = [], set()
    for x, source in zip(values, sources, strict=True):
        rows = np.arange(len(x))
        screening, testing = _halves(source, seed) if method == "split" else (rows, rows)
        z = scores(x[screening].T, source.adjusters[screening], source.outcome.take(screening))
        kept = kept_groups(z, source.features.index, len(screening), settings)
        names |= {source.features.names[group] for group in np.flatnonzero(kept)}
        tested.append(testing)
    chosen = []
    for source, rows in zip(sources, tested, strict=True):
        kept = np.array([name in names for name in source.features.names])
        if not kept.any():
            raise InputError(
                f"Source {source.name!r}: no feature has a screening p-value below "
                f"{settings.p_value}. Raise `screening.p_value`, or use `screening.keep`."
            )
        chosen.append((rows, np.flatnonzero(kept[source.features.index])))
    return chosen
