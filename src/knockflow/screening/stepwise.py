"""Iterated screening: look again once the clearest signals no longer count as noise."""

import numpy as np

from knockflow.arrays import Floats

ROUNDS = 5
_POOL = 200


def _z(products: Floats, left: Floats, residuals: Floats, freedom: int) -> Floats:
    """From rows' (m, d) products with the residuals, and their own squared lengths."""
    noise = (residuals**2).sum() / max(freedom, 1) / residuals.shape[1]
    size = np.sqrt((products**2).mean(axis=1) / np.maximum(left * noise, 1e-30))
    return np.where(left > 1e-4 * len(residuals), np.copysign(size, products[:, -1]), 0)


def _forward(pool: Floats, residuals: Floats, freedom: int, bar: float, most: int) -> Floats:
    """Add rows of the pool while the best is above the bar. Returns their (n, m) directions.

    The pool and the residuals are updated in place.
    """
    directions: list[Floats] = []
    while len(directions) < most:
        left = np.einsum("ij,ij->i", pool, pool)
        z = np.abs(_z(pool @ residuals, left, residuals, freedom - len(directions)))
        if z.max() < bar:
            break
        direction = pool[z.argmax()] / np.sqrt(left[z.argmax()])
        pool -= np.outer(pool @ direction, direction)
        residuals -= np.outer(direction, direction @ residuals)
        directions.append(direction)
    return np.array(directions).reshape(-1, len(residuals)).T


def rescreen(rows: Floats, residuals: Floats, known: Floats, most: int) -> tuple[Floats, Floats]:
    """Forward selection of up to ``most`` of (m, n) standardised rows, by least squares.

    ``residuals`` are (n, d) and ``known`` is an orthonormal basis of what is adjusted for. Returns
    each row's largest absolute z in any round, and its signed z given all that were added.
    """
    m, n = rows.shape
    residuals = residuals - known @ (known.T @ residuals)
    # A little under the largest z that chance gives, since a wrong step costs little.
    bar = max(2.5, np.sqrt(2 * np.log(m)) - 0.7)
    left, best = np.full(m, float(n)), np.zeros(m)
    added, width = known, residuals.shape[1]
    for round_ in range(ROUNDS):
        products = rows @ np.column_stack([residuals, added]).astype(rows.dtype)
        left -= np.einsum("ij,ij->i", products[:, width:], products[:, width:])
        freedom = n - known.shape[1]
        z = _z(products[:, :width].astype(np.float64), left, residuals, freedom)
        best = np.maximum(best, np.abs(z))
        if round_ == ROUNDS - 1:
            break
        pool = rows[np.argpartition(-np.abs(z), min(_POOL, m) - 1)[:_POOL]].astype(np.float64)
        pool -= pool @ known @ known.T
        before = residuals.copy()
        added = _forward(pool, residuals, freedom, bar, min(most, freedom // 2))
        if not added.shape[1] or (residuals**2).sum() < 1e-10 * (before**2).sum():
            break
        known, most = np.column_stack([known, added]), most - added.shape[1]
    return best, z
