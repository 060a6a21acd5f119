"""Plans that beat a published value. Each file lists, for each customer, the customer at whose site it is served."""

from pathlib import Path

import numpy as np

import irs

FOLDER = Path(__file__).parent / "records"


def keep(instance, result):
    """Save a plan with `sites = customers`, unless the one kept is as cheap."""
    path = FOLDER / f"{instance.name}.txt"
    if not path.exists() or result.cost.total < irs.check(instance, read(instance)).cost.total - 1e-6:
        row = {tuple(point): k for k, point in enumerate(instance.customers.coordinates.tolist(), 1)}
        site = {one.id: row[one.x, one.y] for one in result.facilities}
        path.write_text(" ".join(str(site[name]) for name in result.assignment.values()) + "\n", encoding="utf-8")


def read(instance):
    sites = np.loadtxt(FOLDER / f"{instance.name}.txt", dtype=int).tolist()
    points = instance.customers.coordinates.tolist()
    facilities = [irs.Facility(id=str(k), type="", x=points[k - 1][0], y=points[k - 1][1]) for k in sorted(set(sites))]
    assignment = dict(zip(instance.customers["id"], map(str, sites), strict=True))
    return irs.Result(status="feasible", facilities=facilities, assignment=assignment)
