"""List the mixes of machines that a facility could buy."""

import numpy as np

from dsl.arrays import Ints
from irs._solve.problem.problem import Problem

_MAX_MIXES = 2000


def all_mixes(problem: Problem) -> Ints | None:
    """Return every mix of machines that some load could need, by rising capacity, or None if there are too many."""
    size, limit = problem.machine_capacity, float(problem.capacity[problem.real].max())
    limit = min(limit, float(problem.demand.sum()))
    mixes = np.zeros((1, len(size)), dtype=np.int64)
    for k in np.argsort(-size, kind="stable"):
        most = np.clip(np.ceil((limit - mixes @ size) / size[k]), 0, problem.stock[k]).astype(np.int64)
        if (most + 1).sum() > _MAX_MIXES:
            return None
        mixes = np.repeat(mixes, most + 1, axis=0)
        mixes[:, k] = np.concatenate([np.arange(count + 1) for count in most])
    return mixes[np.argsort(np.round(mixes @ size, 12), kind="stable")]
