"""The plain model of a study with periods or scenarios, on HiGHS. It reads the tables, and uses nothing of the solver.

Each customer is served once in each case; x_ij <= y_i; a load is within the capacity times y_i, and the machines;
and a facility that is no source receives what it sends. It knows the rules that the studies of `case_proofs` use.
"""

import itertools
import math
import time

import highspy
import numpy as np

from dsl.cases import cases_of, required_horizon
from dsl.instance import demands
from dsl.metric import straight


def on_highs(build, seconds):
    """Return HiGHS's cost and bound on one thread, and its seconds. Building is not timed."""
    highs = _PlainModel(build()).highs
    for option, value in {"time_limit": float(seconds), "mip_rel_gap": 1e-6, "threads": 1}.items():
        highs.setOptionValue(option, value)
    began = time.monotonic()
    highs.run()
    return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound, time.monotonic() - began


class _PlainModel:
    """A *node* is an existing facility, or a new type of facility on a site."""

    def __init__(self, study):
        self.study, self.highs, horizon = study, highspy.Highs(), required_horizon(study)
        self.highs.setOptionValue("output_flag", False)
        given, sites = study.facilities.coordinates, study.sites.coordinates
        nodes = [(kind, -1) for kind in np.flatnonzero(~np.isnan(given[:, 0]))]
        nodes += itertools.product(np.flatnonzero(np.isnan(given[:, 0])), range(len(sites)))
        self.kind, self.site = np.array(nodes).T
        self.positions = np.where(self.site[:, None] < 0, given[self.kind], sites[self.site])
        self.tier = self._column("tier", "facility")
        self.legs = {("facility", "customers"): 1.0}
        if study.legs is not None:
            self.legs = dict(
                zip(zip(study.legs["from"], study.legs["to"], strict=True), study.legs["cost"], strict=True)
            )

        totals = [highspy.highs_linear_expression() for _ in horizon.scenarios]
        before = (self.site < 0).astype(float), None
        for period, cases in itertools.groupby(cases_of(study), lambda case: case.period):
            opened, machines = self._network()
            invested = self._changes(before, opened, machines)
            for case in cases:
                totals[case.scenario] += horizon.discount[period] * invested
                totals[case.scenario] += horizon.year_weight[period] * self._case(case.instance, opened, machines)
            before = opened, machines
        if study.objective == "worst_case":
            cost = self.highs.addVariable()
            self.highs.addConstrs([total <= cost for total in totals])
        else:
            cost = self.highs.qsum(odds * total for odds, total in zip(horizon.probability, totals, strict=True))
        self.highs.setObjective(cost)

    def _column(self, name, default):
        table = self.study.facilities
        return table[name][self.kind] if name in table else np.full(len(self.kind), default)

    def _network(self):
        """Add the openings and the machines of one period. Every facility must be optional."""
        highs, machines = self.highs, self.study.machines
        opened = highs.addBinaries(len(self.kind))
        for kind, count in enumerate(self.study.facilities["count"]):
            highs.addConstr(opened[self.kind == kind].sum() <= int(count))
        highs.addConstrs([opened[self.site == site].sum() <= 1 for site in range(self.site.max() + 1)])
        if machines is None:
            return opened, None
        owned = highs.addIntegrals(len(self.kind), machines.rows)
        most = self._column("capacity", math.inf) + machines["capacity"].max()
        for own, room, is_open in zip(owned, most, opened, strict=True):
            highs.addConstr(highs.qsum(own * machines["capacity"]) <= room * is_open)
        highs.addConstrs([owned[:, k].sum() <= stock for k, stock in enumerate(machines["available"])])
        return opened, owned

    def _changes(self, before, opened, machines):
        """Tie a period to the one before it, and return what its changes cost."""
        highs, study = self.highs, self.study
        changed = (opened - before[0]) * np.where(self.site < 0, -1.0, 1.0)
        highs.addConstrs([one >= 0 for one in changed])
        cost = highs.qsum(changed * (self._column("opening_cost", 0.0) + self._column("closing_cost", 0.0)))
        if machines is not None:
            bought = machines if before[1] is None else machines - before[1]
            highs.addConstrs([one >= 0 for one in bought.ravel()])
            cost += highs.qsum((bought * study.machines["cost"]).ravel())
        if study.max_changes is not None:
            highs.addConstr(highs.qsum(changed) <= study.max_changes)
        if study.budget is not None:
            highs.addConstr(cost <= study.budget)
        return cost

    def _case(self, case, opened, machines):
        """Add the flows of one case, and return its yearly cost."""
        highs, demand, nodes = self.highs, demands(case), range(len(self.kind))
        whole = highspy.HighsVarType.kContinuous if case.sourcing == "split" else highspy.HighsVarType.kInteger
        rate, costs = case.transport_factor * case.circuity, [*(opened * self._column("fixed_cost", 0.0))]
        sent, received, served = [[] for _ in nodes], [[] for _ in nodes], [[] for _ in demand]
        for i in nodes:
            if leg := self.legs.get((self.tier[i], "customers")):
                lengths = straight(case.distance, case.unit, self.positions[i], case.customers.coordinates)
                for j, share in enumerate(highs.addVariables(len(demand), ub=1, type=whole)):
                    highs.addConstr(share <= opened[i])
                    served[j].append(share)
                    sent[i].append(demand[j] * share)
                    costs.append(rate * leg * lengths[j] * demand[j] * share)
            for k in nodes:
                if leg := self.legs.get((self.tier[i], self.tier[k])):
                    sent[i].append(moved := highs.addVariable())
                    received[k].append(moved)
                    costs.append(
                        rate * leg * float(straight(case.distance, case.unit, *self.positions[[i, k]])) * moved
                    )
        for j, shares in enumerate(served):
            if case.unserved_cost is not None:
                shares.append(highs.addVariable(ub=1, type=whole))
                costs.append(case.unserved_cost * demand[j] * shares[-1])
            highs.addConstr(highs.qsum(shares) == 1)
        capacity, handling = self._column("capacity", math.inf), self._column("handling_cost", 0.0)
        for i in nodes:
            load = highs.qsum(sent[i])
            highs.addConstr(load <= min(capacity[i], demand.sum()) * opened[i])
            costs.append(handling[i] * load)
            if machines is not None:
                highs.addConstr(load <= highs.qsum(machines[i] * case.machines["capacity"]))
            if received[i]:
                highs.addConstr(load == highs.qsum(received[i]))
        return highs.qsum(costs)
