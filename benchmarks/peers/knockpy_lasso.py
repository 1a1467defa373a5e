"""knockpy's lasso statistic, with the arguments and files of cv_glmnet.R."""

import sys
import time
from pathlib import Path

import numpy as np
from knockpy.knockoff_stats import LassoStatistic

folder, _, n, replicates = sys.argv[1:]
np.random.seed(0)  # noqa: NPY002  (knockpy uses the global generator)
for index in range(int(replicates)):
    y, _, *rows = np.fromfile(Path(folder, f"{index}.bin")).reshape(-1, int(n))
    x, copy = np.split(np.transpose(rows), 2, axis=1)
    statistic, start = LassoStatistic(), time.process_time()
    statistic.fit(x, copy, y)
    np.r_[time.process_time() - start, statistic.Z].tofile(Path(folder, f"{index}.out"))
