"""Principal factors, and how many of them stand out."""

import numpy as np
from scipy.linalg import eigh

from knockflow.arrays import Floats
from knockflow.errors import InputError

MOST_FACTORS = 50
_EDGE = 10
"""Eigenvalues from which the slope at the edge of the bulk is measured."""
_EXACT = 2500
"""Above this many samples and features, the leading eigenvectors are found by iteration."""


def count_factors(eigenvalues: Floats, most: int) -> int:
    """The last gap that is too wide for the edge of the bulk (Onatski, 2010).

    Unlike a comparison with white noise, it does not take local correlation for factors.
    ``eigenvalues`` descend.
    """
    most = min(most, len(eigenvalues) - _EDGE)
    if most <= 0:
        return 0
    gaps, rank = -np.diff(eigenvalues[: most + 1]), most
    for _ in range(10):
        places = np.arange(rank, rank + _EDGE)
        slope = np.polyfit(places ** (2 / 3), eigenvalues[places], 1)[0]
        wide = np.flatnonzero(gaps > max(2 * abs(slope), 1e-5 * eigenvalues[0]))
        rank = int(wide[-1]) + 1 if len(wide) else 0
    return rank


def _leading(rows: Floats, count: int) -> tuple[Floats, Floats]:
    """The largest eigenvalues of ``rows.T @ rows``, descending, and their (n, count) vectors."""
    p, n = rows.shape
    if min(n, p) > _EXACT or p < n:
        # With no more features than columns here, the span is complete and the answer exact.
        span = rows.T
        if p > _EXACT:
            span = rows[np.linspace(0, p - 1, min(p, 3 * count + 20)).astype(int)].T
            for _ in range(8):
                span = rows.T @ (rows @ np.linalg.qr(span)[0])
            span = np.linalg.qr(span)[0]
            values, vectors = _leading(rows @ span, count)
            return values, span @ vectors
        values, vectors = _leading(span, count)
        return values, np.linalg.qr(span @ vectors)[0]
    values, vectors = eigh((rows.T @ rows).astype(np.float64), subset_by_index=(n - count, n - 1))
    return values[::-1], vectors[:, ::-1].astype(rows.dtype)


def principal_factors(rows: Floats, freedom: int, rank: int | str = "auto") -> Floats:
    """(n, r) orthonormal scores of (p, n) rows that span at most ``freedom`` dimensions."""
    size = min(len(rows), freedom)
    if isinstance(rank, int) and rank > size // 2:
        raise InputError(
            f"`knockoffs.rank` is {rank}, but {rows.shape[1]} samples of {len(rows)} features "
            f"support at most {size // 2} factors. Lower it, or set it to `auto`."
        )
    most = rank if isinstance(rank, int) else min(MOST_FACTORS, size // 5)
    if most <= 0:
        return np.zeros((rows.shape[1], 0), rows.dtype)
    values, vectors = _leading(rows, min(most + _EDGE, size))
    return vectors[:, : rank if isinstance(rank, int) else count_factors(values, most)]
