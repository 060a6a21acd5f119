"""The least greatest distance that keeps every rule: covers first, and then solves under ever tighter limits."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dsl.errors import InputError
from dsl.instance import Instance, limited
from dsl.layout import Layout
from dsl.rules.audit import audit
from dsl.rules.links import links_in
from irs._api.outcome import best_valid, result_of
from irs._api.progress import OnProgress, Progress, with_plan
from irs._api.result import Result
from irs._io.plans.naming import numbered
from irs._io.plans.places import located
from irs._io.plans.plan import WARNING
from irs._solve.methods.options import Options
from irs._solve.p_centre.covering import CoveringRounds
from irs._solve.p_centre.relaxation import Relaxation
from irs._solve.runtime.run import OPTIMAL_GAP

Solve = Callable[[Instance, Options], Result]

_FIRST_SECONDS, _GROWTH, _MOST_SHARE = 0.1, 1.25, 0.1  # of a round; the last as a share of all the time
_COVERING_SHARE = 0.25  # of a round, once other rules decide
_TRIALS, _TRIAL_ITERATIONS = 4, 8  # solves in a round; and the length of each in a repeatable run
_FIRST_FALL, _MOST_FALL, _LEAST_FALL = 0.05, 0.2, 1e-3  # of the radius from one trial to the next
_LEAST_PATIENCE, _PATIENCE = 3.0, 3  # without limits: seconds without a gain, and as a multiple of those before it
_REPORT_SECONDS = 0.5


class CentreSearch:
    """`layout` keeps every rule, and its longest link that counts is `radius`. No plan's is below `bound`."""

    def __init__(self, instance: Instance, options: Options, solve: Solve, began: float, every_link: bool) -> None:
        """Unless `every_link` counts, only those do of the customers without a `max_distance` of their own."""
        self._instance, self._options, self._solve, self._began = instance, options, solve, began
        own = instance.customers.get("max_distance", np.full(instance.customers.rows, np.nan))
        self._every_link, self._counted = every_link, np.isnan(own) | every_link
        self._relaxation = Relaxation(instance, self._counted)
        self.layout: Layout | None = None
        self.radius, self.bound, self.cost = math.inf, 0.0, math.inf
        self.failed: Result | None = None  # the last solve without any limit, if it found no plan
        self.rounds, self.stop_reason, self.notes = 0, "converged", list[str]()
        self._fall, self._gained_at, self._cover_tried = _FIRST_FALL, 0.0, math.inf

    @property
    def closed(self) -> bool:
        return self.bound >= self.radius * (1 - max(self._options.gap or 0, OPTIMAL_GAP))

    def offer(self, layout: Layout) -> bool:
        """Keep it, or the same with its free facilities centred, if that is a better plan. Say whether either is."""
        before = self.radius
        for one in (layout, self._relaxation.tightened(layout))[: 1 + self._relaxation.free]:
            found, lengths = audit(self._instance, one), links_in(self._instance, one).length
            radius = float(np.nan_to_num(lengths[self._counted[one.flows.customer]]).max(initial=0))
            if found.ok and found.cost and (radius, found.cost.total) < (self.radius, self.cost):
                self.layout, self.radius, self.cost = one, radius, found.cost.total
        if self.radius < before:
            self._gained_at = self._elapsed
        return self.radius < before

    def run(self, deadline: float, on_progress: OnProgress) -> None:
        """Until the bound meets the radius, or a limit is reached."""
        try:
            self._run(deadline, on_progress)
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
        except Exception as error:
            if isinstance(error, InputError) or self.layout is None:
                raise
            self.stop_reason, self.bound = "solver_error", 0.0
            self.notes.append(f"{WARNING}the search for the greatest distance failed, and proves nothing ({error!r})")

    def _run(self, deadline: float, on_progress: OnProgress) -> None:
        options, seconds, told, last = self._options, _FIRST_SECONDS, -math.inf, math.inf

        def tell() -> None:
            nonlocal told, last
            if options.cancelled():
                raise KeyboardInterrupt
            if on_progress and self.layout and (self._elapsed > told + _REPORT_SECONDS or self.radius < last):
                told, last = self._elapsed, self.radius
                now = Progress(told, self.rounds, self.cost, None, None, self.radius)
                on_progress(with_plan(now, partial(_checked, self._instance, self.layout)))

        self._try(math.inf, seconds, deadline)
        if self.closed:
            return
        covers = CoveringRounds(self._relaxation, options.seed, options.threads, options.iterations is not None)
        while not self.closed and not self._must_stop(deadline):
            decides = self._cover_tried >= self.radius * (1 - OPTIMAL_GAP)
            if not covers.done:
                covers.run(seconds * (1 if decides else _COVERING_SHARE), deadline, tell)
            self._take_from(covers, seconds, deadline)
            for _ in range(_TRIALS):
                if not self.closed and (covers.done or covers.best.radius < self.radius * (1 - OPTIMAL_GAP)):
                    self._try_lower(seconds / 2, deadline)
                tell()
            self.rounds, seconds = self.rounds + 1, min(_GROWTH * seconds, self._longest_round(deadline))
        self.notes += [f"{WARNING}SCIP failed on a covering problem: {why}" for why in [covers.prover.failure] if why]

    def _take_from(self, covers: CoveringRounds, seconds: float, deadline: float) -> None:
        """The bound; and the best cover as a plan, or failing that as a start."""
        self.bound = max(self.bound, covers.bound)
        if covers.best.radius < min(self.radius, self._cover_tried):
            self._cover_tried, layout = covers.best.radius, self._relaxation.layout(covers.best)
            if not self.offer(layout) and len(layout.types) and not covers.stop_flag[0]:
                self._try(covers.best.radius, seconds / 2, deadline, layout)
        if covers.stop_flag[0]:
            raise KeyboardInterrupt

    def _try_lower(self, seconds: float, deadline: float) -> None:
        """The step grows after a plan and shrinks after none, down to the one that would be a proof."""
        last = self._fall < _LEAST_FALL or self.radius - self.bound < _LEAST_FALL * self.radius
        radius = max(self.radius * (1 - self._fall), (self.radius + self.bound) / 2)
        if self._try(self.radius * (1 - OPTIMAL_GAP / 2) if last else radius, seconds * (1 + last), deadline):
            self._fall = min(max(2 * self._fall, _LEAST_FALL), _MOST_FALL)
        else:
            self._fall = _FIRST_FALL / 4 if last else self._fall / 4

    def _try(self, radius: float, seconds: float, deadline: float, start: Layout | None = None) -> bool:
        """Solve with links of at most the radius, as far as a first plan. Say whether that is a better one."""
        left, options = deadline - time.monotonic(), self._options
        if left <= 0 and self.rounds:
            return False
        repeatable, start = options.iterations is not None, start or self.layout
        cost = start and audit(self._instance, start).cost
        options = replace(
            options,
            time_limit=(left if left < math.inf else None) if repeatable else min(seconds, left),
            iterations=_TRIAL_ITERATIONS + self.rounds if repeatable else None,
            start=result_of(self._instance, start, cost) if start and cost else options.start,
            bound=True,
            gap=1.0,
        )
        result = self._solve(instance := limited(self._instance, radius, self._every_link), options)
        layout = numbered(instance, result)[0] if result.cost else None
        gained = layout is not None and self.offer(layout)
        if result.status == "infeasible":
            self.bound = max(self.bound, radius)
        if radius == math.inf and layout is None:
            self.failed = result
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return gained

    def _must_stop(self, deadline: float) -> bool:
        options, patience = self._options, max(_LEAST_PATIENCE, _PATIENCE * self._gained_at)
        if time.monotonic() >= deadline:
            self.stop_reason = "time_limit"
        elif options.iterations is not None:
            self.stop_reason = "iterations"
            return self.rounds >= options.iterations
        elif options.time_limit is not None or options.gap is not None or self._elapsed < self._gained_at + patience:
            return False
        return True

    def _longest_round(self, deadline: float) -> float:
        return (
            1.0 if self._options.iterations is not None else max(_MOST_SHARE * (deadline - self._began), _FIRST_SECONDS)
        )

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._began


def _checked(instance: Instance, layout: Layout) -> Result | None:
    return (found := best_valid(instance, [layout])) and located(found, instance)
