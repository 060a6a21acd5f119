"""Tell whether the model of the whole instance is worth building. This imports no solver."""

import numpy as np

from dsl.instance import is_discrete
from irs._solve.translation.translation import Translation

_SMALL_MODEL, _LARGE_MODEL = 5000, 100_000  # variables


def _variables(translation: Translation) -> int:
    """Count the variables in the whole model of a discrete instance."""
    problem = translation.problem
    if problem.ranking is not None and problem.ranking.complete:
        copies = np.append(np.ones(len(problem.sites), int), problem.count)
        return int(np.diff(problem.ranking.by_origin.first) @ copies) + len(problem.sites) * len(problem.count)
    places = len(problem.sites) + int(translation.instance.facilities["count"][problem.existing[problem.real]].sum())
    return places * (problem.size + len(problem.count))


def is_small_model(translation: Translation) -> bool:
    return is_discrete(translation.instance) and _variables(translation) <= _SMALL_MODEL


def whole_model_fits(translation: Translation, repeatable: bool) -> bool:
    """Tell whether SCIP can take the whole model. A repeatable run's budget of work is enough only for a small one."""
    most = _SMALL_MODEL if repeatable else _LARGE_MODEL
    return is_discrete(translation.instance) and _variables(translation) <= most
