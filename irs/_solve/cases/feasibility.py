"""Decide whether a study with periods or scenarios has any plan, and if not, which case fails first and why."""

import bisect
from collections.abc import Callable, Iterable
from typing import Any

import cvxpy as cp
import numpy as np

from dsl.cases import cases_of, required_horizon
from dsl.errors import figure
from dsl.instance import Instance, demands, is_discrete, is_existing, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.nodes import terms
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import DeliveryArcs, pair_count
from dsl.models.compiler import compiled_cases
from dsl.models.model import Model, read_layout
from dsl.rules.catalogue import rules_of
from dsl.tolerance import at_least, at_most
from irs._solve.cases.ledger import cuts_among, required_demands
from irs._solve.infeasibility.reasons import in_case, no_plan
from irs._solve.mip import scip
from irs._solve.mip.matrices import MipMatrices
from irs._solve.model_search.programs import CVXPY_LOCK
from irs._solve.runtime.limits import Limits
from irs._solve.supported_rules import PLACELESS_RULES

Alone = Callable[[Instance], str | None]  # returns the reason why one case has no plan by itself, if it finds one

_MOST_PAIRS = 300_000  # in a model with the flows of all the cases


class Feasibility:
    """Hold the rows of each case apart, so that any of them can be left out.

    Without `flows`, a case keeps only its rows on openings and machines, and asks for enough room in all. That is a
    relaxation of any study, however large, and wherever free facilities stand.
    """

    def __init__(self, instance: Instance, flows: bool) -> None:
        instance = instance.replace(objective="cost")
        if not is_discrete(instance):
            instance = instance.replace(zones=None, outside_zones="allow", at_sea="allow")
        self.has_flows, openings, nothing = flows, _openings(instance), np.zeros(0, np.intp)
        no_pairs = [DeliveryArcs(nothing, nothing, np.zeros(0), np.zeros(0))] * len(cases_of(instance))
        with CVXPY_LOCK:
            self._model = model = compiled_cases(instance, openings, None if flows else no_pairs)
            own = {row.id for case in model.cases for row in case.problem.constraints}
            self._ties = [row for row in model.problem.constraints if row.id not in own]
            required = zip(model.cases, required_demands(instance).ravel(), strict=True)
            self._rows = [
                case.problem.constraints if flows else _on_decisions(case) + _room_for(case, demand)
                for case, demand in required
            ]
        self.layout: Layout | None = None  # the plan of the last test that passed with the flows of all the cases

    @staticmethod
    def may_have_flows(instance: Instance) -> bool:
        """Tell whether a model with flows is small enough, and has a solution whenever the study has a plan."""
        if not is_discrete(instance) and rules_of(instance) not in PLACELESS_RULES:
            return False
        places = _openings(instance).places
        return sum(pair_count(case.instance, places) for case in cases_of(instance)) <= _MOST_PAIRS

    def fails(self, cases: Iterable[int], limits: Limits) -> bool | None:
        """Tell whether no timeline suits all of these cases. Return None if that is not decided within the limits."""
        model, cases = self._model, list(cases)
        rows = [row for k in cases for row in self._rows[k]]
        with CVXPY_LOCK:
            nothing = 0 * cp.sum(model.cases[0]._opened)
            mip = MipMatrices.of(cp.Problem(cp.Minimize(nothing), self._ties + rows), model._rules)
        answer = scip.solve_matrices(mip, None, limits, polish=self.has_flows)
        if answer.solution is not None and self.has_flows and len(cases) == len(model.cases):
            mip.save(answer.solution)
            self.layout = read_layout(model)
        return False if answer.found else (answer.closed or None)


def first_failure(instance: Instance, case_count: int, limits: Callable[[], Limits], alone: Alone) -> str | None:
    """Return the reason why the first case fails that does, among so many. Return None if none is shown to."""
    if not len(_openings(instance)):
        return None
    reason = None
    for flows in (False, True) if Feasibility.may_have_flows(instance) else (False,):
        test = Feasibility(instance, flows)
        if case_count and test.fails(range(case_count), limits()):
            # The model with flows then looks only at the cases before this one.
            case_count = bisect.bisect(range(case_count - 1), False, key=_fails_by(test, limits))
            reason = _reason(instance, test, case_count, limits, alone)
    return reason


def _fails_by(test: Feasibility, limits: Callable[[], Limits]) -> Callable[[int], bool]:
    return lambda last: bool(test.fails(range(last + 1), limits()))


def _reason(instance: Instance, test: Feasibility, last: int, limits: Callable[[], Limits], alone: Alone) -> str:
    """Say what is impossible in a case, and blame each limit without which it would be possible."""
    cases, lifted = range(last + 1), _lifted_limits(instance)
    if test.has_flows:
        what = "no plan keeps every rule"
    elif Feasibility(_without_required_demand(instance), flows=False).fails(cases, limits()):
        what = "no plan has the facilities that the rules ask for"
    else:
        what = f"no plan has room for the demand of {figure(required_demands(instance).ravel()[last])}"

    def passes_without(names: Iterable[str]) -> bool:
        relaxed = instance
        for name in names:
            relaxed = relaxed.replace(**_lifted_limits(relaxed)[name][1])
        return Feasibility(relaxed, test.has_flows).fails(cases, limits()) is False

    blamed = [name for name in lifted if passes_without([name])]
    if not blamed and len(lifted) > 1 and passes_without(lifted):
        blamed = list(lifted)
    if blamed:
        what += f", given {' and '.join(lifted[name][0] for name in blamed)}"
    elif last and test.fails([last], limits()) is False:
        earlier = "periods" if cases_of(instance)[last].period else "scenarios"
        what += f" with facilities that also suit the earlier {earlier}"
    elif reason := alone(cases_of(instance)[last].instance):
        return in_case(reason, **cases_of(instance)[last].ids)
    return in_case(no_plan(f"{what}.", *blamed), **cases_of(instance)[last].ids)


def _without_required_demand(instance: Instance) -> Instance:
    customers = instance.customers.without_columns("unserved_cost", "pinned_to")
    return instance.replace(customers=customers, unserved_cost=0, guess=True)


def _lifted_limits(instance: Instance) -> dict[str, tuple[str, dict[str, Any]]]:
    """Return, for each limit that ties the cases together, its name in a sentence and the changes that lift it."""
    lifted: dict[str, tuple[str, dict[str, Any]]] = {}
    each = " in each period" if required_horizon(instance).has_periods else ""
    tables = {name: table for name in ("facilities", "sites") if "earliest" in (table := getattr(instance, name) or ())}
    if tables:
        changes = {name: getattr(instance, name).without_columns("earliest") for name in tables}
        lifted["earliest"] = f"the column earliest of the {' and the '.join(tables)}", changes
    if instance.budget is not None:
        lifted["budget"] = f"the budget of {figure(instance.budget)}{each}", {"budget": None}
    if instance.max_changes is not None:
        lifted["max_changes"] = f"max_changes = {instance.max_changes}{each}", {"max_changes": None}
    if "min_load" in instance.facilities:
        facilities = instance.facilities.without_columns("min_load")
        lifted["min_load"] = "the min_load of the facilities", {"facilities": facilities}
    if (machines := instance.machines) is not None and np.isfinite(machines["available"]).any():
        unlimited = machines.with_values({"available": np.full(machines.rows, np.inf)})
        lifted["machines"] = "the machines that are available", {"machines": unlimited}
    return lifted


def _openings(instance: Instance) -> Openings:
    """Return every opening. A free facility gets a place of its own, whose position means nothing."""
    if is_discrete(instance):
        return Openings.among(instance, Places.of_sites(instance))
    count = int(instance.facilities["count"][~is_existing(instance)].sum())
    return Openings.one_each(instance, Places.free(instance.customers.coordinates[np.zeros(count, np.intp)]))


def _on_decisions(case: Model) -> list[Any]:
    """Return the rows of a case that have no variables but its openings and machines."""
    decided = {variable.id for variable in (case._opened, case._machines) if variable is not None}
    return [row for row in case.problem.constraints if set() < {one.id for one in row.variables()} <= decided]


def _room_for(case: Model, demand: float) -> list[Any]:
    """Return rows that ask for enough capacity and machines in each cut through the tiers, and limit min_load."""
    instance, openings = case.instance, case._openings
    if not demand:
        return []
    share, offer = (
        cp.Variable(len(openings), nonneg=True),
        terms(instance, openings.types, openings.places[openings.at]),
    )
    rows = [share <= cp.multiply(np.minimum(offer.capacity / demand, 1), case._opened)]
    if offer.min_load.any() and tiers_of(instance) is None:
        rows.append(offer.min_load / demands(instance).sum() @ case._opened <= at_most(1.0))
    if instance.machines is not None:
        rows.append(share <= (case._machines @ (instance.machines["capacity"] / demand))[openings.at])
    return rows + [cut.astype(float) @ share >= at_least(1.0) for cut in cuts_among(instance, openings.types)]
