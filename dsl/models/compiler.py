"""The paper's Models 2 and 3. They are one program on two sets of facility nodes, and each rule adds its own rows.

Indices: i is a facility (in Model 3, a type of facility), j a customer, k a type of machine, and r a place.
Data: u is the transport cost, w the demand, d the distance, and Q a facility's capacity. A machine has the capacity q,
the cost c and the stock e.
Variables: z and y assign customers, s opens a facility at a place, and L counts machines.
"""

import operator
from functools import reduce

import cvxpy as cp
import numpy as np

from dsl.errors import InputError
from dsl.instance import Instance, is_discrete, is_existing
from dsl.layout import Places
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import DeliveryArcs
from dsl.lowering.transfers import TransferArcs
from dsl.models.model import Model
from dsl.network import Network
from dsl.rules.catalogue import RULES
from dsl.rules.formulation import Formulation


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
    return compiled(instance, openings, number=2, whole=bool(is_existing(instance)[openings.types].all()))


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
    return compiled(instance, Openings.among(instance, candidates), whole=whole)


def compiled(
    instance: Instance,
    openings: Openings,
    pairs: DeliveryArcs | None = None,
    transfers: TransferArcs | None = None,
    *,
    number: int = 3,
    whole: bool = False,
) -> Model:
    """Compile the network with these facility nodes, and with these delivery and transfer arcs or by default all.

    `number` is 2 or 3, as in the paper. `whole` says that the model leaves out no plan of the instance.
    """
    if not len(openings):
        raise InputError("there is no place for any facility")
    network = Network(instance, openings)
    pairs = network.delivery_arcs() if pairs is None else pairs
    parts = Formulation(network, pairs, network.transfer_arcs() if transfers is None else transfers)
    for rule in RULES:
        if rule.formulate:
            rule.formulate(parts)
    cost = reduce(operator.add, parts.costs)
    objective = cp.Minimize(cost if parts.objective is None else parts.objective)
    problem = cp.Problem(objective, parts.rows + parts.objective_rows)
    return Model(
        instance,
        problem,
        cost,
        _machines=parts.machines,
        _transfers=parts.transfers,
        _moved=parts.moved,
        _unit=parts.unit,
        _number=number,
        _rules=[] if parts.has_continuous_flows else parts.rows,
        _whole_problem=problem if whole else None,
        _openings=openings,
        _pairs=parts.arcs,
        _opened=parts.opened,
        _served=parts.served,
        _left_out=parts.left_out,
        _supply=parts.supply,
        _own_variables=parts.own_variables,
        _implied_by_openings=parts.implied_by_openings,
        _distance_objective=None if parts.objective is None else objective,
    )
