"""Whether the whole model is worth building. This imports no solver."""

import numpy as np

from dsl.instance import is_discrete
from irs._runtime.run import Run

SMALL_MODEL, _LARGE_MODEL = 5000, 100_000  # variables


def whole_model_size(run: Run) -> int:
    """The variables of the whole model, if the instance is discrete."""
    problem = run.problem
    if problem.ranking is not None and problem.ranking.complete:
        copies = np.append(np.ones(len(problem.sites), int), problem.count)
        return int(np.diff(problem.ranking.by_origin.first) @ copies) + len(problem.sites) * len(problem.count)
    places = len(problem.sites) + int(
        run.translation.instance.facilities["count"][problem.existing[problem.real]].sum()
    )
    return places * (problem.size + len(problem.count))


def whole_model_fits(run: Run) -> bool:
    """In a repeatable run only a small one does: a node limit does not bound the time of a large model's root."""
    return is_discrete(run.translation.instance) and whole_model_size(run) <= (
        SMALL_MODEL if run.repeatable else _LARGE_MODEL
    )
