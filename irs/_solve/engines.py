"""The two engines, as `least_cost` drives them: the native search, and the IRS loop over the compiled models."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dsl.errors import InputError
from dsl.layout import Layout
from dsl.rules.audit import audit
from dsl.rules.facilities import has_network_rules
from irs._io.plans.naming import numbered
from irs._solve.infeasibility.near_miss import nearest_miss
from irs._solve.methods.given_start import GivenStart
from irs._solve.methods.launch import search
from irs._solve.methods.options import Options
from irs._solve.problem import costing
from irs._solve.problem.units import Units
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import BaseRun, Run
from irs._solve.ties import is_no_dearer, nearest_of_equals
from irs._solve.today import todays_layout
from irs._solve.translation.translation import Translation

_NONE_FOUND = "no feasible plan was found within the limits, and none was ruled out."
_NONE_KEEPS_CONSTRAINTS = (
    "no feasible plan that keeps your constraints was found within the limits, and none was ruled out."
)


class Natively:
    def __init__(self, stated: Translation, options: Options, began: float, deadline: float, ruled_out: bool) -> None:
        self.instance, self._stated, self._options = stated.stated, stated, options
        self._translation = translation = stated.restated() if options.method == "auto" and not ruled_out else stated
        self.run = Run(translation.problem, translation.units, options.seed, began, deadline, options.iterations)
        self._start: GivenStart | None = None

    def prepared(self) -> Callable[[], None]:
        """The search, for a thread of its own."""
        if self._options.start:
            self._start = GivenStart(self.run, self._translation, self._stated, self._options.start)
        return lambda: search(self.run, self._translation, self._options, self._start)

    def layout_of(self, plan: Any) -> Layout:
        return self._translation.stated_layout(plan)

    def layouts(self) -> list[Layout]:
        """Of equal plans, the first is to be taken."""
        translation, start = self._translation, self._start
        instance, layouts = translation.stated, [start.layout] if start and not start.faults else []
        if (plan := self.run.incumbent) is not None:
            layouts += map(translation.stated_layout, (costing.placed(translation.problem, plan), plan))
        if (today := todays_layout(instance)) is not None:  # if it keeps the rules, no plan may be dearer
            layouts.append(today)
        return layouts

    def finished(self, layout: Layout) -> Layout:
        return nearest_of_equals(self.instance, layout)

    def why_no_plan(self) -> str:
        run, reason = self.run, self.run.infeasibility or _NONE_FOUND
        if run.best is not None and (not run.infeasibility or has_network_rules(self._translation.stated)):
            reason += nearest_miss(self._translation, run.best)
        return reason


class ByModels:
    def __init__(self, stated: Translation, options: Options, began: float, deadline: float, _: bool) -> None:
        if options.executor is not None:
            message = (
                "one solve with split demand, product or supplier capacities, or constraints cannot use an executor"
            )
            raise InputError(message, hint="it runs on this machine's threads; a sweep can use one")
        self.instance, self._options = stated.stated, options
        self.run = BaseRun[Any](Units(1.0, 0.0, whole=False), options.seed, began, deadline, options.iterations)

    def prepared(self) -> Callable[[], None]:
        from irs._solve.flows.search import search
        from irs._solve.flows.setting import Setting

        given = [one for one in (self._start(), todays_layout(self.instance)) if one]
        return lambda: search(Setting(self.instance, self._options, self.run), given)

    def layout_of(self, plan: Any) -> Layout:
        layout: Layout = plan.layout
        return layout

    def layouts(self) -> list[Layout]:
        return [self.run.best.layout] if self.run.best else []

    def finished(self, layout: Layout) -> Layout:
        if self._options.constraints is None:
            return nearest_of_equals(self.instance, layout)
        from irs._solve.flows.improvement import constrained
        from irs._solve.flows.setting import Setting

        setting = Setting(self.instance, self._options, self.run)

        def completed(moved: Layout) -> Layout | None:
            """Return the layout with inbound flows that keep the constraints, if there are any."""
            return constrained(setting, moved, Limits())

        moved = nearest_of_equals(self.instance, layout, lambda one: completed(one) is not None)
        if moved is layout:
            return layout
        whole = completed(moved)
        return whole if whole is not None and is_no_dearer(self.instance, whole, layout) else layout

    def why_no_plan(self) -> str:
        """Return the reason why there is no plan."""
        constrained = self._options.constraints is not None
        if (reason := self.run.infeasibility) is None:
            return _NONE_KEEPS_CONSTRAINTS if constrained else _NONE_FOUND
        if reason:
            return reason
        from irs._solve.flows.shortfall import shortfall

        rules = "every rule and your constraints" if constrained else "every rule"
        return f"the search proved that no plan keeps {rules}.{shortfall(self.instance, self.run)}"

    def _start(self) -> Layout | None:
        if (start := self._options.start) is None:
            return None
        layout, faults = numbered(self.instance, start)
        if layout is None or (faults and np.all(layout.assignment < 0)):
            raise InputError(f"the start plan does not fit this instance: {faults[0]}")
        if faults := faults + audit(self.instance, layout, [one.id for one in start.facilities]).violations:
            self.run.notes.append(f"the start plan breaks a rule, so only its facilities were tried: {faults[0]}")
        return layout
