"""Choose a few scenarios that stand for all of them while the search is far from a good plan."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.cases import cases_of, required_horizon
from dsl.instance import Instance, demands


class Sample(NamedTuple):
    """Some scenarios, each with the probability of all those that it stands for."""

    scenarios: Ints
    probability: Floats


def sample_of(instance: Instance, count: int) -> Sample:
    """Take the scenario of most demand, and then each time the one that brings the rest nearest to a chosen one."""
    horizon = required_horizon(instance)
    every = len(horizon.scenarios)
    if count >= every:
        return Sample(np.arange(every), horizon.probability)
    demand = np.array([demands(case.instance) for case in cases_of(instance)])
    demand = demand.reshape(len(horizon.periods), every, -1).swapaxes(0, 1).reshape(every, -1)
    moved = demand * horizon.transport_factor[:, None]
    products = demand @ demand.T + moved @ moved.T
    apart = np.sqrt((np.diag(products)[:, None] + np.diag(products) - 2 * products).clip(0))
    chosen = [int(demand.sum(axis=1).argmax())]
    if instance.objective == "worst_case":  # only the dearest scenarios count
        chosen = list(dict.fromkeys([*chosen, *np.argsort(-moved.sum(axis=1), kind="stable").tolist()]))[:count]
    while len(chosen) < count:
        left = np.minimum(apart, apart[chosen].min(axis=0)) @ horizon.probability
        left[chosen] = np.inf
        chosen.append(int(left.argmin()))
    return Sample(np.array(chosen), totals(apart[chosen].argmin(axis=0), horizon.probability, count))
