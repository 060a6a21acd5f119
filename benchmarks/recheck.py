"""Recheck the plans in benchmarks/records, which beat published values. It needs NumPy alone, and not IRS.

python benchmarks/recheck.py FOLDER

FOLDER holds the instances, as docs/benchmarks.md describes. Points are numbered from 1, in the order of their file.
"""

import csv
import sys
from pathlib import Path

import numpy as np

RECORDS = Path(__file__).parent / "records"


def capacitated_cost(path, plan):
    """The instance is `n p`, then `x y capacity demand` a line. The plan names the point that serves each point."""
    count = int(path.read_text(encoding="utf-8").split()[1])
    x, y, capacity, demand = np.loadtxt(path, skiprows=1).T
    require(len(plan) == len(x) and plan.min() >= 0 and plan.max() < len(x), "each point is served from a point")
    require(len(np.unique(plan)) <= count, f"at most {count} points are open")
    require((np.bincount(plan, demand, len(x)) <= capacity).all(), "no capacity is exceeded")
    return np.hypot(x - x[plan], y - y[plan]).sum()


def uncapacitated_cost(path, count, plan):
    """The instance is a TSPLIB file. The plan names the open points, and each distance is rounded down."""
    lines = path.read_text(encoding="utf-8").split("NODE_COORD_SECTION")[1].split("EOF")[0].strip().splitlines()
    _, x, y = np.loadtxt(lines).T
    require(len(plan) <= count and plan.min() >= 0 and plan.max() < len(x), f"at most {count} points are open")
    open_x, open_y = x[plan], y[plan]
    squares = [((open_x - a) ** 2 + (open_y - b) ** 2).min() for a, b in zip(x, y, strict=True)]
    return np.floor(np.sqrt(squares)).sum()


def two_stage_cost(path, plan):
    """Price a plan whose rows are: the stage (1 from a plant, 2 from a depot), product, sender, receiver and amount."""
    given = dict(np.load(path))
    transfers, deliveries = np.zeros(given["transfer_rate"].shape), np.zeros(given["delivery_rate"].shape)
    require(plan.min() >= 1 and plan[:, 0].max() <= 2, "numbers count from 1, and amounts are positive")
    for stage, flows in enumerate((transfers, deliveries), 1):
        rows = plan[plan[:, 0] == stage]
        np.add.at(flows, tuple(rows[:, 1:4].T - 1), rows[:, 4])
    made, handled = transfers.sum(axis=2).T, deliveries.sum(axis=2).T
    require((given["demand"] == deliveries.sum(axis=1).T).all(), "each customer receives its demand")
    require((handled == transfers.sum(axis=1).T).all(), "each depot receives what it sends")
    require((made <= given["plant_capacity"]).all(), "no plant's capacity is exceeded")
    require((handled <= given["depot_capacity"]).all(), "no depot's capacity is exceeded")
    fixed = given["plant_fixed_cost"][made.any(axis=1)].sum() + given["depot_fixed_cost"][handled.any(axis=1)].sum()
    return fixed + (transfers * given["transfer_rate"]).sum() + (deliveries * given["delivery_rate"]).sum()


def two_stage_published(row):
    """Return the lower of the best-known cost and Gurobi's, from a row of values.csv."""
    return min(float(row["best_known"]), float(row["gurobi_cost"] or "inf"))


def require(holds, rule):
    if not holds:
        raise ValueError(f"the plan breaks the rule that {rule}")


def rechecked(data, only=None):
    """For each plan that is kept, or `only` for one: its name, the published cost, and its own."""
    for row in _rows(data / "p-median/values.csv"):
        if (plan := _plan(name := f"{row['name']}-sites", only)) is not None:
            yield name, float(row["published"]), capacitated_cost(data / f"p-median/{row['name']}.txt", plan)
    for row in _rows(data / "large-p-median/values.csv"):
        points, count = data / "large-p-median" / row["points"], int(row["open"])
        if (plan := _plan(name := f"{points.stem}-{count}", only)) is not None:
            yield name, float(row["best_known"]), uncapacitated_cost(points, count, plan)
    for row in _rows(data / "two-stage/values.csv"):
        if (plan := _plan(name := row["name"], only)) is not None:
            yield name, two_stage_published(row), two_stage_cost(data / f"two-stage/{name}.npz", plan + 1)


def _rows(path):
    return csv.DictReader(path.read_text(encoding="utf-8").splitlines())


def _plan(name, only):
    path = RECORDS / f"{name}.txt"
    return np.loadtxt(path, dtype=int) - 1 if path.exists() and only in (None, name) else None


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, published, cost in rechecked(Path(sys.argv[1])):
        print(f"{name}: {cost:,.2f}, against the published {published:,.2f} ({cost / published - 1:+.4%})")
