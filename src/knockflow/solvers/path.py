"""Several fits of one model stepping down a path of penalties together."""

import numpy as np

from knockflow.arrays import Floats, Ints
from knockflow.solvers import kernels
from knockflow.solvers.families import Family, Gaussian
from knockflow.solvers.penalties import Columns
from knockflow.solvers.working import Grams, WorkingSet

PRECISION = 1e-6
"""The smallest gradient that single precision resolves, on the family's own scale."""

_NEWTON_STEPS = 100
_HALVINGS = 20


class Path:
    """One fit without each fold or, if ``fold`` is None, one fit to all samples.

    It starts with the unpenalised columns alone. Penalties are on the family's own scale.
    """

    def __init__(
        self,
        columns: Columns,
        basis: Floats,
        family: Family,
        fold: Ints | None,
        rng: np.random.Generator,
    ) -> None:
        self.columns, self.family = columns, family
        m, n = columns.rows.shape
        used = np.ones((1, n)) if fold is None else fold != np.arange(fold.max() + 1)[:, None]
        self.share = (used / used.sum(axis=1, keepdims=True)).astype(np.float32)
        self.working = WorkingSet(basis, family.intercept)
        self.free = self.working.free
        self.grams = None
        if isinstance(family, Gaussian) and columns.on_gram:
            self.grams = Grams(fold, family.y, self.share, self.free + m)
        self.waiting = rng.permutation(m)
        """Columns outside the working set, in the random order in which they will be visited."""
        self.coefficients = np.zeros((family.classes, len(used), self.free), np.float32)
        self.history: list[tuple[float, Floats]] = []
        self._evaluate()
        self._descend(0.0, PRECISION)
        self._differentiate()
        self.pull = float(np.abs(self.gradient).max(initial=0))
        curvature = float(self.slope.weights.sum(axis=2).mean())
        self.largest = columns.largest(self.gradient, curvature)

    def solve(self, penalty: float, tolerance: float) -> None:
        """Move to ``penalty``, until no gradient is off by more than ``tolerance`` times it."""
        size = penalty if self.columns.degree == 1 else self.pull * min(penalty, 1) / 10
        limit = max(tolerance * size, PRECISION)
        self._extrapolate(penalty)
        self._admit(penalty)
        while True:
            self._descend(penalty, limit)
            self._differentiate()
            if not self._admit(penalty, limit):
                break
        self.history.append((penalty, self.coefficients.copy()))

    def held_out_loss(self) -> float:
        """The mean loss that each fold adds to its training samples' (Verweij and van Houwelingen).

        For every likelihood but Cox's, that is simply the loss on the held-out samples.
        """
        n = self.share.shape[1]
        whole = self.family.slope(self.eta, np.ones_like(self.share)).loss
        return float(np.sum(whole - self.slope.loss / self.share.max(axis=1))) / n

    def restart(self, step: int) -> None:
        """Become one fit to all samples, starting from the folds' median at a step of the path."""
        start = np.median(self._padded(self.history[step][1]), axis=1, keepdims=True)
        self.coefficients = np.ascontiguousarray(start)
        self.share = np.full_like(self.share[:1], 1 / self.share.shape[1])
        self.history = []
        if self.grams is not None and self.grams.order is not None:
            self.grams.merge()
        self._evaluate()
        self._differentiate()

    def penalised(self) -> Floats:
        """(classes, m): the first fit's coefficients."""
        coefficients = np.zeros((self.family.classes, len(self.columns.rows)))
        coefficients[:, self.working.chosen] = self.coefficients[:, 0, self.free :]
        return coefficients

    def _extrapolate(self, penalty: float) -> None:
        """Start from the line through the last two solutions, which a lasso path mostly follows."""
        if len(self.history) < 2 or self.columns.degree != 1:
            return
        (before, older), (last, _) = self.history[-2:]
        now = self.coefficients
        guess = now + (now - self._padded(older)) * ((penalty - last) / (last - before))
        self.coefficients = guess * (guess * now > 0)
        if self.grams is None:
            self._evaluate()

    def _admit(self, penalty: float, slack: float = 0.0) -> bool:
        """Add waiting columns that would move, the strongest first if they are many."""
        strength = self.columns.strength(self.gradient)[self.waiting]
        if strength.max(initial=0) <= penalty + slack:
            return False
        places = np.flatnonzero(strength > penalty)
        most = max(64, len(self.working.chosen))
        if len(places) > most:
            places = np.sort(places[np.argsort(-strength[places], kind="stable")[:most]])
        chosen = self.columns.complete(self.waiting[places])
        outside = np.ones(len(self.columns.rows), bool)
        outside[chosen] = False
        self.waiting = self.waiting[outside[self.waiting]]
        self.working.add(self.columns.rows, chosen)
        self.coefficients = self._padded(self.coefficients)
        return True

    def _descend(self, penalty: float, limit: float) -> None:
        """Solve on the working set."""
        if self.grams is not None and not self.working.suits_gram:
            self.grams = None
            self._evaluate()
        if self.grams is not None:
            self.grams.extend(self.working.rows)
            matrices, targets = self.grams.matrices, self.grams.targets.copy()
            kernels.on_gram(matrices, targets, self.coefficients[0], self.free, penalty, limit)
            self._evaluate()
            return
        gap = self._violation(penalty)
        for _ in range(_NEWTON_STEPS):
            # An early quadratic approximation is not worth solving to the last digit.
            inner = limit if self.family.quadratic else max(0.7 * limit, 0.1 * gap)
            for index in range(self.family.classes):
                self._newton(index, penalty, inner)
            if self.family.quadratic or (gap := self._violation(penalty)) <= limit:
                break

    def _newton(self, index: int, penalty: float, limit: float) -> None:
        """One proximal Newton step for one class, halved in any fit whose objective it raises."""
        beta, weights = self.coefficients[index], self.slope.weights[index]
        start, before = beta.copy(), self._objective(penalty)
        curvatures = self.working.curvatures(weights)
        quadratic = (self.working.rows, weights, self.slope.residuals[index], curvatures, beta)
        self.columns.descend(quadratic, self.working.chosen, self.free, penalty, limit)
        self._evaluate()
        for _ in range(_HALVINGS):
            fine = self._objective(penalty) <= before + 1e-5 * np.abs(before) + 1e-7
            if fine.all():
                break
            beta[~fine] = (beta[~fine] + start[~fine]) / 2
            self._evaluate()

    def _objective(self, penalty: float) -> Floats:
        size = self.columns.value(self.coefficients[..., self.free :], self.working.chosen)
        return self.slope.loss + penalty * size

    def _violation(self, penalty: float) -> float:
        gradient, free = _product(self.slope.residuals, self.working.rows.T), self.free
        beta, chosen = self.coefficients[..., free:], self.working.chosen
        penalised = self.columns.violation(gradient[..., free:], beta, chosen, penalty)
        return max(penalised, float(np.abs(gradient[..., :free]).max(initial=0)))

    def _evaluate(self) -> None:
        self.eta = _product(self.coefficients, self.working.rows)
        self.slope = self.family.slope(self.eta, self.share)

    def _differentiate(self) -> None:
        """Every column's gradient, after the projection that the working set's columns get."""
        basis, residuals = self.working.basis, self.slope.residuals
        residuals = residuals - _product(_product(residuals, basis.T) / basis.shape[1], basis)
        self.gradient = _product(residuals, self.columns.rows.T)

    def _padded(self, coefficients: Floats) -> Floats:
        padded = np.zeros((*coefficients.shape[:2], len(self.working.rows)), np.float32)
        padded[..., : coefficients.shape[2]] = coefficients
        return padded


def _product(stack: Floats, matrix: Floats) -> Floats:
    classes, fits, inner = stack.shape
    return np.dot(stack.reshape(classes * fits, inner), matrix).reshape(classes, fits, -1)
