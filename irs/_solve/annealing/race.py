"""Races sets of sites by successive halving: each gets a short reassignment, the best third a longer one, and so on."""

from collections.abc import Iterator

import numpy as np

from dsl.arrays import Ints
from irs._solve.annealing.annealer import Annealer
from irs._solve.annealing.reassignment import SECONDS_PER_MOVE
from irs._solve.annealing.site_choice import on_sites
from irs._solve.problem.plan import Plan

_THINNING, _ROUNDS = 3, 4
_ENTRANTS = _THINNING ** (_ROUNDS - 1)
_FIRST_PASSES, _MOST_PASSES = 600, 3000  # passes in a first round: of the first race, and the most as races lengthen
_PASSES_PER_SITE = 70  # the most passes are this many for each open site, if that is more
_LEAST_ENTRANTS, _LEADERS = 18, 3  # a thin field is filled up with fresh starts on the leading sets
_RETURNING, _MOST_RETURNS = 5, 4  # sets that could not be packed run again: how many in a race, and how often


class Races:
    """Runs races, and remembers the finalists and the sets whose customers could not be packed."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, self._run = annealer, annealer.run
        self._passes = _FIRST_PASSES
        self._finalists: list[Plan] = []
        self._unpacked: list[tuple[float, Ints, int]] = []  # bounds, sets, and how often each has run

    def race(self, best: Plan, cooled: list[Plan], budget: float) -> Iterator[Plan]:
        """Yield the best plan of each batch, within about `budget` nominal seconds. The `cooled` plans run too."""
        problem, annealer = self._run.problem, self._annealer
        affordable = budget * annealer.free_threads / ((_ROUNDS + 1) * _ENTRANTS * problem.size * SECONDS_PER_MOVE)
        passes = int(max(min(self._passes, affordable), _FIRST_PASSES))
        self._passes = min(2 * self._passes, max(_MOST_PASSES, _PASSES_PER_SITE * len(best.used)))
        leaders = [plan.site[plan.used] for plan in [best, *self._finalists[:_LEADERS]]]
        entrants = self._entrants(best)
        sets = [sites for _, sites, _ in entrants]
        sets += (leaders * _ENTRANTS)[: max(0, _LEAST_ENTRANTS - len(sets))]
        field = [on_sites(problem, sites[sites >= 0]) for sites in sets] + cooled
        for round_number in range(_ROUNDS):
            if round_number == _ROUNDS - 2:
                field.append(best)
            waiting, done = field, list[Plan]()
            while waiting:
                threads = annealer.free_threads
                batch, waiting = (waiting + field * threads)[:threads], waiting[threads:]
                plans = annealer.reassign(batch, passes)
                done += plans
                yield min(plans, key=lambda plan: plan.rank)
            if round_number == 0:
                self._unpacked += [
                    (bound, sites, runs + 1)
                    for (bound, sites, runs), plan in zip(entrants, done, strict=False)
                    if not plan.feasible and runs < _MOST_RETURNS
                ]
            field = sorted({plan.rank: plan for plan in done}.values(), key=lambda plan: plan.rank)
            field = [plan for plan in field if plan.feasible] or field[:1]
            if round_number >= _ROUNDS - 2:
                self._finalists = _best_of_each_set([*field, *self._finalists, best])[:_ENTRANTS]
            field, passes = field[: _ENTRANTS // _THINNING ** (round_number + 1)], passes * _THINNING

    def _entrants(self, best: Plan) -> list[tuple[float, Ints, int]]:
        """Take the most promising sets off the shortlist, which another thread may be adding to."""
        shortlist = self._run.shortlist
        listed = sorted((shortlist.pop() for _ in range(len(shortlist))), key=lambda one: one[0])
        listed = [one for one in listed if one[0] < best.cost]
        unpacked = sorted((one for one in self._unpacked if one[0] < best.cost), key=lambda one: one[0])
        returning, self._unpacked = unpacked[:_RETURNING], unpacked[_RETURNING:]
        shortlist.extend(listed[_ENTRANTS - len(returning) :])
        return returning + [(bound, sites, 0) for bound, sites in listed[: _ENTRANTS - len(returning)]]


def _best_of_each_set(plans: list[Plan]) -> list[Plan]:
    """Return the best plan for each set of sites, with the best of all first."""
    kept: dict[bytes, Plan] = {}
    for plan in sorted(plans, key=lambda one: one.rank):
        kept.setdefault(np.sort(plan.site[plan.used]).tobytes(), plan)
    return list(kept.values())
