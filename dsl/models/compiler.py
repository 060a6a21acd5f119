"""The paper's Models 2 and 3. They are one program on two sets of facility nodes, and each rule adds its own rows.

Indices: i is a facility (in Model 3, a type of facility), j a customer, k a type of machine, and r a place.
Data: u is the transport cost, w the demand, d the distance, and Q a facility's capacity. A machine has the capacity q,
the cost c and the stock e.
Variables: z and y assign customers, s opens a facility at a place, and L counts machines.
"""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import cvxpy as cp
import numpy as np

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.instance import Instance, demands, has_cases, is_discrete, is_existing
from dsl.layout import Places
from dsl.lowering.openings import Openings, refuse_size
from dsl.lowering.pairs import DeliveryArcs, pair_count
from dsl.lowering.transfers import TransferArcs
from dsl.models.model import Model
from dsl.network import Network
from dsl.rules.cases_formulation import CasesFormulation
from dsl.rules.catalogue import RULES
from dsl.rules.formulation import Formulation

# A user may give Model 2 or 3 to any solver, so those follow a curve with several secants. A square root then exceeds
# them by at most 1/32 of its greatest value.
_SECANTS = 8


def model_2(instance: Instance, movable: Places) -> Model:
    """Compile Model 2 of Jahadi 2023, which allocates customers and machines to facilities at given places.

        min  sum_ij u w_j d_ij z_ij + sum_ik c_k L_ik
        s.t. sum_i z_ij = 1                                          (rules.deliveries)
             sum_j w_j z_ij <= Q_i                                   (rules.capacity)
             sum_j w_j z_ij <= sum_k q_k L_ik <= Q_i + max q         (rules.machines)
             sum_i L_ik <= e_k                                       (rules.machines)

    `movable` has the place of each facility that is not existing, in the order of the table.
    """
    openings = Openings.one_each(instance, movable)
    whole = bool(is_existing(instance)[openings.types].all())
    return compiled(instance, openings, number=2, whole=whole, secants=_SECANTS)


def model_3(instance: Instance, candidates: Places | None = None) -> Model:
    """Compile Model 3 of Jahadi 2023, which also chooses a candidate place for each movable facility.

        min  sum_rj u w_j d_rj y_rj + sum_rk c_k L_rk
        s.t. sum_r y_rj = 1                                                  (rules.deliveries)
             sum_i s_ir <= 1,  sum_r s_ir = count_i                          (rules.facility_types)
             sum_j w_j y_rj <= sum_i Q_i s_ir,  y_rj <= sum_i s_ir           (rules.capacity)
             sum_j w_j y_rj <= sum_k q_k L_rk <= sum_i (Q_i + max q) s_ir    (rules.machines)
             sum_r L_rk <= e_k                                               (rules.machines)

    The candidates are the instance's sites, unless others are given.
    """
    sites = Places.of_sites(instance)
    candidates = sites if candidates is None else candidates
    whole = is_discrete(instance) and np.array_equal(candidates.sites, sites.sites)
    return compiled(instance, Openings.among(instance, candidates), whole=whole, secants=_SECANTS)


def compiled(
    instance: Instance,
    openings: Openings,
    pairs: DeliveryArcs | None = None,
    transfers: TransferArcs | None = None,
    *,
    number: int = 3,
    whole: bool = False,
    secants: int = 1,
) -> Model:
    """Compile the network with these facility nodes, and with these delivery and transfer arcs or by default all.

    `number` is 2 or 3, as in the paper. `whole` says that the model leaves out no plan of the instance.
    `secants` stand for each concave cost.
    """
    if not len(openings):
        raise InputError("there is no place for any facility")
    if has_cases(instance):
        return compiled_cases(instance, openings, number=number, whole=whole, secants=secants)
    network = Network(instance, openings)
    pairs = network.delivery_arcs() if pairs is None else pairs
    parts = Formulation(network, pairs, network.transfer_arcs() if transfers is None else transfers)
    parts.secants = secants
    for rule in RULES:
        rule.write_into(parts)
    return _model_of(parts, number, whole)


def compiled_cases(
    instance: Instance,
    openings: Openings,
    pairs: Sequence[DeliveryArcs] | None = None,
    *,
    number: int = 3,
    whole: bool = False,
    secants: int = 1,
) -> Model:
    """Compile a study with periods or scenarios: the same facility nodes in each case, with each case's own arcs."""
    cases, written = cases_of(instance), list[Formulation]()
    if pairs is None:
        refuse_size(sum(pair_count(case.instance, openings.places) for case in cases))
    greatest_demand = max(demands(case.instance).sum() for case in cases)
    for k, case in enumerate(cases):
        network = Network(case.instance, openings)
        arcs = network.delivery_arcs() if pairs is None else pairs[k]
        parts = Formulation(network, arcs, network.transfer_arcs(), sibling=written[-1] if case.scenario else None)
        parts.greatest_demand, parts.secants = greatest_demand / parts.unit, secants
        for rule in RULES:
            rule.write_into(parts)
        written.append(parts)
    joint = CasesFormulation(Network(instance, openings), written)
    for changes in map(joint.changes, range(len(joint.periods)) if joint.horizon.has_periods else ()):
        for rule in RULES:
            if rule.formulate_changes:
                rule.formulate_changes(changes)
    for rule in RULES:
        if rule.formulate_cases:
            rule.formulate_cases(joint)
    return _joined(joint, number, whole)


def _joined(joint: CasesFormulation, number: int, whole: bool) -> Model:
    """Return the one program that has the rows of all the cases."""
    cases = zip(cases_of(joint.instance), joint.cases, strict=True)
    models = tuple(replace(_model_of(parts, number, whole=False), **case.ids) for case, parts in cases)  # type: ignore[arg-type]
    rows, objective, of_distance = list(joint.rows), cp.Minimize(joint.cost), None
    if joint.instance.objective == "greatest_distance":
        longest = cp.Variable(nonneg=True, name="z")
        rows += [parts.objective <= longest for parts in joint.cases]
        objective = of_distance = cp.Minimize(longest)
    problem = cp.Problem(objective, [*(row for model in models for row in model.problem.constraints), *rows])
    return replace(
        models[0],
        instance=joint.instance,
        problem=problem,
        cost=joint.cost,
        cases=models,
        period=None,
        scenario=None,
        _rules=[row for model in models for row in model._rules],
        _curves=[curve for model in models for curve in model._curves],
        _whole_problem=problem if whole else None,
        _distance_objective=of_distance,
        _purchases=joint.purchases,
        _dearest=joint.dearest,
    )


def _model_of(parts: Formulation, number: int, whole: bool) -> Model:
    cost = reduce(operator.add, parts.costs)
    objective = cp.Minimize(cost if parts.objective is None else parts.objective)
    problem = cp.Problem(objective, parts.rows + parts.objective_rows)
    return Model(
        parts.instance,
        problem,
        cost,
        _machines=parts.machines,
        _transfers=parts.transfers,
        _moved=parts.moved,
        _unit=parts.unit,
        _number=number,
        _rules=[] if parts.has_continuous_flows else parts.rows,
        _whole_problem=problem if whole else None,
        _openings=parts.openings,
        _pairs=parts.arcs,
        _opened=parts.opened,
        _served=parts.served,
        _left_out=parts.left_out,
        _supply=parts.supply,
        _curves=parts.curves,
        _own_variables=parts.own_variables,
        _implied_by_openings=parts.implied_by_openings,
        _distance_objective=None if parts.objective is None else objective,
    )
