"""Add to the Lagrangian relaxation the rows by which rules outside `RELAXED_RULES` limit which facilities open.

Such a rule's own rows are read from its CVXPY formulation. So the tree over openings keeps a budget, for example,
with no code here that knows what a budget is.
"""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from dsl.arrays import Floats
from dsl.derivation.lines import firsts
from dsl.lowering.pairs import DeliveryArcs
from dsl.network import Network
from dsl.rules.catalogue import RULES, Rule
from dsl.rules.formulation import Formulation
from dsl.tolerance import MARGIN
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.mip.matrices import MipMatrices
from irs._solve.model_search.back_up_cuts import back_up_cuts
from irs._solve.model_search.programs import CVXPY_LOCK
from irs._solve.model_search.region import Region

_MOST_CELLS = 5_000_000  # in the rules' matrix; a larger one is left out, which only weakens the relaxation


def with_rows_of(rules: Rule, region: Region, relaxation: FlowRelaxation) -> FlowRelaxation:
    """Return the region's relaxation with the limits that these rules put on its openings."""
    with CVXPY_LOCK:
        weights, limits = _limits_on_openings(rules, region)
    if Rule.BACK_UP in rules and not region.frozen.any() and (region.status != OPEN).any():
        cuts, sides = back_up_cuts(region)
        weights, limits = np.vstack([weights, cuts]), np.append(limits, sides)
    if not len(limits):
        return relaxation
    network = relaxation.network
    new_row, new_option = np.nonzero(weights)
    old_option = np.repeat(np.arange(len(region.options)), np.diff(network.first_entry))
    option = np.append(old_option, new_option)
    row = np.append(network.entry_row, len(network.side) - network.first_count_row + new_row)
    weight = np.append(network.entry_weight, weights[new_row, new_option])
    by_option = np.argsort(option, kind="stable")
    extended = replace(
        network,
        first_entry=firsts(option, len(region.options)).astype(np.int64),
        entry_row=row[by_option].astype(np.intc),
        entry_weight=weight[by_option],
        side=np.append(network.side, limits),
    )
    return FlowRelaxation(extended)


def _limits_on_openings(rules: Rule, region: Region) -> tuple[Floats, Floats]:
    """Return rows `weights @ opened <= limits` that every plan of the region keeps, with weights of at most one."""
    model, rows = _formulated(rules, region)
    rows = [row for row in rows if all(one is model.opened or one is model.machines for one in row.variables())]
    if not rows:
        return np.zeros((0, len(region.options))), np.zeros(0)
    mip = MipMatrices.of(cp.Problem(cp.Minimize(cp.sum(model.opened)), rows), ())
    if np.prod(mip.matrix.shape) > _MOST_CELLS:
        return np.zeros((0, len(region.options))), np.zeros(0)
    equalities = slice(mip.equalities)  # each is two inequalities
    matrix = mip.matrix.toarray()
    matrix, limits = np.vstack([matrix, -matrix[equalities]]), np.append(mip.side, -mip.side[equalities])
    weights = matrix[:, mip.span(model.opened)]
    # Machines are never negative, so a row that only charges for them still holds without them.
    machine_weights = np.delete(matrix, mip.span(model.opened), axis=1)
    size = np.abs(weights).max(axis=1)
    kept = (size > 0) & (machine_weights >= 0).all(axis=1) & np.isfinite(limits)
    weights, limits = weights[kept] / size[kept, None], limits[kept] / size[kept]
    return weights, limits + MARGIN * (1 + np.abs(limits))


def _formulated(rules: Rule, region: Region) -> tuple[Formulation, list[Any]]:
    """Formulate the region without any deliveries, which is quick. Return also the rows that these rules added."""
    no_arcs = DeliveryArcs(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0))
    model, rows = Formulation(Network(region.instance, region.openings[region.options]), no_arcs), []
    for definition in RULES:
        earlier = len(model.rows)
        definition.write_into(model)
        if any(Rule[feature.name] in rules for feature in definition.features):
            rows += model.rows[earlier:]
    return model, rows
