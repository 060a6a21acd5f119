"""Share the work among the root's relaxation, the search for plans, and the proof."""

import math
import threading

import numpy as np

from dsl.arrays import Flags
from irs._solve.p_median.model import PMedianModel, first_lengths
from irs._solve.p_median.plans import PlanSearch
from irs._solve.p_median.proof import PMedianProof
from irs._solve.p_median.relaxation import PMedianRelaxation, first_prices
from irs._solve.problem.plan import Plan
from irs._solve.runtime.run import OPTIMAL_GAP, NativeRun

_ROOT_PRECISION = 0.03  # the root's bound is found to this share of the gap
# Lists are lengthened once the root's bound is known to the first share of itself, and dives begin at the second.
_ROUGH, _FIT_FOR_DIVES = 0.01, 3e-4
_MOST_ROOT_ROUNDS = 100
_DIVES_FIRST = 9  # the proof begins after so many dives in a row without a gain
_DIVING_SHARE = {True: 0.15, False: 0.6}  # the dives' share of the work from then on, by whether a proof is wanted


class PMedianSearch:
    """Solve a problem on sites without capacities. Several threads may take steps at once."""

    def __init__(self, run: NativeRun, plan: Plan, prove: bool) -> None:
        """Start from a plan, which need not keep the rules. With `prove`, the proof gets most of the work."""
        model = PMedianModel.of(run.problem, first_lengths(run.problem, len(plan.used)), run.stop_flag)
        is_open = model.sites_of(plan)
        self._run, self._plans, self._diving_share = run, PlanSearch(run, model, is_open), _DIVING_SHARE[prove]
        self._root = PMedianRelaxation.of(model.costs, first_prices(model, is_open), is_open.astype(float))
        self._rounds, self._uncertainty = 0, math.inf  # both describe the root's relaxation
        self._proof: PMedianProof | None = None
        self._root_lock, self._proof_lock = threading.Lock(), threading.Lock()
        self.work = self.work_at_last_gain = self._diving_work = 0

    @property
    def bound(self) -> float:
        """Return the best bound, which is infinite if it proves that there is no plan."""
        bound = max(self._root.best.bound, self._proof.bound if self._proof else -math.inf)
        return math.inf if self._run.incumbent is None and bound >= self._plans.model.ceiling else bound

    @property
    def proof_is_done(self) -> bool:
        return self._proof is not None and self._proof.done

    @property
    def is_gaining(self) -> bool:
        return self._plans.failures < _DIVES_FIRST

    @property
    def can_dive(self) -> bool:
        return self._uncertainty <= _FIT_FOR_DIVES * abs(self._root.best.bound) or self._root_is_settled

    def step(self) -> None:
        """Do the next piece of work: a round on the root, a node of the proof, or a dive."""
        gains, work = self._plans.gains, 0
        if not self._root_is_settled and (self._plans.dives or not self.can_dive):
            work = self._improve_root()
        elif self._root_is_settled and not self.is_gaining and self._diving_work >= self._diving_share * self.work:
            work = self._prove()
        if not work and self.can_dive:
            work = self._plans.dive(self._root)
            self._diving_work += work
        self.work += work
        if self._plans.gains > gains:
            self.work_at_last_gain = self.work

    @property
    def _cutoff(self) -> float:
        plan = self._run.incumbent
        return self._run.cutoff(plan.cost) if plan else self._plans.model.ceiling

    @property
    def _root_is_settled(self) -> bool:
        bound = self._root.best.bound
        gap = np.clip(self._cutoff - bound, OPTIMAL_GAP * abs(bound), _ROUGH * abs(bound))
        return bool(self._uncertainty <= _ROOT_PRECISION * gap) or self._rounds >= _MOST_ROOT_ROUNDS

    def _improve_root(self) -> int:
        """Do one round on the root, unless another thread is doing one. Return the work done."""
        if not self._root_lock.acquire(blocking=False):
            return 0
        try:
            root = self._root.continued(self._plans.model.costs)
            root.improve(self._run.stop_flag)
            uncertainty, price = root.uncertainty, root.latest.price
            held_down = price + 1e-3 * np.abs(price).mean() >= root.costs.beyonds
            if uncertainty <= _ROUGH * abs(root.best.bound) and self._plans.lengthen(held_down):
                uncertainty = math.inf
            self._root, self._rounds, self._uncertainty = root, self._rounds + 1, uncertainty
            return root.work
        finally:
            self._root_lock.release()

    def _prove(self) -> int:
        """Explore one node of the proof, and return the work done."""
        with self._proof_lock:
            run, model, proof = self._run, self._plans.model, self._proof
            root, plan = self._root.continued(model.costs), run.incumbent
            best, cutoff = (model.sites_of(plan), run.cutoff(plan.cost)) if plan else (None, model.ceiling)
            if proof is None or cutoff > proof.cutoff:  # longer lists raise the ceiling
                margin = plan.cost - cutoff if plan else 0
                proof = self._proof = PMedianProof(root, best, cutoff, margin, self._offer, run.stop_flag)
            proof.update(model, root, best, cutoff)
        return proof.step()

    def _offer(self, is_open: Flags) -> None:
        self._plans.offer(is_open, self._root.best.opening_price)
