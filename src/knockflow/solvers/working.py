"""The working set: the few columns that descent visits, and their inner products."""

import numpy as np

from knockflow.arrays import Floats, Ints

_WIDEST_GRAM = 2500
"""With five folds, Gram matrices then take 125 MB."""


class WorkingSet:
    """The unpenalised columns, then the chosen ones less their projection on those.

    The projection changes no penalised coefficient, and spares descent a correlation.
    """

    def __init__(self, basis: Floats, intercept: bool) -> None:
        self.basis = basis
        self.rows = self._room = basis[0 if intercept else 1 :]
        self.free = len(self.rows)
        self.chosen: Ints = np.empty(0, np.intp)
        self._squares = self.rows[:0]

    def add(self, design: Floats, chosen: Ints) -> None:
        old, n = self.rows.shape
        width = old + len(chosen)
        if width > len(self._room):
            self._room = np.empty((min(4 * width, self.free + len(design)), n), np.float32)
            self._room[:old] = self.rows
        new = design[chosen]
        np.subtract(new, np.dot(new @ self.basis.T / n, self.basis), out=self._room[old:width])
        self.rows = self._room[:width]
        self.chosen = np.concatenate([self.chosen, chosen])

    def curvatures(self, weights: Floats) -> Floats:
        """(fits, columns): weighted sums of squares."""
        if len(self._squares) < len(self.rows):
            self._squares = np.square(self.rows)
        return weights @ self._squares.T

    @property
    def suits_gram(self) -> bool:
        """An update costs one pass over a Gram row, or two over the samples."""
        width, n = self.rows.shape
        return width <= min(2 * n, _WIDEST_GRAM)


class Grams:
    """X'X / n and X'y / n of the working set on each fold's training samples.

    Each sample is multiplied once: a training matrix is the total less its fold's part.
    """

    def __init__(self, fold: Ints | None, y: Floats, share: Floats, most: int) -> None:
        self.order = None if fold is None else np.argsort(fold, kind="stable")
        self.edges = np.r_[0, [len(y)] if fold is None else np.bincount(fold).cumsum()]
        self.responses = share * y
        self.shares = share.max(axis=1)[:, None, None]
        self.most = min(most, 2 * len(y), _WIDEST_GRAM)
        self.matrices: Floats = np.empty((len(share), 0, 0), np.float32)
        self.targets: Floats = np.empty((len(share), 0), np.float32)
        self.sorted: Floats = np.empty((0, len(y)), np.float32)

    def extend(self, rows: Floats) -> None:
        old, width = self.targets.shape[1], len(rows)
        if width == old:
            return
        if width > self.matrices.shape[1]:
            self._grow(old, min(max(2 * width, 256), self.most))
        if self.order is None:
            block = (rows[old:] @ rows.T)[None]
        else:
            x = self.sorted[:width]
            np.take(rows[old:], self.order, axis=1, out=x[old:], mode="clip")
            block = np.empty((len(self.shares), width - old, width), np.float32)
            for part, low, high in zip(block, self.edges, self.edges[1:], strict=False):
                np.matmul(x[old:, low:high], x[:, low:high].T, out=part)
            np.subtract(block.sum(axis=0), block, out=block)
        block *= self.shares
        self.matrices[:, old:width, :width] = block
        self.matrices[:, :old, old:width] = block[:, :, :old].mT
        self.targets = np.hstack([self.targets, self.responses @ rows[old:].T])

    def merge(self) -> None:
        """Turn the folds into one fit to all samples."""
        n, width = self.responses.shape[1], self.targets.shape[1]
        parts = (1 / (self.shares * n * (len(self.shares) - 1))).ravel()
        whole = np.einsum("f,fij->ij", parts, self.matrices[:, :width, :width])
        self.matrices = self.matrices[:1]
        self.matrices[0, :width, :width] = whole
        self.targets, self.responses = (parts @ self.targets)[None], (parts @ self.responses)[None]
        self.order, self.shares = None, np.full((1, 1, 1), 1 / n, np.float32)

    def _grow(self, old: int, room: int) -> None:
        matrices = np.empty((len(self.shares), room, room), np.float32)
        matrices[:, :old, :old] = self.matrices[:, :old, :old]
        self.matrices = matrices
        if self.order is not None:
            rows = np.empty((room, len(self.order)), np.float32)
            rows[:old] = self.sorted[:old]
            self.sorted = rows
