"""Keep the plans that beat a published value, in the form that recheck.py reads."""

import math

from recheck import RECORDS, rechecked


def keep(data, instance, result):
    """Save a plan with `sites = customers`, unless the one kept is as cheap."""
    if result.cost.total < next((cost for _, _, cost in rechecked(data, instance.name)), math.inf) - 1e-6:
        row = {tuple(point): k for k, point in enumerate(instance.customers.coordinates.tolist(), 1)}
        site = {one.id: row[one.x, one.y] for one in result.facilities}
        capacitated = instance.name.endswith("-sites")
        plan = [site[name] for name in result.assignment.values()] if capacitated else sorted(site.values())
        (RECORDS / f"{instance.name}.txt").write_text(" ".join(map(str, plan)) + "\n", encoding="utf-8")
