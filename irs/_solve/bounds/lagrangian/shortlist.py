"""List the sets of sites that are worth a careful assignment, by a best-first search on their Lagrangian bounds.

The prices that bound one set also bound every other set, as a constant plus a sum over its sites. That linear bound is
called a *cut*, and it spares most sets a visit. Only the likeliest sites, the *core*, are considered.
"""

import itertools

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.lagrangian.pace import PATIENT
from irs._solve.bounds.lagrangian.site_ascent import SiteAscent
from irs._solve.bounds.lagrangian.site_relaxation import SiteRelaxation
from irs._solve.problem.plan import Plan
from irs._solve.runtime.run import NativeRun

_CORE_FACTOR, _CORE_EXTRA = 2.2, 12  # the core has this many sites for each that a plan uses, and this many more
_MOST_PAIRED = 45  # the number of sites that may be opened or closed two at a time
_SCREENED, _QUEUED = 2000, 200  # so many neighbours of a set are checked against all cuts, and so many are queued
_LONGEST_QUEUE, _MOST_CUTS = 6000, 1500
_SAMPLED = 37  # one neighbour in this many is sampled, to estimate where the best ones end
_STEP_SIZE, _PATIENCE = 0.3, 4  # the settings of the volume algorithm on one set
_TRIES, _ROUNDS = 12, 3  # a visit tries so many prices, and a set is listed after so many visits
# Whole customers cannot fill a site exactly: k of them leave about this, times their demands' spread, over k^2.
_SPARE = 2.0
_RISE_PER_TURN = 0.3  # the share of its gap by which a set's bound may rise before another has its turn
_VISITS_PER_STEP = 8
_RESTARTS, _RESTART_NOISE = 12, 0.3  # when no queued set could beat the plan, the search restarts from a random one


class Shortlist:
    """Add promising sets of sites to the run's shortlist. `whole` is the ascent with every site free."""

    def __init__(self, run: NativeRun, whole: SiteAscent, plan: Plan) -> None:
        problem = run.problem
        self._run, self._whole, self._relaxation = run, whole, SiteRelaxation(problem, run.stop_flag)
        self._order = np.lexsort((whole.best.reduced_cost, -np.round(whole.share, 3)))
        self._core = np.isin(
            np.arange(len(self._order)), self._order[: int(_CORE_FACTOR * len(plan.used)) + _CORE_EXTRA]
        )
        self._cuts = self._cut(whole.prices)[None]
        self._sets, self._bounds = np.zeros((0, len(problem.sites)), np.float32), np.zeros(0)
        self._begun: dict[bytes, tuple[VolumeAlgorithm, int]] = {}
        self._seen: set[bytes] = set()
        lower, upper = np.percentile(problem.demand, [25, 75])
        self._spare = _SPARE * (upper - lower) * len(plan.used) ** 3 / problem.size**2
        self._add(self._neighbours(whole.best.chosen & self._core, self._cuts[0], plan.cost))
        self._rng, self._restarts = np.random.default_rng([run.seed, 4]), _RESTARTS
        self._restart(plan.cost, noise=0)

    def has_work(self, plan: Plan) -> bool:
        """Say whether a step could still list a set that beats this plan."""
        waiting = bool((self._bounds < plan.cost).any())
        return waiting or self._restarts > 0 or _key(self._sites_of(plan)) not in self._seen

    def step(self, plan: Plan) -> None:
        """Queue the plan's own set if it is new, and visit a few of the sets with the lowest bounds."""
        if _key(own := self._sites_of(plan)) not in self._seen:
            if (own & ~self._core).any():  # the old cuts know nothing of the sites outside the core
                self._core |= own
                self._cuts = self._cut(self._whole.prices)[None]
            self._add(own[None])
        if self._restarts and not (self._bounds < plan.cost).any():
            self._restarts -= 1
            self._restart(plan.cost, _RESTART_NOISE)
        for _ in range(_VISITS_PER_STEP):
            if self._run.stopped() or not (self._bounds < plan.cost).any():
                break
            index = int(self._bounds.argmin())
            enough = self._bounds[index] + _RISE_PER_TURN * (plan.cost - self._bounds[index])
            while self._visit(index, plan.cost) and self._bounds[index] < enough:
                pass

    def _restart(self, cost: float, noise: float) -> None:
        """Queue the sets around the likeliest sites that hold the demand: good sets need not be near each other."""
        core, relaxation = self._order[self._core[self._order]], self._relaxation
        order = core[np.argsort(noise * self._rng.random(len(core)) - self._whole.share[core], kind="stable")]
        count = max(int(np.searchsorted(np.cumsum(relaxation.held[order]), relaxation.needed)) + 1, relaxation.least)
        self._add(self._neighbours(np.isin(np.arange(len(self._core)), order[:count]), self._cuts[0], cost))

    def _sites_of(self, plan: Plan) -> Flags:
        return np.isin(np.arange(len(self._core)), plan.site[plan.used])

    def _visit(self, index: int, cost: float) -> bool:
        """Raise the set's bound a little, and list it after several visits. Say whether it needs another visit."""
        chosen = self._sets[index] > 0
        key, sites = _key(chosen), np.flatnonzero(chosen)
        if key not in self._begun:
            status, prices = chosen.astype(np.uint8), self._whole.prices
            self._begun[key] = VolumeAlgorithm(self._relaxation, status, prices, _STEP_SIZE, _PATIENCE, PATIENT), 0
        volume, rounds = self._begun.pop(key)
        for _ in range(_TRIES):
            if volume.bound < cost:
                volume.try_step(max(cost - volume.bound, 0.3 * (cost - self._whole.bound)))
        cut = self._cut(volume.prices)
        self._cuts = np.vstack([self._cuts[:1], self._cuts[1:][-_MOST_CUTS:], cut])
        self._bounds = np.maximum(self._bounds, self._sets @ cut[1:] + cut[0])
        self._bounds[index] = max(self._bounds[index], volume.bound)  # the cut has it only in single precision
        if rounds + 1 < _ROUNDS:
            if volume.bound < cost:
                self._begun[key] = volume, rounds + 1
            return key in self._begun
        self._bounds[index] = np.inf
        self._run.shortlist.append((volume.bound, sites))
        self._add(self._neighbours(chosen, cut, cost))
        return False

    def _cut(self, prices: Floats) -> np.typing.NDArray[np.float32]:
        """Return the cut for these prices: the bound without any site, and then what each site of the core adds."""
        self._relaxation.at(self._core.astype(np.uint8), prices)
        return np.append(self._relaxation.floor, self._relaxation.site_values).astype(np.float32)

    def _neighbours(self, chosen: Flags, cut: np.typing.NDArray[np.float32], cost: float) -> Flags:
        """Return the likeliest sets that close up to two of these sites and open up to two others."""
        relaxation, order = self._relaxation, self._order[self._core[self._order]]
        closed, opened = _few_of(order[chosen[order]][::-1]), _few_of(order[~chosen[order]])

        def parts(values: np.typing.NDArray[np.floating]) -> tuple[Floats, Floats]:
            """Split the sum over a new set into what each closing leaves, as a column, and what each opening adds."""
            padded = np.append(values, np.zeros(1, values.dtype))
            return values[chosen].sum() - padded[closed].sum(axis=1)[:, None], padded[opened].sum(axis=1)

        (left, added), (root_left, root_added) = parts(cut[1:]), parts(self._cuts[0, 1:])
        bound = (left + cut[0]) + added
        np.maximum(bound, (root_left + self._cuts[0, 0]) + root_added, out=bound)
        left, added = parts(relaxation.held)
        fit = added >= relaxation.needed + self._spare - left
        left, added = parts(np.ones(len(chosen), np.float32))
        fit &= (relaxation.least - left <= added) & (added <= relaxation.most - left)
        sample = bound.ravel()[::_SAMPLED][fit.ravel()[::_SAMPLED]]
        if len(sample) > (rank := 2 * _SCREENED // _SAMPLED):
            fit &= bound <= np.partition(sample, rank)[rank]
        moves = np.flatnonzero(fit & (bound < cost))
        if len(moves) > _SCREENED:
            moves = moves[np.argpartition(bound.ravel()[moves], _SCREENED)[:_SCREENED]]
        sets, rows = np.tile(np.append(chosen, False), (len(moves), 1)), np.arange(len(moves))[:, None]
        sets[rows, closed[moves // len(opened)]], sets[rows, opened[moves % len(opened)]] = False, True
        return sets[:, :-1]

    def _add(self, sets: Flags) -> None:
        """Queue those of the new sets to which the cuts give the lowest bounds."""
        unseen = np.array([one.tobytes() not in self._seen for one in np.packbits(sets, axis=1)], bool)
        sets = sets[unseen & sets.any(axis=1)]
        core = np.flatnonzero(self._core)
        bounds = (sets[:, core].astype(np.float32) @ self._cuts[:, 1 + core].T + self._cuts[:, 0]).max(axis=1)
        best = np.argsort(bounds, kind="stable")[:_QUEUED]
        self._seen.update(map(_key, sets[best]))
        bounds = np.append(self._bounds, bounds[best])
        kept = np.argsort(bounds, kind="stable")[:_LONGEST_QUEUE]
        self._sets, self._bounds = np.vstack([self._sets, sets[best]])[kept], bounds[kept]


def _key(chosen: Flags) -> bytes:
    return np.packbits(chosen).tobytes()


def _few_of(sites: Ints) -> Ints:
    """List every choice of none or one of the sites, and of two among the first ones, as pairs padded with -1."""
    pairs = itertools.combinations(sites[:_MOST_PAIRED].tolist(), 2)
    return np.array([(-1, -1), *((site, -1) for site in sites.tolist()), *pairs])
