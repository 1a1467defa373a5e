"""Importances from ridge regression."""

import numpy as np

from knockflow import solvers
from knockflow.arrays import Floats
from knockflow.config.statistic import Statistic
from knockflow.statistics.base import Problem
from knockflow.statistics.penalised import as_scores, tuned_fit


def coefficients(problem: Problem, settings: Statistic, rng: np.random.Generator) -> Floats:
    """The coefficients at the tuned penalty."""
    return as_scores(tuned_fit(problem, settings, rng, solvers.Ridge()).coefficients, problem)
