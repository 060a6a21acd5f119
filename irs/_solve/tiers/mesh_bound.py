"""The step that proves a lower bound for a network with tiers and free positions."""

import math

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import Instance
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.pace import QUICK
from irs._solve.model_search.context import ModelStep, SearchContext
from irs._solve.problem.costing import Stop
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.tiers.mesh_network import MeshNetwork

_ROUND_STEPS, _STEP_SIZE, _PATIENCE = 200, 0.1, 20  # of the volume algorithm, on each mesh
_SLICE_WORK, _STEPS_AT_ONCE = 4e7, 10  # links that one slice may look at; and how often that is checked
_LEAST_GAIN = 0.03  # refining ends once a round closes no more than this share of the gap
_FAR_BELOW = 0.3  # a bound below this share of the best cost takes steps that are sized by that cost


class MeshBound(ModelStep):
    """Raise the Lagrangian bound on finer and finer meshes."""

    name, gives_bound, weight = "the bound on a mesh", True, 2.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._ascent: MeshAscent | None = None
        self._done = not context.relaxation_holds
        self._longest_slice = 0.0  # in seconds

    def is_due(self) -> bool:
        """Begin no slice that might pass the deadline, as building a finer mesh cannot be cut short."""
        has_time = self.run.repeatable or self.run.remaining > self._longest_slice
        return not self._done and self.run.best is not None and has_time

    def next_slice(self) -> Slice:
        context, cutoff = self.context, self.context.cutoff
        began = self.run.elapsed

        def work() -> Finish:
            ascent = self._ascent or MeshAscent.of(context.instance, self.run.stop_flag)
            if ascent is not None:
                ascent.advance(cutoff)

            def finish() -> None:
                self._ascent, self._done = ascent, ascent is None or ascent.done
                self._longest_slice = max(self._longest_slice, self.run.elapsed - began)
                context.claim(0.0 if ascent is None else min(ascent.bound, cutoff), self.name)

            return finish

        return work


class MeshAscent:
    """Improve the prices in rounds, and refine the mesh after each. `bound` holds for every plan at all times.

    Any number of facilities may stand around one vertex. Prices improve far sooner if only one may, so all rounds but
    the last seek them in that way, and only the bound is worked out without that limit.
    """

    def __init__(self, network: MeshNetwork, stop: Stop) -> None:
        self.bound, self.done = -math.inf, False
        self._network, self._stop = network, stop
        self._relaxation = FlowRelaxation(network.arrays())
        self._bound_before_round, self._is_last_round = -math.inf, False
        self._begin_round(self._relaxation.first_prices(network.region.status))

    @classmethod
    def of(cls, instance: Instance, stop: Stop) -> "MeshAscent | None":
        """Return the ascent on a coarse mesh, or None if even the coarsest is too large."""
        network = MeshNetwork.coarse(instance)
        return None if network is None else cls(network, stop)

    def advance(self, cutoff: float) -> None:
        """Do one slice of work. `cutoff` is the cost that a plan must beat."""
        if self._steps >= _ROUND_STEPS:
            self._begin_next_round(cutoff)
        relaxation, volume = self._relaxation, self._volume
        most_work = relaxation.work + _SLICE_WORK
        while self._steps < _ROUND_STEPS and relaxation.work < most_work and not self._stop[0]:
            self._steps += _STEPS_AT_ONCE
            if volume.bound < _FAR_BELOW * cutoff:
                for _ in range(_STEPS_AT_ONCE):
                    volume.try_step(cutoff - volume.bound)
            else:
                volume.ascend(cutoff, _STEPS_AT_ONCE, self._stop)
        relaxation.choice.copies = self._all_copies
        self.bound = max(self.bound, relaxation.at(self._network.region.status, volume.prices))
        relaxation.choice.copies = self._copies
        self.done = self.bound >= cutoff or (self._is_last_round and self._steps >= _ROUND_STEPS)

    def _begin_next_round(self, cutoff: float) -> None:
        """Refine the mesh where the relaxation opens facilities, unless that has ceased to pay or would not fit."""
        prices, earlier = self._volume.prices, self._relaxation
        finer, parents = self._network.refined(self._volume.share)
        has_gained = self._volume.bound - self._bound_before_round > _LEAST_GAIN * (cutoff - self._volume.bound)
        self._bound_before_round = self._volume.bound
        self._is_last_round = not (has_gained and finer.fullness <= 1 and self._volume.bound < cutoff)
        if not self._is_last_round:
            self._network, self._relaxation = finer, FlowRelaxation(finer.arrays(), earlier.commodities)
            prices = self._relaxation.prices_from(earlier, prices, parents)
        self._begin_round(prices)

    def _begin_round(self, prices: Floats) -> None:
        region, tiers = self._network.region, self._relaxation.network.tiers
        assert tiers is not None
        self._all_copies: Ints = tiers.copies.astype(np.intc)
        enough = np.ceil(2 * tiers.copies / np.bincount(region.types)[region.types]).astype(np.intc)
        self._copies = self._all_copies if self._is_last_round else np.minimum(self._all_copies, enough)
        self._relaxation.choice.copies = self._copies
        self._volume = VolumeAlgorithm(self._relaxation, region.status, prices, _STEP_SIZE, _PATIENCE, QUICK)
        self._steps = 0
