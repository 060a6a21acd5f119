"""Keep the plans that beat a published value, in the form that recheck.py reads."""

import math

import numpy as np
from recheck import RECORDS, rechecked, two_stage_cost


def keep(data, instance, result):
    """Save a two-stage plan, or one with `sites = customers`, unless the one kept is as cheap."""
    if result.cost.total < next((cost for _, _, cost in rechecked(data, instance.name)), math.inf) - 1e-6:
        rows = _two_stage_rows(data, instance, result) if result.transfer_flows else [_points(instance, result)]
        text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
        (RECORDS / f"{instance.name}.txt").write_text(text, encoding="utf-8")


def _points(instance, result):
    row = {tuple(point): k for k, point in enumerate(instance.customers.coordinates.tolist(), 1)}
    site = {one.id: row[one.x, one.y] for one in result.facilities}
    capacitated = instance.name.endswith("-sites")
    return [site[name] for name in result.assignment.values()] if capacitated else sorted(site.values())


def _two_stage_rows(data, instance, result):
    """Return the flows in whole units, as each vertex of the linear program has. An id is a letter and a number."""
    flows = [(1, one["product"], one["from"], one["to"], one["demand"]) for one in result.transfer_flows]
    flows += [(2, one["product"], one["facility"], one["customer"], one["demand"]) for one in result.flows]
    rows = [(stage, *(int(name[1:].split("-")[0]) for name in ids), round(amount)) for stage, *ids, amount in flows]
    rows = sorted(row for row in rows if row[-1])
    two_stage_cost(data / "two-stage" / f"{instance.name}.npz", np.array(rows))  # raises if the rounding broke a rule
    return rows
