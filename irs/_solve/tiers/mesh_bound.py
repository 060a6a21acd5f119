"""The step that proves a lower bound with free positions, for a network with tiers or a study with cases."""

import math
from collections.abc import Callable

import numpy as np

from dsl.arrays import Floats, Ints
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.model_search.context import RunContext
from irs._solve.model_search.tree_steps import ProofStep
from irs._solve.problem.costing import Stop
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.tiers.mesh_network import MeshNetwork

_ROUND_STEPS, _STEP_SIZE, _PATIENCE = 200, 0.1, 20  # of the volume algorithm, on each mesh
_SLICE_WORK, _STEPS_AT_ONCE = 4e7, 10  # links that one slice may look at; and how often that is checked
_LEAST_GAIN = 0.03  # refining ends once a round closes no more than this share of the gap
_FAR_BELOW = 0.3  # a bound below this share of the best cost takes steps that are sized by that cost


class MeshBound(ProofStep):
    """Raise the Lagrangian bound on finer and finer meshes."""

    name, weight = "the bound on a mesh", 2.0

    def __init__(self, context: RunContext, first_network: Callable[[], MeshNetwork | None]) -> None:
        """Keep the function that builds the coarsest network. It returns None if even that is too large."""
        super().__init__(context)
        self._first_network = first_network
        self._ascent: MeshAscent | None = None
        self._done = False
        self._longest_slice = 0.0  # in seconds

    def is_due(self) -> bool:
        """Begin no slice that might pass the deadline, as building a finer mesh cannot be cut short."""
        has_time = self.run.repeatable or self.run.remaining > self._longest_slice
        return not self._done and self.run.best is not None and has_time

    def next_slice(self) -> Slice:
        context, cutoff = self.context, self.context.cutoff
        began = self.run.elapsed

        def work() -> Finish:
            ascent = self._ascent
            if ascent is None and (network := self._first_network()):
                ascent = MeshAscent(network, self.run.stop_flag)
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
        self._relaxation = network.relaxation()
        self._bound_before_round, self._is_last_round = -math.inf, False
        self._begin_round(self._relaxation.first_prices(self._relaxation.first_status))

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
        relaxation.opening_choice.copies = self._all_copies
        self.bound = max(self.bound, relaxation.at(relaxation.first_status, volume.prices))
        relaxation.opening_choice.copies = self._copies
        self.done = self.bound >= cutoff or (self._is_last_round and self._steps >= _ROUND_STEPS)

    def _begin_next_round(self, cutoff: float) -> None:
        """Refine the mesh where the relaxation opens facilities, unless that has ceased to pay or would not fit."""
        prices, earlier = self._volume.prices, self._relaxation
        finer, parents = self._network.refined(earlier.by_opening(self._volume.share))
        has_gained = self._volume.bound - self._bound_before_round > _LEAST_GAIN * (cutoff - self._volume.bound)
        self._bound_before_round = self._volume.bound
        self._is_last_round = not (has_gained and finer.fullness <= 1 and self._volume.bound < cutoff)
        if not self._is_last_round:
            self._network, self._relaxation = finer, finer.relaxation(earlier)
            prices = self._relaxation.prices_from(earlier, prices, parents)  # type: ignore[arg-type]
        self._begin_round(prices)

    def _begin_round(self, prices: Floats) -> None:
        network, relaxation = self._network, self._relaxation
        self._all_copies: Ints = network.copies.astype(np.intc)
        types = network.region.types
        enough = np.ceil(2 * network.copies / np.bincount(types)[types]).astype(np.intc)
        self._copies = self._all_copies if self._is_last_round else np.minimum(self._all_copies, enough)
        relaxation.opening_choice.copies = self._copies
        status = relaxation.first_status
        self._volume = VolumeAlgorithm(relaxation, status, prices, _STEP_SIZE, _PATIENCE, relaxation.pace)
        self._steps = 0
