"""What the tasks of one solve share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsl.instance import Instance, is_discrete
from dsl.layout import Layout, Places
from dsl.models.openings import Openings
from dsl.models.pairs import pair_count
from dsl.rules.audit import audit
from dsl.rules.links import link_count
from dsl.rules.products import order_demands, orders_of
from irs._solve.flows.neighbourhoods import Neighbourhoods
from irs._solve.flows.region import Region
from irs._solve.methods.options import Options
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.run import OPTIMAL_GAP, BaseRun

if TYPE_CHECKING:
    from irs._solve.flows.programs import Programs

_MOST_LINKS, _MOST_PAIRS = 6_000_000, 30_000_000  # in the relaxation of all sites


@dataclass(frozen=True)
class Checked:
    """A layout that keeps every rule, and its cost."""

    layout: Layout
    cost: float
    feasible: bool = True

    @property
    def rank(self) -> tuple[float, float]:
        return 0.0, self.cost


Finish = Callable[[], object]  # what a job leaves to be done on the search's own thread
Job = Callable[[], Finish]


class Setting:
    def __init__(self, instance: Instance, options: Options, run: BaseRun[Checked]) -> None:
        self.instance, self.options, self.run, self.rng = instance, options, run, np.random.default_rng(run.seed)
        self.free, self.whole = not is_discrete(instance), None
        self.size, self.has_tree = math.inf, False  # the pairs of the whole model
        if not self.free:
            self.whole = Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))
            self.size = pair_count(instance, self.whole.places)
            self.has_tree = self.size <= _MOST_PAIRS and link_count(instance, self.whole.places) <= _MOST_LINKS
        self.attempted = Places.free(np.zeros((0, 2)))  # the free positions of the native search's last attempt
        self.neighbourhoods = Neighbourhoods(instance, self.whole)
        # Whether allocation is a linear program; and whether the Lagrangian relaxation leaves out any rule
        self.unrelaxed = bool(instance.machines or options.constraints or "min_load" in instance.facilities)
        self.linear = bool(orders_of(instance).divisible[order_demands(instance) > 0].all()) and not instance.machines

    @cached_property
    def programs(self) -> "Programs":
        """The first use imports CVXPY."""
        from irs._solve.flows.programs import Programs

        return Programs(self.instance, self.whole.openings if self.whole else None, self.options.constraints)

    @property
    def cutoff(self) -> float:
        """A plan is worth finding only below this."""
        return self.below(self.run.best.cost) if self.run.best else math.inf

    @staticmethod
    def below(cost: float) -> float:
        return cost * (1 - OPTIMAL_GAP / 2)

    def spawn(self) -> np.random.Generator:
        return self.rng.spawn(1)[0]

    def limits(self, work: float, rng: np.random.Generator) -> Limits:
        """`work` is in SCIP's deterministic seconds."""
        return Limits(self.run.deadline, -1, self.run.stopped, int(rng.integers(2**30)), Budget(work))

    def checked(self, layouts: Iterable[Layout | None]) -> Checked | None:
        """The cheapest that keeps the instance's rules."""
        found = ((one, audit(self.instance, one)) for one in layouts if one is not None)
        valid = (Checked(one, check.cost.total) for one, check in found if check.ok and check.cost)
        return min(valid, key=lambda one: one.cost, default=None)


class Task:
    """One kind of work. Each gets time in proportion to its `weight`."""

    name = ""
    weight = 1.0
    at_once = math.inf  # jobs
    proves = False  # a run that asks for a bound waits for it

    def __init__(self, setting: Setting) -> None:
        self.setting, self.run = setting, setting.run

    def is_due(self) -> bool:
        return True

    def job(self) -> Job:
        """Called on the search's thread. The job runs on another, so it reads nothing that may change meanwhile."""
        raise NotImplementedError
